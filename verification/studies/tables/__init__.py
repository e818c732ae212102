"""Printed tables, recomputed by finite elements."""
