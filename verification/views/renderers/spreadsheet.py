"""Writes a document's numbers as a CSV file."""

import csv
from pathlib import Path
from typing import Any

from verification.inputs.systems import System
from verification.views.document import Sheet
from verification.views.files import atomic_write

FORMULA_MARKS = ("=", "+", "-", "@")


def write_csv(sheet: Sheet, path: Path, units: System | None = None) -> None:
    """Write every digit, in SI. If `units` are given the numbers are in those, and the headers name them."""
    names = list(dict.fromkeys(name for row in sheet.rows for name in row))
    scales = {name: units.scale(1, unit) for name, unit in sheet.units.items() if units and unit}

    def cell(name: str, value: Any) -> Any:
        return value * scales[name][0] if name in scales and value is not None else _escape_formula(value)

    with atomic_write(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            _escape_formula(f"{name} ({scales[name][1]})" if name in scales else name) for name in names
        )
        writer.writerows([cell(name, row.get(name)) for name in names] for row in sheet.rows)


def _escape_formula(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(FORMULA_MARKS) else cell
