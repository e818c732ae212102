"""A block of load levels, from a table."""

from collections.abc import Mapping
from itertools import product
from math import isclose
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.messages import Message, Quantity
from verification.cases.case import PosedCase
from verification.inputs.decimal_marks import check_decimal_marks
from verification.inputs.errors import InputError
from verification.inputs.headings import Vocabulary
from verification.inputs.table_columns import (
    Columns,
    column_error,
    column_name,
    is_label,
    named_columns,
    numbers_the_rows,
)
from verification.inputs.table_files import Table, read_table
from verification.inputs.units import FORCE, MOMENT, STRESS, parse_unit
from verification.studies.grow.fatigue_model import LoadBlock

SYMBOLS = ("S", "σ", "sigma", "P", "F")  # of a load
AGREEMENT = 0.02  # of the largest load: how closely a third column must follow from two, as all are rounded
LARGEST_MULTIPLE = 20  # above this, a number without a unit may be the load itself
LOAD_UNITS = {
    FORCE: ("kN", "N", "MN", "kip", "lbf"),
    STRESS: ("MPa", "Pa", "ksi", "psi", "bar"),
    MOMENT: ("kN·m", "N·m", "N·mm", "in·kip", "in·lbf"),
}
REMEDY = (
    "A block needs cycles and two of max, min, R, range, amplitude and mean. Head the columns so, or name "
    "them, as in --columns cycles=1,max=2,range=3"
)


def _load_headings(*words: str) -> list[str]:
    """Return each word alone, and joined to a load's symbol or name: max, Smax, maxload."""
    pairs = list(product(words, (*SYMBOLS, "M", "load", "stress", "force")))
    return [*words, *(load + word for word, load in pairs), *(word + load for word, load in pairs)]


HEADINGS = Vocabulary(
    {
        "cycles": [
            *("cycles", "n", "n_i", "count", "counts", "cycle count", "cycle counts", "n cycles", "cycles n"),
            *("number of cycles", "number of cycles n", "no of cycles", "no cycles", "num cycles"),
            *("# cycles", "cycles per block", "cycles/block", "repeats", "repeat", "repetitions"),
            *("occurrences", "occurences", "number of occurrences", "number of repeats"),
        ],
        "max": _load_headings("max", "maximum", "maximal", "peak", "high", "highest", "upper"),
        "min": _load_headings("min", "minimum", "minimal", "valley", "trough", "low", "lowest", "lower"),
        "R": ["R", "ratio", "R ratio", "min/max", *(f"{S}min/{S}max" for S in SYMBOLS)],
        "range": [
            *_load_headings("range"),
            *("Δ", "delta", "full range", "max-min", "double amplitude", "peak-to-valley"),
            *map("".join, product(("Δ", "delta", "d"), SYMBOLS)),
            *(
                f"{before} {span} {after}"
                for span in ("peak-to-peak", "peak-peak", "pk-pk", "p-p", "p2p")
                for before, after in (("", ""), ("", "amplitude"), ("amplitude", ""))
            ),
        ],
        "amplitude": [
            *_load_headings("amplitude", "amp", "ampl", "alternating", "alt"),
            *("half range", "semi range", "range/2", "single amplitude"),
            *(f"{S}a" for S in SYMBOLS),
        ],
        "mean": [*_load_headings("mean"), *(f"{S}m" for S in SYMBOLS)],
        "cycle": ["cycle", "cycle number", "cycle no", "cycle nr", "cycle #", "cycle index", "cycle id"],
        "frequency": ["frequency", "freq", "f"],
    },
    qualifiers=(
        *("load", "stress", "force", "pressure", "moment", "nominal", "applied", "remote", "gross", "cyclic"),
        *("factor", "multiple", "multiplier", "relative", "normalised", "normalized", "level", "value", "of"),
    ),
)
# Each column of loads is a·max + b·min, with these a and b. The most direct come first.
COMBINATIONS = {"max": (1, 0), "min": (0, 1), "range": (1, -1), "amplitude": (0.5, -0.5), "mean": (0.5, 0.5)}


def read_block(
    given: Any, posed: PosedCase, columns: Columns | None = None, sheet: str | int | None = None
) -> LoadBlock:
    """Read a table of `cycles`, with `max` and `min` or with two other columns that fix a cycle."""
    table = read_table(given, HEADINGS, sheet)
    with table.prefixed_errors():
        table, named = named_columns(table, columns, HEADINGS, ("cycles", "max", "min"), REMEDY)
        _check_frequency(table, named)
        loads = {name: named[name] for name in (*COMBINATIONS, "R") if name in named}
        counted = [named["cycles"]] if "cycles" in named else []
        check_decimal_marks(table, [*counted, *loads.values()], counted)
        counts = _counts(table, named)
        highs, lows = _extremes(table, loads, _multiples(table, loads, posed))
        for row, count, high, low in zip(table.body, counts, highs, lows, strict=True):
            if count < 0:
                raise InputError(f"{table.row_noun} {row.line}: cycles cannot be negative")
            if low > high:
                raise InputError(f"{table.row_noun} {row.line}: its least load exceeds its largest (R > 1)")
        if not (counts * (highs - lows)).any():
            raise InputError("no level has both cycles and a range of load (R < 1)")
    levels, which = np.unique([highs[counts > 0], lows[counts > 0]], axis=1, return_inverse=True)
    name = (
        f"The block in {table.name!r}: {counts.sum():.10g} cycles at {len(highs)} level(s), from "
        f"{levels[1].min():.4g} to {levels[0].max():.4g} times the cyclic loads"
    )
    return LoadBlock(
        levels[0], levels[1], np.bincount(which.ravel(), counts[counts > 0]), name, tuple(table.notes)
    )


def _check_frequency(table: Table, named: Mapping[str, int]) -> None:
    """Refuse a frequency that may be a count. One in hertz is passed over, as no law here depends on it."""
    if "frequency" in named and table.unit_of(named["frequency"]) not in ("Hz", "rpm"):
        fault = f"{column_name(table, named['frequency'])} may be a count of cycles, or a frequency in Hz"
        raise column_error(table, fault, REMEDY)


def _counts(table: Table, named: Mapping[str, int]) -> NDArray:
    """Return the cycles of each row. Rows that are numbered under the heading "cycle" are one cycle each."""
    column = named.get("cycles", named.get("cycle"))
    if column is None:
        raise column_error(table, "no column gives the cycles", REMEDY)
    is_numbering = numbers_the_rows(table, column)
    if "cycles" in named:
        has_other_numbering = "cycle" in named or any(is_label(table, k) for k in table.numeric_columns)
        is_certain = len(table.body) < 3 or table.headings[column].is_named_by_user or has_other_numbering
        if is_certain or not is_numbering:
            return np.array(table.values(column, "cycles", "")[0])
    elif is_numbering:
        return np.ones(len(table.body))
    raise column_error(
        table,
        f"{column_name(table, column)} may count the cycles of each row, or may number them",
        f"If it counts them, give --columns cycles={column + 1}. If each row is one cycle, head it 'cycle' "
        "and number the rows 1, 2, 3 and so on",
    )


def _multiples(table: Table, loads: Mapping[str, int], posed: PosedCase) -> dict[str, NDArray]:
    """Return each column as a multiple of the case's loads. One with a unit holds the load itself."""
    load, unit, value = posed.load
    with_unit = [k for name, k in loads.items() if name != "R" and table.unit_of(k) not in ("", "%")]
    in_percent = [k for name, k in loads.items() if name != "R" and table.unit_of(k) == "%"]
    multiples = {}
    for name, k in loads.items():
        if k in with_unit and not (unit and value):
            raise InputError(
                f"{name} must be a plain multiple of the loads, as {posed.case.name} has no one load"
            )
        if k in with_unit:
            multiples[name] = np.array(table.values(k, load, unit)[0]) / value
            continue
        multiples[name] = np.array(table.values(k, name, "")[0])
        if name == "R" or k in in_percent or not multiples[name].any():
            continue
        if others := with_unit + in_percent:
            fault = f"{column_name(table, k)} has no unit, though {column_name(table, others[0])} has"
            raise column_error(table, fault, f"Give it one, as in '{name} ({table.unit_of(others[0])})'")
        _check_multiple(table, k, float(abs(multiples[name]).max()), posed)
    return multiples


def _check_multiple(table: Table, column: int, largest: float, posed: PosedCase) -> None:
    """Refuse a multiple that may be a load, as 180 beside P = 200 kN. Beside a unit load the two agree."""
    load, unit, value = posed.load
    sizes = {label: abs(value) / parse_unit(load, label).factor for label in LOAD_UNITS.get(unit, ())}
    if largest <= LARGEST_MULTIPLE or any(isclose(size, 1) for size in sizes.values()):
        return
    alike = [label for label, size in sizes.items() if size / 10 <= largest <= size * 10]
    if alike or largest <= 100:
        label, name = next(iter(alike), "%"), table.headings[column].label
        raise InputError(
            f"{column_name(table, column)} is ambiguous: {largest:g} may be '{largest:g} {label}', or that "
            "many "
            + Message("times {} = {}. ", load, Quantity(value, unit))
            + f"Give its unit, as in '{name} ({label})'; for multiples so large, raise {load} instead"
        )


def _extremes(table: Table, loads: Mapping[str, int], v: Mapping[str, NDArray]) -> tuple[NDArray, NDArray]:
    """Return each level's highest and lowest load, from two columns. Any others must agree with them."""
    ones = np.ones(len(table.body))
    equations = {name: (a * ones, b * ones, v[name]) for name, (a, b) in COMBINATIONS.items() if name in v}
    if "R" in v:
        equations["R"] = v["R"], -ones, 0 * ones
    independent = [name for name in equations if not (name == "amplitude" and "range" in equations)]
    if len(independent) < 2:
        raise column_error(table, "its columns do not give both ends of a cycle", REMEDY)
    first, second = independent[:2]
    if second == "R" and first in ("range", "amplitude") and (v["R"] >= 1).any():
        raise InputError("with a range, each load ratio R must be below 1")

    (a1, b1, c1), (a2, b2, c2) = equations[first], equations[second]
    determinant = a1 * b2 - a2 * b1
    if not determinant.all():
        line = table.body[int(abs(determinant).argmin())].line
        raise InputError(
            f"{table.row_noun} {line}: at this R, {first} does not give the range; give max instead"
        )
    highs, lows = (c1 * b2 - c2 * b1) / determinant, (a1 * c2 - a2 * c1) / determinant

    for name, (a, b, c) in equations.items():
        misses = abs(a * highs + b * lows - c) > AGREEMENT * abs(np.array([highs, lows])).max()
        if misses.any():
            raise column_error(
                table,
                f"{table.row_noun} {table.body[misses.argmax()].line}: {column_name(table, loads[name])} "
                f"contradicts {first} and {second}",
                "Mend it, or choose the cycles and two others with --columns",
            )
    return highs + 0.0, lows + 0.0
