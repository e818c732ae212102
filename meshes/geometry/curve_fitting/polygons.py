"""A loop of many short sides: its curvature and noise, and what else touches it or runs along it.

A position on a polygon is the index of a side plus the parameter t on that side.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import (
    Curves,
    as_point,
    box_diagonal,
    checked_point,
    cross,
    path_curves,
    segments,
    xy,
)
from meshes.geometry.shapes import Arc, Circle, Loop, Path, Point, coordinate_rounding

MANY_POINTS = 12  # a shorter path is left as it is
CORNER_ANGLE = np.radians(20)  # a sharper turn between two sides is a corner
COARSEST_ROUNDING = 2e-3  # of the loop's size: coarser coordinates are exact, as on a drawing
MIN_BENDS = 24  # it takes this many to tell noise from shape
NOISE_FLOOR = 0.02  # of a side: scatter below it is noise, whatever the digits say


@dataclass(frozen=True, eq=False)
class Polygon:
    """A closed loop whose side k starts at vertex k. Indices wrap round, and lengths are in metres."""

    sides: Curves
    rounding: float = 0.0  # of a typical coordinate
    repeats: int = 0  # points that rounding made equal to the one before; then even a staircase is a curve

    @cached_property
    def size(self) -> float:
        return box_diagonal(self.sides.start)

    @cached_property
    def roundoff(self) -> float:
        """The distance that floating-point error alone can account for."""
        return max(1e-13 * self.size, 2e-15 * float(abs(self.sides.start).max()))

    @cached_property
    def tolerance(self) -> float:
        """A point within this distance of the loop is on it."""
        return max(1e-8 * float(self.sides.length.min()), self.roundoff)

    @cached_property
    def turns(self) -> NDArray:
        """The angle through which the loop turns left at each vertex, in radians."""
        return np.angle(self.sides.direction(0) / np.roll(self.sides.direction(1), 1))

    @cached_property
    def shorter_side(self) -> NDArray:
        """The length of the shorter of the two sides at each vertex."""
        return np.minimum(self.sides.length, np.roll(self.sides.length, 1))

    @cached_property
    def is_bend(self) -> NDArray:
        """Whether the loop turns at each vertex by more than roundoff."""
        return abs(self.turns) * self.shorter_side > 8 * self.roundoff

    @cached_property
    def is_corner(self) -> NDArray:
        """Whether the loop turns at each vertex by more than a curve and its noise would."""
        return abs(self.turns) > CORNER_ANGLE + np.minimum(4 * self.noise / self.shorter_side, np.pi / 2)

    @cached_property
    def touches_arc(self) -> NDArray:
        """Whether an arc starts or ends at each vertex."""
        is_arc = self.sides.sweep != 0
        return is_arc | np.roll(is_arc, 1)

    @cached_property
    def curvature(self) -> NDArray:
        """The discrete curvature at each vertex."""
        return 2 * self.turns / (self.sides.length + np.roll(self.sides.length, 1))

    @cached_property
    def noise(self) -> float:
        """How far rounding has thrown the points off their curve, judged by the scatter of the curvature."""
        scatter = np.roll(self.curvature, 1) - 2 * self.curvature + np.roll(self.curvature, -1)
        # The scatter of noise changes sign from point to point; that of a coarsely sampled curve does not.
        if (scatter * np.roll(scatter, 1) > 0)[self.is_bend].sum() > self.is_bend.sum() / 2:
            return 0.0
        scatter = abs(scatter * self.shorter_side**2)[self.is_bend]
        gentle_bends = (abs(self.turns[self.is_bend]) < np.pi / 3).sum()
        if max(gentle_bends, min(self.repeats, len(scatter))) < MIN_BENDS:
            return 0.0
        by_digits = np.sqrt(2) * self.rounding if self.rounding < COARSEST_ROUNDING * self.size else 0.0
        return float(min(np.median(scatter), max(by_digits, NOISE_FLOOR * np.median(self.shorter_side))))

    @cached_property
    def fit_tolerance(self) -> NDArray:
        """How far a fitted arc may pass from each vertex: the local sagitta of the sides, plus the noise."""
        sagittas = np.pad(abs(self.turns) * self.shorter_side / 8, 7, mode="wrap")
        sagitta = np.median(np.lib.stride_tricks.sliding_window_view(sagittas, 15), axis=1)
        sagitta = sagitta.clip(max=CORNER_ANGLE * self.shorter_side / 8)
        return np.maximum(sagitta, 1e-4 * self.shorter_side) + 2 * self.noise

    def points(self, first: int, last: int) -> NDArray:
        """The vertices from `first` to `last`, inclusive."""
        return self.sides.start.take(np.arange(first, last + 1), mode="wrap")

    def positions(self, z: NDArray, reach: NDArray | float) -> NDArray:
        """Return each point's position on the loop, or NaN if it is out of reach."""
        positions, is_point = np.full(len(z), np.nan), ~np.isnan(z)
        side, t, _ = self.sides.closest(z[is_point], reach)
        t = np.where(abs(t - t.round()) * self.sides.length[side] <= 2 * self.tolerance, t.round(), t)
        positions[is_point] = np.where(side >= 0, (side + t) % len(self.sides), np.nan)
        return positions

    def overlaps(self, z: NDArray) -> list["Overlap"]:
        """Find where the straight segments of a path, given as by `path_points`, follow the loop."""
        if len(z) < 2:
            return []
        count, at = len(self.sides), self.positions(z, self.tolerance)
        arc_length = np.concatenate([[0], np.cumsum(self.sides.length)])
        advance = np.diff(np.interp(at, np.arange(count + 1), arc_length))
        advance -= arc_length[-1] * np.round(advance / arc_length[-1])
        middles = self.positions((z[1:] + z[:-1]) / 2, 2 * self.tolerance)
        follows = (abs(advance) - abs(np.diff(z)) < 8 * self.tolerance) & ~np.isnan(middles)
        sense = np.where(follows, np.sign(advance), 0)
        travel = (np.diff(at) * sense) % count * sense
        changes = np.flatnonzero(np.diff(sense, prepend=0, append=0)).tolist()
        return [Overlap(a, b, at[a], at[b], travel[a:b].sum()) for a, b in pairwise(changes) if sense[a]]

    def is_covered(self, lines: Curves) -> NDArray:
        """Whether each side shares some length with one of the lines."""
        is_covered = np.zeros(len(self.sides), dtype=bool)
        for t in (0.001, 0.999):
            side, line, _, _ = lines.close_pairs(self.sides.at(t), self.tolerance)
            is_parallel = abs(cross(self.sides[side].direction(0), lines[line].direction(0))) < 1e-6
            is_covered[side[is_parallel]] = True
        is_covered[self.sides.close_pairs(lines.at(0.5), self.tolerance)[1]] = True
        return is_covered

    def is_within_sagitta(self, at: float, z: complex, slack: float) -> bool:
        """Whether a point near a position is between the side and the curve that the side stands for."""
        k, t = int(at), at % 1
        side, ends = self.sides[k : k + 1], np.array([k, k + 1]) % len(self.sides)
        curvatures = self.curvature[ends[~self.is_corner[ends]]]
        bulges = np.append(-0.65 * curvatures * t * (1 - t) * side.length[0] ** 2, 0)
        offset = z - side.at(t)[0]
        to_the_left = np.copysign(abs(offset), cross(side.direction(0)[0], offset))
        return bool(bulges.min() - slack <= to_the_left <= bulges.max() + slack)

    def points_on_circle(self, circle: Circle) -> list[Point]:
        """The loop's one long row of vertices on a circle, or an empty list."""
        radii = abs(self.sides.start - checked_point(circle.centre, "a circle"))
        is_off = abs(radii - circle.radius) > self.noise + 10 * self.roundoff
        starts = np.flatnonzero(~is_off & np.roll(is_off, 1))
        count = (~is_off).sum()
        if count < MANY_POINTS or len(starts) > 1 or self.sides.sweep.any():
            return []
        if not is_off.any():
            return [as_point(z) for z in self.points(0, count)]
        return [as_point(z) for z in self.points(starts[0], starts[0] + count - 1)]


@dataclass(frozen=True)
class Overlap:
    """The items `first` to `last` of a path, which follow a polygon from position `start` to `end`."""

    first: int
    last: int
    start: float
    end: float
    travel: float  # the number of sides passed, negative against the polygon's direction


def has_many_points(path: Loop | str) -> TypeGuard[Path]:
    return not isinstance(path, str | Circle) and len(path) >= MANY_POINTS


def path_points(path: Loop, name: str) -> NDArray:
    """The items of a path as x + iy, with NaN for each arc. A circle has none."""
    items = () if isinstance(path, Circle) else path
    return np.array([np.nan if isinstance(p, Arc) else checked_point(p, name) for p in items], dtype=complex)


def without_repeats(path: Path, name: str, closed: bool) -> list[Point | Arc]:
    """Drop each point that repeats the one before it.

    Rounding makes neighbours equal, and a computed loop ends a rounding error from its start.
    """
    z = path_points(path, name)
    roundoff = 4e-15 * np.nanmax(abs(z), initial=0)
    is_repeat = abs(np.diff(z, prepend=np.nan)) <= roundoff
    items = [path[k] for k in np.flatnonzero(~is_repeat).tolist()]
    return items[:-1] if closed and abs(z[-1] - z[0]) <= roundoff else items


def polygon_of(loop: Path, name: str) -> Polygon:
    """The polygon of a user's loop, with an estimate of how its coordinates were rounded."""
    items = without_repeats(loop, name, closed=True)
    sides = path_curves(items, name, closed=True)
    sample = [p for p in loop[:: 1 + len(loop) // 500] if not isinstance(p, Arc)]
    by_digits = np.quantile([min(map(coordinate_rounding, point)) for point in sample] or [0], 0.75)
    return Polygon(sides, max(float(by_digits), _grid_spacing(sides.start) / 2), len(loop) - len(items))


def straight_segments(z: NDArray, left_out: Sequence[Overlap] = ()) -> Curves:
    """The straight segments of a path given as by `path_points`, except those in some overlaps."""
    is_kept = abs(np.diff(z)) > 0
    for overlap in left_out:
        is_kept[overlap.first : overlap.last] = False
    return segments(z[:-1][is_kept], z[1:][is_kept])


def _grid_spacing(z: NDArray) -> float:
    """The step that all coordinates keep to, or 0. It shows a rounding that a change of units has hidden."""
    steps = abs(np.diff(np.sort(xy(z))))
    steps = steps[steps > 1e-9 * steps.sum()]
    multiples = steps / steps.min()
    return float(steps.min()) if abs(multiples - multiples.round()).max() < 1e-3 else 0.0
