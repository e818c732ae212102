"""Joins a loop's spans into a chain of lines and arcs with no kink but at its corners.

Between two knots with their tangents runs one arc, or a pair that meet smoothly.
"""

import cmath
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from meshes.geometry.curve_fitting.segmentation import GENTLE, Polygon, Span
from meshes.geometry.curves import as_point
from meshes.geometry.shapes import Arc, Point

END_SLOPE = 12  # an arc that misses its points by e is out by up to 12 e/length in its direction at the ends
FLATTEST = 1e-5  # half the sweep of an arc; a flatter one is a line
ROUND = 1e-8  # radians by which the ends of one arc may disagree


@dataclass(frozen=True)
class Knot:
    """The span that follows it is straight if there is no tangent `after`."""

    position: float  # a side's number plus the parameter on it
    z: complex
    before: complex | None
    after: complex | None
    is_free: bool = False  # a joint within a curve, which nothing else depends on


def knots(polygon: Polygon, spans: list[Span]) -> list[Knot]:
    """In the order of their positions."""
    found = []
    for one, other in zip([spans[-1], *spans[:-1]], spans, strict=True):
        vertex = other.first % len(polygon.sides)
        z, before, after = polygon.sides.start[vertex], one.tangents[1], other.tangents[0]
        a, b = (abs(np.diff(polygon.points(span.first, span.last))).sum() for span in (one, other))
        gives = [bool(span.slack) and not span.is_straight for span in (one, other)]
        allowed = min(END_SLOPE * (gives[0] * one.slack / a + gives[1] * other.slack / b), GENTLE)
        is_smooth = abs(cmath.phase(after / before)) < allowed and not polygon.is_corner[vertex]
        if is_free := bool(is_smooth and all(gives)):
            z += (a * one.shifts[1] + b * other.shifts[0]) / (a + b)
            before = after = (a * before + b * after) / abs(a * before + b * after)
        elif is_smooth:
            before = after = after if gives[0] else before
        found.append(
            Knot(
                vertex, z, None if one.is_straight else before, None if other.is_straight else after, is_free
            )
        )
    return sorted(found, key=lambda knot: knot.position)


def pin(chain: list[Knot], position: float, z: complex) -> None:
    """Make the chain pass through z, with a knot at this position."""
    k = bisect_left(chain, position, key=lambda knot: knot.position)
    if k < len(chain) and chain[k].position == position:
        chain[k] = replace(chain[k], z=z, is_free=False)
        return
    start, end = chain[k - 1], chain[k % len(chain)]
    if start.after is None or end.before is None:
        chain.insert(k, Knot(position, z, None, None))
        return
    # The direction of a cubic over the span's mean arc, which is exact for a circle.
    chord = end.z - start.z
    first, second = cmath.phase(start.after / chord), cmath.phase(end.before / chord)
    half, skew, w = (second - first) / 2, (first + second) / 2, (z - start.z) / chord
    turn = cmath.phase(cmath.cos(half) + 2j * cmath.sin(half) * (w - 0.5))
    tangent = chord / abs(chord) * cmath.exp(1j * (turn + skew * (1 - 6 * w.real * (1 - w.real))))
    chain.insert(k, Knot(position, z, tangent, tangent))
    # A joint close by would force a sharp wiggle.
    for near, beyond in ((start, chain[k - 2]), (end, chain[(k + 2) % len(chain)])):
        if near.is_free and abs(near.z - z) < 0.2 * min(abs(chord), abs(beyond.z - near.z)):
            chain.remove(near)


def leg(start: Knot, end: Knot) -> list[Point | Arc]:
    """What stands between two knots in a path."""
    if start.after is None or end.before is None:
        return []
    chord = end.z - start.z
    first, second = cmath.phase(start.after / chord), cmath.phase(end.before / chord)
    blur = 1e-15 * abs(start.z) / abs(chord)
    if not ROUND + blur < abs(first + second) < 2 * GENTLE:
        return _arc(start.z, end.z, (second - first) / 2)
    joint = start.z + chord / 2 * (1 + 1j * np.tan((first - second) / 4))
    return [
        *_arc(start.z, joint, -(3 * first + second) / 4),
        as_point(joint),
        *_arc(joint, end.z, (first + 3 * second) / 4),
    ]


def _arc(start: complex, end: complex, half: float) -> list[Point | Arc]:
    if abs(half) < FLATTEST + 1e-14 * abs(start) / abs(end - start):
        return []
    return [Arc(as_point(start + (end - start) / 2 * (1 - 1j * np.tan(half / 2))))]
