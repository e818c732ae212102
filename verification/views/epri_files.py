"""Writes recomputed tables as `analytic` reads them."""

import itertools
import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from verification.studies.tables.study import Row
from verification.views.saving import replacing


def write_tables(rows: Sequence[Row], folder: Path) -> None:
    """Whole tables, laid out like the printed ones; the errors of `h1` are the function `h1_error`."""
    with ExitStack() as stack:
        for table, of_table in itertools.groupby(rows, lambda row: row.cell.table):
            scratch = stack.enter_context(replacing(folder / f"{table}_recomputed.csv"))
            scratch.write_text("".join(",".join(line) + "\n" for line in _lines(list(of_table))), "utf-8")


def _lines(rows: list[Row]) -> list[list[str]]:
    ratios = [axis for axis in rows[0].cell.point if axis != "n"]
    heading, functions = [axis.replace("/", "_over_") for axis in ratios], list(_entries(rows[0]))

    def place(row: Row) -> list[str]:
        return [f"{row.cell.point[axis]:g}" for axis in ratios]

    if "n" not in rows[0].cell.point:
        return [[*heading, *functions], *([*place(row), *_entries(row).values()] for row in rows)]
    lines = [[*heading, "function", *dict.fromkeys(f"n={row.cell.point['n']:g}" for row in rows)]]
    for where, along_n in itertools.groupby(rows, place):
        entries = list(map(_entries, along_n))
        lines += [[*where, function, *(each[function] for each in entries)] for function in functions]
    return lines


def _entries(row: Row) -> dict[str, str]:
    """Each value to the second digit of its error, and that error rounded up, the rounding included."""
    entries: dict[str, str] = {}
    for name, measure in row.computed.items():
        decimals = max(0, 1 - math.floor(math.log10(measure.error)))
        error = math.ceil(measure.error * 10**decimals + 0.5) / 10**decimals
        entries |= {name: f"{measure.value:.{decimals}f}", f"{name}_error": f"{error:.{decimals}f}"}
    return entries
