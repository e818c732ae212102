"""Unfolds the cells that a curved surface has folded, by moving vertices and bending edges about them.

Each cell's measure is its mean |J|² to the power 3/2, times its mean 1/det J, with J from a regular
tetrahedron. The determinant is kept positive as in Garanzha et al. (ACM Trans. Graph. 40, 2021).
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.cells import SHAPE_ORDER, TETRAHEDRON, nodes, values
from meshes.solid.mesh import INSIDE, SolidMesh, twins
from meshes.solid.quality import distortion, plumpness, regular_slopes
from meshes.solid.tetrahedra import EDGES, bisected

SOUND = 0.3  # the least Jacobian of a cell over its largest
SLIVER, PLUMP = 0.1, 0.15  # if a cell is below the first, all below the second are filled out
ENDS = TETRAHEDRON.barycentric(nodes(TETRAHEDRON, 2))[0] > 0  # of each node of order 2: its vertex or edge


def untangled(mesh: SolidMesh) -> SolidMesh:
    """Its cells must all turn the right way when straight. Some may stay folded."""
    for attempt in range(4):
        if not (bad := distortion(mesh) < (SOUND if attempt < 2 else SOUND / 2)).any():
            break
        if attempt % 2:  # a cell with two faces on one smooth surface needs a vertex inside
            (block,) = mesh.blocks
            numbers, freedom = _freedom(mesh)
            room = np.trace(freedom, axis1=1, axis2=2)[numbers[bad]]
            pairs = block.vertices[bad][:, EDGES]
            lengths = np.linalg.norm(np.diff(mesh.points[pairs], axis=2), axis=-1)[..., 0]
            of_edges = room[:, [np.flatnonzero((np.isin(range(4), e) == ENDS).all(axis=1))[0] for e in EDGES]]
            best = (of_edges + lengths / lengths.max(axis=1, keepdims=True) / 2).argmax(axis=1)
            chosen = pairs[np.arange(len(pairs)), best][of_edges.max(axis=1) > 1.5]
            mesh = bisected(mesh, np.unique(np.sort(chosen), axis=0))
            bad = distortion(mesh) < SOUND
        mesh = _relaxed(mesh, bad)
    return mesh


def plumped(mesh: SolidMesh) -> SolidMesh:
    """With the slivers near its fronts filled out, as far as moving their vertices can."""
    for _ in range(2):
        if (before := plumpness(mesh)).min() >= SLIVER:
            break
        moved = _relaxed(mesh, before < PLUMP, may_bend=False)
        if plumpness(moved).min() <= before.min() or distortion(moved).min() < min(
            distortion(mesh).min(), SOUND
        ):
            break
        mesh = moved
    return mesh


def _freedom(mesh: SolidMesh) -> tuple[NDArray, NDArray]:
    """The numbers of each cell's vertices and edges, and the projection on to the ways each may move."""
    (block,) = mesh.blocks
    names = mesh.names[block.vertices]
    keys, numbers = np.unique(names @ ENDS.T.astype(np.uint64), return_inverse=True)
    numbers, labels = numbers.reshape(len(block), -1), block.labels.copy()
    one, other = twins((names @ TETRAHEDRON.faces.T.astype(np.uint64)).ravel())
    labels.ravel()[one] = labels.ravel()[other] = np.minimum(labels.ravel()[one], labels.ravel()[other])
    is_border = (block.regions[one // 4] != block.regions[other // 4]) & (labels.ravel()[one] == INSIDE)
    labels.ravel()[one[is_border]] = len(mesh.surfaces.sides)

    grip, seen = np.zeros((len(keys), 3, 3)), np.full((2, len(keys)), [[np.inf], [-np.inf]])
    share = TETRAHEDRON.barycentric(nodes(TETRAHEDRON, SHAPE_ORDER))[0]
    for face in range(4):
        cells = np.flatnonzero(labels[:, face] != INSIDE)
        x = block.shapes[cells][:, abs(share[:, face]) < 1e-12]
        _, spread, axes = np.linalg.svd(x - x.mean(axis=1, keepdims=True), full_matrices=False)
        is_curved = (spread[:, 2] > 1e-9 * spread[:, 0])[:, None, None]
        held = np.where(is_curved, np.eye(3), axes[:, 2, :, None] * axes[:, 2, None])
        own = numbers[cells][:, ~ENDS[:, face]]
        np.add.at(grip, own, held[:, None])
        np.minimum.at(seen[0], own, labels[cells, face, None])
        np.maximum.at(seen[1], own, labels[cells, face, None])
    ends = mesh.names[mesh.edges[:, :2]]
    grip[(seen[1] > seen[0]) | np.isin(keys, np.c_[ends, ends.sum(axis=1)])] += np.eye(3)
    strength, axes = np.linalg.eigh(grip)
    return numbers, axes * (strength < 1e-9)[:, None] @ axes.swapaxes(1, 2)


def _relaxed(mesh: SolidMesh, bad: NDArray, may_bend: bool = True) -> SolidMesh:
    from scipy.optimize import minimize

    (block,) = mesh.blocks
    numbers, freedom = _freedom(mesh)
    is_vertex = ENDS.sum(axis=1) == 1
    near = np.isin(block.vertices, block.vertices[bad]).any(axis=1)
    moving = np.union1d(numbers[bad][:, is_vertex], numbers[near & may_bend][:, ~is_vertex])
    if not (moving := moving[freedom[moving].any(axis=(1, 2))]).size:
        return mesh
    cells = np.flatnonzero(np.isin(numbers, moving).any(axis=1))
    sizes = np.linalg.norm(np.diff(mesh.points[block.vertices[cells][:, EDGES]], axis=2), axis=-1).mean(
        axis=(1, 2)
    )
    reach = np.full(len(freedom), np.inf)
    np.minimum.at(reach, numbers[cells], sizes[:, None])
    steps, own = freedom[moving] * reach[moving, None, None], numbers[cells]
    # A vertex takes its edges along.
    blend = np.where(is_vertex, ENDS / ENDS.sum(axis=1, keepdims=True) @ ENDS.T, np.eye(len(ENDS)))
    start, rates = regular_slopes(SHAPE_ORDER, 3) @ block.shapes[cells], regular_slopes(2, 3) @ blend

    def shifts(unknowns: NDArray) -> NDArray:
        found = np.zeros((len(freedom), 3))
        found[moving] = (steps @ unknowns.reshape(-1, 3, 1))[..., 0]
        return found

    def jacobians(unknowns: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        J = ((start + rates @ shifts(unknowns)[own]) / sizes[:, None, None]).reshape(len(cells), -1, 3, 3)
        cofactors = np.cross(J[:, :, [1, 2, 0]], J[:, :, [2, 0, 1]])
        return J, cofactors, (J[:, :, 0] * cofactors[:, :, 0]).sum(axis=-1)

    def measure(unknowns: NDArray, softness: float) -> tuple[float, NDArray]:
        J, cofactors, determinant = jacobians(unknowns)
        root = np.hypot(determinant, softness)
        inverse = 2 * (root - determinant) / softness**2
        squares, inverses = np.square(J).sum(axis=(1, 2, 3)), inverse.sum(axis=1)
        each = squares**1.5 * inverses
        slope = (
            3 * J / squares[:, None, None, None]
            - cofactors * (inverse / root / inverses[:, None])[..., None, None]
        )
        pulls = np.zeros((len(freedom), 3))
        np.add.at(pulls, own, rates.T @ slope.reshape(len(cells), -1, 3) * (each / sizes)[:, None, None])
        return float(np.log(each.sum())), (steps @ pulls[moving, :, None]).ravel() / each.sum()

    unknowns = np.zeros(3 * len(moving))
    for _ in range(5):
        least = jacobians(unknowns)[2].min()
        softness = float(np.hypot(1e-4, 0.3 * min(least, 0)))
        unknowns = minimize(measure, unknowns, (softness,), "L-BFGS-B", True, options={"maxiter": 40}).x
        if least > 0:
            break
    moved, points = shifts(unknowns)[numbers], mesh.points.copy()
    points[block.vertices] += moved[:, is_vertex][:, ENDS[is_vertex].argmax(axis=0)]
    shapes = block.shapes + values(TETRAHEDRON, 2, nodes(TETRAHEDRON, SHAPE_ORDER)) @ blend @ moved
    return replace(mesh, blocks=(replace(block, shapes=shapes),), points=points)
