"""J, K, T and the crack's opening, from a solution."""
