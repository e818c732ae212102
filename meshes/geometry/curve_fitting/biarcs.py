"""Joins a loop's segments into an arc spline, whose tangent is continuous except at corners.

Between two knots runs a line, one arc, or a biarc: two arcs that meet with a common tangent.
"""

import cmath
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from meshes.geometry.curve_fitting.polygons import CORNER_ANGLE, Polygon
from meshes.geometry.curve_fitting.segmentation import Segment
from meshes.geometry.curves import as_point
from meshes.geometry.shapes import Arc, Point

END_SLOPE = 12  # an arc that misses its points by e is out by up to 12 e/length in its direction at the ends
MIN_HALF_SWEEP = 1e-5  # radians; a flatter arc is a line
SYMMETRY_TOLERANCE = 1e-8  # radians by which the two end tangents of a single arc may disagree


@dataclass(frozen=True)
class Knot:
    """A joint of the spline, with the unit tangents on each side. A tangent is None beside a line."""

    at: float  # its position on the polygon: a side's index plus the parameter on that side
    z: complex
    before: complex | None
    after: complex | None
    is_free: bool = False  # a joint within a curve, which nothing else depends on


def spline_knots(polygon: Polygon, fitted: list[Segment]) -> list[Knot]:
    """Return the knots between a polygon's segments, in the order of their positions."""
    knots = [_knot(polygon, *pair) for pair in pairwise([fitted[-1], *fitted])]
    return sorted(knots, key=lambda knot: knot.at)


def _knot(polygon: Polygon, previous: Segment, following: Segment) -> Knot:
    """Join two segments, with a common tangent if the kink between them is within their fitting error."""
    vertex = following.first % len(polygon.sides)
    z, before, after = polygon.sides.start[vertex], previous.tangents[1], following.tangents[0]
    a, b = (abs(np.diff(polygon.points(s.first, s.last))).sum() for s in (previous, following))
    error_a, error_b = (0.0 if s.is_straight else s.tolerance for s in (previous, following))
    allowed_kink = min(END_SLOPE * (error_a / a + error_b / b), CORNER_ANGLE)
    is_smooth = abs(cmath.phase(after / before)) < allowed_kink and not polygon.is_corner[vertex]
    is_free = bool(is_smooth and error_a and error_b)
    if is_free:
        z += (a * previous.shifts[1] + b * following.shifts[0]) / (a + b)
        before = after = (a * before + b * after) / abs(a * before + b * after)
    elif is_smooth and error_a:
        before = after
    elif is_smooth:
        after = before
    return Knot(
        vertex, z, None if previous.is_straight else before, None if following.is_straight else after, is_free
    )


def insert_knot(spline: list[Knot], at: float, z: complex) -> None:
    """Make the spline pass through z, with a knot at the position `at`. The list is changed in place."""
    k = bisect_left(spline, at, key=lambda knot: knot.at)
    if k < len(spline) and spline[k].at == at:
        spline[k] = replace(spline[k], z=z, is_free=False)
        return
    start, end = spline[k - 1], spline[k % len(spline)]
    if start.after is None or end.before is None:
        spline.insert(k, Knot(at, z, None, None))
        return
    # The direction of a cubic over the segment's mean arc, which is exact for a circle.
    chord = end.z - start.z
    first, second = cmath.phase(start.after / chord), cmath.phase(end.before / chord)
    half_sweep, skew, w = (second - first) / 2, (first + second) / 2, (z - start.z) / chord
    turn = cmath.phase(cmath.cos(half_sweep) + 2j * cmath.sin(half_sweep) * (w - 0.5))
    tangent = chord / abs(chord) * cmath.exp(1j * (turn + skew * (1 - 6 * w.real * (1 - w.real))))
    spline.insert(k, Knot(at, z, tangent, tangent))
    # A joint close by would force a sharp wiggle.
    for near, beyond in ((start, spline[k - 2]), (end, spline[(k + 2) % len(spline)])):
        if near.is_free and abs(near.z - z) < 0.2 * min(abs(chord), abs(beyond.z - near.z)):
            spline.remove(near)


def biarc(start: Knot, end: Knot) -> list[Point | Arc]:
    """The items of a path that stand between two knots: none for a line, one arc, or a biarc."""
    if start.after is None or end.before is None:
        return []
    chord = end.z - start.z
    first, second = cmath.phase(start.after / chord), cmath.phase(end.before / chord)
    roundoff = 1e-15 * abs(start.z) / abs(chord)
    if not SYMMETRY_TOLERANCE + roundoff < abs(first + second) < 2 * CORNER_ANGLE:
        return _arc(start.z, end.z, (second - first) / 2)
    joint = start.z + chord / 2 * (1 + 1j * np.tan((first - second) / 4))
    return [
        *_arc(start.z, joint, -(3 * first + second) / 4),
        as_point(joint),
        *_arc(joint, end.z, (first + 3 * second) / 4),
    ]


def _arc(start: complex, end: complex, half_sweep: float) -> list[Point | Arc]:
    if abs(half_sweep) < MIN_HALF_SWEEP + 1e-14 * abs(start) / abs(end - start):
        return []
    return [Arc(as_point(start + (end - start) / 2 * (1 - 1j * np.tan(half_sweep / 2))))]
