"""Measures what can be wrong with a curved tetrahedron: it is folded, flat, across a crack or outside."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from meshes.cells import SHAPE_ORDER, TETRAHEDRON, nodes, shape_gradients
from meshes.geometry.crack_front import unwrap_parameter
from meshes.solid.mesh import INSIDE, SolidMesh
from meshes.solid.tetrahedra import EDGE_FACES, EDGES, count_faces, edge_keys

# Maps gradients in the reference cell to those in a regular tetrahedron.
REGULAR = np.linalg.inv(np.linalg.cholesky((np.eye(3) + 1) / 2))
NEAR = 2.5  # times a flaw's shorter semi-axis; further off, a thin wall may have flat cells


@cache
def regular_gradients(order: int, probe_order: int) -> NDArray:
    """The gradients of the shape functions in a regular tetrahedron, shape (probes · 3, nodes).

    They are taken at the nodes of `probe_order`. Times a cell's nodes, they give its Jacobian matrices.
    """
    values = REGULAR @ shape_gradients(TETRAHEDRON, order, nodes(TETRAHEDRON, probe_order))
    return values.reshape(-1, values.shape[-1])


def _jacobians(mesh: SolidMesh, probe_order: int) -> NDArray:
    (block,) = mesh.blocks
    return (regular_gradients(SHAPE_ORDER, probe_order) @ block.shapes).reshape(len(block), -1, 3, 3)


def jacobian_ratio(mesh: SolidMesh) -> NDArray:
    """Return each cell's least Jacobian over its largest. It is 1 if straight, and negative if folded."""
    determinant = np.linalg.det(_jacobians(mesh, 5))
    return determinant.min(axis=1) / abs(determinant).max(axis=1).clip(1e-300)


def shape_quality(mesh: SolidMesh) -> NDArray:
    """Return each cell's volume over that of a regular one with such edges; 1 far from a front."""
    (block,), J = mesh.blocks, _jacobians(mesh, 2)
    values = np.linalg.det(J).mean(axis=1) / (np.square(J).sum(axis=(2, 3)).mean(axis=1) / 3) ** 1.5
    centres, is_near = mesh.points[block.vertices].mean(axis=1), np.zeros(len(block), dtype=bool)
    for piece in mesh.front_segments:
        curve = mesh.curves[piece.curve]
        t = unwrap_parameter(curve, curve.foot(centres), piece.middle).clip(*piece.span)
        is_near |= np.linalg.norm(centres - curve.at(t), axis=1) < NEAR * curve.size
    return np.where(is_near, values, 1.0)


def is_bridging(mesh: SolidMesh) -> NDArray:
    """Whether each cell joins a crack's two faces at an edge that is no front.

    On a periodic surface gmsh may lose an edge of a crack's mouth, and lay a flat cell across it.
    """
    (block,) = mesh.blocks
    keys, cell_edges = np.unique(edge_keys(mesh, block.vertices[:, EDGES]), return_inverse=True)
    side = np.where(block.labels == INSIDE, 0, mesh.surfaces.sides[block.labels])
    is_bridge = (count_faces(cell_edges, side > 0) == 1) & (count_faces(cell_edges, side < 0) == 1)
    is_bridge &= count_faces(cell_edges, block.labels != INSIDE) == 2
    is_bridge &= ~np.isin(keys, edge_keys(mesh, mesh.singular_edges[:, :2]))
    return is_bridge[cell_edges.reshape(-1, 6)].any(axis=1)


def is_creased(mesh: SolidMesh) -> NDArray:
    """Whether each cell meets a neighbour at a sharp angle within one smooth face of the body.

    A thin triangle may turn over as it is bent on to its surface. Its cell then lies outside the body.
    """
    (block,) = mesh.blocks
    labels = block.labels[:, EDGE_FACES]
    cells, edges, sides = np.nonzero((labels != INSIDE) & (mesh.surfaces.sides[labels] == 0))
    keys = edge_keys(mesh, block.vertices[cells[:, None], EDGES[edges]])
    surface, normals = labels[cells, edges, sides], inward_normals(mesh)[cells, edges, sides]
    order = np.lexsort((surface, keys))
    first, second = order[:-1], order[1:]
    is_pair = (keys[first] == keys[second]) & (surface[first] == surface[second])
    is_sharp = is_pair & ((normals[first] * normals[second]).sum(axis=1) < 0)
    return np.isin(np.arange(len(block)), cells[np.r_[first[is_sharp], second[is_sharp]]])


def inward_normals(mesh: SolidMesh) -> NDArray:
    """The unit normals of each edge's two EDGE_FACES at its middle, shape (cells, 6, 2, 3)."""
    (block,), middles = mesh.blocks, TETRAHEDRON.corners[EDGES].mean(axis=1)
    jacobian = shape_gradients(TETRAHEDRON, SHAPE_ORDER, middles) @ block.shapes[:, None]
    inward = TETRAHEDRON.inward_normals[EDGE_FACES] @ np.linalg.inv(jacobian).swapaxes(-1, -2)
    return inward / np.linalg.norm(inward, axis=-1, keepdims=True)
