"""One front in words and tables."""

from collections.abc import Iterator, Sequence
from math import floor, log10

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fem.results import Front, FrontPoint
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH
from verification.studies.solve.solid_answer import MODES
from verification.views.document import Table, deviation
from verification.views.plots.fronts import Beside, along

UNBOUND = "* Near a free surface, where the tolerance does not bind the error bar."
EXTRAPOLATED = "extrapolated"


def worst(front: Front) -> FrontPoint:
    """Of the points that the tolerance binds; the first, of two that are alike."""
    points = [point for point in front.points if point.is_bound] or front.points
    largest = max(point.J.value for point in points)
    return next(point for point in points if point.J.value >= largest - 1e-9 * abs(largest))


def quantities(front: Front) -> list[str]:
    """The K that are not zero; or J, where there is no K or its phase depends on the unit of length."""
    return ["J"] if front.K_mean is None or front.epsilon else _modes(front)


def _modes(front: Front) -> list[str]:
    if front.K_mean is None:
        return []
    acting = [name for name in MODES if (abs(along(front, name)) > along(front, name, "error")).any()]
    return acting or ["K_I"]


def is_alike(one: Front, other: Front) -> bool:
    """As mirror images are."""
    names = ["J", *_modes(one)]
    if _modes(one) != _modes(other) or [p.angle for p in one.points] != [p.angle for p in other.points]:
        return False
    return all((abs(along(one, n) - along(other, n)) < 1e-3 * along(one, n, "error")).all() for n in names)


def located(front: Front, x: ArrayLike, units: System) -> str:
    return units.point(np.where(np.abs(x) > 1e-9 * front.length, x, 0).tolist(), 4)


def course(front: Front, units: System) -> str:
    length = units.show(front.length, LENGTH, digits=4)
    if front.is_closed:
        centre = front.curve.at(np.array([0, np.pi])).mean(axis=0)
        return f"Closed, and {length} long, about {located(front, centre, units)}."
    start, end = (located(front, x, units) for x in front.curve.at(np.array(front.span)))
    return f"From {start} to {end}, {length} long."


def tables(front: Front, beside: Beside, units: System) -> Iterator[str | Table]:
    """With several modes, J and what stands beside them take a second table."""
    modes, is_straight = _modes(front), front.points[0].angle is None
    rows, size = _listed(front, modes or ["J"]), max((abs(along(front, K)).max() for K in modes), default=0)
    per_K, K_unit = units.scale(size, INTENSITY)
    scales = {"J": units.scale(along(front, "J"), ENERGY_RATE)} | dict.fromkeys(modes, (per_K, K_unit))

    def plain(K: NDArray, digits: int) -> list[str]:
        places = max(0, digits - 1 - floor(log10(per_K * size or 1)))
        return ["" if np.isnan(each) else f"{per_K * each:z.{places}f}" for each in K]

    own = {
        f"{name} ({unit})": [str(getattr(point, name) * factor) for point in front.points]
        for name, (factor, unit) in scales.items()
    }
    others, prefix = {}, {name: f"{name} " * (len(modes) > 1) for name in modes}
    for name in modes if front.points[0].K_extrapolated else ():
        extrapolated = np.array([point.K_extrapolated for point in front.points])[:, MODES.index(name)]
        others[prefix[name] + EXTRAPOLATED] = plain(extrapolated, 4)
    for name in (name for name in modes if name in beside.get("handbook", ()) and not is_straight):
        others[f"{prefix[name]}handbook"] = plain(beside["handbook"][name], 5)
        others[f"{prefix[name]}off by"] = _deviations(front, name, beside["handbook"][name])
    place = {"z/thickness" if is_straight else "φ": list(map(_station, front.points))}
    J, *Ks = own.items()
    for columns in (own | others,) if len(modes) < 2 else (dict(Ks), dict([J]) | others):
        cells = [[column[k] for column in (place | columns).values()] for k in rows]
        yield Table([*place, *columns], cells, [*columns]).trimmed()
    if not all(front.points[k].is_bound for k in rows):
        yield UNBOUND
    if modes and (zero := [name for name in MODES if name not in modes]):
        yield f"{' and '.join(zero)}: zero, within the error bar."
    if front.epsilon:
        yield f"On this interface ε = {front.epsilon:.6f}; K_I + iK_II is the complex K of K (r/1 m)^(iε)."


def _deviations(front: Front, name: str, theirs: NDArray) -> list[str]:
    """Empty where the handbook has no value, or our own K is too near to zero to divide by."""
    return [
        deviation(None if np.isnan(value) else value, getattr(point, name))
        for value, point in zip(theirs, front.points, strict=True)
    ]


def _listed(front: Front, names: Sequence[str]) -> list[int]:
    """The points that a table has room for: the ends, the extremes and some at even steps."""
    step = 30 if len(front.points) > 50 else 15
    rows = {0, front.points.index(worst(front))} | (set() if front.is_closed else {len(front.points) - 1})
    for k, point in enumerate(front.points):
        is_even = k % 2 == 1 if point.angle is None else point.angle % step == 0 or len(front.points) < 10
        rows |= {k} if is_even else set()
    for name in names:
        values, errors = along(front, name), along(front, name, "error")
        for signed in (values, -values):
            top = int((signed >= signed.max() - 1e-3 * errors).argmax())  # the first, of two that are alike
            rows |= {top} if signed[top] > signed[list(rows)].max() + errors[top] else set()
    return sorted(rows)


def _station(point: FrontPoint) -> str:
    place = f"{point.position:.2f}" if point.angle is None else f"{point.angle:g}°"
    return place if point.is_bound else f"{place} *"
