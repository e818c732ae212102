"""Converts the faces of one part of a file into a triangle mesh, and the file's sets into the mesh's."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.connectivity import distinct_rows, polygon_sides
from meshes.geometry.curves import LARGEST_COORDINATE, as_complex, as_real, box_diagonal, cross, dot
from meshes.geometry.shapes import GeometryError
from meshes.import_log import FileSet
from meshes.io.contents import FACES, MAX_CELLS, FileContents
from meshes.messages import Message, position
from meshes.plane import edge_polynomials
from meshes.plane.mesh import Origin, TriangleMesh, connected_parts, triangle_blocks
from meshes.plane.quality import check_triangles

PRECISION = 1e-6  # of the body's size: many files hold single-precision coordinates


@dataclass(frozen=True, eq=False)
class Faces:
    """All of a file's faces, as quadrilaterals. A triangle repeats its last corner."""

    contents: FileContents
    z: NDArray  # (nodes,), complex, in metres
    corners: NDArray  # (faces, 4)
    middles: NDArray  # (faces, 4): the mid-side nodes, or −1


def faces_of(contents: FileContents, scale: float) -> Faces:
    """Check a file's faces and sets, and multiply its coordinates by `scale`."""

    def numbers(sets: dict[str, NDArray]) -> dict[str, NDArray]:
        return {name: np.asarray(members, dtype=int) for name, members in sets.items()}  # empty ones too

    nodes, edges, cells = map(numbers, (contents.node_sets, contents.facet_sets, contents.face_sets))
    for name, members in (*nodes.items(), *edges.items()):
        if ((members < 0) | (members >= len(contents.points))).any():
            raise GeometryError(f"the set {name!r} has a node that is not defined; is the file cut short?")
    for name, members in cells.items():
        if ((members < 0) | (members >= sum(len(block) for _, block in contents.faces))).any():
            raise GeometryError(f"the set {name!r} has a cell that is not defined; is the file cut short?")
    contents = replace(contents, node_sets=nodes, facet_sets=edges, face_sets=cells)
    return Faces(contents, _plane_points(contents) * scale, *_as_quadrilaterals(contents))


def triangulate_faces(faces: Faces, is_chosen: NDArray) -> tuple[TriangleMesh, dict[str, NDArray]]:
    """Return the mesh of the chosen faces, and each set of faces as a set of its triangles."""
    contents, z = faces.contents, faces.z
    corners, middles = faces.corners[is_chosen], faces.middles[is_chosen]
    after = np.roll(corners, -1, axis=1)
    lengths = abs(z[after] - z[corners])
    size = box_diagonal(z[corners])

    # A collapsed side's nodes become one, whether the file repeats a node or has several in one place.
    collapsed = lengths <= 1e-6 * lengths.max(axis=1, keepdims=True)
    same = connected_parts(len(z), np.column_stack([corners[collapsed], after[collapsed]]))
    node = np.unique(same, return_index=True)[1][same]
    corners, after = node[corners], node[after]
    tolerance = min(PRECISION * size, 0.01 * lengths[~collapsed].min(initial=size))

    # A side's shape is its parabola's coefficient: four times the offset of its mid-side node.
    chord = np.where(collapsed, 1, z[after] - z[corners])
    bulge = np.where((middles < 0) | collapsed, 0, 4 * (z[middles] - (z[corners] + z[after]) / 2))
    is_curved = abs(cross(chord / abs(chord), bulge)) > 4 * tolerance
    has_quarter_points = bool((~is_curved & (abs(dot(chord, bulge)) > 0.9 * abs(chord) ** 2)).any())
    bulge = np.where(is_curved, bulge, 0)  # a straight side's node may slide; the converged answer ignores it

    triangles, face, diagonals = _split_quadrilaterals(z, corners)
    pairs = np.vstack([np.column_stack([corners[is_curved], after[is_curved]]), diagonals])
    shapes = np.concatenate([bulge[is_curved], bulge.sum(axis=1) / 2])
    keep = np.r_[np.ones(is_curved.sum(), dtype=bool), ~collapsed.any(axis=1)] & (shapes != 0)

    # gmsh lists a cell once for each group that it is in.
    first, triangle_of = distinct_rows(triangles)
    used, vertices = np.unique(triangles[first], return_inverse=True)
    vertex = np.full(len(z), -1)
    vertex[used] = np.arange(len(used))
    vertex = vertex[node]
    curved, once = np.unique(np.sort(vertex[pairs[keep]]), axis=0, return_index=True)
    mesh = TriangleMesh(
        as_real(z[used]),
        triangle_blocks(vertices.reshape(-1, 3), np.zeros(len(first), dtype=int)),
        vertex_sets={name: np.setdiff1d(vertex[nodes], [-1]) for name, nodes in contents.node_sets.items()},
        curved=curved,
        curve_shapes=edge_polynomials.of_parabolas(shapes[keep][once]),
        tolerance=tolerance,
    )
    check_triangles(mesh)
    facet_sets = {name: _set_edges(mesh, name, vertex[pairs]) for name, pairs in contents.facet_sets.items()}
    face = np.flatnonzero(is_chosen)[face]
    face_sets = {
        name: np.flatnonzero(np.bincount(triangle_of[np.isin(face, members)]))
        for name, members in contents.face_sets.items()
    }
    order = 2 if (middles >= 0).any() else 1
    origin = Origin(order, has_quarter_points, plane=contents.plane, sets=_file_sets(faces, is_chosen))
    return mesh.with_labels(facet_sets=facet_sets, origin=origin), face_sets


def _plane_points(contents: FileContents) -> NDArray:
    """The nodes as x + iy in the file's units, once the faces are known to make a plane mesh."""
    count = sum(len(nodes) for _, nodes in contents.faces)
    if not count:
        raise GeometryError("it holds no triangles or quadrilaterals")
    if count > MAX_CELLS:
        raise GeometryError(f"it has {count} cells; the limit is {MAX_CELLS}")
    used = np.concatenate([nodes.ravel() for _, nodes in contents.faces])
    if used.min() < 0 or used.max() >= len(contents.points):
        raise GeometryError("a cell uses a node that is not defined; is the file cut short?")
    points = contents.points[used]
    if not (abs(points) < LARGEST_COORDINATE).all():
        raise GeometryError("a node's coordinates are not finite")
    extent = np.ptp(points, axis=0)
    if len(extent) > 2 and extent[2] > PRECISION * extent.max():
        raise GeometryError(f"it is a 3D mesh: z varies by {extent[2]:.3g}; it must lie in the x–y plane")
    return as_complex(contents.points[:, :2])


def _as_quadrilaterals(contents: FileContents) -> tuple[NDArray, NDArray]:
    corners, middles = [], []
    for kind, nodes in contents.faces:
        count = FACES[kind]
        order = [0, 1, 2, count - 1]
        corners.append(nodes[:, order])
        quadratic = nodes.shape[1] > count
        middles.append(nodes[:, count:][:, order] if quadratic else np.full((len(nodes), 4), -1))
    return np.vstack(corners), np.vstack(middles)


def _split_quadrilaterals(z: NDArray, corners: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return the triangles, the face of each, and each face's diagonal.

    The diagonal is chosen to keep the smaller triangle large.
    """
    at_corner = cross(*(z[np.roll(corners, shift, axis=1)] - z[corners] for shift in (-1, 1)))
    at_corner *= np.sign(at_corner.sum(axis=1, keepdims=True))
    turn = at_corner[:, [0, 2]].min(axis=1) > at_corner[:, [1, 3]].min(axis=1) * (1 + 1e-6)
    a, b, c, d = np.where(turn[:, None], np.roll(corners, -1, axis=1), corners).T
    triangles = np.vstack([np.c_[a, b, c], np.c_[a, c, d]])
    whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    degenerate = corners[~whole.reshape(2, -1).any(axis=0)]
    if degenerate.size:
        raise GeometryError(Message("the cell at {} has no area", position(z[degenerate[0]].mean())))
    return triangles[whole], np.tile(np.arange(len(corners)), 2)[whole], np.c_[a, c]


def _set_edges(mesh: TriangleMesh, name: str, pairs: NDArray) -> NDArray:
    pairs = pairs.reshape(-1, 2)
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs >= 0).all(axis=1)]
    if not mesh.has_edges(pairs).all():
        raise GeometryError(
            f"the set {name!r} has a line cell that is no side of a face; beams are not supported"
        )
    return mesh.edges[np.unique(mesh.edge_numbers(pairs))]


def _file_sets(faces: Faces, is_chosen: NDArray) -> tuple[FileSet, ...]:
    """Count what each of the file's sets loses in becoming a set of the body's vertices, edges or cells."""
    contents, corners, middles = faces.contents, faces.corners[is_chosen], faces.middles[is_chosen]
    on_body, is_corner = np.zeros((2, len(faces.z)), dtype=bool)
    is_corner[corners] = True
    starts = np.cumsum([len(nodes) for _, nodes in contents.faces])[:-1]
    for (_, nodes), mask in zip(contents.faces, np.split(is_chosen, starts), strict=True):
        on_body[nodes[mask]] = True
    ends = np.full((len(faces.z), 2), -1)
    sides = polygon_sides(corners)
    has_middle = (middles >= 0) & (sides[..., 0] != sides[..., 1])
    ends[middles[has_middle]] = sides[has_middle]

    sets = []
    for name, members in contents.node_sets.items():
        nodes = np.unique(members)
        between = nodes[on_body[nodes] & ~is_corner[nodes]]
        lone = (ends[between, 0] >= 0) & ~np.isin(ends[between], nodes).all(axis=1)
        sets.append(
            FileSet(name, "nodes", len(nodes), int((~on_body[nodes]).sum()), len(between), int(lone.sum()))
        )
    for name, pairs in contents.facet_sets.items():
        off_body = ~is_corner[pairs.reshape(-1, 2)].all(axis=1)
        sets.append(FileSet(name, "edges", len(off_body), int(off_body.sum())))
    for name, members in contents.face_sets.items():
        sets.append(FileSet(name, "cells", len(members), int((~is_chosen[members]).sum())))
    return tuple(sets)
