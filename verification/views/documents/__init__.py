"""One module for each feature, whose function `document` says what a reader is told about its result."""
