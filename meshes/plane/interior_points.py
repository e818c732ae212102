"""Places the Steiner points that lead the mesh from small edges to large ones.

gmsh judges a triangle by the size wanted at its middle. About a small crack in a large plate that lets
slivers pass, so the points of the graded zones are placed here, and gmsh fills in the rest.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.geometry.curves import as_real
from meshes.geometry.node_types import NodeTypes
from meshes.geometry.planar_graph import PlanarGraph
from meshes.plane.boundary_segments import BoundarySegments
from meshes.plane.sizing import Sizing

SPACING = 1.05  # the least distance between two points, over the edge length wanted there
CLEARANCE = 0.6  # the least distance from a segment's middle, over its length
APEX = 1.1  # the height of a triangle on an arc or a fan's rim, over its base
GRID = (np.arange(4)[:, None] + 1j * np.arange(4) - 1.5 - 1.5j).ravel() / 4


def steiner_points(
    graph: PlanarGraph, node_types: NodeTypes, boundary: BoundarySegments, sizing: Sizing
) -> NDArray:
    """Return points inside the body as x + iy, spaced to suit the size field."""
    start, end = boundary.points[boundary.pairs].T
    middles = (start + end) / 2
    on_piece = boundary.piece >= 0
    middles[on_piece] = graph.pieces[boundary.piece[on_piece]].at(boundary.intervals[on_piece].mean(axis=1))
    isolated = boundary.isolated_points
    sources = np.concatenate([middles, boundary.points[isolated]])
    sizes = np.concatenate([abs(end - start), node_types.feature_size[isolated] / 2])
    tree = KDTree(as_real(sources))

    def size_field(z: NDArray) -> tuple[NDArray, NDArray]:
        """Return the edge length wanted at each point, and whether it is clear of the segments."""
        distance, near = tree.query(as_real(z), k=range(1, min(8, len(sources)) + 1))
        size = (sizes[near] + sizing.growth * np.maximum(distance - sizes[near] / 2, 0)).min(axis=1)
        is_clear = (distance > CLEARANCE * sizes[near]).all(axis=1) & (distance[:, 0] > 0.5 * size)
        return size, is_clear & (size < 0.9 * sizing.max_length)

    # First choice: the apex of a good triangle on each arc, which would fold a flat one, and each fan.
    on_arc = ~on_piece | (graph.pieces.sweep[boundary.piece] != 0)
    apexes = (middles + np.outer([1j, -1j], APEX * (end - start)))[:, on_arc].ravel()
    size, is_clear = size_field(apexes)
    candidates = [(apexes[is_clear], 0.7 * size[is_clear])]

    # Then the leaves of a tree that divides squares 4 × 4, until each is well below the edge length there.
    low = complex(sources.real.min(), sources.imag.min())
    high = complex(sources.real.max(), sources.imag.max())
    cells, width = np.array([(low + high) / 2]), 1.2 * max((high - low).real, (high - low).imag)
    while cells.size:
        cells, width = (cells[:, None] + width * GRID).ravel(), width / 4
        size, is_clear = size_field(cells)
        is_leaf = (width < 0.6 * size) | (size - sizing.growth * width > sizing.max_length)
        candidates.append((cells[is_leaf & is_clear], size[is_leaf & is_clear]))
        cells = cells[~is_leaf]
    z, size = map(np.concatenate, zip(*candidates, strict=True))
    inside = graph.contains(z)
    finest_first = np.argsort(size[inside], kind="stable")
    z, size = z[inside][finest_first], size[inside][finest_first]

    # Take the finest first, and drop the candidates that crowd it.
    candidate_tree = KDTree(as_real(z))
    is_free = np.ones(len(z), dtype=bool)
    chosen = []
    for k in range(len(z)):
        if is_free[k]:
            chosen.append(k)
            is_free[candidate_tree.query_ball_point(candidate_tree.data[k], SPACING * size[k])] = False
    return z[chosen]
