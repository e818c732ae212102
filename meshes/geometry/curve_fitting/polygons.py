"""One loop of many sides, and what else in the problem touches it or runs along it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting.segmentation import Polygon
from meshes.geometry.curves import Curves, as_point, checked_point, cross, trace, xy
from meshes.geometry.shapes import Arc, Circle, Loop, Path, Point, rounding

MANY = 12  # points; a shorter path is left as it is


@dataclass(frozen=True)
class Run:
    """The items `first` to `last` of a path lie along a loop, from one position through so many sides."""

    first: int
    last: int
    start: float
    end: float
    travel: float  # negative against the loop's way


def is_long(path: Loop | str) -> TypeGuard[Path]:
    return not isinstance(path, str | Circle) and len(path) >= MANY


def points_of(path: Loop, name: str) -> NDArray:
    """One for each item; NaN stands for an arc."""
    items = () if isinstance(path, Circle) else path
    return np.array([np.nan if isinstance(p, Arc) else checked_point(p, name) for p in items], dtype=complex)


def without_repeats(path: Path, name: str, closed: bool) -> list[Point | Arc]:
    """Rounding makes neighbours equal, and a computed loop ends a rounding error from its start."""
    z = points_of(path, name)
    blur = 4e-15 * np.nanmax(abs(z), initial=0)
    items = [
        item
        for item, repeats in zip(path, abs(np.diff(z, prepend=np.nan)) <= blur, strict=True)
        if not repeats
    ]
    return items[:-1] if closed and abs(z[-1] - z[0]) <= blur else items


def polygon_of(loop: Path, name: str) -> Polygon:
    sides = trace(items := without_repeats(loop, name, closed=True), name, closed=True)
    some = [p for p in loop[:: 1 + len(loop) // 500] if not isinstance(p, Arc)]
    digits = np.quantile([min(map(rounding, point)) for point in some] or [0], 0.75)
    return Polygon(sides, max(float(digits), _grid(sides.start) / 2), len(loop) - len(items))


def _grid(z: NDArray) -> float:
    """The step that all coordinates keep to, or 0. It shows a rounding that a change of units has hidden."""
    steps = abs(np.diff(np.sort(xy(z))))
    steps = steps[steps > 1e-9 * steps.sum()]
    multiples = steps / steps.min()
    return float(steps.min()) if abs(multiples - multiples.round()).max() < 1e-3 else 0.0


def on_circle(polygon: Polygon, circle: Circle) -> list[Point]:
    """The loop's one long run of points on a circle, if it has one."""
    z = polygon.sides.start
    off = (
        abs(abs(z - checked_point(circle.centre, "a circle")) - circle.radius)
        > polygon.noise + 10 * polygon.exact
    )
    first = np.flatnonzero(~off & np.roll(off, 1))
    if (~off).sum() < MANY or len(first) > 1 or polygon.sides.sweep.any():
        return []
    start = int(first[0]) if off.any() else 0
    return [as_point(each) for each in polygon.points(start, start + (~off).sum() - off.any())]


def touch(polygon: Polygon) -> float:
    """A point this near to the loop is on it."""
    return max(1e-8 * float(polygon.sides.length.min()), polygon.exact)


def positions(polygon: Polygon, z: NDArray, reach: NDArray | float) -> NDArray:
    """Of each point: the number of its side plus the parameter on that, or NaN if it is out of reach."""
    found, given = np.full(len(z), np.nan), np.flatnonzero(~np.isnan(z))
    side, t, _ = polygon.sides.closest(z[given], reach)
    t = np.where(abs(t - t.round()) * polygon.sides.length[side] <= 2 * touch(polygon), t.round(), t)
    found[given] = np.where(side >= 0, (side + t) % len(polygon.sides), np.nan)
    return found


def runs(polygon: Polygon, z: NDArray) -> list[Run]:
    """Where the straight steps of a path, given as by `points_of`, follow the loop."""
    count, at = len(polygon.sides), positions(polygon, z, touch(polygon))
    reached = np.concatenate([[0], np.cumsum(polygon.sides.length)])
    way = np.diff(np.interp(at, np.arange(count + 1), reached))
    way -= reached[-1] * np.round(way / reached[-1])
    middles = positions(polygon, (z[1:] + z[:-1]) / 2, 2 * touch(polygon))
    follows = (abs(way) - abs(np.diff(z)) < 8 * touch(polygon)) & ~np.isnan(middles)
    sense = np.where(follows, np.sign(way), 0)
    travel = (np.diff(at) * sense) % count * sense
    changes = np.flatnonzero(np.diff(sense, prepend=0, append=0)).tolist()
    return [Run(a, b, at[a], at[b], travel[a:b].sum()) for a, b in pairwise(changes) if sense[a]]


def steps(z: NDArray, left_out: Sequence[Run] = ()) -> Curves:
    """The straight steps of a path, but for some runs."""
    use = abs(np.diff(z)) > 0
    for run in left_out:
        use[run.first : run.last] = False
    return Curves(z[:-1][use], z[1:][use], np.zeros(use.sum()), np.zeros(use.sum(), dtype=complex))


def covered(polygon: Polygon, lines: Curves) -> NDArray:
    """Whether each side has a stretch in common with one of the lines."""
    sides, reach = polygon.sides, touch(polygon)
    found = np.zeros(len(sides), dtype=bool)
    for t in (0.001, 0.999):
        side, line, _, _ = lines.close_pairs(sides.at(t), reach)
        found[side[abs(cross(sides[side].direction(0), lines[line].direction(0))) < 1e-6]] = True
    found[sides.close_pairs(lines.at(0.5), reach)[1]] |= True
    return found


def lies_between(polygon: Polygon, position: float, z: complex, slack: float) -> bool:
    """Whether a point is on a side, on the curve that the side stands for, or between the two."""
    k, t = int(position), position % 1
    side = polygon.sides[k : k + 1]
    ends = polygon.curvature.take([k, k + 1], mode="wrap")[~polygon.is_corner.take([k, k + 1], mode="wrap")]
    bulges = np.append(-0.65 * ends * t * (1 - t) * side.length[0] ** 2, 0)
    offset = z - side.at(t)[0]
    left = np.copysign(abs(offset), cross(side.direction(0)[0], offset))
    return bool(bulges.min() - slack <= left <= bulges.max() + slack)
