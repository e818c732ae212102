"""A mesh file in, a cracked mesh out."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import checked_point, trace
from meshes.geometry.shapes import GeometryError, Loop, Point, place
from meshes.io.cells import faces_of, triangulated
from meshes.io.contents import Contents
from meshes.io.formats import read_contents
from meshes.io.loose import parts_of, with_the_rest_left_out
from meshes.io.reversed_groups import rejoined
from meshes.plane.crack_faces import opened, require_one_piece
from meshes.plane.crack_insertion import with_crack_along
from meshes.plane.mesh import CRACK, NAMED_TIPS, Origin, TriangleMesh
from meshes.plane.selection import set_named, set_of, vertices_at
from meshes.plane.slits import runs_forwards, stray_seams, with_cracks

MOST_BODIES = 12  # of a file's largest parts are looked at for a crack


def read_mesh(
    path: str | PathLike[str],
    *,
    scale: float = 1.0,
    cracks: Sequence[str | Sequence[Point]] = (),
    tips: Sequence[str | Point] = (),
    regions: Sequence[str | Loop] = (),
) -> TriangleMesh:
    """Read a gmsh, Abaqus, MED, Exodus or VTK file, with its coordinates multiplied by `scale`.

    Seams and thin slits are found unaided, and so is a half model's crack once its supports are known.
    `cracks` (sets of edges, or any polylines) are cut open, as is a set named "crack".
    `tips` (sets or points) must turn out to be tips. `regions` (sets or loops) are numbered from 1.
    """
    contents = load(path)
    with naming(path):
        return cracked_mesh(contents, scale=scale, cracks=cracks, tips=tips, regions=regions)


def load(path: str | PathLike[str]) -> Contents:
    with naming(path):
        return read_contents(Path(path))


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """A refusal gains the file's name."""
    try:
        yield
    except GeometryError as error:
        raise GeometryError(f"{path}: {error}") from None
    except OSError as error:
        raise GeometryError(f"cannot read {path}: {error.strerror}") from None


def cracked_mesh(
    contents: Contents,
    *,
    scale: float = 1.0,
    cracks: Sequence[str | Sequence[Point]] = (),
    tips: Sequence[str | Point] = (),
    regions: Sequence[str | Loop] = (),
    in_use: Collection[str] | None = None,
) -> TriangleMesh:
    """`read_mesh`, of a file that is already read. `in_use` has the sets that loads and supports act on."""
    if in_use is not None:
        in_use = [*in_use, CRACK, *(each for each in (*cracks, *tips, *regions) if isinstance(each, str))]
    faces = faces_of(rejoined(contents, in_use), scale)
    part = parts_of(faces)
    bodies, refusals = {}, []
    for number in range(min(part.max() + 1, MOST_BODIES)):
        try:
            bodies[number] = _cracked(*triangulated(faces, part == number), cracks, tips, regions)
        except GeometryError as error:
            refusals.append(error)
    cracked = {number: mesh for number, mesh in bodies.items() if _shows_a_crack(mesh)}
    if refusals and not cracked:
        # Nodes that were not merged are the likelier cause, and are refused here.
        with_the_rest_left_out(triangulated(faces, part == 0)[0], faces, part, 0)
        raise refusals[0]
    first, *others = (cracked or bodies).items()
    body, rivals = with_the_rest_left_out(first[1], faces, part, first[0]), []
    for number, mesh in others:
        with suppress(GeometryError):
            rivals.append(with_the_rest_left_out(mesh, faces, part, number))
    return body.relabelled(origin=replace(_origin(body), rivals=tuple(rivals)))


def _shows_a_crack(mesh: TriangleMesh) -> bool:
    return bool(len(mesh.facet_sets[CRACK]) or len(mesh.vertex_sets[NAMED_TIPS]))


def _origin(mesh: TriangleMesh) -> Origin:
    assert mesh.origin is not None
    return mesh.origin


def _cracked(
    mesh: TriangleMesh,
    face_sets: dict[str, NDArray],
    cracks: Sequence[str | Sequence[Point]],
    tips: Sequence[str | Point],
    regions: Sequence[str | Loop],
) -> TriangleMesh:
    require_one_piece(mesh, "its cells, whose nodes may need merging, form")
    mesh = _with_regions(mesh, regions, face_sets)
    mesh = opened(_with_declared_cracks(mesh, cracks))
    require_one_piece(mesh, "the cracks cut it into")
    mesh = with_cracks(_with_named_tips(mesh, tips))
    return mesh.noting(*stray_seams(mesh))


def _using(mesh: TriangleMesh, name: str, kind: str, role: str, whole: bool = True) -> TriangleMesh:
    """Enter a set in the ledger. It must not be empty, and must all be on the body if `whole`."""
    origin = _origin(mesh)
    for each in (each for each in origin.sets if (each.name, each.kind) == (name, kind)):
        if not each.size or (whole and each.off_body):
            remedy = "; give it as a polyline" if role == "crack" and each.size else ""
            raise GeometryError(f"the set {name!r}, named as {role}, {each.shortfall()}{remedy}")
    return mesh.relabelled(origin=replace(origin, uses=(*origin.uses, (name, role))))


def _with_regions(
    mesh: TriangleMesh, regions: Sequence[str | Loop], face_sets: dict[str, NDArray]
) -> TriangleMesh:
    numbers = np.zeros(len(mesh.triangles), dtype=int)
    for number, region in enumerate(regions, 1):
        if isinstance(region, str):
            name = set_named(region, face_sets, "set of cells")
            mesh, cells = _using(mesh, name, "cells", f"region {number}", whole=False), face_sets[name]
        else:
            middles = mesh.z[mesh.triangles].mean(axis=1)
            cells = trace(region, f"region {number}", closed=True).encloses(middles)
        numbers[cells] = number
    return mesh.with_regions(numbers)


def _with_declared_cracks(mesh: TriangleMesh, cracks: Sequence[str | Sequence[Point]]) -> TriangleMesh:
    own = [
        each.name
        for each in _origin(mesh).sets
        if each.kind == "edges"
        and each.name.lower() == CRACK
        and each.size
        and not (each.off_body and cracks)
    ]
    declared = [np.empty(0, dtype=int)]
    for given in (crack for crack in (*cracks, *own) if isinstance(crack, str)):
        name, kind = set_of(mesh, given, "edges")
        mesh = _using(mesh, name, kind, "crack")
        if kind == "edges":
            declared.append(mesh.facet_set(name))
        else:
            declared.append(np.flatnonzero(np.isin(mesh.edges, mesh.vertex_sets[name]).all(axis=1)))
        if not declared[-1].size:
            raise GeometryError(f"the crack is the set {name!r}, which holds no edge of the body")
    mesh = mesh.with_facet_sets({CRACK: mesh.edges[np.concatenate(declared)]})
    count = len(mesh.points)
    for k, crack in enumerate(cracks, 1):
        if not isinstance(crack, str):
            before, mesh = mesh.z, with_crack_along(mesh, crack, f"crack {k}")
            if len(mesh.points) > count or (mesh.points != before).any():
                mesh = mesh.relabelled(origin=replace(_origin(mesh), is_cut=True))
    pairs = mesh.edges[np.unique(mesh.facet_set(CRACK))]
    return mesh.with_facet_sets(
        {CRACK: np.where(runs_forwards(np.diff(mesh.z[pairs])), pairs, pairs[:, ::-1])}
    )


def _with_named_tips(mesh: TriangleMesh, tips: Sequence[str | Point]) -> TriangleMesh:
    named = [np.empty(0, dtype=int)]
    for tip in tips:
        if isinstance(tip, str):
            mesh = _using(mesh, *set_of(mesh, tip, "nodes"), "tip")
        named.append(vertices_at(mesh, tip))
        if not named[-1].size:
            where = repr(tip) if isinstance(tip, str) else place(checked_point(tip, "a tip"))
            raise GeometryError(f"the tip {where} is at no corner node")
    return mesh.relabelled(vertex_sets={**mesh.vertex_sets, NAMED_TIPS: np.concatenate(named)})
