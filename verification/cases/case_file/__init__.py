"""A user's TOML file as a case."""
