"""Shape functions, and the finite-element spaces that they span on a mesh."""
