"""The geometry that a mesh stands for: its outline, holes, cracks and regions, in few lines and arcs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross
from meshes.geometry.shapes import Arc, Geometry, GeometryError, Point, place
from meshes.plane.crack_faces import facing_edges
from meshes.plane.edge_merging import Runs
from meshes.plane.mesh import TriangleMesh, components

MOST_REGIONS = 200

Step = tuple[int, int, int]  # an edge, and the nodes that it is walked from and to


@dataclass(frozen=True, eq=False)
class Contours:
    geometry: Geometry
    regions: NDArray  # the mesh's number for each of the geometry's, from 0
    points: NDArray  # where each of the mesh's vertices is in the geometry
    rough: NDArray  # the curved edges whose arcs only come close to them


def contours_of(mesh: TriangleMesh, kept: NDArray) -> Contours:
    """Its paths have a point at each of the vertices `kept` that they pass."""
    # Both faces of a crack pass through the same nodes.
    _, first, node = np.unique(mesh.z, return_index=True, return_inverse=True)
    node = first[node]
    facing = facing_edges(mesh)
    sides = mesh.neighbours.copy()
    faced = np.flatnonzero(facing >= 0)
    sides[faced, sides[faced].argmin(axis=1)] = mesh.neighbours[facing[faced]].max(axis=1)
    region = np.where(sides >= 0, mesh.regions[sides], -1)
    is_border = region[:, 0] != region[:, 1]
    is_second_face = (facing >= 0) & (mesh.crack_side < 0)
    drawn = np.flatnonzero((is_border | (facing >= 0)) & ~is_second_face)
    is_stop = np.bincount(node[mesh.edges[drawn]].ravel(), minlength=len(node)) != 2
    is_stop[node[kept]] = True
    runs = Runs(mesh, _aligned(mesh, node[mesh.edges[drawn]]))
    for chain in _chains(drawn, node[mesh.edges[drawn]], is_stop):
        runs.add(
            np.array([edge for edge, _, _ in chain]), np.array([chain[0][1], *(to for _, _, to in chain)])
        )
    for edge in np.flatnonzero(is_second_face & np.isin(facing, list(runs.through))).tolist():
        runs.through[edge] = runs.through[facing[edge]]

    def with_on_the_left(is_inside: NDArray) -> list[Step]:
        """The edges between some triangles and all else."""
        inside = (sides >= 0) & is_inside[sides]
        edges, side = np.nonzero(inside & ~inside[:, ::-1] & (mesh.neighbours >= 0))
        return list(zip(edges, node[mesh.edges[edges, side]], node[mesh.edges[edges, 1 - side]], strict=True))

    def area(loop: list[Step]) -> float:
        _, tails, heads = np.array(loop).T
        return float(cross(*(mesh.z[[tails, heads]] - mesh.z[tails[0]])).sum())

    def path(steps: list[Step]) -> list[Point | Arc]:
        """Without its last point."""
        start = next(k for k, (_, tail, _) in enumerate(steps) if runs.is_end[tail])
        items: list[Point | Arc] = []
        for edge, tail, _ in steps[start:] + steps[:start]:
            if runs.is_end[tail]:
                items.append(_xy(runs.z[tail]))
                items += [Arc(_xy(runs.through[edge]))] if edge in runs.through else []
        return items

    everything = np.ones(len(mesh.triangles), dtype=bool)
    outline, *holes = sorted(_paths(mesh, with_on_the_left(everything)), key=area, reverse=True)

    # Patches of one region are painted from the widest to the narrowest, so an inner one covers an outer.
    patch = components(len(mesh.triangles), sides[~is_border]) if np.ptp(mesh.regions) else 0 * mesh.regions
    if patch.max() >= MOST_REGIONS:
        raise GeometryError(f"its regions form {patch.max() + 1} patches")
    rims = [max(_paths(mesh, with_on_the_left(patch == k)), key=area) for k in range(patch.max() + 1)]
    order = sorted(range(len(rims)), key=lambda k: -area(rims[k]))

    faces = np.flatnonzero((mesh.crack_side != 0) & ~is_second_face)
    is_rising = mesh.crack_side[faces] == mesh.sense(faces)
    tails, heads = node[np.where(is_rising[:, None], mesh.edges[faces], mesh.edges[faces, ::-1])].T
    cracks = [
        [*path(crack), _xy(runs.z[crack[-1][2]])]
        for crack in _paths(mesh, list(zip(faces, tails, heads, strict=True)))
    ]
    geometry = Geometry(path(outline), cracks, [*map(path, holes)], [path(rims[k]) for k in order[1:]])
    numbers = np.array([mesh.regions[(patch == k).argmax()] for k in order])
    return Contours(geometry, numbers, runs.z[node], np.array(runs.rough, dtype=int))


def _xy(z: complex) -> Point:
    return float(z.real), float(z.imag)


def _aligned(mesh: TriangleMesh, pairs: NDArray) -> NDArray:
    """The points, with rounding taken out of each line of symmetry or interface that goes on from a tip."""
    z, nodes = mesh.z.copy(), np.unique(pairs)
    for tip in mesh.tips:
        if not tip.curvature and (mesh.z[pairs] == mesh.z[tip.vertex]).sum() > 1:
            local = (z[nodes] - z[tip.vertex]) / tip.direction
            is_off = (abs(local.imag) > 1e-14 * mesh.size) & (abs(local.imag) <= 2 * mesh.tolerance)
            z[nodes[is_off]] = z[tip.vertex] + tip.direction * local.real[is_off]
    return z


def _chains(edges: NDArray, pairs: NDArray, is_stop: NDArray) -> Iterator[list[Step]]:
    """Each edge once, in chains from stop to stop; then the loops that have no stop."""
    leaving: dict[int, dict[int, int]] = {}
    for edge, (a, b) in zip(edges.tolist(), pairs.tolist(), strict=True):
        leaving.setdefault(a, {})[edge], leaving.setdefault(b, {})[edge] = b, a
    for start in sorted(leaving, key=lambda node: not is_stop[node]):
        while leaving[start]:
            chain: list[Step] = []
            here = start
            while leaving[here] and not (chain and is_stop[here]):
                edge, there = leaving[here].popitem()
                del leaving[there][edge]
                chain.append((edge, here, there))
                here = there
            yield chain


def _paths(mesh: TriangleMesh, steps: list[Step]) -> list[list[Step]]:
    """Steps joined head to tail, into open paths and loops."""
    for end in (1, 2):
        for a, b in pairwise(sorted(step[end] for step in steps)):
            if a == b:
                raise GeometryError(f"its borders or cracks branch at {place(mesh.z[a])}")
    onwards = {step[1]: step for step in steps}
    heads = {head for _, _, head in steps}
    paths = []
    for here in sorted(onwards, key=lambda tail: tail in heads):
        path = []
        while here in onwards:
            path.append(onwards.pop(here))
            here = path[-1][2]
        paths += [path] if path else []
    return paths
