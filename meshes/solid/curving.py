"""Bends straight tetrahedra on to the body's curves and surfaces.

An edge's offset from its chord, and a face's from the blend of its edges, are carried into the cell as the
polynomials that they are, so the cell's map is as smooth as its boundary.
"""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from meshes.cells import SHAPE_ORDER, TETRAHEDRON, lobatto, nodes
from meshes.plane import edge_polynomials
from meshes.solid.tetrahedra import EDGES

ALONG = lobatto(SHAPE_ORDER)[1:-1]  # the inner nodes of an edge
Projection = Callable[[NDArray], NDArray]  # to the nearest points of a curve or a surface


def edge_offsets(ends: NDArray, project: Projection) -> NDArray:
    """At ALONG, from the chords. Projecting a parabola, and not the chord, spaces the nodes evenly."""
    middle = ends.mean(axis=1)
    bulge = 4 * (project(middle) - middle)
    chords = on_chords(ends)
    return project(chords + (ALONG * (1 - ALONG))[:, None] * bulge[:, None]) - chords


def on_chords(ends: NDArray) -> NDArray:
    return ends[:, :1] + ALONG[:, None] * (ends[:, 1:] - ends[:, :1])


def with_edges_bent(corners: NDArray, offsets: NDArray) -> NDArray:
    """The nodes of cells whose vertices rise, from (cells, 4, 3) and the offsets (cells, 6, ALONG, 3)."""
    return _barycentric() @ corners + edge_blend() @ offsets.reshape(len(corners), -1, 3)


def face_correction(shapes: NDArray, face: int, project: Projection) -> NDArray:
    """What to add to these cells' nodes, to put one face of each on a surface."""
    inner, blend = _face_blend(face)
    return blend @ (project(shapes[:, inner]) - shapes[:, inner])


def _barycentric() -> NDArray:
    return TETRAHEDRON.barycentric(nodes(TETRAHEDRON, SHAPE_ORDER))[0]


@cache
def edge_blend() -> NDArray:
    """λ_a λ_b P(λ_b − λ_a) for each edge's offsets."""
    share, count = _barycentric(), len(ALONG)
    to_modes = np.linalg.inv(
        np.transpose(ALONG * (1 - ALONG) * edge_polynomials.scaled_jacobi(count, 1, 1, 2 * ALONG - 1))
    )
    columns = []
    for a, b in EDGES:
        P = edge_polynomials.scaled_jacobi(count, 1, 1, share[:, b] - share[:, a])
        columns.append((share[:, a] * share[:, b])[:, None] * np.column_stack(P) @ to_modes)
    return np.hstack(columns)


@cache
def _face_blend(face: int) -> tuple[NDArray, NDArray]:
    """The nodes inside a face, and λ_a λ_b λ_c P for their offsets."""
    share = _barycentric()
    own = np.delete(share, face, axis=1)
    inner = np.flatnonzero((abs(share[:, face]) < 1e-12) & (own.min(axis=1) > 1e-12))
    x, y = (own[:, 1:] + share[:, [face]] / 3).T
    degree = SHAPE_ORDER - 3
    powers = [(i, j) for i, j in itertools.product(range(degree + 1), repeat=2) if i + j <= degree]
    bubbles = np.column_stack([own.prod(axis=1) * x**i * y**j for i, j in powers])
    return inner, bubbles @ np.linalg.inv(bubbles[inner])
