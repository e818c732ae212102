"""A tabulated profile, such as a measured residual stress, as a function: linear between its rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verification.inputs.decimal_marks import check_decimal_marks
from verification.inputs.errors import InputError
from verification.inputs.headings import Vocabulary
from verification.inputs.table_columns import Columns, apply_columns, column_error, is_label
from verification.inputs.table_files import Table, read_table
from verification.inputs.units import BasePowers, Unit, parse_unit

SLACK = 2e-3  # of its span: how far a table reaches past an end, whose digits may be rounded
DEGREES = {"C": "degC", "F": "degF"}  # as in the heading T (F)
POSITIONS = (
    *("x", "y", "z", "r", "depth", "distance", "position", "location", "coordinate", "radius"),
    *("x/t", "x/W", "y/t", "z/t", "r/R", "depth/t", "angle", "theta", "θ", "phi", "φ"),
)
LOADS = ("stress", "sigma", "σ", "pressure", "traction")
QUALIFIERS = (
    *("measured", "true", "residual", "radial", "axial", "hoop", "stress", "coordinate", "position"),
    *("from", "below", "the", "inner", "outer", "surface", "edge", "bore"),
)
REMEDY = (
    'Name those of the argument and of the values, as in {file = "profile.csv", columns = "depth,stress"} or '
    'columns = "2,3"'
)

UnitSize = Callable[[Unit], float]  # converts one of a unit to the units that an expression is evaluated in


class OutsideTableError(InputError):
    """A table is asked for a value beyond its ends."""


@dataclass(frozen=True, eq=False)
class Column:
    numbers: NDArray
    label: str = ""  # their unit; with none they are in the units of whatever uses them

    @property
    def unit(self) -> Unit:
        return parse_unit("a table", self.label)


@dataclass(frozen=True, eq=False)
class Profile:
    """A piecewise linear function. Its arguments increase."""

    name: str
    arguments: Column
    values: Column
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, arguments: Column, values: Column, notes: Sequence[str] = ()) -> "Profile":
        """Make a profile from rows in any order."""
        x, y = np.unique([arguments.numbers, values.numbers], axis=1)
        repeated = x[1:][np.diff(x) == 0]
        if repeated.size:
            at = f"{repeated[0]:.10g} {arguments.label}".rstrip()
            raise InputError(f"it has two different values at {at}; a profile cannot jump")
        if len(x) < 2:
            raise InputError("it needs at least two different rows")
        return cls(name, Column(x, arguments.label), Column(y, values.label), tuple(notes))

    def __call__(self, argument: ArrayLike, size: UnitSize) -> NDArray:
        x, y = self.arguments.numbers, self.values.numbers
        at = np.asarray(argument) / size(self.arguments.unit)
        beyond = np.nan_to_num(np.maximum(x[0] - at, at - x[-1]))
        if (beyond > SLACK * np.ptp(x)).any():
            first, last, asked = (
                f"{number:.4g} {self.arguments.label}".rstrip()
                for number in (x[0], x[-1], at.flat[beyond.argmax()])
            )
            raise OutsideTableError(
                f"the table {self.name} runs from {first} to {last}, but is needed at {asked}"
            )
        # The end pieces go on into the slack, so that there is no kink just inside the body.
        k = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
        return (y[k] + (at - x[k]) / (x[k + 1] - x[k]) * (y[k + 1] - y[k])) * size(self.values.unit)

    def kinks(self, size: UnitSize) -> tuple[NDArray, NDArray]:
        """Return the inner arguments, and the change of slope at each, relative to height over span."""
        x, y = self.arguments.numbers, self.values.numbers
        sharpness = abs(np.diff(np.diff(y) / np.diff(x))) * np.ptp(x) / (abs(y).max() or 1)
        return x[1:-1] * size(self.arguments.unit), sharpness


def read_profile(
    name: str, path: Path, columns: Columns | None = None, sheet: str | int | None = None
) -> Profile:
    """Read a profile from a table. `columns` picks the argument and the values; labels are passed over."""
    known = Vocabulary(
        {"argument": ["argument", *POSITIONS], "load": LOADS, "value": ["value", name]}, QUALIFIERS
    )
    table = read_table(path, known, sheet)
    with table.prefixed_errors():
        table, picked = apply_columns(table, columns, known)
        if picked and len(picked) != 2:
            raise column_error(table, "columns takes that of the argument and that of the values", REMEDY)
        picked.sort(key=lambda k: known.meaning(table.headings[k].label) in ("value", "load"))
        picked = picked or _columns_by_heading(table, name, known)
        check_decimal_marks(table, picked)
        return Profile.of(name, _column(table, picked[0]), _column(table, picked[1]), table.notes)


def _columns_by_heading(table: Table, name: str, known: Vocabulary) -> list[int]:
    """Return the column of the argument and that of the values."""
    numeric = table.numeric_columns
    if len(numeric) > 2:
        numeric = [k for k in numeric if known.meaning(table.headings[k].label) or not is_label(table, k)]
    elif any(is_label(table, k) and not known.meaning(table.headings[k].label) for k in numeric):
        raise column_error(table, "one of its two columns of numbers only labels the rows", REMEDY)
    meanings = {k: known.meaning(table.headings[k].name) for k in numeric}
    values = [k for k in numeric if meanings[k] == "value"]
    others = [k for k in numeric if meanings[k] not in ("value", "load")]
    positions = [k for k in others if meanings[k] == "argument"]
    lengths = [k for k in others if _dimension(table, k) == BasePowers(length=1)]
    if len(numeric) == 2:
        first, second = numeric
        is_values = meanings[first] in ("value", "load")
        # Under y there may be values, as in "t, y".
        is_position = second in positions and table.headings[second].name.casefold() != "y"
        is_length = second in lengths and first not in lengths and any(_dimension(table, first))
        is_reversed = (
            first not in positions and second not in values and (is_values or is_position or is_length)
        )
        return [second, first] if is_reversed else numeric
    # The other coordinates of points along a line do not vary.
    varied = [k for k in positions if len({row.cell(k) for row in table.body}) > 1]
    arguments = varied or lengths or [k for k in others[:1] if any(_dimension(table, k))]
    if len(values) != 1:
        fault = f"it has {len(numeric)} columns of numbers, and not just one is headed {name!r}"
        raise column_error(table, fault, REMEDY)
    if len(arguments) != 1:
        raise column_error(table, f"its headings do not say which column is the argument of {name}", REMEDY)
    return [*arguments, *values]


def _dimension(table: Table, k: int) -> BasePowers:
    return parse_unit("a heading", table.unit_of(k)).dimension


def _column(table: Table, k: int) -> Column:
    heading, label = table.headings[k], table.unit_of(k)
    if not label and len(heading.remainder) > 1:
        parse_unit(f"the heading {heading.text!r}", heading.remainder)  # refuses an unknown unit
    numbers, _ = table.values(k, f"column {k + 1}", label)
    return Column(np.array(numbers), label or DEGREES.get(heading.remainder.upper(), ""))
