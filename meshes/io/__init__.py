"""Reads and writes other programs' mesh files."""
