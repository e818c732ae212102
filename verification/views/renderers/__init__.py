"""Each renderer draws a document in one medium, and none knows what kind of result it came from."""
