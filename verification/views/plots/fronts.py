"""J or K along a front."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fem.results import Front
from verification.cases.case import quantity_unit
from verification.inputs.systems import System
from verification.views.plots.canvas import BLUE, GREEN, GREY, INK, RED, Axes, chart, scaled

COLOURS = {"J": BLUE, "K_I": BLUE, "K_II": RED, "K_III": GREEN}
DASHES = (("--", GREY), (":", RED), ("-.", GREEN))

Beside = Mapping[
    str, Mapping[str, NDArray]
]  # by source and by quantity: another answer at each point, or NaN


def along(front: Front, name: str, part: str = "value") -> NDArray:
    return np.array([getattr(getattr(point, name), part) for point in front.points])


def draw_front(
    front: Front, names: Sequence[str], beside: Beside, title: str, units: System, axes: Axes
) -> None:
    is_straight = front.points[0].angle is None
    ends = np.array([0, 1]) if is_straight else np.degrees(front.span)
    s = np.array([point.position if point.angle is None else point.angle for point in front.points])
    s = s if is_straight else ends[0] + (s - ends[0] + 1e-6) % 360 - 1e-6
    if ends[0] >= 180:
        s, ends = s - 360, ends - 360
    is_bound = np.array([point.is_bound for point in front.points])
    values, errors = (np.array([along(front, name, part) for name in names]) for part in ("value", "error"))
    factor, label = scaled(units, names[0] if len(names) == 1 else "K", values, quantity_unit(names[0]))
    for name, value, error in zip(names, factor * values, factor * errors, strict=True):
        colour, own = COLOURS[name], "finite elements" if len(names) == 1 else name
        axes.fill_between(s, value - error, value + error, color=colour, alpha=0.2, linewidth=0)
        axes.plot(s, value, "o-", color=colour, markersize=3, linewidth=1.2, label=own)
        axes.plot(s[~is_bound], value[~is_bound], "o", color=colour, markersize=3, markerfacecolor="white")
    axes.fill_between(
        [], [], color=colour if len(names) == 1 else GREY, alpha=0.2, linewidth=0, label="error bar"
    )
    if names == ["J"]:
        axes.plot(ends, [factor * front.mean.value] * 2, color=BLUE, linewidth=0.8, label="its mean")
    for (source, found), (dashes, other) in zip(beside.items(), DASHES, strict=False):
        for k, name in enumerate(name for name in names if name in found):
            colour = INK if source == "handbook" or len(names) > 1 else other
            axes.plot(
                s,
                factor * found[name],
                linestyle=dashes,
                color=colour,
                linewidth=1.1,
                label=None if k else source,
            )
    # A flat curve should look flat.
    (low, high), least = axes.get_ylim(), 0.05 * factor * abs(values).max()
    axes.set(xlim=ends, ylim=(min(low, (low + high - least) / 2), max(high, (low + high + least) / 2)))
    if not is_straight and np.ptp(ends) > 45:
        step = 15 if np.ptp(ends) < 100 else 30 if np.ptp(ends) < 200 else 45
        ticks = step * np.arange(np.ceil(ends[0] / step - 1e-6), ends[1] / step + 1e-6)
        axes.set_xticks(ticks, [f"{tick % 360 if tick != 360 else tick:g}" for tick in ticks])
    chart(axes, "z over the thickness" if is_straight else "angle φ (deg)", label, title)
