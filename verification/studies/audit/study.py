"""The user's own formula or table against finite elements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from analytic.errors import FRACTION
from fem.problem import SolveFailed
from verification.cases import CATALOGUE, AnyCase, find_case
from verification.cases.case import Case
from verification.inputs.errors import InputError
from verification.inputs.grid import Grid, evenly_spaced, grid_of
from verification.inputs.systems import System, system_named
from verification.inputs.table_columns import Columns
from verification.inputs.table_files import read_table
from verification.inputs.usage import usage_of
from verification.studies.audit.claims import claimed_fraction, formula_of, function_of
from verification.studies.audit.columns import Choice, vocabulary
from verification.studies.audit.findings import Audit, Comparison
from verification.studies.audit.surface import SurfaceAudit, shipped_audit
from verification.studies.audit.table import tabulated
from verification.studies.journal import Journal
from verification.studies.sweep.fitting import scale_of
from verification.studies.sweep.front_angle import ANGLE, with_angle
from verification.studies.sweep.points import Point, Runner, chosen_quantity, handbook_values
from verification.studies.verify.study import verdict

USUAL_POINTS = evenly_spaced(0.05, 0.95, 19)
SCAN_POINTS = 901
MOST_CROSSINGS = 12

Given = Callable[[Sequence[float]], NDArray]


def audit(
    case: AnyCase,
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    formula: str | Callable[[Any], Any] | None = None,
    table: Any = None,
    sheet: str | int | None = None,
    columns: Columns | None = None,
    claimed: float | str | None = None,
    parameter: str | None = None,
    quantity: str | None = None,
    units: str | System | None = None,
    tol: float | None = None,
    engine: str | None = None,
    jobs: int | None = 1,
    journal: Journal | None = None,
    progress: Callable[[int, int], None] | None = None,
    **more: Any,
) -> Audit | SurfaceAudit:
    """Test a `formula` (text in x, or a function) or a `table` (a file, or rows) against its claim.

    x is `parameter`: by default the one given as a range or named by the table, or else a/W. `quantity` is by
    default the one that the table names, or else the case's first normalised one, such as f. `claimed` is
    0.5 % by default. A flaw also takes `angle`, a place on its front. `units` is "si", "mm" or "in".

    `audit("surface")` alone sets the handbook's own equation against the recomputed table.
    """
    shown_in = system_named(units) if isinstance(units, str) else units
    case, typed = with_angle(find_case(case, shown_in)), {**(parameters or {}), **more}
    usage = usage_of(case.parameters, typed, case.units, shown_in)
    options = formula, table, sheet, columns, parameter, quantity, tol, engine
    if case.problem is CATALOGUE["surface"].problem and not typed and all(each is None for each in options):
        return shipped_audit() if claimed is None else shipped_audit(claimed_fraction(claimed))
    if (formula is None) == (table is None):
        raise InputError("give either a formula (--formula) or a table (--table)")
    fraction = claimed_fraction("0.5%" if claimed is None else claimed)
    grid = grid_of(case.parameters, typed, case.name)
    runner = Runner(case, tol, jobs, None, journal, progress, engine)
    given: Given
    notes: list[str]
    if formula is not None:
        if sheet is not None or columns is not None:
            raise InputError("--sheet and --columns go with --table")
        name = _parameter(case, grid, parameter)
        x, notes = sorted(grid.axes.get(name) or _usual_points(case, grid, name)), []
        if isinstance(formula, str):
            subject, given = formula, formula_of(formula, case, grid.fixed, name)
        else:
            subject, given = f"{getattr(formula, '__name__', 'function')}(x)", function_of(formula, name)
        given(np.linspace(x[0], x[-1], SCAN_POINTS).tolist())
    else:
        for name in grid.axes:
            raise InputError(f"a table gives its own values of {name}; leave out the range")
        names = [p.name for p in case.parameters if not p.choices]
        of_x = Choice("parameter", names, parameter and _parameter(case, grid, parameter), _usual_x(case))
        of_value = _quantities(runner, grid, quantity)
        read = read_table(table, vocabulary(of_x, of_value), sheet)
        listed = tabulated(
            read, case, typed, of_x, of_value, columns, partial(_parameter, case, grid), shown_in
        )
        subject, name, quantity, x = read.name, listed.parameter, listed.quantity, sorted(listed.entries)
        notes, usage = listed.notes, listed.usage

        def given(x: Sequence[float]) -> NDArray:
            return np.array([listed.entries[each] for each in x])

    points = runner.run([grid.fixed | {name: each} for each in x])
    if all(point.failure for point in points):
        raise SolveFailed(f"no point was solved; at {case.label(points[0].given)}: {points[0].failure}")
    quantity = chosen_quantity(points, quantity)

    def judged(quantity: str) -> Audit:
        rows = _compared(points, name, quantity, given, fraction)
        failures = tuple(
            f"{case.label(point.given)}: {point.failure or f'{quantity} is not defined there'}"
            for point in points
            if quantity not in point.quantities
        )
        return Audit(
            case, grid.fixed, name, quantity, subject, formula is None, fraction, rows, failures, (),
            engine or "fast", usage=replace(usage, units=shown_in or usage.units),
        )  # fmt: skip

    is_along = case.parameter(name) == ANGLE  # a front has nothing new between its points
    if formula is not None and not is_along and (closer := _worth_solving(judged(quantity), given)):
        points += runner.attempt([grid.fixed | {name: each} for each in closer])
    found = judged(quantity)
    others = {other for point in points for other in (point.answer or {}).get("normalised", ())} - {quantity}
    return replace(
        found, notes=(*notes, *_remarks(found, points, [judged(other) for other in sorted(others)]))
    )


def _usual_x(case: Case) -> str | None:
    return next((p.name for p in case.parameters if p.name in ("a/W", "a/b")), None)


def _parameter(case: Case, grid: Grid, name: str | None) -> str:
    known = [p.name for p in case.parameters]
    name = name or next(iter(grid.axes), None) or _usual_x(case)
    if name is None:
        raise InputError(
            f"{case.name} has no a/W; say what x is, as in NAME=START:STOP:COUNT, or with --parameter NAME "
            f"for a table. Its parameters: {', '.join(known)}"
        )
    found = case.parameter(name)
    if found.choices:
        raise InputError(f"x cannot be {found.name}, which is a word")
    if found.name in grid.fixed:
        raise InputError(f"{found.name} is x, so it takes a range or a list, as in {found.name}=0.1:0.9:17")
    for other in set(grid.axes) - {found.name}:
        raise InputError(f"an audit varies one parameter, {found.name}; give {other} a single value")
    return found.name


def _usual_points(case: Case, grid: Grid, name: str) -> list[float]:
    """Cut to where the case's own handbook reaches: a compact specimen starts at a/W = 0.2."""
    parameter = case.parameter(name)
    if parameter.range != FRACTION and (parameter.unit or not 0 < case.values(grid.fixed).get(name, 0) < 1):
        raise InputError(f"give the range of x, as in {name}=START:STOP:COUNT")
    return [x for x in USUAL_POINTS if handbook_values(case, grid.fixed | {name: x})] or USUAL_POINTS


def _quantities(runner: Runner, grid: Grid, asked: str | None) -> Choice:
    """A table's column is needed before its points are known. Only a solve tells what a case computes."""
    rough = replace(runner, tol=0.1, journal=None, progress=None).attempt(
        [grid.fixed, *[grid.fixed | {ANGLE.name: 45.0}] * (ANGLE in runner.case.parameters)]
    )
    if rough[0].failure and asked:  # the table's own points may yet be sound
        return Choice("quantity", [asked], asked, asked)
    if rough[0].failure:
        raise InputError(f"at {runner.case.label(grid.fixed)}: {rough[0].failure}")
    known = list(dict.fromkeys(name for point in rough for name in point.quantities))
    return Choice("quantity", known, asked, chosen_quantity(rough, asked))


def _compared(
    points: Sequence[Point], name: str, quantity: str, given: Given, claimed: float
) -> tuple[Comparison, ...]:
    solved = sorted((p for p in points if quantity in p.quantities), key=lambda point: point.given[name])
    x, measures = [point.given[name] for point in solved], [point.quantities[quantity] for point in solved]
    scales = scale_of(np.array([fe.value for fe in measures])).tolist()
    rows = []
    for point, at, value, fe, scale in zip(solved, x, given(x).tolist(), measures, scales, strict=True):
        deviation, error = (value - fe.value) / scale, fe.error / abs(scale)
        rows.append(
            Comparison(at, value, fe, deviation, error, verdict(deviation, error, claimed), point.converged)
        )
    return tuple(rows)


def _worth_solving(found: Audit, given: Given) -> list[float]:
    """Where, between the solved points, the formula seems worst or seems to cross its claim.

    The computed curve is smooth, so a spline stands in for it while the formula is scanned finely.
    """
    x, y = np.array([(point.x, point.fe.value) for point in found.points]).T
    if len(x) < 4:
        return []
    scan = np.array(evenly_spaced(x[0], x[-1], SCAN_POINTS))
    # Powers of x and of 1 − x are straight lines in log y against log(x/(1 − x)).
    t, t_scan = (np.log(each / (1 - each)) if 0 < x[0] < x[-1] < 1 else each for each in (x, scan))
    one_sign = (y * y[0] > 0).all()
    curve = y[0] * np.exp(CubicSpline(t, np.log(y / y[0]))(t_scan)) if one_sign else CubicSpline(t, y)(t_scan)
    size = abs((given(scan.tolist()) - curve) / scale_of(curve))
    crossings = np.flatnonzero(np.diff(size <= found.claimed))[:MOST_CROSSINGS]
    wanted = scan[np.r_[size.argmax(), crossings, crossings + 1]]
    return sorted({float(each) for each in wanted if abs(x - each).min() > 1e-9 * np.ptp(x)})


def _remarks(found: Audit, points: Sequence[Point], others: Sequence[Audit]) -> list[str]:
    """Likely causes of a miss, and what qualifies the verdict."""
    remarks = list(
        dict.fromkeys(text for point in points for text in (point.answer or {}).get("warnings", ()))
    )
    given, fe = np.array([(point.given, point.fe.value) for point in found.points]).T
    if missed := [point for point in found.points if not point.converged]:
        remarks.append(f"{len(missed)} point(s) missed the tolerance, the first at x = {missed[0].x:g}")
    if (scale_of(fe) != fe).any():
        remarks.append(
            f"{found.quantity} passes through zero, so deviations are fractions of its largest value"
        )
    elif len(fe) > 2 and np.ptp(ratio := given / fe) < 0.05 * abs(ratio).min() < abs(ratio - 1).min():
        remarks.append(
            f"it is about {np.median(ratio):.3g} times {found.quantity} throughout: check its prefactor"
        )
    for other in others:
        if found.verdict == "outside" and other.max_deviation < min(0.05, found.max_deviation / 5):
            remarks.append(
                f"it is much closer to {other.quantity}; to audit that, add --quantity {other.quantity}"
            )
    return remarks
