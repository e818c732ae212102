"""Finds the connected parts of a file's mesh, and checks that all but the cracked body may be left out."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes import messages
from meshes.connectivity import distinct_rows, polygon_sides
from meshes.geometry.shapes import GeometryError
from meshes.import_log import LogEntry
from meshes.io.builder import plural
from meshes.io.triangulation import Faces
from meshes.messages import Message, position
from meshes.plane.mesh import TriangleMesh, connected_parts, nearest_segments

GAP_ON_A_LINE, GAP_ON_A_CURVE = (
    1e-3,
    0.05,
)  # gaps, over an edge's length: on a common line, and on a common curve
MAX_NAMED = 5


def parts_of(faces: Faces) -> NDArray:
    """Number each face by the part that shared nodes join it to, the part with most faces first."""
    links = np.column_stack([faces.corners[:, :3].ravel(), faces.corners[:, 1:].ravel()])
    part = connected_parts(len(faces.z), links)[faces.corners[:, 0]]
    return np.argsort(np.argsort(-np.bincount(part), kind="stable"))[part]


def with_other_parts_logged(mesh: TriangleMesh, faces: Faces, part: NDArray, number: int) -> TriangleMesh:
    """Add to the mesh of one part the import log and the warnings of its whole file."""
    assert mesh.origin is not None
    contents, is_body = faces.contents, part == number
    free_sides, owner = _free_sides(faces, np.flatnonzero(~is_body))
    _require_apart(mesh, free_sides, part[owner], part.max() + 1)

    kinds = np.repeat([kind for kind, _ in contents.faces], [len(nodes) for _, nodes in contents.faces])
    entries = [LogEntry(_cell_count_text(kinds[is_body]), True, "the body")]
    others = np.setdiff1d(part, [number])
    names = [_describe_part(faces, part == other, kinds) for other in others[:MAX_NAMED]]
    rest = others[MAX_NAMED:]
    if rest.size:
        names.append(f"{_cell_count_text(kinds[np.isin(part, rest)])} in {len(rest)} more parts")
    entries += [LogEntry(name, False, "not joined to the cracked body") for name in names]
    notes: list[str] = []
    if names:
        notes.append("left out, as not joined to the cracked body: " + messages.joined("; ", names))

    in_a_face = np.zeros(len(faces.z), dtype=bool)
    in_a_face[faces.corners] = True
    lines = [name for name, pairs in contents.facet_sets.items() if not in_a_face[pairs].all()]
    if lines:
        sets = ", ".join(map(repr, lines[:MAX_NAMED]))
        notes.append(f"left out, as no sides of a face: line cells in {sets}; beams are not supported")
    if mesh.origin.is_cut:
        entries.append(
            LogEntry("the cells in a crack's path", True, "cut along it, even for the answer as meshed")
        )
    origin = replace(mesh.origin, import_log=(*contents.import_log, *entries), loose_boundary=free_sides)
    return mesh.with_labels(origin=origin, notes=(*contents.warnings, *notes, *mesh.notes))


def _cell_count_text(kinds: NDArray) -> str:
    counts = (f"{count} {kind}" for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True))
    return f"{' and '.join(counts)} {plural('cell', len(kinds))}"


def _describe_part(faces: Faces, is_part: NDArray, kinds: NDArray) -> str:
    """Word a part's cells, the sets that belong to it alone, and its position."""
    names = [name for name, cells in faces.contents.face_sets.items() if cells.size and is_part[cells].all()]
    sets = f" of {', '.join(names[:3])}" if names else ""
    centre = faces.z[faces.corners[is_part]].mean()
    return Message("{}{} about {}", _cell_count_text(kinds[is_part]), sets, position(centre))


def _free_sides(faces: Faces, chosen: NDArray) -> tuple[NDArray, NDArray]:
    """Return the sides that only one of the chosen faces has, as pairs of positions, and those faces."""
    if not chosen.size:
        return np.empty((0, 2), dtype=complex), chosen
    chosen = chosen[distinct_rows(faces.corners[chosen])[0]]
    sides = polygon_sides(faces.corners[chosen]).reshape(-1, 2)
    first, which = distinct_rows(sides)
    once = first[(np.bincount(which) == 1) & (np.diff(faces.z[sides[first]])[:, 0] != 0)]
    return faces.z[sides[once]], chosen[once // 4]


def _require_apart(mesh: TriangleMesh, free_sides: NDArray, part: NDArray, count: int) -> None:
    """Refuse a part that shares some of the body's boundary or fills a hole: it may be meant as joined."""
    if not len(free_sides):
        return
    boundary, lengths = mesh.z[mesh.edges[mesh.boundary]], abs(np.diff(free_sides))[:, 0]
    is_near = abs(free_sides.mean(axis=1) - mesh.z.mean()) < mesh.size + lengths
    gaps = np.full(len(free_sides), np.inf)
    gaps[is_near] = _relative_gaps(free_sides[is_near], boundary)
    fits = gaps < GAP_ON_A_CURVE
    fills = np.bincount(part, fits * lengths) > 0.5 * np.bincount(part, lengths)
    fills &= np.bincount(part, fits) > 4
    on_body = free_sides[(gaps < GAP_ON_A_LINE) | (fits & fills[part])]
    on_others = boundary[_relative_gaps(boundary, free_sides[is_near]) < GAP_ON_A_LINE]
    joints = np.vstack([on_body, on_others])
    if len(joints):
        raise GeometryError(
            Message(
                "its cells form {} separate pieces, and two meet along their edges at {}; merge their nodes, "
                "or remove the piece that is no part of the body. Ties and contact are not modelled",
                count,
                position(joints[0].mean()),
            )
        )


def _relative_gaps(edges: NDArray, others: NDArray) -> NDArray:
    """Return each edge's typical gap to the others, over its length. One point of contact does not count."""
    z = edges[:, :1] + np.diff(edges) * np.array([0.25, 0.5, 0.75])
    gaps = np.median(nearest_segments(others, z.ravel())[1].reshape(-1, 3), axis=1)
    return gaps / abs(np.diff(edges))[:, 0]
