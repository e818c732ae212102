"""A coarse mesh of the body that a fine one fills, with its sets, regions and chosen vertices."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curve_fitting.fitting import smoothed
from meshes.geometry.curves import cross, dot, joined, trace
from meshes.geometry.shapes import Arc, Geometry, GeometryError, place
from meshes.plane.boundary_segments import Sizing
from meshes.plane.generate import generate
from meshes.plane.mesh import CRACK, TriangleMesh, components
from meshes.plane.outline_recovery import Contours, contours_of

MOST_MARKS = 1000


def remeshed(
    mesh: TriangleMesh, facet_sets: Collection[str], vertices: NDArray, sizing: Sizing | None = None
) -> tuple[TriangleMesh, NDArray, Geometry]:
    """The new mesh, the new number of each old vertex (or −1), and the geometry that was meshed.

    These sets of edges and these vertices are sure to carry over; other sets do if they happen to
    fit. A GeometryError says why there is no faithful copy.
    """
    ahead, behind = mesh.boundary_links
    rim = np.flatnonzero(ahead >= 0)
    leaving = np.full(len(ahead), -1)
    leaving[rim] = mesh.edge_numbers(np.column_stack([rim, ahead[rim]]))
    changes = mesh.crack_side[leaving[rim]] != mesh.crack_side[leaving[behind[rim]]]
    for members in map(mesh.facet_set, facet_sets):
        changes |= np.isin(leaving[rim], members) != np.isin(leaving[behind[rim]], members)
    marks = np.union1d(rim[changes], [*vertices, *(tip.vertex for tip in mesh.tips)]).astype(int)
    if len(marks) > MOST_MARKS:
        raise GeometryError(f"its loads and supports need {len(marks)} of its nodes")

    contours = contours_of(mesh, marks)
    places = [(z.real, z.imag) for z in np.unique(contours.points[marks]).tolist()]
    geometry, _ = smoothed(contours.geometry, places)
    new = generate(geometry, places, sizing)
    number = np.full(len(mesh.points), -1)
    number[marks] = [_twin(mesh, vertex, new, contours.points[vertex]) for vertex in marks]
    old_stretch, new_stretch = _stretches(mesh, new, number)
    new = _with_own_shapes(new, mesh, contours)
    new = new.with_regions(contours.regions[new.regions]).relabelled(
        tips=_tips(mesh, new, number),
        tolerance=max(mesh.tolerance, new.tolerance),
        origin=mesh.origin,
        notes=(*mesh.notes, *new.notes),
    )
    _require_the_same_regions(mesh, new)

    def carried(edges: NDArray) -> NDArray | None:
        """The new edges in place of some whole stretches."""
        stretches = np.unique(old_stretch[edges])
        is_whole = (stretches >= 0).all() and np.isin(old_stretch, stretches).sum() == len(np.unique(edges))
        return np.flatnonzero(np.isin(new_stretch, stretches)) if is_whole else None

    for side in (-1, 1):
        faces = carried(np.flatnonzero(mesh.crack_side == side))
        if faces is None or not np.array_equal(faces, np.flatnonzero(new.crack_side == side)):
            raise GeometryError("its cracks came out differently")
    sets, points = {CRACK: new.facet_sets[CRACK]}, {}
    for name in mesh.facet_sets:
        if (name != CRACK and (edges := carried(mesh.facet_set(name))) is not None) or (
            name != CRACK and (edges := _borders_like(mesh, mesh.facet_set(name), new)) is not None
        ):
            sets[name] = new.edges[edges]
        elif name != CRACK and name in facet_sets:
            raise GeometryError("a load or support is on edges inside it that are no border of its regions")
    for name, members in mesh.vertex_sets.items():
        covered = mesh.boundary[np.isin(mesh.edges[mesh.boundary], members).all(axis=1)]
        alone = number[np.setdiff1d(members, mesh.edges[covered])]
        if (alone >= 0).all() and (edges := carried(covered)) is not None:
            points[name] = np.union1d(alone, new.edges[edges])
    return new.relabelled(facet_sets=sets, vertex_sets=points), number, geometry


def _borders_like(old: TriangleMesh, edges: NDArray, new: TriangleMesh) -> NDArray | None:
    """The new edges in place of some whole borders between regions."""

    def pairs(mesh: TriangleMesh) -> NDArray:
        """A number for the two regions of each border edge; −1 for the other edges."""
        low, high = np.sort(mesh.regions[mesh.neighbours]).T
        return np.where((mesh.neighbours >= 0).all(axis=1) & (low < high), low + high * (high + 1) // 2, -1)

    before = pairs(old)
    own = np.unique(before[edges])
    is_whole = (own >= 0).all() and np.isin(before, own).sum() == len(np.unique(edges))
    return np.flatnonzero(np.isin(pairs(new), own)) if is_whole else None


def _twin(old: TriangleMesh, vertex: int, new: TriangleMesh, z: complex) -> int:
    """The new vertex at z; of those on a crack's two faces, the one that has the body on the same side."""
    gaps = abs(new.z - z)
    found = np.flatnonzero(gaps <= min(gaps.min() + new.tolerance, 2 * old.tolerance))
    if not found.size or (new.boundary_links[0][found[0]] < 0) != (old.boundary_links[0][vertex] < 0):
        raise GeometryError(f"its node {place(z)} was lost")

    def rays(mesh: TriangleMesh, vertex: int) -> NDArray:
        steps = mesh.z[[links[vertex] for links in mesh.boundary_links]] - mesh.z[vertex]
        return steps / abs(steps)

    if len(found) == 1:
        return int(found[0])
    return int(max(found.tolist(), key=lambda each: dot(rays(old, vertex), rays(new, each)).sum()))


def _stretches(old: TriangleMesh, new: TriangleMesh, number: NDArray) -> tuple[NDArray, NDArray]:
    """Label the boundary edges of both meshes alike, by the mark that comes before them; others are −1."""
    anchors = {int(v): int(number[v]) for v in np.flatnonzero((number >= 0) & (old.boundary_links[0] >= 0))}
    # A loop with no mark is one stretch, which may start anywhere.
    loop, rim = components(len(old.z), old.edges[old.boundary]), np.unique(old.edges[old.boundary])
    new_rim = np.unique(new.edges[new.boundary])
    for each in np.setdiff1d(loop[rim], loop[list(anchors)]):
        own = rim[loop[rim] == each]
        own = own[:: 1 + len(own) // 200]
        gaps = abs(old.z[own, None] - new.z[new_rim])
        row, column = np.unravel_index(gaps.argmin(), gaps.shape)
        anchors[int(own[row])] = int(new_rim[column])

    def walked(mesh: TriangleMesh, starts: list[int]) -> tuple[NDArray, list[int]]:
        """Each edge's label, and the label that follows each."""
        ahead, label_at = mesh.boundary_links[0], {vertex: k for k, vertex in enumerate(starts)}
        labels, following = np.full(len(mesh.edges), -1), []
        for k, start in enumerate(starts):
            chain = [start, ahead[start]]
            while chain[-1] not in label_at:
                chain.append(ahead[chain[-1]])
            labels[mesh.edge_numbers(np.column_stack([chain[:-1], chain[1:]]))] = k
            following.append(label_at[chain[-1]])
        return labels, following

    old_labels, old_order = walked(old, list(anchors))
    new_labels, new_order = walked(new, list(anchors.values()))
    if old_order != new_order or (new_labels[new.boundary] < 0).any():
        raise GeometryError("its boundary came out differently")
    return old_labels, new_labels


def _tips(old: TriangleMesh, new: TriangleMesh, number: NDArray) -> tuple[Tip, ...]:
    given = {number[tip.vertex]: tip for tip in old.tips}
    if sorted(given) != sorted(tip.vertex for tip in new.tips) or any(
        tip.half != given[tip.vertex].half
        or abs(tip.direction - given[tip.vertex].direction) > 1e-4
        or abs(tip.curvature - given[tip.vertex].curvature) > 1e-3 * abs(tip.curvature)
        for tip in new.tips
    ):
        raise GeometryError("its tips came out differently")
    return tuple(replace(tip, a=given[tip.vertex].a) for tip in new.tips)


def _with_own_shapes(new: TriangleMesh, old: TriangleMesh, contours: Contours) -> TriangleMesh:
    """Put the edges of each arc that stood in for a parabola back on that parabola."""
    if not contours.rough.size:
        return new
    z = old.along(contours.rough, np.array([0, 0.5, 1]))[0]
    points = [[(each.real, each.imag) for each in row] for row in z]
    arcs = joined([trace([a, Arc(b), c], "an edge", closed=False) for a, b, c in points])
    gaps = arcs.nearest(new.along(new.edge_numbers(new.curved), np.array([0.5]))[0][:, 0])[1]
    rows = np.flatnonzero(gaps.min(axis=1) <= 4 * old.tolerance)
    arc, pairs = gaps.argmin(axis=1)[rows], new.curved[rows]
    parents, t = contours.rough[arc], np.full(pairs.shape, 0.5)
    for _ in range(20):
        on, slope = old.along(parents, t)
        t = np.clip(t + dot(slope, new.z[pairs] - on) / abs(slope) ** 2, 0, 1)
    spans, moves = abs(np.diff(t))[:, 0], abs(on - new.z[pairs])
    is_covered = abs(np.bincount(arc, spans, len(z)) - 1) < 1e-4
    if not is_covered.all() or (moves > 0.05 * abs(np.diff(on))).any():
        raise GeometryError("its curved edges are too far from arcs")
    moved, shapes = new.z.copy(), new.curve_shapes.copy()
    is_inner = moves > new.tolerance
    is_inner &= (t > 1e-4) & (t < 1 - 1e-4)
    moved[pairs[is_inner]] = on[is_inner]
    shapes[rows] = 0
    shapes[rows, 0] = old.edge_shapes[parents, 0] * spans**2
    return new.moved(moved, curve_shapes=shapes)


def _require_the_same_regions(old: TriangleMesh, new: TriangleMesh) -> None:
    """The mesher rounds a fine polygon, so areas agree closely but not exactly."""

    def areas(mesh: TriangleMesh) -> NDArray:
        bulge = (
            cross(mesh.edge_shapes[mesh.edge_numbers(mesh.curved), 0], np.diff(mesh.z[mesh.curved])[:, 0]) / 6
        )
        total = np.bincount(mesh.regions, abs(mesh.areas), old.regions.max() + 1)
        for sign, cells in zip((1, -1), mesh.neighbours[mesh.edge_numbers(mesh.curved)].T, strict=True):
            np.add.at(total, mesh.regions[cells[cells >= 0]], sign * bulge[cells >= 0])
        return total

    if not np.allclose(areas(new), areas(old), rtol=0.01, atol=0):
        raise GeometryError("its regions came out differently")
