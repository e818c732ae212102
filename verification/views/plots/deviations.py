"""Sweeps, audits and handbook checks: a quantity, and deviations from it against a stated band."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from verification.cases.case import Case, quantity_unit
from verification.inputs.expressions import parse
from verification.inputs.systems import System
from verification.studies.audit.findings import Audit
from verification.studies.sweep.study import Sweep
from verification.studies.verify.study import Row
from verification.views.document import percent
from verification.views.plots.canvas import BLUE, GREEN, INK, RED, Axes, chart, literal, scaled

MOST_KEYS = 12  # a longer legend would cover the curves
DEVIATION = "deviation from finite elements (%)"


def draw_sweep(sweep: Sweep, units: System, axes: Axes) -> None:
    """Against the first swept number, with one curve for each combination of the other parameters."""
    name, quantity = _abscissa(sweep), sweep.quantity or ""
    values = np.array([p.quantities[quantity].value if quantity in p.quantities else 0 for p in sweep.points])
    x_factor, x_label = _axis(sweep.case, name, sweep.grid.axes[name], units)
    factor, label = scaled(units, quantity, values, quantity_unit(quantity))
    curves = list(_curves(sweep, units))
    for number, (key, members, x) in enumerate(curves):
        shown = literal(key or "finite elements") if len(curves) <= MOST_KEYS else None
        style = "o" if sweep.fit else "o-"
        axes.plot(x, factor * values[members], style, color=f"C{number % 10}", markersize=4, label=shown)
    missed = [
        (at, k) for _, ks, x in curves for at, k in zip(x, ks, strict=True) if not sweep.points[k].converged
    ]
    if missed:
        at, members = map(list, zip(*missed, strict=True))
        axes.plot(at, factor * values[members], "x", color=RED, markersize=9, label="missed the tolerance")
    if fit := sweep.fit:
        fine = np.linspace(*fit.range, 200)
        fitted = np.broadcast_to(parse(fit.formula, ["x"])({"x": fine}), fine.shape)
        axes.plot(x_factor * fine, factor * fitted, color=GREEN, linewidth=1, label="fit")
    _scale_to(axes, values)
    chart(axes, x_label, label)


def draw_sweep_deviations(sweep: Sweep, deviations: Mapping[int, float], units: System, axes: Axes) -> None:
    """`deviations` are the handbook's, by the number of the point."""
    x_factor, x_label = _axis(sweep.case, name := _abscissa(sweep), sweep.grid.axes[name], units)
    for number, (_, members, x) in enumerate(_curves(sweep, units) if deviations else ()):
        y, label = [100 * deviations.get(k, np.nan) for k in members], None if number else "handbook"
        axes.plot(x, y, "o--", color=f"C{number % 10}", markersize=3, label=label)
    if fit := sweep.fit:
        x_test, errors = x_factor * np.array(fit.test_points), 100 * np.array(fit.test_errors)
        axes.plot(x_test, errors, "s-", color=GREEN, markersize=3, label="fit, on points not fitted")
    chart(axes, x_label, DEVIATION)


def draw_audit(audit: Audit, units: System, axes: Axes) -> None:
    x, given, fe = np.array([(point.x, point.given, point.fe.value) for point in audit.points]).T
    x_factor, x_label = _axis(audit.case, audit.parameter, x.tolist(), units)
    factor, label = scaled(units, audit.quantity, fe, quantity_unit(audit.quantity))
    axes.plot(x_factor * x, factor * fe, "o", color=INK, markersize=4, label="finite elements")
    axes.plot(x_factor * x, factor * given, ".-" if audit.is_table else "-", color=BLUE, label=audit.kind)
    _scale_to(axes, np.r_[fe, given])
    chart(axes, x_label, label)


def draw_audit_deviations(audit: Audit, units: System, axes: Axes) -> None:
    x, deviation = np.array([(point.x, point.deviation) for point in audit.points]).T
    x_factor, x_label = _axis(audit.case, audit.parameter, x.tolist(), units)
    _draw_banded(axes, {audit.kind: (x_factor * x, deviation)}, audit.claimed, "claimed")
    chart(axes, x_label, DEVIATION)


def draw_handbook_rows(case: Case, name: str, rows: Sequence[Row], units: System, axes: Axes) -> None:
    """The handbook's deviation against the parameter `name`, one curve a quantity."""
    x_factor, x_label = _axis(case, name, [row.parameters[name] for row in rows], units)
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        curves.setdefault(row.name if row.angle is None else f"{row.quantity}, at worst", []).append(
            (x_factor * row.parameters[name], row.deviation)
        )
    _draw_banded(
        axes, {key: np.array(sorted(each)).T for key, each in curves.items()}, rows[0].accuracy, "allowed"
    )
    chart(axes, x_label, "handbook less finite elements (%)", case.name)


def draw_all_rows(rows: Sequence[Row], axes: Axes) -> None:
    """Each deviation against what it may be: the stated accuracy, or for an exact solution our error bar."""
    for label, colour, is_fitted in (("exact solutions", BLUE, False), ("handbook values", "C1", True)):
        if own := [row for row in rows if bool(row.accuracy) == is_fitted]:
            allowed = [row.accuracy or row.fe.error / abs(row.scale) for row in own]
            found = [max(abs(row.deviation), 1e-12) for row in own]
            axes.loglog(allowed, found, "o", color=colour, markersize=4, label=label)
    axes.axline((1e-6, 1e-6), (1e-5, 1e-5), color=RED, linewidth=1, label="outside, above this line")
    chart(axes, "stated accuracy, or our error bar", "|deviation|", "Every row")


def _abscissa(sweep: Sweep) -> str:
    axes = sweep.grid.axes
    return next((name for name, values in axes.items() if not isinstance(values[0], str)), next(iter(axes)))


def _curves(sweep: Sweep, units: System) -> Iterator[tuple[str, list[int], list]]:
    """For each curve: its label, the numbers of its points, and their places along the axis."""
    name, points = _abscissa(sweep), sweep.points
    factor, _ = _axis(sweep.case, name, sweep.grid.axes[name], units)
    keys = [
        tuple((other, point.given[other]) for other in sweep.grid.axes if other != name) for point in points
    ]
    rank = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    solved = (k for k, point in enumerate(points) if sweep.quantity in point.quantities)
    for key, group in groupby(
        sorted(solved, key=lambda k: (rank[keys[k]], points[k].given[name])), keys.__getitem__
    ):
        members = list(group)
        x = [at if isinstance(at := points[k].given[name], str) else factor * at for k in members]
        yield units.restate(sweep.case.label(dict(key))) if key else "", members, x


def _draw_banded(
    axes: Axes, curves: Mapping[str, Sequence[NDArray] | NDArray], band: float, word: str
) -> None:
    axes.axhspan(
        -100 * band, 100 * band, color=GREEN, alpha=0.15, linewidth=0, label=f"{word} ±{percent(band)}"
    )
    axes.axhline(0, color=INK, linewidth=0.6)
    for k, (key, (x, deviation)) in enumerate(curves.items()):
        colour, outside = (BLUE, "C1", "C4", "C5")[k % 4], abs(deviation) > band
        axes.plot(x, 100 * deviation, "o-", color=colour, markersize=4, linewidth=1.2, label=literal(key))
        axes.plot(x[outside], 100 * deviation[outside], "o", color=RED, markersize=4.5)


def _scale_to(axes: Axes, values: NDArray) -> None:
    if values.min() > 0 and values.max() > 50 * values.min():
        axes.set_yscale("log")


def _axis(case: Case, name: str, values: Sequence[float | str], units: System) -> tuple[float, str]:
    return scaled(
        units, name, [each for each in values if not isinstance(each, str)], case.parameter(name).unit
    )
