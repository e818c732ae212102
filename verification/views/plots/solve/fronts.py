"""J or K along a front."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fem.results import Front
from verification.cases.case import quantity_unit
from verification.inputs.systems import System
from verification.views.plots.canvas import BLUE, GREEN, GREY, INK, RED, Axes, axis_scale, label_chart

COLOURS = {"J": BLUE, "K_I": BLUE, "K_II": RED, "K_III": GREEN}
DASHES = (("--", GREY), (":", RED), ("-.", GREEN))

# Other answers than ours, by source and then by quantity: a value or NaN at each point of a front.
OtherSources = Mapping[str, Mapping[str, NDArray]]


def values_along(front: Front, name: str) -> NDArray:
    return np.array([getattr(point, name).value for point in front.points])


def errors_along(front: Front, name: str) -> NDArray:
    return np.array([getattr(point, name).error for point in front.points])


def draw_front(
    front: Front, names: Sequence[str], others: OtherSources, title: str, units: System, axes: Axes
) -> None:
    """Draw the named quantities with their error bars, against the angle or the place in the thickness."""
    is_straight, is_single = front.points[0].angle is None, len(names) == 1
    s, ends = _abscissae(front)
    is_unbound = np.array([not point.is_bound for point in front.points])
    largest = max(abs(values_along(front, name)).max() for name in names)
    factor, y_label = axis_scale(units, names[0] if is_single else "K", largest, quantity_unit(names[0]))
    for name in names:
        y, error, colour = (
            factor * values_along(front, name),
            factor * errors_along(front, name),
            COLOURS[name],
        )
        label = "finite elements" if is_single else name
        axes.fill_between(s, y - error, y + error, color=colour, alpha=0.2, linewidth=0)
        axes.plot(s, y, "o-", color=colour, markersize=3, linewidth=1.2, label=label)
        axes.plot(s[is_unbound], y[is_unbound], "o", color=colour, markersize=3, markerfacecolor="white")
    axes.fill_between([], [], color=colour if is_single else GREY, alpha=0.2, linewidth=0, label="error bar")
    if names == ["J"]:
        axes.plot(ends, [factor * front.mean.value] * 2, color=BLUE, linewidth=0.8, label="its mean")
    for (source, curves), (dashes, colour) in zip(others.items(), DASHES, strict=False):
        style = {"linestyle": dashes, "color": colour if is_single and source != "handbook" else INK}
        for k, name in enumerate(name for name in names if name in curves):
            axes.plot(s, factor * curves[name], linewidth=1.1, label=None if k else source, **style)
    # A flat curve should look flat, so the axis spans at least a twentieth of its value.
    (low, high), least = axes.get_ylim(), 0.05 * factor * largest
    axes.set(xlim=ends, ylim=(min(low, (low + high - least) / 2), max(high, (low + high + least) / 2)))
    if not is_straight and np.ptp(ends) > 45:
        step = 15 * (1 + np.searchsorted([100, 200], np.ptp(ends), side="right"))  # 15°, 30° or 45°
        ticks = step * np.arange(np.ceil(ends[0] / step - 1e-6), ends[1] / step + 1e-6)
        axes.set_xticks(ticks, [f"{tick % 360 if tick != 360 else tick:g}" for tick in ticks])
    label_chart(axes, "z over the thickness" if is_straight else "angle φ (deg)", y_label, title)


def _abscissae(front: Front) -> tuple[NDArray, NDArray]:
    """Return the places of the points and of the two ends. Angles are unwrapped so that they rise."""
    if front.points[0].angle is None:
        return np.array([point.position for point in front.points]), np.array([0, 1])
    ends = np.degrees(front.span)
    if ends[0] >= 180:
        ends -= 360
    angles = np.array([point.angle for point in front.points])
    return ends[0] + (angles - ends[0] + 1e-6) % 360 - 1e-6, ends
