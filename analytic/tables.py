"""Handbook tables on a grid, interpolated smoothly and never beyond what is printed."""

import csv
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.errors import POSITIVE, ROUNDING, Range, RangeError, one_of

EPRI = "EPRI: Kumar, German and Shih 1981"
PRINTED = ("cct_plane_stress", "sent_plane_stress", "cylinder_elastic", "cylinder_plastic")


@dataclass(frozen=True, eq=False)
class Table:
    """Positive functions on one grid. `values[name]` has a dimension for each axis, and NaN in a gap.

    The logarithm is interpolated by monotone cubics (PCHIP), axis by axis: the result passes through
    every cell, has no corners at the grid lines, and stays between its neighbours.
    """

    name: str
    source: str
    axes: Mapping[str, NDArray]
    values: Mapping[str, NDArray]
    accuracy: float | None = None  # as stated, a fraction

    def __post_init__(self) -> None:
        for function, cells in self.values.items():
            POSITIVE.check(function, cells[~np.isnan(cells)], f"the {self.name} table")

    def range(self, axis: str) -> Range:
        """Return the range that an axis covers."""
        return Range(self.axes[axis][0], self.axes[axis][-1])

    def __call__(self, function: str, *point: ArrayLike) -> NDArray:
        """Return the value of `function` at a point that is given in the order of `axes`."""
        one_of("function", function, tuple(self.values))
        owner = f"the {self.name} table"
        checked = (self.range(axis).check(axis, x, owner) for axis, x in zip(self.axes, point, strict=True))
        coordinates = np.broadcast_arrays(*checked)
        flat = [x.ravel() for x in coordinates]
        self._refuse_gaps(function, flat)

        logs = _bridge_gaps(np.log(self.values[function]), list(self.axes.values())[-1])
        logs = np.broadcast_to(logs, (flat[0].size, *logs.shape))
        for nodes, x in reversed(list(zip(self.axes.values(), flat, strict=True))):
            logs = _interpolate_last_axis(nodes, logs, x)
        return np.exp(logs).reshape(coordinates[0].shape)[()]

    def _refuse_gaps(self, function: str, point: list[NDArray]) -> None:
        neighbours = [
            (
                np.searchsorted(nodes, x * (1 + ROUNDING), "right") - 1,
                np.searchsorted(nodes, x * (1 - ROUNDING)),
            )
            for nodes, x in zip(self.axes.values(), point, strict=True)
        ]
        for corner in itertools.product(*neighbours):
            in_gap = np.flatnonzero(np.isnan(self.values[function][corner]))
            if in_gap.size:
                *row, _ = (index[in_gap[0]] for index in corner)
                *names, last = self.axes
                asked = ", ".join(
                    f"{axis} = {x[in_gap[0]]:g}" for axis, x in zip(self.axes, point, strict=True)
                )
                where = ", ".join(
                    f"{axis} = {self.axes[axis][i]:g}" for axis, i in zip(names, row, strict=True)
                )
                filled = self.axes[last][~np.isnan(self.values[function][tuple(row)])]
                covered = ", ".join(f"{node:g}" for node in filled) or "none"
                raise RangeError(
                    f"{asked} is in a gap of the {self.name} table: "
                    f"its {function} row for {where} has only {last} = {covered}"
                )


def _bridge_gaps(logs: NDArray, nodes: NDArray) -> NDArray:
    """Fill each row's gaps with straight lines, only so that the cells beside them have slopes."""
    from scipy.interpolate import make_interp_spline

    bridged = logs.copy()
    for row in bridged.reshape(-1, nodes.size):
        gap = np.isnan(row)
        if np.count_nonzero(~gap) < 2:
            raise RangeError("each row of a table needs two or more values")
        if gap.any():
            row[gap] = make_interp_spline(nodes[~gap], row[~gap], k=1)(nodes[gap])
    return bridged


def _interpolate_last_axis(nodes: NDArray, values: NDArray, x: NDArray) -> NDArray:
    """Interpolate `values[i]` along its last axis at `x[i]`, by monotone cubics."""
    from scipy.interpolate import PchipInterpolator

    interval = np.clip(np.searchsorted(nodes, x) - 1, 0, nodes.size - 2)
    coefficients = PchipInterpolator(nodes, values, axis=-1).c[:, interval, np.arange(x.size)]
    offset = (x - nodes[interval]).reshape(-1, *[1] * (values.ndim - 2))
    return np.polynomial.polynomial.polyval(offset, coefficients[::-1], tensor=False)


def parse_table(name: str, source: str, text: str) -> Table:
    """Read a table from the text of a CSV file. `name` and `source` label it.

    Its first columns, such as `a_over_W`, are the axes. Then comes either a column for each function, or a
    `function` column and the columns `n=1`, `n=2` and so on. An empty cell is a gap.
    """
    rows = list(csv.DictReader(text.splitlines()))
    ratios = [column for column in rows[0] if "_over_" in column]
    cells: dict[str, dict[tuple[float, ...], float]] = {}
    for row in rows:
        point = tuple(float(row.pop(column)) for column in ratios)
        function = row.pop("function", None)
        for column, entry in row.items():
            where = (*point, float(column.removeprefix("n="))) if function else point
            cells.setdefault(function or column, {})[where] = float(entry or "nan")

    points = np.array([point for function in cells.values() for point in function])
    names = [column.replace("_over_", "/") for column in ratios] + ["n"]
    axes = {axis: np.unique(column) for axis, column in zip(names, points.T, strict=False)}
    shape = [nodes.size for nodes in axes.values()]
    values = {
        function: np.reshape(
            [entries.get(point, np.nan) for point in itertools.product(*axes.values())], shape
        )
        for function, entries in cells.items()
    }
    for array in (*axes.values(), *values.values()):
        array.flags.writeable = False
    return Table(name, source, axes, values)


@cache
def printed_table(name: str) -> Table:
    """Return one of the `PRINTED` EPRI tables, exactly as printed: misprints and gaps included.

    Example:
        >>> print(printed_table("cylinder_elastic")("F", 0.1, 0.25).round(2))
        1.44
    """
    return parse_table(name.replace("_", " "), EPRI, _read_data_file(name, ""))


@cache
def recomputed_table(name: str) -> Table:
    """Return one of the `PRINTED` tables as `cracktip tables` recomputes it. The cylinder has more rows.

    `h1_error` bounds the error of `h1` at the cells; between them the interpolation adds its own.
    """
    return parse_table(
        f"recomputed {name.replace('_', ' ')}", "cracktip", _read_data_file(name, "_recomputed")
    )


def _read_data_file(name: str, suffix: str) -> str:
    one_of("table", name, PRINTED)
    return (files("analytic") / "data" / f"{name}{suffix}.csv").read_text(encoding="utf-8")
