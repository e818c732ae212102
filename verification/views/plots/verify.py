"""The deviations of the handbook from finite elements."""

from collections.abc import Sequence

import numpy as np

from verification.cases.case import Case
from verification.inputs.systems import System
from verification.studies.verify.study import Row
from verification.views.plots.canvas import BLUE, RED, Axes, label_chart
from verification.views.plots.deviations import draw_banded, parameter_axis


def draw_handbook_rows(case: Case, name: str, rows: Sequence[Row], units: System, axes: Axes) -> None:
    """Draw the handbook's deviation against the parameter `name`, with a curve for each quantity."""
    x_factor, x_label = parameter_axis(case, name, [row.parameters[name] for row in rows], units)
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        label = row.name if row.angle is None else f"{row.quantity}, at worst"
        curves.setdefault(label, []).append((x_factor * row.parameters[name], row.deviation))
    draw_banded(
        axes, {key: np.array(sorted(value)).T for key, value in curves.items()}, rows[0].accuracy, "allowed"
    )
    label_chart(axes, x_label, "handbook less finite elements (%)", case.name)


def draw_all_rows(rows: Sequence[Row], axes: Axes) -> None:
    """Draw each deviation against what it may be: the stated accuracy, or else our error bar."""
    for label, colour, is_fitted in (("exact solutions", BLUE, False), ("handbook values", "C1", True)):
        if group := [row for row in rows if bool(row.accuracy) == is_fitted]:
            allowed = [row.accuracy or row.fe.error / abs(row.scale) for row in group]
            deviations = [max(abs(row.deviation), 1e-12) for row in group]
            axes.loglog(allowed, deviations, "o", color=colour, markersize=4, label=label)
    axes.axline((1e-6, 1e-6), (1e-5, 1e-5), color=RED, linewidth=1, label="outside, above this line")
    label_chart(axes, "stated accuracy, or our error bar", "|deviation|", "Every row")
