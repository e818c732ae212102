"""Abaqus decks as cases.

`job` reads one, `step_history` follows its steps, and `translation` turns a step into the tables of a case
file. `opening` makes a case of those, and `conversion` writes them out. `whole_deck` goes the other way.
"""
