"""What can be wrong with a curved tetrahedron: it is folded, flat, across a crack or outside the body."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from meshes.cells import SHAPE_ORDER, TETRAHEDRON, nodes, slopes
from meshes.geometry.crack_front import nearest_turn
from meshes.solid.mesh import INSIDE, SolidMesh
from meshes.solid.tetrahedra import EDGES

REGULAR = np.linalg.inv(np.linalg.cholesky((np.eye(3) + 1) / 2))
NEAR = 2.5  # times a flaw's shorter semi-axis; further off, a thin wall may have flat cells


@cache
def regular_slopes(order: int, probes: int) -> NDArray:
    """Times a cell's nodes, they give its Jacobians from a regular tetrahedron."""
    found = REGULAR @ slopes(TETRAHEDRON, order, nodes(TETRAHEDRON, probes))
    return found.reshape(-1, found.shape[-1])


def _jacobians(mesh: SolidMesh, probes: int) -> NDArray:
    (block,) = mesh.blocks
    return (regular_slopes(SHAPE_ORDER, probes) @ block.shapes).reshape(len(block), -1, 3, 3)


def distortion(mesh: SolidMesh) -> NDArray:
    """Of each cell: the least Jacobian over the largest. It is 1 if straight, and negative if folded."""
    determinant = np.linalg.det(_jacobians(mesh, 5))
    return determinant.min(axis=1) / abs(determinant).max(axis=1).clip(1e-300)


def plumpness(mesh: SolidMesh) -> NDArray:
    """Of each cell near a front: its volume over that of a regular one with such edges. The others have 1."""
    (block,), J = mesh.blocks, _jacobians(mesh, 2)
    found = np.linalg.det(J).mean(axis=1) / (np.square(J).sum(axis=(2, 3)).mean(axis=1) / 3) ** 1.5
    centres, is_near = mesh.points[block.vertices].mean(axis=1), np.zeros(len(block), dtype=bool)
    for piece in mesh.pieces:
        curve = mesh.curves[piece.curve]
        t = nearest_turn(curve, curve.foot(centres), piece.middle).clip(*piece.span)
        is_near |= np.linalg.norm(centres - curve.at(t), axis=1) < NEAR * curve.size
    return np.where(is_near, found, 1.0)


def is_bridging(mesh: SolidMesh) -> NDArray:
    """Of each cell: whether it joins a crack's two faces at an edge that is no front.

    On a periodic surface gmsh may lose an edge of a crack's mouth, and lay a flat cell across it.
    """
    (block,) = mesh.blocks
    labels = block.labels[:, EDGES[::-1]]  # each edge is between the faces opposite the other two vertices
    keys, edges = np.unique(mesh.names[block.vertices[:, EDGES]].sum(axis=-1), return_inverse=True)
    sides = np.where(labels == INSIDE, 0, mesh.surfaces.sides[labels])
    upper, lower, any_face = (
        np.bincount(edges.ravel(), is_such.sum(axis=-1).ravel())
        for is_such in (sides > 0, sides < 0, labels != INSIDE)
    )
    is_front = np.isin(keys, mesh.names[mesh.edges[:, :2]].sum(axis=1))
    return ((upper == 1) & (lower == 1) & (any_face == 2) & ~is_front)[edges.reshape(-1, 6)].any(axis=1)


def is_creased(mesh: SolidMesh) -> NDArray:
    """Of each cell: whether it meets a neighbour at a sharp angle within one smooth face of the body.

    A thin triangle may turn over as it is bent on to its surface. Its cell then lies outside the body.
    """
    (block,) = mesh.blocks
    labels = block.labels[:, EDGES[::-1]]
    cells, edges, sides = np.nonzero((labels != INSIDE) & (mesh.surfaces.sides[labels] == 0))
    names = mesh.names[block.vertices[cells[:, None], EDGES[edges]]].sum(axis=1)
    own, normals = labels[cells, edges, sides], inward_normals(mesh)[cells, edges, sides]
    order = np.lexsort((own, names))
    one, other = order[:-1], order[1:]
    is_pair = (names[one] == names[other]) & (own[one] == own[other])
    is_sharp = is_pair & ((normals[one] * normals[other]).sum(axis=1) < 0)
    return np.isin(np.arange(len(block)), cells[np.r_[one[is_sharp], other[is_sharp]]])


def inward_normals(mesh: SolidMesh) -> NDArray:
    """(cells, edges, 2, 3): at the middle of each edge, those of its two faces, which `EDGES[::-1]` lists."""
    (block,), middles = mesh.blocks, TETRAHEDRON.corners[EDGES].mean(axis=1)
    jacobian = slopes(TETRAHEDRON, SHAPE_ORDER, middles) @ block.shapes[:, None]
    inward = TETRAHEDRON.inward[EDGES[::-1]] @ np.linalg.inv(jacobian).swapaxes(-1, -2)
    return inward / np.linalg.norm(inward, axis=-1, keepdims=True)
