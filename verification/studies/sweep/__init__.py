"""A case over a grid of parameters, and formulas fitted to it."""
