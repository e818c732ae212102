"""Untangles the cells that a curved surface has folded, by moving vertices and bending edges about them.

It minimises a distortion measure. Each cell's is its mean |J|² to the power 3/2, times its mean 1/det J, with
J from a regular tetrahedron. The determinant is regularised to stay positive, as in Garanzha et al. (ACM
Trans. Graph. 40, 2021).
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.cells import SHAPE_ORDER, TETRAHEDRON, nodes, shape_functions
from meshes.solid.mesh import INSIDE, SolidMesh, matching_pairs
from meshes.solid.quality import jacobian_ratio, regular_gradients, shape_quality
from meshes.solid.tetrahedra import EDGES, bisect_edges, edge_lengths, face_keys, node_barycentrics

GOOD_JACOBIAN_RATIO = 0.3
SLIVER_QUALITY, TARGET_QUALITY = (
    0.1,
    0.15,
)  # shape qualities: if a cell is below the first, all below the second are smoothed
ENDS = node_barycentrics(2) > 0  # (10, 4): the vertices that each quadratic node is at or between
IS_VERTEX = ENDS.sum(axis=1) == 1
EDGE_NODES = [int(ENDS[:, edge].all(axis=1).argmax()) for edge in EDGES]  # the quadratic node on each edge


def untangle(mesh: SolidMesh) -> SolidMesh:
    """Improve the folded cells, though some may stay so. All cells must have positive volumes if straight."""
    for attempt in range(4):
        is_bad = jacobian_ratio(mesh) < (GOOD_JACOBIAN_RATIO if attempt < 2 else GOOD_JACOBIAN_RATIO / 2)
        if not is_bad.any():
            break
        if attempt % 2:  # a cell with two faces on one smooth surface needs a vertex inside
            mesh = _bisect_freest_edges(mesh, is_bad)
            is_bad = jacobian_ratio(mesh) < GOOD_JACOBIAN_RATIO
        mesh = _minimise_distortion(mesh, is_bad)
    return mesh


def smooth_slivers(mesh: SolidMesh) -> SolidMesh:
    """Improve the slivers near the fronts, as far as moving their vertices can."""
    for _ in range(2):
        quality = shape_quality(mesh)
        if quality.min() >= SLIVER_QUALITY:
            break
        moved = _minimise_distortion(mesh, quality < TARGET_QUALITY, may_bend=False)
        if shape_quality(moved).min() <= quality.min():
            break
        if jacobian_ratio(moved).min() < min(jacobian_ratio(mesh).min(), GOOD_JACOBIAN_RATIO):
            break
        mesh = moved
    return mesh


def _bisect_freest_edges(mesh: SolidMesh, is_bad: NDArray) -> SolidMesh:
    """In each bad cell, halve the longest of the edges whose middles are most free to move."""
    vertices = mesh.blocks[0].vertices[is_bad]
    numbers, projectors = _free_directions(mesh)
    freedoms = np.trace(projectors, axis1=1, axis2=2)[numbers[is_bad]][:, EDGE_NODES]
    lengths = edge_lengths(mesh.points[vertices])
    best = (freedoms + lengths / lengths.max(axis=1, keepdims=True) / 2).argmax(axis=1)
    edges = vertices[:, EDGES][np.arange(len(vertices)), best][freedoms.max(axis=1) > 1.5]
    return bisect_edges(mesh, np.unique(np.sort(edges), axis=0))


def _free_directions(mesh: SolidMesh) -> tuple[NDArray, NDArray]:
    """Number the quadratic nodes, and find the directions in which each may move.

    Return each cell's nodes, shape (cells, 10), and each node's projector on to those directions, shape
    (nodes, 3, 3). A node may slide in a flat face, and is fixed on a curved one, between two faces, or on a
    singular edge.
    """
    (block,) = mesh.blocks
    names = mesh.vertex_keys[block.vertices]
    keys, numbers = np.unique(names @ ENDS.T.astype(np.uint64), return_inverse=True)
    numbers, labels = numbers.reshape(len(block), -1), block.labels.copy()
    # Both sides of a crack count as one face, and an interface between regions as one more.
    first, second = matching_pairs(face_keys(mesh))
    labels.ravel()[first] = labels.ravel()[second] = np.minimum(labels.ravel()[first], labels.ravel()[second])
    is_border = (block.regions[first // 4] != block.regions[second // 4]) & (labels.ravel()[first] == INSIDE)
    labels.ravel()[first[is_border]] = len(mesh.surfaces.sides)

    constraints, label_range = np.zeros((len(keys), 3, 3)), np.full((2, len(keys)), [[np.inf], [-np.inf]])
    barycentric = node_barycentrics(SHAPE_ORDER)
    for face in range(4):
        cells = np.flatnonzero(labels[:, face] != INSIDE)
        x = block.shapes[cells][:, abs(barycentric[:, face]) < 1e-12]
        _, spread, axes = np.linalg.svd(x - x.mean(axis=1, keepdims=True), full_matrices=False)
        is_curved = (spread[:, 2] > 1e-9 * spread[:, 0])[:, None, None]
        fixed = np.where(is_curved, np.eye(3), axes[:, 2, :, None] * axes[:, 2, None])
        node_numbers = numbers[cells][:, ~ENDS[:, face]]
        np.add.at(constraints, node_numbers, fixed[:, None])
        np.minimum.at(label_range[0], node_numbers, labels[cells, face, None])
        np.maximum.at(label_range[1], node_numbers, labels[cells, face, None])
    ends = mesh.vertex_keys[mesh.singular_edges[:, :2]]
    constraints[(label_range[1] > label_range[0]) | np.isin(keys, np.c_[ends, ends.sum(axis=1)])] += np.eye(3)
    strength, axes = np.linalg.eigh(constraints)
    return numbers, axes * (strength < 1e-9)[:, None] @ axes.swapaxes(1, 2)


def _minimise_distortion(mesh: SolidMesh, is_bad: NDArray, may_bend: bool = True) -> SolidMesh:
    """Move the bad cells' vertices, and if `may_bend` the middles of the edges about them, by L-BFGS."""
    from scipy.optimize import minimize

    (block,) = mesh.blocks
    numbers, projectors = _free_directions(mesh)
    near = np.isin(block.vertices, block.vertices[is_bad]).any(axis=1)
    moving = np.union1d(numbers[is_bad][:, IS_VERTEX], numbers[near & may_bend][:, ~IS_VERTEX])
    moving = moving[projectors[moving].any(axis=(1, 2))]
    if not moving.size:
        return mesh
    cells = np.flatnonzero(np.isin(numbers, moving).any(axis=1))
    sizes = edge_lengths(mesh.points[block.vertices[cells]]).mean(axis=1)
    reach = np.full(len(projectors), np.inf)
    np.minimum.at(reach, numbers[cells], sizes[:, None])
    steps, node_numbers = projectors[moving] * reach[moving, None, None], numbers[cells]
    # A vertex takes its edges along.
    blend = np.where(IS_VERTEX, ENDS / ENDS.sum(axis=1, keepdims=True) @ ENDS.T, np.eye(len(ENDS)))
    start, rates = regular_gradients(SHAPE_ORDER, 3) @ block.shapes[cells], regular_gradients(2, 3) @ blend

    def shifts(unknowns: NDArray) -> NDArray:
        displacements = np.zeros((len(projectors), 3))
        displacements[moving] = (steps @ unknowns.reshape(-1, 3, 1))[..., 0]
        return displacements

    def jacobians(unknowns: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        J = (start + rates @ shifts(unknowns)[node_numbers]) / sizes[:, None, None]
        J = J.reshape(len(cells), -1, 3, 3)
        cofactors = np.cross(J[:, :, [1, 2, 0]], J[:, :, [2, 0, 1]])
        return J, cofactors, (J[:, :, 0] * cofactors[:, :, 0]).sum(axis=-1)

    def objective(unknowns: NDArray, epsilon: float) -> tuple[float, NDArray]:
        """Return the logarithm of the total distortion, and its gradient."""
        J, cofactors, determinant = jacobians(unknowns)
        root = np.hypot(determinant, epsilon)
        inverse = 2 * (root - determinant) / epsilon**2  # 1/det J as ε → 0, and positive for any det J
        squares, inverses = np.square(J).sum(axis=(1, 2, 3)), inverse.sum(axis=1)
        distortions = squares**1.5 * inverses
        total = distortions.sum()
        # The chain rule runs from the logarithm of each cell's distortion to J, the nodes and the unknowns.
        weights = (inverse / root / inverses[:, None])[..., None, None]
        by_J = 3 * J / squares[:, None, None, None] - cofactors * weights
        by_cell_node = rates.T @ by_J.reshape(len(cells), -1, 3) * (distortions / sizes)[:, None, None]
        by_node = np.zeros((len(projectors), 3))
        np.add.at(by_node, node_numbers, by_cell_node)
        return float(np.log(total)), (steps @ by_node[moving, :, None]).ravel() / total

    unknowns = np.zeros(3 * len(moving))
    for _ in range(5):
        least = jacobians(unknowns)[2].min()
        epsilon = float(np.hypot(1e-4, 0.3 * min(least, 0)))
        unknowns = minimize(objective, unknowns, (epsilon,), "L-BFGS-B", jac=True, options={"maxiter": 40}).x
        if least > 0:
            break
    moved, points = shifts(unknowns)[numbers], mesh.points.copy()
    points[block.vertices] += moved[:, IS_VERTEX][:, ENDS[IS_VERTEX].argmax(axis=0)]
    shapes = block.shapes + shape_functions(TETRAHEDRON, 2, nodes(TETRAHEDRON, SHAPE_ORDER)) @ blend @ moved
    return replace(mesh, blocks=(replace(block, shapes=shapes),), points=points)
