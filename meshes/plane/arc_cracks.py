"""Replaces the quadratic edges behind a tip by the circular arc that their nodes lie on.

A parabola through three points of an arc misses its tangent, and meets the next parabola at a kink.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import arcs_through, cross, dot, xy
from meshes.messages import Message, position
from meshes.plane import edge_polynomials
from meshes.plane.crack_faces import facing_edges
from meshes.plane.curved_edges import edge_middles, with_circular_edges
from meshes.plane.mesh import TriangleMesh, connected_parts
from meshes.plane.topology import chain_edges, is_interface

SLACK = 2  # times the mesh's tolerance: an edge that sags by less than that was taken as straight
FACE_GAP = 1e-3  # of an edge: how far apart two faces may be that follow one curve with other nodes


@dataclass(frozen=True)
class TipCircle:
    """The circle that passes through a tip along `direction`, turning left with `curvature`."""

    origin: complex
    direction: complex
    curvature: float

    @classmethod
    def fit(cls, origin: complex, z: NDArray) -> "TipCircle":
        """Fit a circle to points behind the tip, which are given nearest first.

        This is linear least squares, as `offset` is linear in the normal and the curvature.
        """
        across, sag = xy(z - origin).T, abs(z - origin) ** 2 / 2
        slopes = sag @ across / (sag @ sag)
        normal = np.linalg.svd(across - np.outer(sag, slopes), full_matrices=False)[2][-1]
        normal *= np.sign(cross(origin - z[0], complex(*normal)))
        return cls(origin, -1j * complex(*normal), float(slopes @ normal))

    def offset(self, z: NDArray) -> NDArray:
        """Return how far to the left of the circle a point near it is."""
        return cross(self.direction, z - self.origin) - self.curvature * abs(z - self.origin) ** 2 / 2

    def tangent(self, z: NDArray) -> NDArray:
        return self.direction + 1j * self.curvature * (z - self.origin)


def circle_behind_tip(mesh: TriangleMesh, z: NDArray, chain: NDArray) -> tuple[TipCircle, NDArray] | None:
    """Return the circle of a face that starts at a tip, and its edges; None if the face starts straight.

    `chain` holds the face's vertices from the tip, and z the positions to which the mesh's points have moved.
    """
    if not is_curved_chain(mesh, chain):
        return None
    edges = chain_edges(mesh, chain)
    nodes = np.column_stack([_middles(mesh, z, edges), z[chain[1:]]])
    is_known = np.column_stack([mesh.is_curved[edges], np.ones(len(edges), dtype=bool)])
    # Quarter points need straight sides, whatever the crack's shape.
    is_checked = np.ones_like(is_known)
    is_checked[0, 0] = is_known[0, 0] or not _has_quarter_points(mesh)

    def fit(count: int) -> TipCircle:
        return TipCircle.fit(z[chain[0]], nodes[:count][is_known[:count]])

    def misfits(count: int) -> bool:
        gaps = fit(count).offset(nodes[:count][is_checked[:count]])
        return bool(abs(gaps).max() > SLACK * mesh.tolerance)

    least = 1 + int(mesh.is_curved[edges].argmax())
    if misfits(least):
        return None
    count = least + bisect_left(range(least + 1, len(edges) + 1), True, key=misfits)
    return fit(count), edges[:count]


def with_arc_at(mesh: TriangleMesh, tip: Tip, chain: NDArray) -> tuple[TriangleMesh, Tip]:
    """Make exact arcs of both faces, and of an interface that continues them. Return the mesh and the tip."""
    arc = circle_behind_tip(mesh, mesh.z, chain)
    if arc is None:
        return mesh, tip
    circle, face = arc
    edges = np.setdiff1d(
        np.r_[face, facing_edges(mesh)[face], _edges_on_circle(mesh, circle, tip.vertex)], [-1]
    )
    edges = edges[(abs(circle.offset(mesh.z[mesh.edges[edges]])) <= 2 * SLACK * mesh.tolerance).all(axis=1)]

    z, moved = mesh.z.copy(), np.unique(mesh.edges[edges])
    for _ in range(2):
        z[moved] -= 1j * circle.offset(z[moved]) / circle.tangent(z[moved]).conj()
    start, end = z[mesh.edges[edges]].T
    forwards = np.sign(dot(circle.tangent(start), end - start))
    sweep = 2 * forwards * np.arcsin((circle.curvature * abs(end - start) / 2).clip(-1, 1))
    mesh = with_circular_edges(mesh.with_points(z), edges, sweep)
    if len(face) == 1:
        note = "the crack's curved edge at the tip {} was read as the arc through its nodes"
        mesh = mesh.with_notes(Message(note, position(circle.origin)))
    return mesh, replace(tip, direction=circle.direction, curvature=circle.curvature)


def chains_coincide(mesh: TriangleMesh, first: NDArray, second: NDArray) -> bool:
    """Whether two chains share a curve though not its nodes. Their chords are then far from parallel."""
    return bool(
        is_on_curved_chain(mesh, first, second).any() or is_on_curved_chain(mesh, second, first).any()
    )


def is_on_curved_chain(mesh: TriangleMesh, vertices: NDArray, chain: NDArray) -> NDArray:
    """Whether each vertex is on a curved edge of a chain, between its ends."""
    edges = chain_edges(mesh, chain)
    edges = edges[mesh.is_curved[edges]]
    if not edges.size:
        return np.zeros(len(vertices), dtype=bool)
    arcs = arcs_through(*mesh.along(edges, np.array([0, 0.5, 1]))[0].T)
    which, t, gap = arcs.closest(mesh.z[vertices], FACE_GAP * arcs.length + SLACK * mesh.tolerance)
    return (which >= 0) & (np.minimum(t, 1 - t) * arcs.length[which] > 10 * gap + mesh.tolerance)


def chain_length(mesh: TriangleMesh, chain: NDArray) -> float:
    """The length of the curved edges between these vertices, in metres."""
    x, weights = np.polynomial.legendre.leggauss(8)
    return float((abs(mesh.along(chain_edges(mesh, chain), (x + 1) / 2)[1]) @ weights).sum() / 2)


def is_curved_chain(mesh: TriangleMesh, chain: NDArray) -> bool:
    return bool(len(mesh.curved)) and bool(mesh.is_curved[chain_edges(mesh, chain)].any())


def _middles(mesh: TriangleMesh, z: NDArray, edges: NDArray) -> NDArray:
    """The edges' mid-side nodes, once the mesh's points have moved to z."""
    return z[mesh.edges[edges]].mean(axis=1) + mesh.edge_shapes[edges] @ edge_polynomials.modes(np.array(0.5))


def _has_quarter_points(mesh: TriangleMesh) -> bool:
    return mesh.origin is not None and mesh.origin.has_quarter_points


def _edges_on_circle(mesh: TriangleMesh, circle: TipCircle, tip: int) -> NDArray:
    """The edges of crack faces and interfaces that follow the circle from a tip without a break."""
    edges = np.flatnonzero(is_interface(mesh) | (mesh.crack_side != 0))
    pairs = mesh.edges[edges]
    nodes = np.column_stack([mesh.z[pairs], edge_middles(mesh, edges)])
    is_on = abs(circle.offset(nodes)) <= 2 * SLACK * mesh.tolerance
    is_on[:, 2] |= (pairs == tip).any(axis=1) & _has_quarter_points(mesh)
    edges, pairs = edges[is_on.all(axis=1)], pairs[is_on.all(axis=1)]
    part = connected_parts(len(mesh.points), pairs)
    return edges[part[pairs[:, 0]] == part[tip]]
