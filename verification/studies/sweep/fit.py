"""Fits a formula to a sweep, and tests it on points that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytic.errors import FRACTION
from verification.inputs.errors import InputError
from verification.inputs.expressions import parse
from verification.inputs.grid import Grid
from verification.studies.sweep.minimax import EndBehaviour, end_behaviour, fitted_formula, scale_of
from verification.studies.sweep.points import Point, Runner

MIN_POINTS = 4
NEAR_THE_ENDS = (1e-4, 2e-4, 0.9999, 0.9998)  # two at each end


@dataclass(frozen=True)
class Fit:
    """A formula for one quantity, tested on points that it was not fitted to.

    Attributes:
        parameter: The swept parameter, which is x in the formula, in SI.
        quantity: What the formula gives, in SI.
        formula: An expression that `audit` can read.
        range: The lowest and highest x that were fitted.
        exponents: The powers of x at 0 and of 1 − x at 1; None where none was found.
        max_error: The largest relative error on the test points, their own error bars included.
        at: The x of that error.
        test_points: The x midway between the fitted ones.
        test_errors: The formula's relative error at each.
        notes: What qualifies the fit.
    """

    parameter: str
    quantity: str
    formula: str
    range: tuple[float, float]
    exponents: tuple[float | None, float | None]
    max_error: float
    at: float
    test_points: tuple[float, ...]
    test_errors: tuple[float, ...]
    notes: tuple[str, ...]


def check_fittable(grid: Grid) -> None:
    if len(grid.axes) != 1:
        raise InputError(f"a fit needs one swept parameter, not {len(grid.axes)} ({', '.join(grid.axes)})")
    ((name, values),) = grid.axes.items()
    if isinstance(values[0], str) or len(values) < MIN_POINTS:
        raise InputError(f"a fit needs {MIN_POINTS} or more numbers for {name}")


def fit_to(runner: Runner, grid: Grid, points: Sequence[Point], quantity: str) -> Fit | None:
    """Fit the solved points, and test the fit on new solves. Return None if too few were solved."""
    (name,) = grid.axes
    x, y, _ = _columns(points, name, quantity)
    if len(x) < MIN_POINTS:
        return None
    # A nonlinear or solid solve is too slow to send that close to an end.
    posed = runner.case.pose(points[0].given)
    is_fraction = 0 < x[0] < x[-1] < 1 and not runner.case.parameter(name).unit
    has_ends = is_fraction and name not in ("nu", "nu1", "nu2") and not (posed.hardening or posed.is_solid)
    near_ends = NEAR_THE_ENDS if has_ends else ()
    between = [float(f"{value:.14g}") for value in (x[1:] + x[:-1]) / 2]
    extra = runner.attempt([grid.fixed | {name: value} for value in (*between, *near_ends)])
    tests, probes = extra[: len(between)], extra[len(between) :]

    low, high = (_end_behaviour(probes[k : k + 2], name, quantity) for k in (0, 2))
    is_declared = "/" in name or runner.case.parameter(name).range == FRACTION
    if not is_declared and not any(end and end.exponent for end in (low, high)):
        low, high, has_ends = None, None, False  # it lies between 0 and 1 only by chance
    formula = fitted_formula(x, y, low, high)
    x_test, y_test, errors_of_y = _columns(tests, name, quantity)
    if not len(x_test):
        return None
    scale = scale_of(np.r_[y_test, y])[: len(y_test)]
    errors = (parse(formula, ["x"])({"x": x_test}) - y_test) / scale
    bounds = abs(errors) + errors_of_y / abs(scale)

    notes = [
        f"no power law was found as {name} → {limit}, so do not use the formula beyond its range on that side"
        for limit, end in enumerate((low, high))
        if has_ends and end is None
    ]
    if (scale != y_test).any():
        notes.append(f"{quantity} passes through zero, so errors are fractions of its largest value")
    if len(x_test) < len(tests):
        notes.append(f"{len(tests) - len(x_test)} of the {len(tests)} test points could not be solved")
    return Fit(
        parameter=name,
        quantity=quantity,
        formula=formula,
        range=(float(x[0]), float(x[-1])),
        exponents=(low.exponent if low else None, high.exponent if high else None),
        max_error=float(bounds.max()),
        at=float(x_test[bounds.argmax()]),
        test_points=tuple(x_test.tolist()),
        test_errors=tuple(errors.tolist()),
        notes=tuple(notes),
    )


def _columns(points: Sequence[Point], name: str, quantity: str) -> NDArray:
    """Return x, the values and their error bars, in rising x, with shape (3, points)."""
    known = [
        (point.given[name], point.quantities[quantity]) for point in points if quantity in point.quantities
    ]
    return np.array(sorted((x, y.value, y.error) for x, y in known)).reshape(-1, 3).T


def _end_behaviour(pair: Sequence[Point], name: str, quantity: str) -> EndBehaviour | None:
    x, y, errors_of_y = _columns(pair, name, quantity)
    if len(x) < 2 or (errors_of_y > 1e-3 * abs(y)).any():
        return None
    nearer_first = np.argsort(np.minimum(x, 1 - x))
    return end_behaviour(x[nearer_first], y[nearer_first])
