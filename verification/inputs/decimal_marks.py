"""Refuses a number such as 10.000 or 1,250, where its mark may be a decimal mark or may group thousands."""

import re
from collections.abc import Collection, Sequence

from verification.inputs.errors import InputError
from verification.inputs.table_columns import column_name
from verification.inputs.table_files import Table
from verification.inputs.table_rows import AMBIGUOUS_NUMBER


def check_decimal_marks(table: Table, columns: Sequence[int], counts: Collection[int] = ()) -> None:
    """Refuse an ambiguous number in these columns, unless their other numbers or the delimiter settle it.

    A column in `counts` is likely to hold thousands, so it needs the same decimals in every row too.
    """
    digits = {k: [table.number(row, k)[0] for row in table.body] for k in columns}
    marked = [(mark, text) for texts in digits.values() for text in texts for mark in ".," if mark in text]
    marks = {mark for mark, _ in marked}
    decimal_marks = {mark for mark, text in marked if not AMBIGUOUS_NUMBER.fullmatch(text)}
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    usual_mark = "," if table.delimiter == ";" else "."
    for k, texts in digits.items():
        ambiguous = {
            row.line: t for row, t in zip(table.body, texts, strict=True) if AMBIGUOUS_NUMBER.fullmatch(t)
        }
        is_fixed_format = all(re.search(r"[.,]\d{3}$", text) for text in texts)
        # Only a comma between the columns rules out that 12.000 and 1.500 are thousands.
        are_round = all(text.endswith("0") for text in ambiguous.values())
        has_usual_mark = marks == {usual_mark} and (table.delimiter == "," or not are_round)
        for line, text in ambiguous.items():
            mark = text[-4]
            if k in counts:
                is_decimal = decimal_marks == {mark} and is_fixed_format
            else:
                is_decimal = decimal_marks == {mark} or has_usual_mark
            if not is_decimal:
                raise InputError(
                    f"{table.row_noun} {line}: {text} is ambiguous: in {column_name(table, k)} it may be "
                    f"{text.replace(mark, '')} or {float(text.replace(mark, '.')):g}. Write it with no "
                    "thousands separator, or with another number of decimals"
                )
