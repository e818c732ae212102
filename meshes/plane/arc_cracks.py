"""Reads the quadratic edges behind a tip as the circular arc that their nodes lie on.

A parabola through three points of an arc misses its tangent, and meets the next parabola at a kink.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import Curves, cross, dot, xy
from meshes.geometry.shapes import place
from meshes.plane import edge_polynomials
from meshes.plane.crack_faces import facing_edges
from meshes.plane.mesh import TriangleMesh, components

SLACK = 2  # times the mesh's tolerance: an edge that sags by less than that was taken as straight
NEAR = 1e-3  # of an edge: how far apart two faces may be that follow one curve with other nodes


@dataclass(frozen=True)
class Bend:
    """The circle that passes a tip along `direction`, turning left by `curvature`."""

    origin: complex
    direction: complex
    curvature: float

    @classmethod
    def fitted(cls, origin: complex, z: NDArray) -> "Bend":
        """To points behind the tip, the nearest first. `offset` is linear in the normal and the curvature."""
        across, sag = xy(z - origin).T, abs(z - origin) ** 2 / 2
        slopes = sag @ across / (sag @ sag)
        normal = np.linalg.svd(across - np.outer(sag, slopes), full_matrices=False)[2][-1]
        normal *= np.sign(cross(origin - z[0], complex(*normal)))
        return cls(origin, -1j * complex(*normal), float(slopes @ normal))

    def offset(self, z: NDArray) -> NDArray:
        """How far to the left of the circle a point near it is."""
        return cross(self.direction, z - self.origin) - self.curvature * abs(z - self.origin) ** 2 / 2

    def tangent(self, z: NDArray) -> NDArray:
        return self.direction + 1j * self.curvature * (z - self.origin)


def bend_behind(mesh: TriangleMesh, z: NDArray, chain: NDArray) -> tuple[Bend, NDArray] | None:
    """The circle of a face that starts at a tip, and the edges on it; None if the face starts straight.

    The face's vertices are `chain`, and the mesh's points have been moved to z.
    """
    if not is_bent(mesh, chain):
        return None
    edges = _edges_of(mesh, chain)
    nodes = np.column_stack([_middles(mesh, z, edges), z[chain[1:]]])
    is_known = np.column_stack([mesh.is_curved[edges], np.ones(len(edges), dtype=bool)])
    # Quarter points need straight sides, whatever the crack's shape.
    is_checked = np.ones_like(is_known)
    is_checked[0, 0] = is_known[0, 0] or not _has_quarter_points(mesh)

    def fitted(count: int) -> Bend:
        return Bend.fitted(z[chain[0]], nodes[:count][is_known[:count]])

    def misfits(count: int) -> bool:
        gaps = fitted(count).offset(nodes[:count][is_checked[:count]])
        return bool(abs(gaps).max() > SLACK * mesh.tolerance)

    least = 1 + int(mesh.is_curved[edges].argmax())
    if misfits(least):
        return None
    count = least + bisect_left(range(least + 1, len(edges) + 1), True, key=misfits)
    return fitted(count), edges[:count]


def with_arc_at(mesh: TriangleMesh, tip: Tip, chain: NDArray) -> tuple[TriangleMesh, Tip]:
    """The mesh with exact arcs on both faces, and on an interface that goes on from them; and its tip."""
    if (found := bend_behind(mesh, mesh.z, chain)) is None:
        return mesh, tip
    bend, face = found
    edges = np.setdiff1d(np.r_[face, facing_edges(mesh)[face], _others_on(mesh, bend, tip.vertex)], [-1])
    edges = edges[(abs(bend.offset(mesh.z[mesh.edges[edges]])) <= 2 * SLACK * mesh.tolerance).all(axis=1)]

    z, moved = mesh.z.copy(), np.unique(mesh.edges[edges])
    for _ in range(2):
        z[moved] -= 1j * bend.offset(z[moved]) / bend.tangent(z[moved]).conj()
    start, end = z[mesh.edges[edges]].T
    forwards = np.sign(dot(bend.tangent(start), end - start))
    sweep = 2 * forwards * np.arcsin((bend.curvature * abs(end - start) / 2).clip(-1, 1))
    shapes, is_curved = mesh.edge_shapes.copy(), mesh.is_curved.copy()
    on_arcs = (
        np.expm1(1j * np.outer(sweep, edge_polynomials.SAMPLES))
        * ((end - start) / np.expm1(1j * sweep))[:, None]
    )
    shapes[edges], is_curved[edges] = edge_polynomials.fit(on_arcs), True
    mesh = mesh.moved(z, curved=mesh.edges[is_curved], curve_shapes=shapes[is_curved])
    if len(face) == 1:
        mesh = mesh.noting(
            f"the crack's curved edge at the tip {place(bend.origin)} was read as the arc through its nodes"
        )
    return mesh, replace(tip, direction=bend.direction, curvature=bend.curvature)


def overlap(mesh: TriangleMesh, one: NDArray, other: NDArray) -> bool:
    """Whether two chains share a curve though not its nodes. Their chords are then far from parallel."""
    return bool(lies_on(mesh, one, other).any() or lies_on(mesh, other, one).any())


def lies_on(mesh: TriangleMesh, vertices: NDArray, chain: NDArray) -> NDArray:
    """Whether each vertex is on a curved edge of a chain, between its ends."""
    edges = _edges_of(mesh, chain)
    if not (edges := edges[mesh.is_curved[edges]]).size:
        return np.zeros(len(vertices), dtype=bool)
    start, middle, end = mesh.along(edges, np.array([0, 0.5, 1]))[0].T
    sweep = 2 * np.angle((end - middle) / (middle - start))
    arcs = Curves(start, end, sweep, (start + end) / 2 + 0.5j * (end - start) / np.tan(sweep / 2))
    which, t, gap = arcs.closest(mesh.z[vertices], NEAR * arcs.length + SLACK * mesh.tolerance)
    return (which >= 0) & (np.minimum(t, 1 - t) * arcs.length[which] > 10 * gap + mesh.tolerance)


def length_of(mesh: TriangleMesh, chain: NDArray) -> float:
    """Along the curved edges between these vertices."""
    x, weights = np.polynomial.legendre.leggauss(8)
    return float((abs(mesh.along(_edges_of(mesh, chain), (x + 1) / 2)[1]) @ weights).sum() / 2)


def is_bent(mesh: TriangleMesh, chain: NDArray) -> bool:
    return bool(len(mesh.curved)) and bool(mesh.is_curved[_edges_of(mesh, chain)].any())


def _edges_of(mesh: TriangleMesh, chain: NDArray) -> NDArray:
    return mesh.edge_numbers(np.column_stack([chain[:-1], chain[1:]]))


def _middles(mesh: TriangleMesh, z: NDArray, edges: NDArray) -> NDArray:
    return z[mesh.edges[edges]].mean(axis=1) + mesh.edge_shapes[edges] @ edge_polynomials.modes(np.array(0.5))


def _has_quarter_points(mesh: TriangleMesh) -> bool:
    return mesh.origin is not None and mesh.origin.has_quarter_points


def _others_on(mesh: TriangleMesh, bend: Bend, tip: int) -> NDArray:
    """The edges of faces, and those between regions, that follow the circle from a tip."""
    left, right = mesh.neighbours.T
    edges = np.flatnonzero((left >= 0) & (right >= 0) & (mesh.regions[left] != mesh.regions[right]))
    edges = np.union1d(edges, np.flatnonzero(mesh.crack_side))
    pairs = mesh.edges[edges]
    nodes = np.column_stack([mesh.z[pairs], _middles(mesh, mesh.points, edges)])
    is_on = abs(bend.offset(nodes)) <= 2 * SLACK * mesh.tolerance
    is_on[:, 2] |= (pairs == tip).any(axis=1) & _has_quarter_points(mesh)
    edges, pairs = edges[is_on.all(axis=1)], pairs[is_on.all(axis=1)]
    part = components(len(mesh.points), pairs)
    return edges[part[pairs[:, 0]] == part[tip]]
