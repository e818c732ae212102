"""Arrays of straight lines and circular arcs. Points are complex numbers x + iy, in metres."""

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from meshes.geometry.shapes import Arc, Circle, GeometryError, Loop, Point
from meshes.messages import Message, length, position

FULL_TURN = 2 * np.pi
LARGEST_COORDINATE = 1e30
BATCH = 500_000  # the most pairs of a point and a curve that are held in memory at once


def as_complex(vectors: NDArray) -> NDArray:
    """Real vectors of shape (..., 2) as x + iy. The result shares their memory if they are contiguous."""
    return np.ascontiguousarray(vectors, dtype=float).view(complex)[..., 0]


def as_real(z: NDArray | complex) -> NDArray:
    """Complex numbers as real vectors (x, y), along a new last axis."""
    return np.asarray(z, dtype=complex, order="C")[..., None].view(float)


def cross(a: ArrayLike, b: ArrayLike) -> NDArray:
    """The z component of the cross product of plane vectors that are given as complex numbers."""
    return (np.conj(a) * b).imag


def dot(a: ArrayLike, b: ArrayLike) -> NDArray:
    """The scalar product of plane vectors that are given as complex numbers."""
    return (np.conj(a) * b).real


def xy(z: NDArray) -> NDArray:
    """Complex numbers as real vectors (x, y), along a new first axis."""
    return np.array([z.real, z.imag])


def mirror_images(z: Any, lines: Iterable[tuple[complex, complex]]) -> list[Any]:
    """Return a point or an array, and its images in some lines, each a point and a unit direction.

    Bit k of an image's index says whether line k reflects it.
    """
    images = [z]
    for origin, along in lines:
        images += [origin + along**2 * (image - origin).conjugate() for image in images]
    return images


def signed_area(z: NDArray) -> NDArray:
    """The area of polygons with their corners along the last axis of z; positive if anticlockwise."""
    arms = z - z[..., :1]
    return cross(arms, np.roll(arms, -1, axis=-1)).sum(axis=-1) / 2


def box_diagonal(z: NDArray) -> float:
    """The diagonal of the points' bounding box."""
    return float(np.hypot(np.ptp(z.real), np.ptp(z.imag)))


@dataclass(frozen=True, eq=False)
class Curves:
    """Lines and arcs, each from `start` (t = 0) to `end` (t = 1). Every field has the shape (curves,).

    An arc turns left about `centre` through `sweep` radians. A line has a sweep of zero.
    """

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
        """The points at the parameters t, whose last axis runs over the curves."""
        on_line = self.start + t * (self.end - self.start)
        if not self.sweep.any():
            return on_line
        on_arc = self.start + (self.start - self.centre) * np.expm1(1j * self.sweep * t)
        return np.where(self.sweep == 0, on_line, on_arc)

    def sample(self, count: int) -> NDArray:
        """`count` evenly spaced points on each curve, in order and without its end."""
        return self.at(np.linspace(0, 1, count, endpoint=False)[:, None]).T.ravel()

    def direction(self, t: NDArray | float) -> NDArray:
        """The unit tangents at the parameters t."""
        on_arc = 1j * self.sweep * (self.at(t) - self.centre)
        return np.where(self.sweep == 0, self.end - self.start, on_arc) / self.length

    def project_all(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """Project every point on to every curve. Return t and the distance, each (points, curves)."""
        return self.project(z[:, None])

    def distance(self, z: NDArray) -> NDArray:
        """The distance from each point to the nearest curve, in the shape of z."""
        batches = np.array_split(z.ravel(), 1 + z.size * len(self) // BATCH)
        return np.concatenate([self.project_all(batch)[1].min(axis=1) for batch in batches]).reshape(z.shape)

    def project(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """Project points on to the curves, which run along the last axis of z. Return t and the distance."""
        t = dot(self.end - self.start, z - self.start) / self.length**2
        arcs = self.sweep != 0
        if arcs.any():
            # Measured from the middle, since a flat arc's centre is too far away to be subtracted.
            curved = self[arcs]
            half_turn = np.exp(0.5j * curved.sweep)
            offset = np.broadcast_to(z, t.shape)[..., arcs] - curved.at(0.5)
            seen = 1 + offset / ((curved.start - curved.centre) * half_turn)
            t[..., arcs] = 0.5 + np.angle(seen) / curved.sweep
        t = np.clip(t, 0, 1)
        return t, abs(z - self.at(t))

    def close_pairs(self, z: NDArray, reach: NDArray | float) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """Find every pair of a point and a curve within `reach` of each other.

        Return the point's index, the curve's index, t and the distance, each of shape (pairs,). The cost
        grows with the number of such pairs, not with that of all pairs.
        """
        reach = np.broadcast_to(reach, len(self))
        curve, point = points_in_circles(z, self.at(0.5), 0.5000001 * self.length + reach)
        t, distance = self[curve].project(z[point])
        close = distance <= reach[curve]
        return point[close], curve[close], t[close], distance[close]

    def closest(self, z: NDArray, reach: NDArray | float) -> tuple[NDArray, NDArray, NDArray]:
        """Return each point's nearest curve within `reach` (or −1), t on it, and the distance."""
        point, curve, t, distance = self.close_pairs(z, reach)
        order = np.lexsort((distance, point))
        best = order[np.unique(point[order], return_index=True)[1]]
        columns = np.full(len(z), -1), np.zeros(len(z)), np.full(len(z), np.inf)
        for column, values in zip(columns, (curve, t, distance), strict=True):
            column[point[best]] = values[best]
        return columns

    def encloses(self, z: NDArray) -> NDArray:
        """Whether each point is inside this closed loop, by its winding number."""
        if len(z) > 1 and len(z) * len(self) > BATCH:
            return np.concatenate([self.encloses(half) for half in np.array_split(z, 2)])
        z = z[:, None]
        subtended = np.angle((self.end - z) * np.conj(self.start - z))
        # From within its circle an arc is seen to turn its own way, by up to a whole turn.
        sense = np.sign(self.sweep)
        from_within = (
            np.where(abs(self.sweep) == FULL_TURN, FULL_TURN, (sense * subtended) % FULL_TURN) * sense
        )
        is_in_circle = (sense != 0) & (abs(z - self.centre) < self.radius)
        return abs(np.where(is_in_circle, from_within, subtended).sum(axis=1)) > np.pi

    def crossings(self, tolerance: float) -> NDArray:
        """The points at which two of the curves cross."""
        points = [_line_crossings(self[self.sweep == 0])]
        middles = self.at(0.5)
        for k in np.flatnonzero(self.sweep):
            arc = self[k : k + 1]
            near = abs(middles - middles[k]) <= (self.length + arc.length) / 2 + tolerance
            lines, arcs = self[near & (self.sweep == 0)], self[np.flatnonzero((near & (self.sweep != 0))[:k])]
            for others, meet in ((lines, _circle_meets_lines), (arcs, _circle_meets_circles)):
                z = meet(arc.centre[0], arc.radius[0], others) if len(others) else middles[:0]
                if z.size:
                    gap = np.maximum(arc.project_all(z)[1][:, 0], others.project_all(z)[1].min(axis=1))
                    points.append(z[gap < tolerance])
        return np.concatenate(points)


def segments(start: NDArray, end: NDArray) -> Curves:
    """Straight lines between pairs of points."""
    return Curves(start, end, np.zeros(len(start)), np.zeros(len(start), dtype=complex))


def polyline(z: NDArray) -> Curves:
    """Straight lines from each point to the next."""
    return segments(z[:-1], z[1:])


def arcs_through(start: NDArray, middle: NDArray, end: NDArray) -> Curves:
    """The arcs through triples of points, none of which may be collinear."""
    sweep = 2 * np.angle((end - middle) / (middle - start))
    return Curves(start, end, sweep, _arc_centre(start, end, sweep))


def douglas_peucker(z: NDArray, tolerance: float) -> list[int]:
    """The rising indices of the points to keep, so that the polyline moves by no more than `tolerance`."""
    kept, pending = [0, len(z) - 1], [(0, len(z) - 1)]
    while pending:
        first, last = pending.pop()
        chord, offsets = z[last] - z[first], z[first:last] - z[first]
        if chord:
            offsets = offsets - chord * (offsets / chord).real.clip(0, 1)
        if abs(offsets).max() > tolerance:
            farthest = first + int(abs(offsets).argmax())
            kept.append(farthest)
            pending += [(first, farthest), (farthest, last)]
    return sorted(kept)


def points_in_circles(z: NDArray, centres: NDArray, radii: NDArray | float) -> tuple[NDArray, NDArray]:
    """Return the indices of a circle and of a point of z inside it, for every such pair."""
    inside = KDTree(as_real(z)).query_ball_point(as_real(centres), radii, return_sorted=True)
    circles = np.repeat(np.arange(len(inside)), [len(points) for points in inside])
    return circles, np.fromiter(chain.from_iterable(inside), dtype=int)


def as_point(z: complex) -> Point:
    return float(z.real), float(z.imag)


def concatenate_curves(parts: Sequence[Curves]) -> Curves:
    """Concatenate arrays of curves."""
    return Curves(
        *map(np.concatenate, zip(*((c.start, c.end, c.sweep, c.centre) for c in parts), strict=True))
    )


def checked_point(point: Point, name: str) -> complex:
    """A user's point as x + iy. `name` says in a refusal whose point it is."""
    try:
        x, y = point
        z = complex(float(x), float(y))
    except (TypeError, ValueError):
        raise GeometryError(f"{name}: {point!r} is not a point (x, y)") from None
    if not abs(z) < LARGEST_COORDINATE:
        raise GeometryError(
            Message("{}: the point {} is not finite, or beyond {:g}", name, position(z), LARGEST_COORDINATE)
        )
    return z


def path_curves(path: Loop, name: str, closed: bool) -> Curves:
    """The lines and arcs of a user's path or loop. `name` says in a refusal which one it is."""
    if isinstance(path, Circle):
        centre = checked_point(path.centre, name)
        if not 0 < path.radius < LARGEST_COORDINATE:
            raise GeometryError(
                Message("{}: the radius must be positive and finite, not {}", name, length(path.radius, 6))
            )
        east = np.array([centre + path.radius])
        return Curves(east, east, np.array([FULL_TURN]), np.array([centre]))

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
    needs_three = closed and not through  # a loop repeats its first point, and one with an arc may have two
    if len(points) < 2 + closed + needs_three:
        raise GeometryError(f"{name} needs at least {'three' if closed else 'two'} different points")

    start, end = np.array(points[:-1]), np.array(points[1:])
    if (start == end).any():
        raise GeometryError(Message("{} repeats the point {}", name, position(start[start == end][0])))
    sweep, centres = np.zeros(len(start)), np.zeros_like(start)
    for k, middle in through.items():
        sweep[k], centres[k] = _arc(start[k], middle, end[k], name)
    return Curves(start, end, sweep, centres)


def _arc(start: complex, middle: complex, end: complex, name: str) -> tuple[float, complex]:
    # The chords turn by half the sweep (inscribed angle theorem).
    sweep = 2 * cmath.phase((end - middle) * (middle - start).conjugate())
    if not 1e-6 < abs(sweep) < FULL_TURN - 1e-6:
        raise GeometryError(
            Message("{}: the three points of the arc through {} lie on a line", name, position(middle))
        )
    return sweep, _arc_centre(start, end, sweep)


def _arc_centre(start: Any, end: Any, sweep: Any) -> Any:
    return (start + end) / 2 + 0.5j * (end - start) / np.tan(sweep / 2)


def _line_crossings(lines: Curves) -> NDArray:
    along = lines.end - lines.start
    i, j = points_in_circles(
        lines.at(0.5), lines.at(0.5), lines.length
    )  # the longer of two that cross finds the other
    skew = cross(along[i], along[j])
    is_skew = abs(skew) > 1e-9 * lines.length[i] * lines.length[j]
    i, j, skew = i[is_skew], j[is_skew], skew[is_skew]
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
