"""The scikit-fem engine: a `Basis` on the cracked mesh, the forms, `condense`, `solve` and `Functional`s."""
