"""Makes a mesh's edges follow a polyline, so that a crack can be opened where the mesh has none."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross, path_curves
from meshes.geometry.shapes import GeometryError, Point
from meshes.messages import Message, length, position
from meshes.plane.curved_edges import with_straight_edges
from meshes.plane.mesh import CRACK, TriangleMesh, nearest_segments
from meshes.plane.refinement import split_edges
from meshes.plane.topology import chain_ends, is_interface, turning_angles

SLIDE_DISTANCE = 0.3  # of an edge: a cut closer to its end moves that vertex instead, and leaves no sliver
SNAP_DISTANCE = 5  # times the mesh's tolerance: a cut so near a node would leave an edge that is all rounding
MAX_FACET_ANGLE = np.radians(46)  # the largest turn between edges that stand for a curve


def with_crack_along(mesh: TriangleMesh, path: Sequence[Point], name: str) -> TriangleMesh:
    """Add to the set CRACK all of a polyline that is in the body. The body's shape does not change."""
    line = path_curves(path, name, closed=False)
    if line.sweep.any():
        raise GeometryError(f"{name} has an arc; a crack that is cut into a mesh must be a polyline")
    shortest = line.length.min()
    if shortest < 10 * mesh.tolerance:
        raise GeometryError(
            Message("{} has a stretch of {}, too short for this mesh", name, length(shortest))
        )
    corners, notes = np.r_[line.start, line.end[-1]], []
    for k, z in enumerate(corners):
        node = mesh.z[abs(mesh.z - z).argmin()]
        if mesh.tolerance < abs(node - z) < min(SNAP_DISTANCE * mesh.tolerance, 1e-3 * shortest):
            corners[k] = node
            notes.append(
                Message("{} was moved {} to the node at {}", name, length(abs(node - z)), position(node))
            )
    points = corners.copy()
    for end, inner in ((0, 1), (-1, -2)):
        points[end] = _extend_through_boundary(mesh, corners[end], corners[inner])
        if points[end] != corners[end]:
            note = "{} was taken to reach the curved boundary that {} is next to"
            notes.append(Message(note, name, position(corners[end])))

    outside, earlier_ends = 0.0, _inner_ends(mesh)
    for start, stop in pairwise(points):
        mesh, edges = _insert_segment(mesh, start, stop)
        outside += _uncovered_length(mesh, edges, start, stop)
        mesh = mesh.with_facet_sets({CRACK: np.vstack([mesh.facet_sets[CRACK], mesh.edges[edges]])})
    for z in mesh.z[np.setdiff1d(_inner_ends(mesh), earlier_ends)]:
        if abs(points[[0, -1]] - z).min() > 3 * mesh.tolerance:
            text = "{} passes too near to the node at {} to be cut; put it on that node"
            raise GeometryError(Message(text, name, position(z)))
    if outside > (1 - 1e-9) * abs(np.diff(points)).sum():
        text = "{}, from {} to {}, lies outside the body"
        raise GeometryError(Message(text, name, position(corners[0]), position(corners[-1])))
    if outside > abs(points - corners).sum() + 2 * mesh.tolerance:
        notes.append(Message("{} of {} lies outside the body, and was left out", length(outside), name))
    return mesh.with_notes(*notes)


def _uncovered_length(mesh: TriangleMesh, edges: NDArray, start: complex, stop: complex) -> float:
    """The length of a segment that none of these edges covers. The two faces of a seam cover it twice."""
    intervals = np.sort(_local_coordinates(mesh, start, stop).real[mesh.edges[edges]], axis=1)
    begins, ends = intervals[np.argsort(intervals[:, 0])].T
    gaps = np.r_[begins, abs(stop - start)] - np.maximum.accumulate(np.r_[0, ends])
    return gaps[gaps > 2 * mesh.tolerance].sum()


def _inner_ends(mesh: TriangleMesh) -> NDArray:
    """The vertices at which the set CRACK stops inside the body."""
    return np.setdiff1d(chain_ends(mesh, mesh.facet_set(CRACK)), mesh.edges[mesh.boundary])


def _extend_through_boundary(mesh: TriangleMesh, end: complex, inner: complex) -> complex:
    """Move a crack's end out of the body if it stops just short of a curved boundary.

    A mouth that is typed on a true curve may miss the mesh's copy of it, and so become a second tip.
    """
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
        turns = abs(turning_angles(mesh, ends))
        slack = abs(chord) * turns.min() / 5 if turns.max() < MAX_FACET_ANGLE else 0.0
    along = (end - inner) / abs(end - inner)
    leaves = -cross(chord / abs(chord), along) * mesh.orientation(np.array([edge]))[0]
    if gap < slack and slack > mesh.tolerance and leaves > 0.1:
        return end + 2 * slack * along / leaves
    return end


def _local_coordinates(mesh: TriangleMesh, start: complex, stop: complex) -> NDArray:
    """The vertices as distance along a segment plus i times height. Heights within rounding are zero."""
    local = (mesh.z - start) * abs(stop - start) / (stop - start)
    return np.where(abs(local.imag) <= mesh.tolerance, local.real, local)


def _insert_segment(mesh: TriangleMesh, start: complex, stop: complex) -> tuple[TriangleMesh, NDArray]:
    """Return the mesh with edges along a segment, and those edges."""
    reach, slack = abs(stop - start), 2 * mesh.tolerance
    mesh = _slide_vertices(mesh, *_crossings(mesh, start, stop))
    mesh = split_edges(mesh, *_crossings(mesh, start, stop))

    def on_the_line() -> tuple[NDArray, NDArray]:
        ends = _local_coordinates(mesh, start, stop)[mesh.edges]
        is_rim = mesh.neighbours.min(axis=1) < 0
        edges = np.flatnonzero((ends.imag == 0).all(axis=1) & ~(mesh.is_curved & is_rim))
        return edges, ends[edges].real

    # Make a vertex at each end, by sliding one if that is possible and else by splitting an edge.
    for end in (0, reach):
        for make_vertex in (_slide_vertices, split_edges):
            edges, s = on_the_line()
            holds_end = (s.min(axis=1) < end - slack) & (s.max(axis=1) > end + slack)
            if make_vertex is _slide_vertices:  # an edge that holds the other end too must not shrink
                holds_end &= (s.min(axis=1) > reach - end + slack) | (s.max(axis=1) < reach - end - slack)
            edges, s = edges[holds_end], s[holds_end]
            mesh = make_vertex(with_straight_edges(mesh, edges), edges, (end - s[:, 0]) / (s[:, 1] - s[:, 0]))
    for _ in range(2):
        edges, s = on_the_line()
        edges = edges[(s.min(axis=1) >= -slack) & (s.max(axis=1) <= reach + slack)]
        mesh = with_straight_edges(mesh, edges)
        if len(edges) != 1 or np.isin(mesh.edges[edges], mesh.edges[mesh.boundary]).any():
            break
        mesh = split_edges(mesh, edges, np.array([0.5]))  # one edge alone has no vertex to open at
    return mesh, edges


def _crossings(mesh: TriangleMesh, start: complex, stop: complex) -> tuple[NDArray, NDArray]:
    """Return the edges that a segment's line crosses, up to the first beyond each end, and t on each."""
    local, reach = _local_coordinates(mesh, start, stop), abs(stop - start)
    heights = local.imag[mesh.edges]
    edges = np.flatnonzero(np.sign(heights).prod(axis=1) < 0)
    t = heights[edges, 0] / (heights[edges, 0] - heights[edges, 1])
    for _ in range(6):  # Newton's method, for the curved ones
        z, slope = (values[:, 0] * reach / (stop - start) for values in mesh.along(edges, t[:, None]))
        z = z - start * reach / (stop - start)
        t = np.clip(t - z.imag / slope.imag, t / 2, (1 + t) / 2)
    stations = np.r_[z.real, local.real[local.imag == 0]]
    first = stations[stations <= 2 * mesh.tolerance].max(initial=-np.inf)
    last = stations[stations >= reach - 2 * mesh.tolerance].min(initial=np.inf)
    is_needed = (z.real >= min(first, -2 * mesh.tolerance)) & (
        z.real <= max(last, reach + 2 * mesh.tolerance)
    )
    return edges[is_needed], t[is_needed]


def _slide_vertices(mesh: TriangleMesh, edges: NDArray, t: NDArray) -> TriangleMesh:
    """Move the nearer end of each edge to t, if it is near, free to move, and folds no cell."""
    if not edges.size:
        return mesh
    is_fixed = np.zeros(len(mesh.points), dtype=bool)
    is_fixed[mesh.edges[mesh.boundary]] = True
    is_fixed[mesh.edges[is_interface(mesh)]] = True
    for members in (mesh.curved, *mesh.facet_sets.values(), *mesh.vertex_sets.values()):
        is_fixed[members] |= len(members) < len(mesh.points)
    z = mesh.z.copy()
    nearby = np.flatnonzero(np.isin(mesh.triangles, mesh.edges[edges]).any(axis=1))
    for k in np.argsort(np.minimum(t, 1 - t)):
        tail, head = mesh.edges[edges[k]]
        vertex = tail if t[k] < 0.5 else head
        if is_fixed[vertex] or SLIDE_DISTANCE < t[k] < 1 - SLIDE_DISTANCE:
            continue
        z[vertex] = mesh.z[tail] + t[k] * (mesh.z[head] - mesh.z[tail])
        around = nearby[(mesh.triangles[nearby] == vertex).any(axis=1)]
        a, b, c = z[mesh.triangles[around]].T
        # Three corners on the line would leave no area, so this refuses that too.
        is_fixed[vertex] = (cross(b - a, c - a) / (2 * mesh.areas[around]) > 0.2).all()
        if not is_fixed[vertex]:
            z[vertex] = mesh.z[vertex]
    return mesh.with_points(z)
