"""Abaqus decks as cases.

`job` reads a deck, `steps` follows its load history, and `step_problem` builds the `Problem` of one instant.
`case` makes a case of those problems, and `conversion` prints one of them as a case file. `export` goes the
other way, and writes a problem as a deck.

Points and vectors in the plane are complex numbers, x + iy. All is in the deck's own numbers until `units`
converts the finished problem to SI.
"""
