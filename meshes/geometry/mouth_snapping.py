"""A crack's end that misses the boundary only because its digits were rounded is put on it."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import Curves, as_point, dot, trace
from meshes.geometry.shapes import Arc, Circle, Computed, Geometry, Path, Point, place, rounding

FARTHEST = 1e-3  # of the crack's last stretch: nothing moves farther, and coarser digits are taken as exact


def leeway(point: Point, stretch: float) -> complex:
    """The rounding of x and of y. That of 0.5 in (0.5, 0.866) is taken to be its partner's."""
    digits = [np.inf if isinstance(each, Computed) else rounding(each) for each in point]
    finest = min(digits) if min(digits) <= FARTHEST * stretch else 0.0
    return complex(*(0.0 if r == np.inf else r if r <= FARTHEST * stretch else finest for r in digits))


def snap_mouths(
    geometry: Geometry, cracks: list[Curves], boundary: Curves, tolerance: float
) -> tuple[str, ...]:
    """Move such ends of `cracks`, in place, and say so."""
    notes = []
    for k, (crack, given) in enumerate(zip(cracks, geometry.cracks, strict=True), 1):
        gaps = boundary.nearest(np.array([crack.start[0], crack.end[-1]]))[1]
        for points, end in ((crack.start, 0), (crack.end, -1)):
            near, stretch = gaps[end].argmin(), crack.length[end]
            if not tolerance <= gaps[end, near] < FARTHEST * stretch:
                continue
            curve, z = boundary[near : near + 1], points[end]
            away = (z - _foot(curve, z)) / gaps[end, near]
            typed = cast(Point, given[end])
            slack = [leeway(point, stretch) for point in (typed, *_ends_as_given(geometry, curve))]
            if gaps[end, near] > 1.001 * max(
                abs(away.real) * r.real + abs(away.imag) * r.imag for r in slack
            ):
                continue
            mouth = _slid(curve, z, away, typed)
            if abs(mouth - z) < FARTHEST * stretch and curve.foot(np.array([mouth]))[1][0] < tolerance:
                points[end] = mouth
                cracks[k - 1] = _between(crack, given, f"crack {k}")
                notes.append(
                    f"crack {k} was moved {abs(mouth - z):.3g} m to the boundary at {place(mouth)}, a gap "
                    "within the rounding of the digits given. To keep the gap, give more digits or an "
                    "expression (in Python, `meshes.geometry.shapes.Computed`)"
                )
    return tuple(notes)


def _between(crack: Curves, given: Path, name: str) -> Curves:
    """The path between the crack's present ends: an arc that ends at one has another centre now."""
    return trace([as_point(crack.start[0]), *given[1:-1], as_point(crack.end[-1])], name, closed=False)


def _foot(curve: Curves, z: complex) -> NDArray:
    return curve.at(curve.foot(np.array([z]))[0])[0]


def _slid(curve: Curves, z: complex, away: complex, given: Point) -> complex:
    """The point on the curve that is reached without changing a computed coordinate."""
    x_is_fixed, y_is_fixed = (isinstance(each, Computed) for each in given)
    if not (x_is_fixed or y_is_fixed):
        return complex(_foot(curve, z))
    way = complex(not x_is_fixed, not y_is_fixed)
    for _ in range(6 if abs(dot(away, way)) > 0.1 else 0):
        z = z + way * float(dot(away, _foot(curve, z) - z) / dot(away, way))
    return z


def _ends_as_given(geometry: Geometry, curve: Curves) -> list[Point]:
    """A side between rounded corners misses a point that was meant to be on it, too."""
    loops = (loop for loop in (geometry.outline, *geometry.holes) if not isinstance(loop, Circle))
    ends = curve.start[0], curve.end[0]
    return [p for loop in loops for p in loop if not isinstance(p, Arc) and complex(*map(float, p)) in ends]
