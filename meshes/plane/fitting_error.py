"""Measures how far a fitted curve lies from the given sides, on each edge of a mesh."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting.deviation import Deviation
from meshes.geometry.curves import dot
from meshes.plane.curved_edges import edge_middles
from meshes.plane.mesh import TriangleMesh

SAMPLES = 5  # the number of points for each side that an edge stands for
GOLDEN = (5**0.5 - 1) / 2


def deviation_on_edges(departure: Deviation, mesh: TriangleMesh, candidates: NDArray) -> NDArray:
    """Average four measures of a curve fit's error over each edge of a mesh, shape (4, edges).

    They are zero except on those `candidates` that lie on the fitted curve. The first three are distances to
    the left of the edge, in metres: of the polygon, of the smooth curve through its points, and of the dead
    layer that its roughness amounts to. The last is the share by which its corners lengthen the polygon.
    """
    sides, curve, reach = departure.sides, departure.curve, 2 * departure.distance + mesh.tolerance
    middles = edge_middles(mesh, candidates)
    edges = candidates[curve.closest(middles, 100 * mesh.tolerance + 1e-9 * curve.length)[0] >= 0]
    covered = (mesh.chords(edges).length / np.median(sides.length)).astype(int)
    counts = SAMPLES * (2 + covered.clip(max=len(sides)))
    edge, count, first = (np.repeat(values, counts) for values in (edges, counts, np.cumsum(counts) - counts))
    step = np.arange(len(edge)) - first
    t = (step + step * GOLDEN % 1) / count  # evenly spaced samples could fall in step with the sides
    z, slope = (values[:, 0] for values in mesh.along(edge, t[:, None]))
    side, t, _ = sides.closest(z, reach)

    def offset_from_curve(points: NDArray) -> NDArray:
        piece, along, _ = curve.closest(points, reach)
        return points - curve[piece].at(along)

    def mean(values: NDArray) -> NDArray:
        return np.bincount(edge, values * (side >= 0) / count, len(mesh.edges))

    left = 1j * slope / abs(slope)
    to_polygon = dot(left, sides[side].at(t) - z)
    to_points = dot(
        left, offset_from_curve(sides.start)[side] * (1 - t) + offset_from_curve(sides.end)[side] * t
    )
    # A ripple of amplitude A and wave number k softens a surface as the loss of a layer A²k would.
    ripple = np.maximum(mean(to_polygon**2) - mean(to_polygon) ** 2, 0)
    layer = 2 * np.sqrt(ripple * mean(dot(left, sides[side].direction(0)) ** 2))
    turn = (curve.sweep / curve.length)[curve.closest(z, reach)[0]] * sides.length[side]
    inwards = mesh.orientation(np.arange(len(mesh.edges)))
    return np.array([mean(to_polygon), mean(to_points), layer * inwards, mean(turn**2 / 24)])
