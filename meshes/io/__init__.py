"""Other programs' mesh files."""
