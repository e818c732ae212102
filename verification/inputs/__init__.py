"""Reads the user's input: units, expressions, parameters, text and tables. It knows no case."""
