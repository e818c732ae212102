"""Loose parts beside the cracked body: which faces they are, and whether they may be left out."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError, place
from meshes.import_log import Entry
from meshes.io.cells import Faces, distinct_rows
from meshes.plane.mesh import TriangleMesh, components, nearest_segments

TOUCHING, FITTING = 1e-3, 0.05  # gaps, over an edge's length: on a common line, and on a common curve
MOST_NAMED = 5


def parts_of(faces: Faces) -> NDArray:
    """Number each face by the part that shared nodes join it to, the part with most faces first."""
    links = np.column_stack([faces.corners[:, :3].ravel(), faces.corners[:, 1:].ravel()])
    part = components(len(faces.z), links)[faces.corners[:, 0]]
    return np.argsort(np.argsort(-np.bincount(part), kind="stable"))[part]


def with_the_rest_left_out(mesh: TriangleMesh, faces: Faces, part: NDArray, number: int) -> TriangleMesh:
    """The mesh of one part, with the ledger and the warnings of its whole file."""
    assert mesh.origin is not None
    contents, is_body = faces.contents, part == number
    rim, owner = _rim(faces, np.flatnonzero(~is_body))
    _require_apart(mesh, rim, part[owner], part.max() + 1)

    kinds = np.repeat([kind for kind, _ in contents.faces], [len(nodes) for _, nodes in contents.faces])
    entries = [Entry(_counted(kinds[is_body]), True, "the body")]
    others = np.setdiff1d(part, [number])
    names = [_name(faces, part == other, kinds) for other in others[:MOST_NAMED]]
    if rest := len(others[MOST_NAMED:]):
        names.append(f"{_counted(kinds[np.isin(part, others[MOST_NAMED:])])} in {rest} more parts")
    entries += [Entry(name, False, "not joined to the cracked body") for name in names]
    notes = [f"left out, as not joined to the cracked body: {'; '.join(names)}"] if names else []

    in_a_face = np.zeros(len(faces.z), dtype=bool)
    in_a_face[faces.corners] = True
    if lines := [name for name, pairs in contents.facet_sets.items() if not in_a_face[pairs].all()]:
        sets = ", ".join(map(repr, lines[:MOST_NAMED]))
        notes.append(f"left out, as no sides of a face: line cells in {sets}; beams are not supported")
    if mesh.origin.is_cut:
        entries.append(
            Entry("the cells in a crack's path", True, "cut along it, even for the answer as meshed")
        )
    origin = replace(mesh.origin, ledger=(*contents.ledger, *entries), loose=rim)
    return mesh.relabelled(origin=origin, notes=(*contents.warnings, *notes, *mesh.notes))


def _counted(kinds: NDArray) -> str:
    counts = (f"{count} {kind}" for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True))
    return f"{' and '.join(counts)} cell{'s' * (len(kinds) > 1)}"


def _name(faces: Faces, is_part: NDArray, kinds: NDArray) -> str:
    """A part's cells, its place, and the sets that are its alone."""
    own = [name for name, cells in faces.contents.face_sets.items() if cells.size and is_part[cells].all()]
    sets = f" of {', '.join(own[:3])}" if own else ""
    return f"{_counted(kinds[is_part])}{sets} about {place(faces.z[faces.corners[is_part]].mean())}"


def _rim(faces: Faces, chosen: NDArray) -> tuple[NDArray, NDArray]:
    """The sides that only one of these faces has, as pairs of positions, and that face."""
    if not chosen.size:
        return np.empty((0, 2), dtype=complex), chosen
    chosen = chosen[distinct_rows(faces.corners[chosen])[0]]
    sides = np.column_stack(
        [faces.corners[chosen].ravel(), np.roll(faces.corners[chosen], -1, axis=1).ravel()]
    )
    first, which = distinct_rows(sides)
    once = first[(np.bincount(which) == 1) & (np.diff(faces.z[sides[first]])[:, 0] != 0)]
    return faces.z[sides[once]], chosen[once // 4]


def _require_apart(mesh: TriangleMesh, rim: NDArray, part: NDArray, count: int) -> None:
    """A part that shares a stretch of the body's boundary, or fills a hole, may be meant as one with it."""
    if not len(rim):
        return
    own, lengths = mesh.z[mesh.edges[mesh.boundary]], abs(np.diff(rim))[:, 0]
    is_near = abs(rim.mean(axis=1) - mesh.z.mean()) < mesh.size + lengths
    gaps = np.full(len(rim), np.inf)
    gaps[is_near] = _gaps(rim[is_near], own)
    fits = gaps < FITTING
    fills = (np.bincount(part, fits * lengths) > 0.5 * np.bincount(part, lengths)) & (
        np.bincount(part, fits) > 4
    )
    joints = np.vstack(
        [rim[(gaps < TOUCHING) | (fits & fills[part])], own[_gaps(own, rim[is_near]) < TOUCHING]]
    )
    if len(joints):
        raise GeometryError(
            f"its cells form {count} separate pieces, and two meet along their edges at "
            f"{place(joints[0].mean())}; merge their nodes, or remove the piece that is no part of the body. "
            "Ties and contact are not modelled"
        )


def _gaps(edges: NDArray, others: NDArray) -> NDArray:
    """How far most of each edge is from the others, over its length. One point of contact does not count."""
    z = edges[:, :1] + np.diff(edges) * np.array([0.25, 0.5, 0.75])
    return (
        np.median(nearest_segments(others, z.ravel())[1].reshape(-1, 3), axis=1) / abs(np.diff(edges))[:, 0]
    )
