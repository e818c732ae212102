"""Writes recomputed tables in the format that `analytic` reads."""

import itertools
import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from verification.studies.tables.study import Row
from verification.views.files import atomic_write


def write_tables(rows: Sequence[Row], folder: Path) -> None:
    """Write whole tables, laid out like the printed ones. The errors of `h1` are the function `h1_error`."""
    with ExitStack() as stack:
        for table, table_rows in itertools.groupby(rows, lambda row: row.cell.table):
            scratch = stack.enter_context(atomic_write(folder / f"{table}_recomputed.csv"))
            scratch.write_text("".join(",".join(line) + "\n" for line in _lines(list(table_rows))), "utf-8")


def _lines(rows: list[Row]) -> list[list[str]]:
    ratios = [axis for axis in rows[0].cell.point if axis != "n"]
    heading, functions = [axis.replace("/", "_over_") for axis in ratios], list(_entries(rows[0]))

    def coordinates(row: Row) -> list[str]:
        return [f"{row.cell.point[axis]:g}" for axis in ratios]

    if "n" not in rows[0].cell.point:
        return [[*heading, *functions], *([*coordinates(row), *_entries(row).values()] for row in rows)]
    lines = [[*heading, "function", *dict.fromkeys(f"n={row.cell.point['n']:g}" for row in rows)]]
    for point, along_n in itertools.groupby(rows, coordinates):
        entries = list(map(_entries, along_n))
        lines += [[*point, function, *(values[function] for values in entries)] for function in functions]
    return lines


def _entries(row: Row) -> dict[str, str]:
    """Write each value to the second digit of its error, and round the error up to cover that rounding."""
    entries: dict[str, str] = {}
    for name, measure in row.computed.items():
        decimals = max(0, 1 - math.floor(math.log10(measure.error)))
        error = math.ceil(measure.error * 10**decimals + 0.5) / 10**decimals
        entries |= {name: f"{measure.value:.{decimals}f}", f"{name}_error": f"{error:.{decimals}f}"}
    return entries
