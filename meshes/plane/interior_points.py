"""Inner points that lead the mesh from small edges to large ones.

gmsh judges a triangle by the size wanted at its middle. About a small crack in a large plate that lets
slivers pass, so the graded zones are seeded here and gmsh fills in the rest.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.geometry.curves import as_xy
from meshes.geometry.planar_graph import Graph
from meshes.plane.boundary_segments import Sizing, Skeleton

SPACING = 1.05  # the least distance between seeds, over the edge length wanted there
CLEARANCE = 0.6  # the least distance from a segment's middle, over its length
APEX = 1.1  # the height of a triangle on an arc or a fan's rim, over its base
GRID = (np.arange(4)[:, None] + 1j * np.arange(4) - 1.5 - 1.5j).ravel() / 4


def seeds(graph: Graph, skeleton: Skeleton, sizing: Sizing) -> NDArray:
    start, end = skeleton.points[skeleton.segments].T
    middles = (start + end) / 2
    on_piece = skeleton.piece >= 0
    middles[on_piece] = graph.pieces[skeleton.piece[on_piece]].at(skeleton.spans[on_piece].mean(axis=1))
    loose = np.flatnonzero(np.bincount(skeleton.segments.ravel(), minlength=len(skeleton.points)) == 0)
    sources = np.concatenate([middles, skeleton.points[loose]])
    sizes = np.concatenate([abs(end - start), skeleton.room[loose] / 2])
    tree = KDTree(as_xy(sources))

    def judge(z: NDArray) -> tuple[NDArray, NDArray]:
        """The edge length wanted at each point, and whether a seed may stand there."""
        distance, near = tree.query(as_xy(z), k=range(1, min(8, len(sources)) + 1))
        wanted = (sizes[near] + sizing.growth * np.maximum(distance - sizes[near] / 2, 0)).min(axis=1)
        clear = (distance > CLEARANCE * sizes[near]).all(axis=1) & (distance[:, 0] > 0.5 * wanted)
        return wanted, clear & (wanted < 0.9 * sizing.largest)

    # First choice: the apex of a good triangle on each arc, which would fold a flat one, and each fan.
    on_arc = ~on_piece | (graph.pieces.sweep[skeleton.piece] != 0)
    apexes = (middles + np.outer([1j, -1j], APEX * (end - start)))[:, on_arc].ravel()
    wanted, clear = judge(apexes)
    found = [(apexes[clear], 0.7 * wanted[clear])]

    # Then the centres of a tree's cells, each well below the edge length wanted there.
    low, high = (complex(end(sources.real), end(sources.imag)) for end in (np.min, np.max))
    cells, width = np.array([(low + high) / 2]), 1.2 * max((high - low).real, (high - low).imag)
    while cells.size:
        cells, width = (cells[:, None] + width * GRID).ravel(), width / 4
        wanted, clear = judge(cells)
        is_leaf = (width < 0.6 * wanted) | (wanted - sizing.growth * width > sizing.largest)
        found.append((cells[is_leaf & clear], wanted[is_leaf & clear]))
        cells = cells[~is_leaf]
    z, wanted = map(np.concatenate, zip(*found, strict=True))
    inside = graph.contains(z)
    finest_first = np.argsort(wanted[inside], kind="stable")
    z, wanted = z[inside][finest_first], wanted[inside][finest_first]

    candidates = KDTree(as_xy(z))
    free = np.ones(len(z), dtype=bool)
    chosen = []
    for k in range(len(z)):
        if free[k]:
            chosen.append(k)
            free[candidates.query_ball_point(candidates.data[k], SPACING * wanted[k])] = False
    return z[chosen]
