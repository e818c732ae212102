"""Closes gaps that exist only because a user's digits were rounded.

A crack's end is snapped to the boundary, and a crack's arc to the circular border of a region.
"""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import Curves, as_point, concatenate_curves, dot, path_curves
from meshes.geometry.shapes import Arc, Circle, Computed, Geometry, Path, Point, coordinate_rounding
from meshes.messages import Message, length, position

MAX_SNAP = 1e-3  # of the crack's last segment: nothing moves farther, and coarser digits count as exact
_ADVICE = "a gap within the rounding of the digits given. To keep the gap, give more digits or an expression"
_BORDER_NOTE = "{} was moved up to {} on to a region's border, " + _ADVICE
_MOUTH_NOTE = "{} was moved {} to the boundary at {}, " + _ADVICE + " (in Python, `meshes.geometry.Computed`)"


def snap_tolerance(point: Point, segment_length: float) -> complex:
    """Return how far x and y may each be moved, as dx + i dy in metres.

    A coordinate with few digits, such as 0.5 in (0.5, 0.866), is taken to be as precise as the other.
    """
    limit = MAX_SNAP * segment_length
    precise = [
        coordinate_rounding(x)
        for x in point
        if not isinstance(x, Computed) and coordinate_rounding(x) <= limit
    ]
    finest = min(precise, default=0.0)
    return complex(*(coordinate_rounding(x) if coordinate_rounding(x) <= limit else finest for x in point))


def snap_cracks(
    geometry: Geometry, boundary: Curves, regions: list[Curves], tolerance: float
) -> tuple[list[Curves], tuple[str, ...]]:
    """Return the curves of each crack after snapping, and a note for each move."""
    cracks, notes = [], list[str]()
    for k, path in enumerate(geometry.cracks, 1):
        name = f"crack {k}"
        if regions and any(isinstance(item, Arc) for item in path):
            path, distance = _snap_to_borders(path, name, concatenate_curves(regions), boundary, tolerance)
            if distance > tolerance:
                notes.append(Message(_BORDER_NOTE, name, length(distance)))
        crack = path_curves(path, name, closed=False)
        for end in (0, -1):
            ends = [complex(crack.start[0]), complex(crack.end[-1])]
            typed = cast(Point, path[end])
            mouth = _mouth_on_boundary(geometry, boundary, typed, crack.length[end], tolerance)
            if mouth is not None:
                notes.append(Message(_MOUTH_NOTE, name, length(abs(mouth - ends[end])), position(mouth)))
                ends[end] = mouth
                crack = path_curves([as_point(ends[0]), *path[1:-1], as_point(ends[-1])], name, closed=False)
        cracks.append(crack)
    return cracks, tuple(notes)


def _mouth_on_boundary(
    geometry: Geometry, boundary: Curves, end: Point, segment_length: float, tolerance: float
) -> complex | None:
    """The point of the boundary that a crack's end was meant to be, or None if the end is to stay."""
    z = complex(*map(float, end))
    gaps = boundary.project_all(np.array([z]))[1][0]
    gap, side = gaps.min(), boundary[np.array([gaps.argmin()])]
    if not tolerance <= gap < MAX_SNAP * segment_length:
        return None
    normal = (z - _projection(side, z)) / gap
    # A side between rounded corners also misses a point that was meant to be on it.
    slacks = [snap_tolerance(point, segment_length) for point in (end, *_typed_corners(geometry, side))]
    if gap > 1.001 * max(abs(normal.real) * slack.real + abs(normal.imag) * slack.imag for slack in slacks):
        return None
    mouth = _constrained_projection(side, z, normal, end)
    if abs(mouth - z) < MAX_SNAP * segment_length and side.distance(np.array([mouth]))[0] < tolerance:
        return mouth
    return None


def _projection(side: Curves, z: complex) -> complex:
    return side.at(side.project(np.array([z]))[0])[0]


def _constrained_projection(side: Curves, z: complex, normal: complex, typed: Point) -> complex:
    """The point of a side that z reaches without changing a `Computed` coordinate."""
    x_is_fixed, y_is_fixed = (isinstance(x, Computed) for x in typed)
    if not (x_is_fixed or y_is_fixed):
        return _projection(side, z)
    direction = complex(not x_is_fixed, not y_is_fixed)
    if abs(dot(normal, direction)) > 0.1:
        for _ in range(6):
            z = z + direction * float(dot(normal, _projection(side, z) - z) / dot(normal, direction))
    return z


def _typed_corners(geometry: Geometry, side: Curves) -> list[Point]:
    """The ends of a side as the user gave them, with their digits."""
    loops = (loop for loop in (geometry.outline, *geometry.holes) if not isinstance(loop, Circle))
    ends = side.start[0], side.end[0]
    return [p for loop in loops for p in loop if not isinstance(p, Arc) and complex(*map(float, p)) in ends]


def _snap_to_borders(
    crack: Path, name: str, borders: Curves, boundary: Curves, tolerance: float
) -> tuple[Path, float]:
    """Put a crack's arcs on the circular borders that they nearly follow. Also return how far it moved."""
    circles = borders[borders.sweep != 0]
    if not len(circles):
        return crack, 0.0
    items, distance = list(crack), 0.0
    for k, item in enumerate(crack):
        if not isinstance(item, Arc):
            continue
        typed = [p.through if isinstance(p, Arc) else p for p in items[k - 1 : k + 2]]
        z = np.array([complex(*map(float, point)) for point in typed])
        arc_length = path_curves(crack[k - 1 : k + 2], name, closed=False).length[0]
        slack = np.array([abs(snap_tolerance(point, arc_length)) for point in typed]) + tolerance
        gaps = circles.project_all(z)[1][1] / slack[1]
        centre, radius = circles.centre[gaps.argmin()], circles.radius[gaps.argmin()]
        if gaps.min() > 1 or (abs(abs(z - centre) - radius) > slack).any():
            continue
        snapped = centre + radius * (z - centre) / abs(z - centre)
        snapped[::2] = _snap_to_joints(snapped[::2], slack[::2], borders, boundary, tolerance)
        distance = max(distance, abs(snapped - z).max())
        start, through, end = ((Computed(point.real), Computed(point.imag)) for point in snapped)
        items[k - 1 : k + 2] = start, Arc(through), end
    return items, distance


def _snap_to_joints(
    ends: NDArray, slack: NDArray, borders: Curves, boundary: Curves, tolerance: float
) -> NDArray:
    """Move an arc's ends on to a nearby corner of the border, or to where it meets the boundary."""
    joints = np.concatenate([borders.start, concatenate_curves([boundary, borders]).crossings(tolerance)])
    nearest = joints[abs(ends[:, None] - joints).argmin(axis=1)]
    return np.where(abs(nearest - ends) <= 2 * slack, nearest, ends)
