"""Replaces a fine mesh by a coarse one of the same body, with its sets, regions and chosen vertices."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curve_fitting.fitting import fit_curves
from meshes.geometry.curves import arcs_through, as_point, cross, dot
from meshes.geometry.shapes import Geometry, GeometryError
from meshes.messages import Message, position
from meshes.plane import edge_polynomials
from meshes.plane.curved_edges import edge_middles
from meshes.plane.generate import generate
from meshes.plane.mesh import CRACK, TriangleMesh, connected_parts
from meshes.plane.outline_recovery import recover_outline
from meshes.plane.sizing import Sizing
from meshes.plane.topology import (
    boundary_edges_between,
    boundary_vertices,
    chain_edges,
    is_interface,
    leaving_edges,
)

MAX_MARKS = 1000


@dataclass(frozen=True, eq=False)
class _EdgeMap:
    """Labels the edges of the old and the new mesh alike, by the curve that they lie on; −1 is none."""

    old_labels: NDArray
    new_labels: NDArray

    def new_edges(self, edges: NDArray) -> NDArray | None:
        """The new edges in place of some old ones, or None if those do not make up whole curves."""
        labels = np.unique(self.old_labels[edges])
        if (labels < 0).any() or np.isin(self.old_labels, labels).sum() != len(np.unique(edges)):
            return None
        return np.flatnonzero(np.isin(self.new_labels, labels))


def remesh(
    mesh: TriangleMesh, facet_sets: Collection[str], vertices: NDArray, sizing: Sizing | None = None
) -> tuple[TriangleMesh, NDArray, Geometry]:
    """Mesh the same body afresh.

    Args:
        mesh: The fine mesh.
        facet_sets: The sets of edges that must be transferred. Other sets are if they happen to fit.
        vertices: The vertices that must be kept.
        sizing: The size field of the new mesh.

    Returns:
        The new mesh, the new number of each old vertex (or −1), and the geometry that was meshed.

    Raises:
        GeometryError: If there is no faithful copy. The message says why.
    """
    marks = np.union1d(_set_boundaries(mesh, facet_sets), [*vertices, *(tip.vertex for tip in mesh.tips)])
    marks = marks.astype(int)
    if len(marks) > MAX_MARKS:
        raise GeometryError(f"its loads and supports need {len(marks)} of its nodes")

    outline = recover_outline(mesh, marks)
    marked_points = [as_point(z) for z in np.unique(outline.points[marks])]
    geometry, _ = fit_curves(outline.geometry, marked_points)
    new = generate(geometry, marked_points, sizing)
    number = np.full(len(mesh.points), -1)
    number[marks] = [_matching_vertex(mesh, vertex, new, outline.points[vertex]) for vertex in marks]
    boundary_map = _boundary_map(mesh, new, number)
    new = _with_original_parabolas(new, mesh, outline.inexact_arcs)
    new = new.with_regions(outline.regions[new.regions]).with_labels(
        tips=_matching_tips(mesh, new, number),
        tolerance=max(mesh.tolerance, new.tolerance),
        origin=mesh.origin,
        notes=(*mesh.notes, *new.notes),
    )
    # The mesher rounds a fine polygon, so areas agree closely but not exactly.
    region_count = mesh.regions.max() + 1
    if not np.allclose(_region_areas(new, region_count), _region_areas(mesh, region_count), 0.01, atol=0):
        raise GeometryError("its regions came out differently")
    for side in (-1, 1):
        faces = boundary_map.new_edges(np.flatnonzero(mesh.crack_side == side))
        if faces is None or not np.array_equal(faces, np.flatnonzero(new.crack_side == side)):
            raise GeometryError("its cracks came out differently")

    new_facet_sets, new_vertex_sets = {CRACK: new.facet_sets[CRACK]}, {}
    for name in (name for name in mesh.facet_sets if name != CRACK):
        edges = boundary_map.new_edges(mesh.facet_set(name))
        if edges is None:
            edges = _EdgeMap(_interface_labels(mesh), _interface_labels(new)).new_edges(mesh.facet_set(name))
        if edges is not None:
            new_facet_sets[name] = new.edges[edges]
        elif name in facet_sets:
            raise GeometryError("a load or support is on edges inside it that are no border of its regions")
    for name, members in mesh.vertex_sets.items():
        covered = boundary_edges_between(mesh, members)
        isolated = number[np.setdiff1d(members, mesh.edges[covered])]
        edges = boundary_map.new_edges(covered)
        if (isolated >= 0).all() and edges is not None:
            new_vertex_sets[name] = np.union1d(isolated, new.edges[edges])
    return new.with_labels(facet_sets=new_facet_sets, vertex_sets=new_vertex_sets), number, geometry


def _set_boundaries(mesh: TriangleMesh, facet_sets: Collection[str]) -> NDArray:
    """The boundary vertices at which a crack's face or one of these sets begins or ends."""
    vertices, leaving = boundary_vertices(mesh), leaving_edges(mesh)
    after, before = leaving[vertices], leaving[mesh.boundary_links[1][vertices]]
    changes = mesh.crack_side[after] != mesh.crack_side[before]
    for members in map(mesh.facet_set, facet_sets):
        changes |= np.isin(after, members) != np.isin(before, members)
    return vertices[changes]


def _interface_labels(mesh: TriangleMesh) -> NDArray:
    """A number for the pair of regions at each edge of an interface, and −1 for the other edges."""
    low, high = np.sort(mesh.regions[mesh.neighbours]).T
    return np.where(is_interface(mesh), low + high * (high + 1) // 2, -1)


def _matching_vertex(old: TriangleMesh, vertex: int, new: TriangleMesh, z: complex) -> int:
    """The new vertex at z; of those on a crack's two faces, the one that has the body on the same side."""
    gaps = abs(new.z - z)
    candidates = np.flatnonzero(gaps <= min(gaps.min() + new.tolerance, 2 * old.tolerance))
    is_interior = old.boundary_links[0][vertex] < 0
    if not candidates.size or (new.boundary_links[0][candidates[0]] < 0) != is_interior:
        raise GeometryError(Message("its node {} was lost", position(z)))

    def rays(mesh: TriangleMesh, vertex: int) -> NDArray:
        steps = mesh.z[[links[vertex] for links in mesh.boundary_links]] - mesh.z[vertex]
        return steps / abs(steps)

    if len(candidates) == 1:
        return int(candidates[0])
    return int(
        max(candidates.tolist(), key=lambda candidate: dot(rays(old, vertex), rays(new, candidate)).sum())
    )


def _boundary_map(old: TriangleMesh, new: TriangleMesh, number: NDArray) -> _EdgeMap:
    """Label the boundary edges of both meshes by the marked vertex that comes before them."""
    anchors = {int(v): int(number[v]) for v in np.flatnonzero((number >= 0) & (old.boundary_links[0] >= 0))}
    # A loop with no mark is one curve, which may start anywhere.
    loop, rim = connected_parts(len(old.z), old.edges[old.boundary]), np.unique(old.edges[old.boundary])
    new_rim = np.unique(new.edges[new.boundary])
    for unmarked in np.setdiff1d(loop[rim], loop[list(anchors)]):
        old_vertices = rim[loop[rim] == unmarked]
        old_vertices = old_vertices[:: 1 + len(old_vertices) // 200]
        gaps = abs(old.z[old_vertices, None] - new.z[new_rim])
        row, column = np.unravel_index(gaps.argmin(), gaps.shape)
        anchors[int(old_vertices[row])] = int(new_rim[column])

    def label_edges(mesh: TriangleMesh, starts: list[int]) -> tuple[NDArray, list[int]]:
        """Return each edge's label, and the label that follows each label along the boundary."""
        ahead, label_at = mesh.boundary_links[0], {vertex: k for k, vertex in enumerate(starts)}
        labels, following = np.full(len(mesh.edges), -1), []
        for k, start in enumerate(starts):
            chain = [start, ahead[start]]
            while chain[-1] not in label_at:
                chain.append(ahead[chain[-1]])
            labels[chain_edges(mesh, chain)] = k
            following.append(label_at[chain[-1]])
        return labels, following

    old_labels, old_order = label_edges(old, list(anchors))
    new_labels, new_order = label_edges(new, list(anchors.values()))
    if old_order != new_order or (new_labels[new.boundary] < 0).any():
        raise GeometryError("its boundary came out differently")
    return _EdgeMap(old_labels, new_labels)


def _matching_tips(old: TriangleMesh, new: TriangleMesh, number: NDArray) -> tuple[Tip, ...]:
    """The new mesh's tips, with the old crack lengths. They must agree with the old tips in all else."""
    old_tips = {number[tip.vertex]: tip for tip in old.tips}

    def agrees(tip: Tip) -> bool:
        old_tip = old_tips[tip.vertex]
        return (
            tip.is_on_symmetry_line == old_tip.is_on_symmetry_line
            and abs(tip.direction - old_tip.direction) <= 1e-4
            and abs(tip.curvature - old_tip.curvature) <= 1e-3 * abs(tip.curvature)
        )

    if sorted(old_tips) != sorted(tip.vertex for tip in new.tips) or not all(map(agrees, new.tips)):
        raise GeometryError("its tips came out differently")
    return tuple(replace(tip, a=old_tips[tip.vertex].a) for tip in new.tips)


def _with_original_parabolas(new: TriangleMesh, old: TriangleMesh, parabolas: NDArray) -> TriangleMesh:
    """Put the edges of each arc that stood in for one of the old mesh's `parabolas` back on that edge."""
    if not parabolas.size:
        return new
    arcs = arcs_through(*old.along(parabolas, np.array([0, 0.5, 1]))[0].T)
    gaps = arcs.project_all(edge_middles(new, new.edge_numbers(new.curved)))[1]
    rows = np.flatnonzero(gaps.min(axis=1) <= 4 * old.tolerance)
    arc, pairs = gaps.argmin(axis=1)[rows], new.curved[rows]
    parents, t = parabolas[arc], np.full(pairs.shape, 0.5)
    for _ in range(20):  # project the new vertices on to the parabolas
        on, slope = old.along(parents, t)
        t = np.clip(t + dot(slope, new.z[pairs] - on) / abs(slope) ** 2, 0, 1)
    intervals, moves = abs(np.diff(t))[:, 0], abs(on - new.z[pairs])
    is_covered = abs(np.bincount(arc, intervals, len(arcs)) - 1) < 1e-4
    if not is_covered.all() or (moves > 0.05 * abs(np.diff(on))).any():
        raise GeometryError("its curved edges are too far from arcs")
    moved, shapes = new.z.copy(), new.curve_shapes.copy()
    is_inner = moves > new.tolerance
    is_inner &= (t > 1e-4) & (t < 1 - 1e-4)
    moved[pairs[is_inner]] = on[is_inner]
    shapes[rows] = edge_polynomials.of_parabolas(old.edge_shapes[parents, 0] * intervals**2)
    return new.with_points(moved, curve_shapes=shapes)


def _region_areas(mesh: TriangleMesh, count: int) -> NDArray:
    """The area of each region, with its curved edges taken as parabolas."""
    edges = mesh.edge_numbers(mesh.curved)
    bulges = cross(mesh.edge_shapes[edges, 0], np.diff(mesh.z[mesh.curved])[:, 0]) / 6
    areas = np.bincount(mesh.regions, abs(mesh.areas), count)
    for sign, cells in zip((1, -1), mesh.neighbours[edges].T, strict=True):
        np.add.at(areas, mesh.regions[cells[cells >= 0]], sign * bulges[cells >= 0])
    return areas
