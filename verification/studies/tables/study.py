"""Recomputes by finite elements the cells of the printed EPRI tables, and those of the surface crack."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analytic.surface_table import by_equation
from analytic.tables import PRINTED, printed_table
from fem.measure import Measure
from verification.inputs.errors import InputError, unknown
from verification.inputs.units import to_si
from verification.studies.batch import run_batch
from verification.studies.journal import Journal, digest
from verification.studies.result import StudyResult, stamped
from verification.studies.solve.study import solve
from verification.studies.tables.surface_cells import FUNCTIONS, SURFACE_AXES, SURFACE_TABLES, solve_front


@dataclass(frozen=True)
class Cell:
    """One solve: every function of a table at one point of its axes."""

    table: str
    point: dict[str, float]

    def printed(self, function: str) -> float | None:
        """None in a gap, and between the printed rows. For the surface crack it is Newman and Raju's."""
        if load := SURFACE_TABLES.get(self.table):
            F = by_equation(load, tuple(self.point.values()))[FUNCTIONS.index(function)]
            return None if np.isnan(F) else float(F)
        table = printed_table(self.table)
        if any(self.point[axis] not in nodes for axis, nodes in table.axes.items()):
            return None
        index = tuple(np.searchsorted(nodes, self.point[axis]) for axis, nodes in table.axes.items())
        return None if np.isnan(value := table.values[function][index]) else float(value)

    def __str__(self) -> str:
        return " ".join([self.table, *(f"{axis}={x:g}" for axis, x in self.point.items())])


@dataclass(frozen=True)
class Row:
    cell: Cell
    computed: dict[str, Measure]
    converged: bool


@dataclass(frozen=True)
class Recomputation(StudyResult):
    rows: tuple[Row, ...]
    failures: tuple[str, ...]  # cells that gave no answer

    @property
    def passed(self) -> bool:
        return not self.failures and all(row.converged for row in self.rows)

    def to_json(self) -> dict[str, Any]:
        rows = [
            {
                "table": row.cell.table,
                "parameters": row.cell.point,
                "computed": {name: asdict(measure) for name, measure in row.computed.items()},
                "printed": {name: row.cell.printed(name) for name in row.computed},
                "converged": row.converged,
            }
            for row in self.rows
        ]
        return stamped(rows=rows, failures=self.failures, passed=self.passed)


def select(names: Sequence[str] = (), only: Mapping[str, str] | None = None) -> list[Cell]:
    """The cells of these tables or cases, or of all EPRI's. `only` gives a comma list for some axes."""
    every = [*PRINTED, *SURFACE_TABLES]
    known = [*dict.fromkeys(map(_case_of, every)), *every]
    for name in names:
        if name not in known:
            raise unknown("table", name, known)
    tables = [table for table in every if table in (names or PRINTED) or _case_of(table) in names]
    cells = [
        Cell(table, dict(zip(axes, map(float, point), strict=True)))
        for table in tables
        for axes in [_axes(table)]
        for point in itertools.product(*axes.values())
    ]
    for axis, given in (only or {}).items():
        if not (nodes := sorted({cell.point[axis] for cell in cells if axis in cell.point})):
            raise unknown("axis", axis, dict.fromkeys(name for cell in cells for name in cell.point))
        wanted = [to_si(axis, text, "") for text in given.split(",")]
        for x in (x for x in wanted if x not in nodes):
            raise InputError(
                f"{axis} = {x:g} is not tabulated; there are {', '.join(f'{node:g}' for node in nodes)}. "
                "`cracktip solve` takes any value"
            )
        cells = [cell for cell in cells if cell.point.get(axis) in wanted]
    return cells


def solve_cell(cell: Cell, tol: float | None = None) -> Row:
    if load := SURFACE_TABLES.get(cell.table):
        return Row(cell, *solve_front(load, cell.point, tol))
    plane = "stress" if cell.table.endswith("plane_stress") else "strain"
    answer = solve(_case_of(cell.table), cell.point, plane=plane, tol=tol, limit_load=False)
    return Row(
        cell, {name: answer.normalised[name] for name in printed_table(cell.table).values}, answer.converged
    )


def recompute(
    cells: Sequence[Cell],
    *,
    tol: float | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    journal: Journal | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Recomputation:
    has_solids = any(
        cell.table in SURFACE_TABLES for cell in cells
    )  # one may be too large, and lose no other
    if tol is not None and not 0 < tol < 1:
        raise InputError(f"the tolerance must lie between 0 and 1, not {tol:g}")
    outcomes = run_batch(
        partial(_journal_entry, tol=tol), list(map(asdict, cells)), jobs=jobs, scheduler=scheduler,
        journal=journal, progress=progress, refusals_stop=not has_solids, has_solids=has_solids,
    )  # fmt: skip
    rows, failures = [], []
    for cell, outcome in zip(cells, outcomes, strict=True):
        if outcome.value is None:
            failures.append(f"{cell}: {outcome.failure}")
        else:
            computed = {name: Measure(**each) for name, each in outcome.value["computed"].items()}
            rows.append(Row(cell, computed, outcome.value["converged"]))
    return Recomputation(tuple(rows), tuple(failures))


def journal_in(folder: Path, cells: Sequence[Cell], tol: float | None) -> Journal:
    """Each choice of cells has a file of its own, so that a short run does not discard a long one's."""
    return Journal(folder / f".cracktip-tables-{digest([*map(str, cells), tol])[:8]}.journal", tol)


def _axes(table: str) -> Mapping[str, Iterable[float]]:
    if table in SURFACE_TABLES:
        return SURFACE_AXES
    # The cylinder's h peaks between the printed depths, where interpolation would be a third too low.
    finer = {"a/b": np.arange(2, 13) / 16} if _case_of(table) == "cylinder" else {}
    return {**printed_table(table).axes, **finer}


def _case_of(table: str) -> str:
    return table.partition("_")[0]


def _journal_entry(cell: dict[str, Any], tol: float | None) -> dict[str, Any]:
    return asdict(solve_cell(Cell(**cell), tol))
