"""Reads a user's TOML file as a case.

`schema` checks the file's shape, `scope` evaluates its values, `review` looks for mistaken units, and
`problem` builds the finite-element problem. `loading` joins these steps.
"""
