"""Identifies a table's columns: by their known headings, or as the user says with `--columns`.

Every reader of tables first applies `apply_columns`, and refuses what it cannot make out with `column_error`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from meshes.messages import Message
from verification.inputs.errors import InputError, unknown_name_error
from verification.inputs.headings import Heading, Vocabulary, heading_of, unit_in, without_punctuation
from verification.inputs.table_files import Table, column_letters
from verification.inputs.table_rows import number_in
from verification.inputs.units import parse_unit

Columns = str | Sequence[str | int] | Mapping[str, str | int]
MAX_LISTED = 12

# Columns that only tell the rows apart.
LABELS = Vocabulary.of(
    [
        *("no", "nr", "number", "index", "idx", "i", "id", "row", "line", "item", "point", "node"),
        *("level", "step", "stage", "block", "segment", "sequence", "event", "case", "load case", "specimen"),
        *("name", "label", "description", "comment", "comments", "note", "notes", "remark", "remarks"),
        *("source", "Unnamed: 0"),
    ],
    qualifiers=("no", "nr", "number", "id", "#"),
)


def column_error(table: Table, fault: str, remedy: str) -> InputError:
    """Return a refusal that lists the columns, and says how to name them."""
    listed = [
        f"{k + 1} {heading.text!r}" if heading.text else f"{k + 1} (no heading)"
        for k, heading in table.headings.items()
    ]
    if len(listed) > MAX_LISTED:
        listed[MAX_LISTED:] = [f"and {len(listed) - MAX_LISTED} more"]
    return InputError(Message("{}. Its columns are {}. {}", fault, ", ".join(listed), remedy))


def column_name(table: Table, column: int) -> str:
    """Name a column for a message, by its number and its heading."""
    text = table.headings[column].text
    return f"column {column + 1}, {text!r}," if text else f"column {column + 1}"


def is_label(table: Table, column: int) -> bool:
    """Say whether a column only tells the rows apart. A "level" of 0.8 does not: it may scale the row."""
    heading, cells = table.headings[column], [number_in(row.cell(column)) for row in table.body]
    if all(cells) and any(cell[1] or re.search(r"[.,]0*[1-9]", cell[0]) for cell in cells if cell):
        return False
    if heading.unit:
        return False
    if heading.text:
        return not heading.is_named_by_user and LABELS.meaning(heading.label) is not None
    return any(other.text for other in table.headings.values()) and numbers_the_rows(table, column)


def numbers_the_rows(table: Table, column: int) -> bool:
    """Say whether a column holds 1, 2, 3 and so on, or the same from 0."""
    cells = [number_in(row.cell(column)) for row in table.body]
    whole = [re.sub(r"[.,]0*$", "", cell[0]) if cell else "" for cell in cells]
    return any(whole == [str(k) for k in range(first, first + len(whole))] for first in (0, 1))


def column_items(columns: Columns) -> list[str]:
    """Split `--columns` into its items. Each is a column, a name, or `NAME=COLUMN`."""
    if isinstance(columns, str):
        return re.split(r"\s*[,:;]\s*", columns.strip())
    if isinstance(columns, Mapping):
        return [f"{name}={column}" for name, column in columns.items()]
    if not isinstance(columns, Sequence):
        raise InputError(f"columns must be text, a list or a mapping from names to columns, not {columns!r}")
    return list(map(str, columns))


def apply_columns(table: Table, columns: Columns | None, known: Vocabulary) -> tuple[Table, list[int]]:
    """Apply `--columns`. Return the table with its new headings, and the picked columns in their order.

    `range=3,cycles=A` names some columns. `B,D` picks some, and leaves their headings as they are.
    `cycles,max,min` names every column of numbers in turn. A column is a heading, a number or a letter.
    """
    if columns is None:
        return table, []
    items, numeric = column_items(columns), table.numeric_columns
    unmatched = [item for item in items if not _matches(table, item)]
    if not unmatched:
        picked = [column_named(table, item) for item in items]
        _check_distinct(picked)
        return table, picked
    if all("=" in item for item in items):
        pairs = [item.partition("=") for item in items]
        named = [(column_named(table, column), name.strip()) for name, _, column in pairs]
    elif len(items) == len(numeric) and all(known.meaning(heading_of(item, known).label) for item in items):
        named = list(zip(numeric, items, strict=True))
        for column, name in named:
            meaning = known.meaning(table.headings[column].label)
            if meaning and meaning != known.meaning(heading_of(name, known).label):
                fault = f"{column_name(table, column)} is {meaning}, but --columns has {name!r} in its place"
                raise column_error(table, fault, f"If it is {name} after all, write {name}={column + 1}")
    else:
        remedy = "List columns by heading, number or letter, or write NAME=COLUMN for each"
        raise column_error(table, f"unknown column {unmatched[0]!r}", remedy)
    picked = [column for column, _ in named]
    _check_distinct(picked)
    headings = {column: _renamed_heading(table, column, name, known) for column, name in named}
    return replace(table, headings=table.headings | headings), picked


def named_columns(
    table: Table, columns: Columns | None, known: Vocabulary, usual: Sequence[str], remedy: str
) -> tuple[Table, dict[str, int]]:
    """Find the column of each name, in a table where every column of numbers has to be understood.

    `usual` are the names that make a whole table. Where `columns` picks as many, the others are left alone,
    and a picked column with no known heading has the name of its place in `usual`.
    """
    table, picked = apply_columns(table, columns, known)
    is_whole = len(picked) >= len(usual)
    by_place = dict(zip(picked, usual, strict=True)) if len(picked) == len(usual) else {}
    named: dict[str, int] = {}
    for k in picked if is_whole else table.headings:
        name = known.meaning(table.headings[k].label) or by_place.get(k)
        if name in named:
            raise column_error(table, f"columns {named[name] + 1} and {k + 1} both give {name}", remedy)
        if name:
            named[name] = k
        elif k in picked or not _can_be_ignored(table, k):
            fault = "has a heading that is not known" if table.headings[k].text else "has no heading"
            raise column_error(table, f"{column_name(table, k)} {fault}", remedy)
    return table, named


def column_named(table: Table, given: str) -> int:
    matches = _matches(table, given)
    if len(matches) > 1:
        raise InputError(f"columns {matches[0] + 1} and {matches[1] + 1} are both {given!r}; give a number")
    if not matches:
        raise column_error(table, f"unknown column {given!r}", "Give a heading, a number or a letter")
    return matches[0]


def _matches(table: Table, given: str) -> list[int]:
    """Return the columns with this heading, this number from 1, or this letter."""
    text, headings = given.strip(), table.headings
    if not text:
        return []
    exact = [k for k in headings if text in (headings[k].text, headings[k].name)]
    similar = [
        k
        for k in headings
        if without_punctuation(text).casefold() == without_punctuation(headings[k].name).casefold()
    ]
    by_position = [k for k in headings if text.upper() in (str(k + 1), column_letters(k))]
    if text.isupper():  # A is the first column rather than the one headed a
        return exact or by_position or similar
    return exact or similar or by_position


def _check_distinct(picked: list[int]) -> None:
    twice = [column for column in picked if picked.count(column) > 1]
    if twice:
        raise InputError(f"--columns names column {twice[0] + 1} twice")


def _renamed_heading(table: Table, column: int, name: str, known: Vocabulary) -> Heading:
    """A name may bring the unit that the column lacks, as in `max (kN)=2`."""
    old, new = table.headings[column], heading_of(name, known)
    if not known.meaning(new.label):
        raise unknown_name_error("name in --columns", name, known.spellings)
    if old.unit and new.unit and parse_unit("", old.unit) != parse_unit("", new.unit):
        raise InputError(
            f"{column_name(table, column)} is not in the unit that --columns gives, {new.unit!r}"
        )
    if new.unit:
        return replace(new, is_named_by_user=True)
    return replace(old, name=new.name, label=new.label, is_named_by_user=True)


def _can_be_ignored(table: Table, column: int) -> bool:
    """A column of labels or of words can. One of units cannot, as it changes what the numbers mean."""
    if is_label(table, column):
        return True
    cells = (row.cell(column) for row in table.body)
    return column not in table.numeric_columns and not all(len(cell) > 1 and unit_in(cell) for cell in cells)
