"""How far a tip can go before it meets something."""

import cmath

import numpy as np

from meshes.geometry.curves import Curves, cross, dot, joined, trace
from meshes.geometry.shapes import Geometry, place

PARTS = 16  # of an arc, one end of which may lie behind a tip and the other ahead


def ahead_of(body: Geometry, tip: complex, heading: float, has_regions: bool) -> tuple[float, str]:
    """The distance to the nearest thing in front of a tip, and what and where that is."""
    way, found = cmath.rect(1, heading), [(np.inf, "nothing")]
    for name, paths in (
        ("the boundary", (body.outline, *body.holes)),
        ("another material", body.regions if has_regions else ()),
        ("a crack", body.cracks),
    ):
        for path in paths:
            curves = _subdivided(trace(path, name, closed=name != "a crack"))
            t, distance = (each[0] for each in curves.nearest(np.array([tip])))
            nearest, blur = curves.at(t), 1e-9 * curves.length + 1e-14 * abs(tip)
            in_front = dot(way, nearest - tip) > np.maximum(1e-3 * distance, blur)
            if name != "a crack":  # a line of symmetry runs along the way, and is not in it
                off = np.maximum(*(abs(cross(way, z - tip)) for z in (curves.start, curves.end)))
                in_front &= off > 1e-6 * (distance + curves.length)
            if in_front.any():
                k = np.where(in_front, distance, np.inf).argmin()
                found.append((float(distance[k]), f"{name} near {place(nearest[k])}"))
    return min(found)


def _subdivided(curves: Curves) -> Curves:
    arcs = curves[abs(curves.sweep) > 0.5]
    parts = [
        Curves(arcs.at(k / PARTS), arcs.at((k + 1) / PARTS), arcs.sweep / PARTS, arcs.centre)
        for k in range(PARTS)
    ]
    return joined([curves[abs(curves.sweep) <= 0.5], *parts])
