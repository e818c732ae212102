"""Readies a mesh of tetrahedra for grading: bisects what is too coarse, and parts the cracks' faces."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.cells import TETRAHEDRON
from meshes.geometry.crack_front import nearest_turn
from meshes.geometry.shapes import GeometryError
from meshes.plane.mesh import components
from meshes.solid.grading import Child, child_of, divided
from meshes.solid.mesh import INSIDE, CurvedBlock, Piece, SolidMesh, merged, twins

EDGES = np.array(list(itertools.combinations(range(4), 2)))
ROUNDS = 8
ALONG = 0.3  # a front is taken to curve away within the flaw's size over this
FADING = 0.1  # of the field, for each size of the flaw away from it, up to four


def turned_right(block: CurvedBlock, points: NDArray) -> CurvedBlock:
    """With a positive volume in each straight cell, which bisection keeps."""
    corners = points[block.vertices]
    is_left = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    swapped = child_of(
        block[is_left],
        (TETRAHEDRON, ((1, 1), (0, 0), (2, 2), (3, 3))),
        0.0,
        block.vertices[is_left][:, [1, 0, 2, 3]],
    )
    return merged([block[~is_left], swapped])[0]


def bisected(mesh: SolidMesh, edges: NDArray) -> SolidMesh:
    """Halve these edges, given as pairs of vertices, the first ones first."""
    while len(edges):
        (block,) = mesh.blocks
        keys, own = (mesh.names[pairs].sum(axis=-1) for pairs in (edges, block.vertices[:, EDGES]))
        order = np.argsort(keys)
        found = order[keys[order].searchsorted(own).clip(max=len(keys) - 1)]
        rank = np.where(keys[found] == own, found, len(keys))
        # An edge waits while one of its cells has an earlier one.
        waits = np.isin(np.arange(len(keys) + 1), rank[rank > rank.min(axis=1, keepdims=True)])
        is_cut = (rank < len(keys)) & ~waits[rank]
        jobs = [(block[is_cut[:, k]], _bisection(*pair)) for k, pair in enumerate(EDGES.tolist())]
        mesh, edges = divided(mesh, [(block[~is_cut.any(axis=1)], ()), *jobs], 0.5), edges[waits[:-1]]
    return mesh


def _bisection(a: int, b: int) -> tuple[Child, ...]:
    return tuple((TETRAHEDRON, tuple((a, b) if k == moved else (k, k) for k in range(4))) for moved in (a, b))


def without_chords(mesh: SolidMesh) -> SolidMesh:
    """Halve each edge between two singular vertices but the singular edges, so that each is graded apart."""
    (block,) = mesh.blocks
    pairs = np.unique(np.sort(block.vertices[:, EDGES].reshape(-1, 2)), axis=0)
    is_singular = np.isin(mesh.names[pairs].sum(axis=1), mesh.names[mesh.edges[:, :2]].sum(axis=1))
    is_chord = np.isin(pairs, mesh.edges[:, :2]).all(axis=1) & ~is_singular
    return bisected(mesh, pairs[is_chord | np.isin(pairs, mesh.corners).all(axis=1)])


def narrowed(mesh: SolidMesh, least: float) -> SolidMesh:
    """Halve the edges that pass too close to a front for their length.

    √r converges on an edge as fast as the sum of its ends' distances from the front, over its length, is
    large: 2 for a chord that turns 60° about the front, or for a ray that grows threefold. What runs along
    the front counts towards the length only as far as the front curves.
    """
    for _ in range(ROUNDS):
        (block,) = mesh.blocks
        pairs = np.unique(np.sort(block.vertices[:, EDGES].reshape(-1, 2)), axis=0)
        pairs = pairs[~np.isin(pairs, mesh.edges[mesh.edges[:, 2] != INSIDE, :2]).any(axis=1)]
        room = np.min([_room(mesh, piece, pairs) for piece in mesh.pieces], axis=0)
        if not (tight := np.count_nonzero(room < least)):
            break
        mesh = bisected(mesh, pairs[np.argsort(room)[:tight]])
    return mesh


def _room(mesh: SolidMesh, piece: Piece, pairs: NDArray) -> NDArray:
    curve, ends = mesh.curves[piece.curve], mesh.points[pairs]
    foot = nearest_turn(curve, curve.foot(ends.mean(axis=1)), piece.middle)
    t = foot.clip(*piece.span)
    z = (ends - curve.at(t)[:, None]) @ curve.frame(t).swapaxes(1, 2)
    gap = np.linalg.norm(z.mean(axis=1), axis=1)
    z[..., 2] *= np.where(abs(t - foot) > 1e-6, 1, np.minimum(1, ALONG * gap / curve.size))[:, None]
    room = np.linalg.norm(z, axis=2).sum(axis=1) / (np.linalg.norm(z[:, 1] - z[:, 0], axis=1) + 1e-9 * gap)
    # Far away the crack is a point, whose field has died down.
    return room * (1 + FADING * np.minimum(gap / curve.size, 4))


def opened(mesh: SolidMesh) -> SolidMesh:
    """Give each side of a crack its own vertices. Its singular edges must be the fronts alone."""
    (block,) = mesh.blocks
    keys = mesh.names[block.vertices] @ TETRAHEDRON.faces.T.astype(np.uint64)
    faces = np.array(twins(keys.ravel()))
    faces = faces[:, block.labels.ravel()[faces[0]] == INSIDE]
    cells, local = np.divmod(faces, 4)
    if pieces := components(len(block), cells.T).max():
        raise GeometryError(f"the flaws cut the body into {pieces + 1} pieces")

    # A slot is a vertex of a cell. Those that a whole face joins stay one vertex.
    slots = 4 * cells[..., None] + np.nonzero(TETRAHEDRON.faces)[1].reshape(4, 3)[local]
    slots = np.take_along_axis(slots, block.vertices.ravel()[slots].argsort(axis=-1), axis=-1)
    number = components(block.vertices.size, slots.reshape(2, -1).T)
    old, new = np.empty(number.max() + 1, dtype=int), np.empty(len(mesh.points), dtype=int)
    old[number], new[block.vertices.ravel()] = block.vertices.ravel(), number

    edges = np.c_[new[mesh.edges[:, :2]], mesh.edges[:, 2]]
    blocks = (replace(block, vertices=number.reshape(-1, 4)),)
    return replace(mesh, blocks=blocks, points=mesh.points[old], edges=edges, corners=new[mesh.corners])
