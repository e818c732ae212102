"""Makes a mesh's edges follow a polyline, so that a crack can be opened where the mesh has none."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross, trace
from meshes.geometry.shapes import GeometryError, Point, place
from meshes.plane.mesh import CRACK, TriangleMesh, nearest_segments
from meshes.plane.refinement import split_edges

NEAR = 0.3  # of an edge: a cut that is closer to its end moves that vertex instead, and leaves no sliver
ROUNDED = 5  # times the mesh's tolerance: a cut so near a node would leave an edge that is all rounding
FACET = np.radians(46)  # the largest turn between edges that stand for a curve


def with_crack_along(mesh: TriangleMesh, polyline: Sequence[Point], name: str) -> TriangleMesh:
    """Add to the set CRACK all of the polyline that is in the body. The body's shape does not change."""
    line = trace(polyline, name, closed=False)
    if line.sweep.any():
        raise GeometryError(f"{name} has an arc; a crack that is cut into a mesh must be a polyline")
    if line.length.min() < 10 * mesh.tolerance:
        raise GeometryError(f"{name} has a stretch of {line.length.min():.3g} m, too short for this mesh")
    given = np.r_[line.start, line.end[-1]]
    points, notes = given.copy(), []
    for k, z in enumerate(given):
        node = mesh.z[abs(mesh.z - z).argmin()]
        if (
            mesh.tolerance < abs(node - z) < ROUNDED * mesh.tolerance
            and abs(node - z) < 1e-3 * line.length.min()
        ):
            points[k] = node
            notes.append(f"{name} was moved {abs(node - z):.3g} m to the node at {place(node)}")
    given = points.copy()
    for end, inner in ((0, 1), (-1, -2)):
        points[end] = _through_the_boundary(mesh, given[end], given[inner])
        if points[end] != given[end]:
            notes.append(f"{name} was taken to reach the curved boundary that {place(given[end])} is next to")
    outside, others = 0.0, _inner_ends(mesh)
    for start, stop in pairwise(points):
        mesh, edges = _with_segment(mesh, start, stop)
        spans = np.sort(_local(mesh, start, stop).real[mesh.edges[edges]], axis=1)
        spans = spans[np.argsort(spans[:, 0])]
        # Either face of a seam covers the line; an uncut edge stands for both.
        gaps = np.r_[spans[:, 0], abs(stop - start)] - np.maximum.accumulate(np.r_[0, spans[:, 1]])
        outside += gaps[gaps > 2 * mesh.tolerance].sum()
        mesh = mesh.with_facet_sets({CRACK: np.vstack([mesh.facet_sets[CRACK], mesh.edges[edges]])})
    for z in mesh.z[np.setdiff1d(_inner_ends(mesh), others)]:
        if abs(points[[0, -1]] - z).min() > 3 * mesh.tolerance:
            raise GeometryError(
                f"{name} passes too near to the node at {place(z)} to be cut; put it on that node"
            )
    if outside > (1 - 1e-9) * abs(np.diff(points)).sum():
        raise GeometryError(f"{name}, from {place(given[0])} to {place(given[-1])}, lies outside the body")
    if outside > abs(points - given).sum() + 2 * mesh.tolerance:
        notes.append(f"{outside:.3g} m of {name} lies outside the body, and was left out")
    return mesh.noting(*notes)


def _inner_ends(mesh: TriangleMesh) -> NDArray:
    """The vertices at which the set CRACK stops inside the body."""
    once = np.bincount(mesh.edges[np.unique(mesh.facet_set(CRACK))].ravel()) == 1
    return np.setdiff1d(np.flatnonzero(once), mesh.edges[mesh.boundary])


def _through_the_boundary(mesh: TriangleMesh, end: complex, inner: complex) -> complex:
    """A mouth that is typed on a true curve may miss the mesh's copy of it, and so become a second tip."""
    ahead, behind = mesh.boundary_links
    edges = mesh.boundary[mesh.crack_side[mesh.boundary] == 0]
    t = np.linspace(0, 1, 9)
    z = mesh.along(edges, t)[0]
    (nearest,), (gap,) = nearest_segments(
        np.column_stack([z[:, :-1].ravel(), z[:, 1:].ravel()]), np.array([end])
    )
    edge = edges[nearest // 8]
    ends = mesh.edges[edge]
    if abs(mesh.z[ends] - end).min() <= 2 * mesh.tolerance:
        return end
    chord = np.diff(mesh.z[ends])[0]
    if mesh.is_curved[edge]:
        turn = 2 * abs(mesh.edge_shapes[edge, 0] / chord)
        slack = abs(chord) * turn * (1 + turn**2) / 200  # the samples' sag, and the parabola's own error
    else:
        here = mesh.z[ends]
        turns = abs(np.angle((mesh.z[ahead[ends]] - here) / (here - mesh.z[behind[ends]])))
        slack = abs(chord) * turns.min() / 5 * (turns.max() < FACET)
    along = (end - inner) / abs(end - inner)
    leaves = -cross(chord / abs(chord), along) * mesh.sense(np.array([edge]))[0]
    if gap < slack and slack > mesh.tolerance and leaves > 0.1:
        return end + 2 * slack * along / leaves
    return end


def _local(mesh: TriangleMesh, start: complex, stop: complex) -> NDArray:
    """The vertices in a frame along a segment. Those on its line within rounding are exactly so."""
    local = (mesh.z - start) * abs(stop - start) / (stop - start)
    return np.where(abs(local.imag) <= mesh.tolerance, local.real, local)


def _with_segment(mesh: TriangleMesh, start: complex, stop: complex) -> tuple[TriangleMesh, NDArray]:
    """The mesh with edges along a segment, and those edges."""
    length, slack = abs(stop - start), 2 * mesh.tolerance
    mesh = _slid(mesh, *_crossings(mesh, start, stop))
    mesh = split_edges(mesh, *_crossings(mesh, start, stop))

    def on_the_line() -> tuple[NDArray, NDArray]:
        ends = _local(mesh, start, stop)[mesh.edges]
        is_rim = mesh.neighbours.min(axis=1) < 0
        edges = np.flatnonzero((ends.imag == 0).all(axis=1) & ~(mesh.is_curved & is_rim))
        return edges, ends[edges].real

    for end in (0, length):
        for change in (_slid, split_edges):
            edges, s = on_the_line()
            holds = (s.min(axis=1) < end - slack) & (s.max(axis=1) > end + slack)
            if change is _slid:  # an edge that holds the other end too must not shrink
                holds &= (s.min(axis=1) > length - end + slack) | (s.max(axis=1) < length - end - slack)
            mesh = change(
                _straight(mesh, edges[holds]), edges[holds], (end - s[holds, 0]) / np.diff(s[holds])[:, 0]
            )
    for _ in range(2):
        edges, s = on_the_line()
        edges = edges[(s.min(axis=1) >= -slack) & (s.max(axis=1) <= length + slack)]
        mesh = _straight(mesh, edges)
        if len(edges) != 1 or np.isin(mesh.edges[edges], mesh.edges[mesh.boundary]).any():
            break
        mesh = split_edges(mesh, edges, np.array([0.5]))  # one edge alone has no vertex to open at
    return mesh, edges


def _straight(mesh: TriangleMesh, edges: NDArray) -> TriangleMesh:
    if not mesh.is_curved[edges].any():
        return mesh
    kept = ~np.isin(mesh.edge_numbers(mesh.curved), edges)
    return mesh.relabelled(curved=mesh.curved[kept], curve_shapes=mesh.curve_shapes[kept])


def _crossings(mesh: TriangleMesh, start: complex, stop: complex) -> tuple[NDArray, NDArray]:
    """The edges that a segment's line crosses, as far as the first beyond each end, and their t there."""
    local, length = _local(mesh, start, stop), abs(stop - start)
    heights = local.imag[mesh.edges]
    edges = np.flatnonzero(np.sign(heights).prod(axis=1) < 0)
    t = heights[edges, 0] / (heights[edges, 0] - heights[edges, 1])
    for _ in range(6):  # Newton's method, for the curved ones
        z, slope = (each[:, 0] * length / (stop - start) for each in mesh.along(edges, t[:, None]))
        z = z - start * length / (stop - start)
        t = np.clip(t - z.imag / slope.imag, t / 2, (1 + t) / 2)
    stations = np.r_[z.real, local.real[local.imag == 0]]
    first = stations[stations <= 2 * mesh.tolerance].max(initial=-np.inf)
    last = stations[stations >= length - 2 * mesh.tolerance].min(initial=np.inf)
    wanted = (z.real >= min(first, -2 * mesh.tolerance)) & (z.real <= max(last, length + 2 * mesh.tolerance))
    return edges[wanted], t[wanted]


def _slid(mesh: TriangleMesh, edges: NDArray, t: NDArray) -> TriangleMesh:
    """Move the nearer end of each edge to t, if it is near, free to move, and folds no cell."""
    if not edges.size:
        return mesh
    left, right = mesh.neighbours.T
    is_fixed = np.zeros(len(mesh.points), dtype=bool)
    is_fixed[mesh.edges[(left < 0) | (right < 0) | (mesh.regions[left] != mesh.regions[right])]] = True
    for members in (mesh.curved, *mesh.facet_sets.values(), *mesh.vertex_sets.values()):
        is_fixed[members] |= len(members) < len(mesh.points)
    z = mesh.z.copy()
    nearby = np.flatnonzero(np.isin(mesh.triangles, mesh.edges[edges]).any(axis=1))
    for k in np.argsort(np.minimum(t, 1 - t)):
        tail, head = mesh.edges[edges[k]]
        vertex = tail if t[k] < 0.5 else head
        if is_fixed[vertex] or NEAR < t[k] < 1 - NEAR:
            continue
        z[vertex] = mesh.z[tail] + t[k] * (mesh.z[head] - mesh.z[tail])
        around = nearby[(mesh.triangles[nearby] == vertex).any(axis=1)]
        a, b, c = z[mesh.triangles[around]].T
        # Three corners on the line would leave no area, so this refuses that too.
        is_fixed[vertex] = (cross(b - a, c - a) / (2 * mesh.areas[around]) > 0.2).all()
        if not is_fixed[vertex]:
            z[vertex] = mesh.z[vertex]
    return mesh.moved(z)
