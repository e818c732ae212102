"""Straight lines and circular arcs, many at a time. Points are complex numbers."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from meshes.geometry.shapes import Arc, Circle, GeometryError, Loop, Point, place

TURN = 2 * np.pi
LARGEST_COORDINATE = 1e30
BATCH = 500_000  # pairs of a point and a curve


def as_complex(vectors: NDArray) -> NDArray:
    """x + iy of real vectors, shape (..., 2). It shares their memory if they are contiguous."""
    return np.ascontiguousarray(vectors, dtype=float).view(complex)[..., 0]


def as_real(z: NDArray | complex) -> NDArray:
    """The real vectors (x, y) of complex numbers, along a new last axis."""
    return np.asarray(z, dtype=complex, order="C")[..., None].view(float)


def cross(a: ArrayLike, b: ArrayLike) -> NDArray:
    return (np.conj(a) * b).imag


def dot(a: ArrayLike, b: ArrayLike) -> NDArray:
    return (np.conj(a) * b).real


def xy(z: NDArray) -> NDArray:
    """Points or vectors with their components along a new first axis."""
    return np.array([z.real, z.imag])


@dataclass(frozen=True, eq=False)
class Curves:
    """Each runs from `start` (t = 0) to `end` (t = 1), turning left by `sweep` about `centre` if an arc."""

    start: NDArray
    end: NDArray
    sweep: NDArray
    centre: NDArray

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: NDArray | slice) -> "Curves":
        return Curves(self.start[which], self.end[which], self.sweep[which], self.centre[which])

    @cached_property
    def radius(self) -> NDArray:
        return abs(self.start - self.centre)

    @cached_property
    def length(self) -> NDArray:
        return np.where(self.sweep == 0, abs(self.end - self.start), self.radius * abs(self.sweep))

    def at(self, t: NDArray | float) -> NDArray:
        """Points; the curves run along the last axis of `t`."""
        on_line = self.start + t * (self.end - self.start)
        if not self.sweep.any():
            return on_line
        on_arc = self.start + (self.start - self.centre) * np.expm1(1j * self.sweep * t)
        return np.where(self.sweep == 0, on_line, on_arc)

    def direction(self, t: NDArray | float) -> NDArray:
        """Unit tangents."""
        on_arc = 1j * self.sweep * (self.at(t) - self.centre)
        return np.where(self.sweep == 0, self.end - self.start, on_arc) / self.length

    def nearest(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """Parameter and distance of the nearest point, each of shape (points, curves)."""
        return self.foot(z[:, None])

    def foot(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """The same, with the curves along the last axis of z."""
        t = dot(self.end - self.start, z - self.start) / self.length**2
        if (arcs := self.sweep != 0).any():
            # Measured from the middle, since a flat arc's centre is too far away to be subtracted.
            curved = self[arcs]
            half_turn = np.exp(0.5j * curved.sweep)
            offset = np.broadcast_to(z, t.shape)[..., arcs] - curved.at(0.5)
            seen = 1 + offset / ((curved.start - curved.centre) * half_turn)
            t[..., arcs] = 0.5 + np.angle(seen) / curved.sweep
        t = np.clip(t, 0, 1)
        return t, abs(z - self.at(t))

    def close_pairs(self, z: NDArray, reach: NDArray | float) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """Point, curve, parameter and distance, wherever a point is within reach of a curve.

        The cost goes with the number of such pairs, not with that of all pairs.
        """
        reach = np.broadcast_to(reach, len(self))
        curve, point = within(z, self.at(0.5), 0.5000001 * self.length + reach)
        t, distance = self[curve].foot(z[point])
        close = distance <= reach[curve]
        return point[close], curve[close], t[close], distance[close]

    def closest(self, z: NDArray, reach: NDArray | float) -> tuple[NDArray, NDArray, NDArray]:
        """For each point: the nearest curve within reach or −1, the parameter on it, and the distance."""
        point, curve, t, distance = self.close_pairs(z, reach)
        order = np.lexsort((distance, point))
        best = order[np.unique(point[order], return_index=True)[1]]
        found = np.full(len(z), -1), np.zeros(len(z)), np.full(len(z), np.inf)
        for column, values in zip(found, (curve, t, distance), strict=True):
            column[point[best]] = values[best]
        return found

    def encloses(self, z: NDArray) -> NDArray:
        """Whether this closed loop winds about each point."""
        if len(z) > 1 and len(z) * len(self) > BATCH:
            return np.concatenate([self.encloses(half) for half in np.array_split(z, 2)])
        z = z[:, None]
        seen = np.angle((self.end - z) * np.conj(self.start - z))
        # From within its circle an arc is seen to turn its own way, by up to a whole turn.
        sense = np.sign(self.sweep)
        from_within = np.where(abs(self.sweep) == TURN, TURN, (sense * seen) % TURN) * sense
        within = (sense != 0) & (abs(z - self.centre) < self.radius)
        return abs(np.where(within, from_within, seen).sum(axis=1)) > np.pi

    def crossings(self, tolerance: float) -> NDArray:
        """The points at which two of the curves cross."""
        found = [_line_crossings(self[self.sweep == 0])]
        middles = self.at(0.5)
        for k in np.flatnonzero(self.sweep):
            arc = self[k : k + 1]
            near = abs(middles - middles[k]) <= (self.length + arc.length) / 2 + tolerance
            lines, arcs = self[near & (self.sweep == 0)], self[np.flatnonzero((near & (self.sweep != 0))[:k])]
            for others, meet in ((lines, _circle_meets_lines), (arcs, _circle_meets_circles)):
                z = meet(arc.centre[0], arc.radius[0], others) if len(others) else middles[:0]
                if z.size:
                    gap = np.maximum(arc.nearest(z)[1][:, 0], others.nearest(z)[1].min(axis=1))
                    found.append(z[gap < tolerance])
        return np.concatenate(found)


def within(z: NDArray, centres: NDArray, radii: NDArray | float) -> tuple[NDArray, NDArray]:
    """The pairs of a circle and a point of z inside it."""
    found = KDTree(as_xy(z)).query_ball_point(as_xy(centres), radii, return_sorted=True)
    circles = np.repeat(np.arange(len(found)), [len(points) for points in found])
    return circles, np.fromiter(chain.from_iterable(found), dtype=int)


def as_xy(z: NDArray) -> NDArray:
    """Complex points as real ones, of shape (n, 2)."""
    return np.column_stack([z.real, z.imag])


def as_point(z: complex) -> Point:
    return float(z.real), float(z.imag)


def joined(parts: Sequence[Curves]) -> Curves:
    return Curves(
        *map(np.concatenate, zip(*((c.start, c.end, c.sweep, c.centre) for c in parts), strict=True))
    )


def checked_point(point: Point, name: str) -> complex:
    try:
        x, y = point
        z = complex(float(x), float(y))
    except (TypeError, ValueError):
        raise GeometryError(f"{name}: {point!r} is not a point (x, y)") from None
    if not abs(z) < LARGEST_COORDINATE:
        raise GeometryError(f"{name}: the point {place(z)} is not finite, or beyond {LARGEST_COORDINATE:g}")
    return z


def trace(path: Loop, name: str, closed: bool) -> Curves:
    """The curves of a path or a loop; `name` is for messages."""
    if isinstance(path, Circle):
        centre = checked_point(path.centre, name)
        if not 0 < path.radius < LARGEST_COORDINATE:
            raise GeometryError(f"{name}: the radius must be positive and finite, not {path.radius:g} m")
        east = np.array([centre + path.radius])
        return Curves(east, east, np.array([TURN]), np.array([centre]))

    points: list[complex] = []
    through: dict[int, complex] = {}
    for item in path:
        if not isinstance(item, Arc):
            points.append(checked_point(item, name))
        elif not points or len(points) - 1 in through:
            raise GeometryError(f"{name}: an arc must stand between two points")
        else:
            through[len(points) - 1] = checked_point(item.through, name)
    if closed and points and (points[-1] != points[0] or len(points) - 1 in through):
        points.append(points[0])
    if len(points) - 1 in through:
        raise GeometryError(f"{name}: an arc must stand between two points")
    if len(points) < (4 - bool(through) if closed else 2):
        raise GeometryError(f"{name} needs at least {'three' if closed else 'two'} different points")

    start, end = np.array(points[:-1]), np.array(points[1:])
    if (repeated := start == end).any():
        raise GeometryError(f"{name} repeats the point {place(start[repeated][0])}")
    sweep, centres = np.zeros(len(start)), np.zeros_like(start)
    for k, middle in through.items():
        sweep[k], centres[k] = _arc(start[k], middle, end[k], name)
    return Curves(start, end, sweep, centres)


def _arc(start: complex, middle: complex, end: complex, name: str) -> tuple[float, complex]:
    # The chords turn by half the sweep (inscribed angle theorem).
    sweep = 2 * cmath.phase((end - middle) * (middle - start).conjugate())
    if not 1e-6 < abs(sweep) < TURN - 1e-6:
        raise GeometryError(f"{name}: the three points of the arc through {place(middle)} lie on a line")
    return sweep, (start + end) / 2 + 0.5j * (end - start) / np.tan(sweep / 2)


def _line_crossings(lines: Curves) -> NDArray:
    along = lines.end - lines.start
    i, j = within(lines.at(0.5), lines.at(0.5), lines.length)  # the longer of two that cross finds the other
    skew = cross(along[i], along[j])
    i, j, skew = (each[abs(skew) > 1e-9 * lines.length[i] * lines.length[j]] for each in (i, j, skew))
    offset = lines.start[j] - lines.start[i]
    s, t = cross(offset, along[j]) / skew, cross(offset, along[i]) / skew
    return (lines.start[i] + s * along[i])[(s > 0) & (s < 1) & (t > 0) & (t < 1)]


def _circle_meets_lines(centre: complex, radius: float, lines: Curves) -> NDArray:
    along = lines.direction(0)
    foot = lines.start + dot(along, centre - lines.start) * along
    return _chord_ends(foot, along, radius**2 - abs(foot - centre) ** 2, radius)


def _circle_meets_circles(centre: complex, radius: float, arcs: Curves) -> NDArray:
    arcs = arcs[abs(arcs.centre - centre) > 1e-9 * radius]
    gap = abs(arcs.centre - centre)
    towards = (arcs.centre - centre) / gap
    reach = (gap**2 + radius**2 - arcs.radius**2) / (2 * gap)
    return _chord_ends(centre + reach * towards, 1j * towards, radius**2 - reach**2, radius)


def _chord_ends(middle: NDArray, along: NDArray, half_squared: NDArray, radius: float) -> NDArray:
    # A square root would turn the rounding error of a tangent point into two crossings.
    noise = 1e-11 * radius**2
    meets = half_squared > -noise
    half = np.sqrt(np.where(half_squared > noise, half_squared, 0))[meets] * along[meets]
    return np.concatenate([middle[meets] + half, middle[meets] - half])
