"""Stiffness matrices, load vectors and constraints."""
