"""Recovers the geometry that a mesh stands for: its outline, holes, cracks and regions, in few curves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import as_point, signed_area
from meshes.geometry.shapes import Arc, Geometry, GeometryError, Point
from meshes.messages import Message, position
from meshes.plane.crack_faces import facing_edges
from meshes.plane.edge_merging import EdgeMerger
from meshes.plane.mesh import TriangleMesh, connected_parts

MAX_REGIONS = 200


class HalfEdge(NamedTuple):
    """An edge of the mesh, walked from one node to the other."""

    edge: int
    tail: int
    head: int


@dataclass(frozen=True, eq=False)
class RecoveredOutline:
    """A geometry, and how it relates to the mesh that it was recovered from."""

    geometry: Geometry
    regions: NDArray  # the mesh's number for each of the geometry's regions, from region 0
    points: NDArray  # (vertices,), complex: where each of the mesh's vertices is in the geometry
    inexact_arcs: NDArray  # the curved edges whose arcs only come close to them


def recover_outline(mesh: TriangleMesh, kept: NDArray) -> RecoveredOutline:
    """Recover a mesh's geometry. Its paths have a point at each of the vertices `kept` that they pass."""
    # Close the cracks: both faces pass through the same nodes, and have each other's triangles as neighbours.
    _, first, node = np.unique(mesh.z, return_index=True, return_inverse=True)
    node = first[node]
    ends, facing, sides = node[mesh.edges], facing_edges(mesh), mesh.neighbours.copy()
    faced = np.flatnonzero(facing >= 0)
    sides[faced, sides[faced].argmin(axis=1)] = mesh.neighbours[facing[faced]].max(axis=1)

    region = np.where(sides >= 0, mesh.regions[sides], -1)
    is_border = region[:, 0] != region[:, 1]
    is_second_face = (facing >= 0) & (mesh.crack_side < 0)
    drawn = np.flatnonzero((is_border | (facing >= 0)) & ~is_second_face)
    is_stop = np.bincount(ends[drawn].ravel(), minlength=len(node)) != 2
    is_stop[node[kept]] = True
    merger = EdgeMerger(mesh, _aligned_points(mesh, ends[drawn]))
    for chain in _chains(drawn, ends[drawn], is_stop):
        edges, tails, heads = np.array(chain).T
        merger.add(edges, np.r_[tails[0], heads])
    for edge in np.flatnonzero(is_second_face & np.isin(facing, list(merger.through))).tolist():
        merger.through[edge] = merger.through[facing[edge]]

    def area(loop: list[HalfEdge]) -> float:
        return float(signed_area(mesh.z[[half_edge.tail for half_edge in loop]]))

    def loops_around(is_inside: NDArray) -> list[list[HalfEdge]]:
        """The loops that have some triangles on their left, the outermost first."""
        inside = (sides >= 0) & is_inside[sides]
        edges, side = np.nonzero(inside & ~inside[:, ::-1] & (mesh.neighbours >= 0))
        loops = _join_paths(mesh, edges, ends[edges, side], ends[edges, 1 - side])
        return sorted(loops, key=area, reverse=True)

    outline, *holes = loops_around(np.ones(mesh.cell_count, dtype=bool))

    # Patches of one region are painted from the widest to the narrowest, so an inner one covers an outer.
    patch = np.zeros(mesh.cell_count, dtype=int)
    if np.ptp(mesh.regions):
        patch = connected_parts(mesh.cell_count, sides[~is_border])
    if patch.max() >= MAX_REGIONS:
        raise GeometryError(f"its regions form {patch.max() + 1} patches")
    borders = [loops_around(patch == k)[0] for k in range(patch.max() + 1)]
    order = sorted(range(len(borders)), key=lambda k: -area(borders[k]))

    faces = np.flatnonzero((mesh.crack_side != 0) & ~is_second_face)
    is_rising = mesh.crack_side[faces] == mesh.orientation(faces)
    tails, heads = np.where(is_rising[:, None], ends[faces], ends[faces, ::-1]).T
    cracks = _join_paths(mesh, faces, tails, heads)
    geometry = Geometry(
        _merged_path(merger, outline),
        [[*_merged_path(merger, crack), as_point(merger.z[crack[-1].head])] for crack in cracks],
        [_merged_path(merger, hole) for hole in holes],
        [_merged_path(merger, borders[k]) for k in order[1:]],
    )
    numbers = np.array([mesh.regions[(patch == k).argmax()] for k in order])
    return RecoveredOutline(geometry, numbers, merger.z[node], np.array(merger.inexact_arcs, dtype=int))


def _merged_path(merger: EdgeMerger, half_edges: list[HalfEdge]) -> list[Point | Arc]:
    """The lines and arcs along some edges, as a path without its last point."""
    path: list[Point | Arc] = []
    for edge, tail, _ in half_edges:
        if merger.is_end[tail]:
            path.append(as_point(merger.z[tail]))
            if edge in merger.through:
                path.append(Arc(as_point(merger.through[edge])))
    return path


def _aligned_points(mesh: TriangleMesh, pairs: NDArray) -> NDArray:
    """The points, with rounding taken out of each line of symmetry or interface that goes on from a tip."""
    z, nodes = mesh.z.copy(), np.unique(pairs)
    for tip in mesh.tips:
        if not tip.curvature and (mesh.z[pairs] == mesh.z[tip.vertex]).sum() > 1:
            local = (z[nodes] - z[tip.vertex]) / tip.direction
            is_off = (abs(local.imag) > 1e-14 * mesh.size) & (abs(local.imag) <= 2 * mesh.tolerance)
            z[nodes[is_off]] = z[tip.vertex] + tip.direction * local.real[is_off]
    return z


def _chains(edges: NDArray, pairs: NDArray, is_stop: NDArray) -> Iterator[list[HalfEdge]]:
    """Yield each edge once: in chains from stop to stop, and then in the loops that have no stop."""
    leaving: dict[int, dict[int, int]] = {}
    for edge, (a, b) in zip(edges.tolist(), pairs.tolist(), strict=True):
        leaving.setdefault(a, {})[edge], leaving.setdefault(b, {})[edge] = b, a
    for start in sorted(leaving, key=lambda node: not is_stop[node]):
        while leaving[start]:
            chain: list[HalfEdge] = []
            here = start
            while leaving[here] and not (chain and is_stop[here]):
                edge, there = leaving[here].popitem()
                del leaving[there][edge]
                chain.append(HalfEdge(edge, here, there))
                here = there
            yield chain


def _join_paths(mesh: TriangleMesh, edges: NDArray, tails: NDArray, heads: NDArray) -> list[list[HalfEdge]]:
    """Join directed edges head to tail, into open paths and then loops."""
    for nodes in (tails, heads):
        branches = np.flatnonzero(np.bincount(nodes) > 1)
        if branches.size:
            raise GeometryError(Message("its borders or cracks branch at {}", position(mesh.z[branches[0]])))
    half_edges = map(HalfEdge, edges.tolist(), tails.tolist(), heads.tolist())
    leaving = {half_edge.tail: half_edge for half_edge in half_edges}
    reached = set(heads.tolist())
    paths = []
    for node in sorted(leaving, key=lambda tail: tail in reached):
        path = []
        while node in leaving:
            path.append(leaving.pop(node))
            node = path[-1].head
        if path:
            paths.append(path)
    return paths
