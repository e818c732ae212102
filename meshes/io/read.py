"""Reads a mesh file into a cracked triangle mesh."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import checked_point, path_curves
from meshes.geometry.shapes import GeometryError, Loop, Point
from meshes.io.contents import FileContents
from meshes.io.formats import read_contents
from meshes.io.parts import parts_of, with_other_parts_logged
from meshes.io.reversed_groups import rejoin_reversed_groups
from meshes.io.triangulation import faces_of, triangulate_faces
from meshes.messages import Message, position
from meshes.plane.crack_faces import open_cracks, runs_forwards
from meshes.plane.crack_insertion import with_crack_along
from meshes.plane.mesh import CRACK, NAMED_TIPS, Origin, TriangleMesh
from meshes.plane.quality import require_one_piece
from meshes.plane.selection import find_set, set_named, vertices_at
from meshes.plane.slits import tipless_seam_warnings, with_seams_as_cracks

MAX_PARTS = 12  # only this many of a file's largest parts are searched for a crack


def read_mesh(
    path: str | PathLike[str],
    *,
    scale: float = 1.0,
    cracks: Sequence[str | Sequence[Point]] = (),
    tips: Sequence[str | Point] = (),
    regions: Sequence[str | Loop] = (),
) -> TriangleMesh:
    r"""Read a plane mesh from a gmsh, Abaqus, MED, Exodus or VTK file.

    Seams and thin slits are found unaided, and so is a half model's crack once its supports are known.

    Args:
        path: The file. Its suffix chooses the format.
        scale: The length of the file's unit, in metres.
        cracks: The cracks to cut open, each the name of a set of edges or any polyline. A set named "crack"
            is always cut open.
        tips: The names of sets, or points, which must turn out to be tips.
        regions: The names of sets of cells, or loops, for the regions 1, 2, …

    Returns:
        The mesh, for use as the body of a problem.

    Raises:
        GeometryError: If the file cannot be read, is damaged, or does not hold one plane body.

    Example:
        A square of 2 × 2 cells, in millimetres, with a crack cut in from its left side:

        >>> import tempfile
        >>> nodes = [f"{k + 1}, {k % 3}, {k // 3}" for k in range(9)]
        >>> cells = [f"{k}, {k}, {k + 1}, {k + 4}, {k + 3}" for k in (1, 2, 4, 5)]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "square.inp")
        ...     _ = path.write_text("\n".join(["*Node", *nodes, "*Element, type=CPE4", *cells]))
        ...     mesh = read_mesh(path, scale=1e-3, cracks=[[(0, 0.001), (0.001, 0.001)]])
        >>> [tip.a for tip in mesh.tips]
        [0.001]
    """
    contents = load_contents(path)
    with naming_file(path):
        return cracked_mesh(contents, scale=scale, cracks=cracks, tips=tips, regions=regions)


def load_contents(path: str | PathLike[str]) -> FileContents:
    """Read a file's contents, without looking for its cracks."""
    with naming_file(path):
        return read_contents(Path(path))


@contextmanager
def naming_file(path: str | PathLike[str]) -> Iterator[None]:
    """Put a file's name before any refusal that is raised within this context."""
    try:
        yield
    except GeometryError as error:
        raise GeometryError(Message("{}: {}", str(path), error)) from None
    except OSError as error:
        raise GeometryError(f"cannot read {path}: {error.strerror}") from None


def cracked_mesh(
    contents: FileContents,
    *,
    scale: float = 1.0,
    cracks: Sequence[str | Sequence[Point]] = (),
    tips: Sequence[str | Point] = (),
    regions: Sequence[str | Loop] = (),
    in_use: Collection[str] | None = None,
) -> TriangleMesh:
    """Do what `read_mesh` does, for contents that are already read.

    `in_use` names the sets that loads and supports act on; None means that they may act on any.
    """
    if in_use is not None:
        in_use = [*in_use, CRACK, *(item for item in (*cracks, *tips, *regions) if isinstance(item, str))]
    faces = faces_of(rejoin_reversed_groups(contents, in_use), scale)
    part = parts_of(faces)
    bodies, refusals = {}, []
    for number in range(min(part.max() + 1, MAX_PARTS)):
        try:
            bodies[number] = _with_cracks_and_regions(
                *triangulate_faces(faces, part == number), cracks, tips, regions
            )
        except GeometryError as error:
            refusals.append(error)
    cracked = {number: mesh for number, mesh in bodies.items() if _shows_a_crack(mesh)}
    if refusals and not cracked:
        # Nodes that were not merged are the likelier cause, and are refused here.
        with_other_parts_logged(triangulate_faces(faces, part == 0)[0], faces, part, 0)
        raise refusals[0]
    (number, mesh), *others = (cracked or bodies).items()
    body, alternatives = with_other_parts_logged(mesh, faces, part, number), []
    for number, mesh in others:
        with suppress(GeometryError):
            alternatives.append(with_other_parts_logged(mesh, faces, part, number))
    return body.with_labels(origin=replace(_origin(body), alternative_bodies=tuple(alternatives)))


def _shows_a_crack(mesh: TriangleMesh) -> bool:
    return bool(len(mesh.facet_sets[CRACK]) or len(mesh.vertex_sets[NAMED_TIPS]))


def _origin(mesh: TriangleMesh) -> Origin:
    assert mesh.origin is not None
    return mesh.origin


def _with_cracks_and_regions(
    mesh: TriangleMesh,
    face_sets: dict[str, NDArray],
    cracks: Sequence[str | Sequence[Point]],
    tips: Sequence[str | Point],
    regions: Sequence[str | Loop],
) -> TriangleMesh:
    require_one_piece(mesh, "its cells, whose nodes may need merging, form")
    mesh = _with_regions(mesh, regions, face_sets)
    mesh = open_cracks(_with_declared_cracks(mesh, cracks))
    require_one_piece(mesh, "the cracks cut it into")
    mesh = with_seams_as_cracks(_with_named_tips(mesh, tips))
    return mesh.with_notes(*tipless_seam_warnings(mesh))


def _with_set_logged(mesh: TriangleMesh, name: str, kind: str, role: str, whole: bool = True) -> TriangleMesh:
    """Log what a set is used as. It must not be empty, and must all be on the body if `whole`."""
    origin = _origin(mesh)
    for file_set in origin.sets:
        is_unusable = not file_set.size or (whole and file_set.off_body)
        if (file_set.name, file_set.kind) == (name, kind) and is_unusable:
            remedy = "; give it as a polyline" if role == "crack" and file_set.size else ""
            raise GeometryError(f"the set {name!r}, named as {role}, {file_set.shortfall()}{remedy}")
    return mesh.with_labels(origin=replace(origin, uses=(*origin.uses, (name, role))))


def _with_regions(
    mesh: TriangleMesh, regions: Sequence[str | Loop], face_sets: dict[str, NDArray]
) -> TriangleMesh:
    """Number the cells by the last of the `regions` that holds each, or 0."""
    numbers = np.zeros(len(mesh.triangles), dtype=int)
    for number, region in enumerate(regions, 1):
        if isinstance(region, str):
            name = set_named(region, face_sets, "set of cells")
            mesh = _with_set_logged(mesh, name, "cells", f"region {number}", whole=False)
            cells = face_sets[name]
        else:
            middles = mesh.z[mesh.triangles].mean(axis=1)
            cells = path_curves(region, f"region {number}", closed=True).encloses(middles)
        numbers[cells] = number
    return mesh.with_regions(numbers)


def _with_declared_cracks(mesh: TriangleMesh, cracks: Sequence[str | Sequence[Point]]) -> TriangleMesh:
    """Fill the set CRACK from the user's sets and polylines, and from any set of edges named "crack"."""
    names = [crack for crack in cracks if isinstance(crack, str)]
    for file_set in _origin(mesh).sets:
        is_crack = file_set.kind == "edges" and file_set.name.lower() == CRACK and file_set.size
        if is_crack and not (file_set.off_body and cracks):
            names.append(file_set.name)
    declared = [np.empty(0, dtype=int)]
    for typed_name in names:
        name, kind = find_set(mesh, typed_name, "edges")
        mesh = _with_set_logged(mesh, name, kind, "crack")
        if kind == "edges":
            declared.append(mesh.facet_set(name))
        else:
            declared.append(np.flatnonzero(np.isin(mesh.edges, mesh.vertex_sets[name]).all(axis=1)))
        if not declared[-1].size:
            raise GeometryError(f"the crack is the set {name!r}, which holds no edge of the body")
    mesh = mesh.with_facet_sets({CRACK: mesh.edges[np.concatenate(declared)]})
    uncut = mesh
    for k, crack in enumerate(cracks, 1):
        if not isinstance(crack, str):
            mesh = with_crack_along(mesh, crack, f"crack {k}")
    if not np.array_equal(mesh.points, uncut.points):
        mesh = mesh.with_labels(origin=replace(_origin(mesh), is_cut=True))
    pairs = mesh.edges[np.unique(mesh.facet_set(CRACK))]
    return mesh.with_facet_sets(
        {CRACK: np.where(runs_forwards(np.diff(mesh.z[pairs])), pairs, pairs[:, ::-1])}
    )


def _with_named_tips(mesh: TriangleMesh, tips: Sequence[str | Point]) -> TriangleMesh:
    named = [np.empty(0, dtype=int)]
    for tip in tips:
        if isinstance(tip, str):
            mesh = _with_set_logged(mesh, *find_set(mesh, tip, "nodes"), "tip")
        named.append(vertices_at(mesh, tip))
        if not named[-1].size:
            where = repr(tip) if isinstance(tip, str) else position(checked_point(tip, "a tip"))
            raise GeometryError(Message("the tip {} is at no corner node", where))
    return mesh.with_labels(vertex_sets={**mesh.vertex_sets, NAMED_TIPS: np.concatenate(named)})
