"""One case, solved by finite elements."""
