"""Grades a mesh into its singular points and edges, by cutting every edge that has one end on them.

Such a cut parts a product of simplices into two others, so it makes only tetrahedra, prisms and hexahedra,
long along a front and thin across it. A child's shape is its parent's own polynomial.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from meshes.cells import SHAPE_ORDER, Kind, nodes, values
from meshes.solid.mesh import INSIDE, CurvedBlock, SolidMesh, merged

CORNER_RATIO = 0.2
DOMAIN_RATIO = 0.35  # the first cut about a front; within it lies the integration domain
LAYER_RATIO = 0.25

# A kind, and for each of its vertices two of the parent's: it is the cut between them, or they are the same.
Child = tuple[Kind, tuple[tuple[int, int], ...]]


def graded(mesh: SolidMesh, corner_layers: int, edge_layers: int) -> SolidMesh:
    """With so many layers about each end of a front, and so many more than one along each front."""
    for _ in range(corner_layers if mesh.corners.size else 0):
        mesh = cut(mesh, mesh.corners, CORNER_RATIO)
    on_fronts = mesh.edges[mesh.edges[:, 2] != INSIDE]
    curve_of = np.full(len(mesh.points), INSIDE)
    curve_of[on_fronts[:, :2]] = on_fronts[:, 2:]
    singular = np.unique(mesh.edges[:, :2])
    mesh = cut(mesh, singular, DOMAIN_RATIO)
    curve_of = np.r_[curve_of, np.full(len(mesh.points) - len(curve_of), INSIDE)]
    blocks = tuple(replace(block, curves=curve_of[block.vertices].max(axis=1)) for block in mesh.blocks)
    mesh = replace(mesh, blocks=blocks, weights=1.0 * (curve_of != INSIDE))
    # Singular edges that meet can only be cut together.
    are_apart = (curve_of[mesh.edges[mesh.edges[:, 2] == INSIDE, :2]] == INSIDE).all()
    for _ in range(edge_layers):
        mesh = cut(mesh, np.unique(on_fronts[:, :2]) if are_apart else singular, LAYER_RATIO)
    return collapsed(mesh, singular)


def cut(mesh: SolidMesh, marked: NDArray, ratio: float) -> SolidMesh:
    """Cut each edge that has one marked end, at this share of its length from that end."""
    is_marked = np.isin(np.arange(len(mesh.points)), marked)
    jobs = []
    for block in mesh.blocks:
        patterns, which = np.unique(is_marked[block.vertices], axis=0, return_inverse=True)
        for k, pattern in enumerate(patterns.tolist()):
            jobs.append((block[which.ravel() == k], _halves(block.kind, tuple(pattern))))
    return divided(mesh, jobs, ratio)


def collapsed(mesh: SolidMesh, marked: NDArray) -> SolidMesh:
    """Write the cells at marked vertices with the distance from them as a coordinate of its own."""
    is_marked = np.isin(np.arange(len(mesh.points)), marked)
    blocks = []
    for block in mesh.blocks:
        patterns, which = np.unique(is_marked[block.vertices], axis=0, return_inverse=True)
        for k, pattern in enumerate(patterns.tolist()):
            cells = block[which.ravel() == k]
            if any(pattern):
                child = _fan(block.kind, tuple(pattern))
                vertices = cells.vertices[:, [vertex for vertex, _ in child[1]]]
                cells = replace(child_of(cells, child, 0.0, vertices), collapsed=True)
            blocks.append(cells)
    return replace(mesh, blocks=merged(blocks))


def divided(mesh: SolidMesh, jobs: list[tuple[CurvedBlock, tuple[Child, ...]]], ratio: float) -> SolidMesh:
    """The mesh of these blocks' children. A block with none stays whole."""
    count = len(mesh.points)
    ends = [block.vertices[:, np.array(child[1])] for block, children in jobs for child in children]
    pairs = np.concatenate([np.empty((0, 2), dtype=int), *(each.reshape(-1, 2) for each in ends)])
    keys, first = np.unique(_key(pairs[pairs[:, 0] != pairs[:, 1]], count), return_index=True)
    near, far = pairs[pairs[:, 0] != pairs[:, 1]][first].T

    def vertex(pair: NDArray) -> NDArray:
        return np.where(
            pair[..., 0] == pair[..., 1], pair[..., 0], count + keys.searchsorted(_key(pair, count))
        )

    points = np.vstack([mesh.points, np.empty((len(keys), 3))])
    blocks = [block for block, children in jobs if not children]
    for block, child in ((block, child) for block, children in jobs for child in children):
        blocks.append(made := child_of(block, child, ratio, vertex(block.vertices[:, np.array(child[1])])))
        is_new = made.vertices >= count
        points[made.vertices[is_new]] = (_at_corners(made.kind) @ made.shapes)[is_new]

    is_cut = np.isin(_key(mesh.edges[:, :2], count), keys)
    (start, end, curve), middle = mesh.edges[is_cut].T, vertex(mesh.edges[is_cut, :2])
    edges = np.vstack([mesh.edges[~is_cut], np.c_[start, middle, curve], np.c_[middle, end, curve]])
    q = mesh.weights
    weights = None if q is None else np.r_[q, (1 - ratio) * q[near] + ratio * q[far]]
    return replace(mesh, blocks=merged(blocks), points=points, edges=edges, weights=weights)


def _key(pairs: NDArray, count: int) -> NDArray:
    return pairs.min(axis=-1).astype(np.int64) * count + pairs.max(axis=-1)


def child_of(parents: CurvedBlock, child: Child, ratio: float, vertices: NDArray) -> CurvedBlock:
    shaping, faces = _inheritance(parents.kind, child, ratio)
    labels = np.where(faces == INSIDE, INSIDE, parents.labels[:, faces])
    return replace(parents, kind=child[0], vertices=vertices, shapes=shaping @ parents.shapes, labels=labels)


@cache
def _at_corners(kind: Kind) -> NDArray:
    return values(kind, SHAPE_ORDER, kind.corners).round()


@cache
def _inheritance(parent: Kind, child: Child, ratio: float) -> tuple[NDArray, NDArray]:
    """The matrix that takes the parent's nodes to the child's; and the parent's face that each face is in."""
    kind, (near, far) = child[0], np.array(child[1]).T
    corners = (1 - ratio) * parent.corners[near] + ratio * parent.corners[far]
    shaping = values(parent, SHAPE_ORDER, values(kind, 1, nodes(kind, SHAPE_ORDER)) @ corners)
    is_on = parent.faces[:, near] & parent.faces[:, far]
    within = (is_on[None] | ~kind.faces[:, None]).all(axis=2)
    # The root of a collapsed cell is in several, and has no area.
    return shaping, np.where(within.sum(axis=1) == 1, within.argmax(axis=1), INSIDE)


def _parted(kind: Kind, pattern: tuple[bool, ...]) -> tuple[NDArray, NDArray, tuple[int, ...]]:
    """The marked and the other vertices, along the first axis; and the factors that the marks leave alone."""
    for f in range(len(kind.factors)):
        marks, numbers = (
            np.moveaxis(np.reshape(x, kind.counts), f, 0) for x in (pattern, range(len(pattern)))
        )
        marks = marks.reshape(len(marks), -1)
        if (marks == marks[:, :1]).all():
            return numbers[marks[:, 0]], numbers[~marks[:, 0]], kind.factors[:f] + kind.factors[f + 1 :]
    raise AssertionError("two singular places are joined by an edge")


def _as_child(factors: tuple[int, ...], near: NDArray, far: NDArray) -> Child:
    pairs = np.stack(np.broadcast_arrays(near, far), axis=-1)
    order = sorted(range(len(factors)), key=lambda f: -factors[f])
    pairs = pairs.transpose(*order, len(factors)).reshape(-1, 2)
    return Kind(tuple(factors[f] for f in order if factors[f])), tuple(map(tuple, pairs.tolist()))


@cache
def _halves(kind: Kind, pattern: tuple[bool, ...]) -> tuple[Child, ...]:
    if len(set(pattern)) == 1:
        return ()
    marked, others, rest = _parted(kind, pattern)
    near, far = np.broadcast_arrays(marked[:, None], others[None])
    return tuple(
        _as_child(
            (len(own) - 1, a.shape[1], *rest),
            np.concatenate([own[:, None], a], axis=1),
            np.concatenate([own[:, None], b], axis=1),
        )
        for own, a, b in ((marked, near, far), (others, near.swapaxes(0, 1), far.swapaxes(0, 1)))
    )


@cache
def _fan(kind: Kind, pattern: tuple[bool, ...]) -> Child:
    (root,), others, rest = _parted(kind, pattern)
    vertices = np.stack(np.broadcast_arrays(root, others), axis=-1)
    return _as_child((len(others) - 1, *rest, 1), vertices, vertices)
