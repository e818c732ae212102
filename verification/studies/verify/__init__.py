"""Finite elements compared with the handbook."""
