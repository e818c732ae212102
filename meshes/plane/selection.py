"""Finds the edges and vertices of a mesh that a user means."""

import difflib
import re
from collections.abc import Collection, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import Curves, checked_point, trace
from meshes.geometry.shapes import Arc, Circle, Geometry, GeometryError, Loop, Point, place
from meshes.plane.crack_faces import facing_edges
from meshes.plane.mesh import TriangleMesh, components
from meshes.plane.refinement import split_edges

# A stretch of the boundary: a path, a whole circle, the name of a set such as "crack", or several names.
BoundarySelector = Loop | str | Sequence[str]


def loops_of(body: Geometry) -> dict[str, Loop]:
    """By the names that loads and supports use, as `spelling` gives them."""
    return {"outline": body.outline, **{f"hole {k}": hole for k, hole in enumerate(body.holes, 1)}}


def spelling(name: str) -> str:
    """Of a geometry's loop or crack: "Hole_1" is "hole 1"."""
    return re.sub(r"(?<=hole)[\s_]*", " ", name.strip().lower())


def names_in(where: BoundarySelector | Point) -> list[str]:
    """None for a path or a point."""
    if isinstance(where, str | Circle):
        return [where] if isinstance(where, str) else []
    names = [item for item in where if isinstance(item, str)]
    if 0 < len(names) < len(where):
        raise GeometryError(
            f"a list holds either names or the points of a path, and {names[0]!r} is among points"
        )
    return names


def describe(where: BoundarySelector | Point) -> str:
    if names := names_in(where):
        return " and ".join(map(repr, names))
    if isinstance(where, Circle):
        return f"the circle about {place(complex(*where.centre))}"
    if np.isscalar(where[0]):
        return place(checked_point(where, "a position"))  # type: ignore[arg-type]
    return " to ".join(place(complex(*point)) for point in corners(where))  # type: ignore[arg-type]


def corners(stretch: BoundarySelector) -> list[Point]:
    """The points at which a mesh needs vertices, if the stretch is to be made of whole edges."""
    return [] if isinstance(stretch, str | Circle) else [p for p in stretch if not isinstance(p, Arc | str)]


def edges_on(mesh: TriangleMesh, stretch: BoundarySelector) -> NDArray:
    """The boundary edges, crack faces included, that lie on a stretch."""
    if names := names_in(stretch):
        return np.unique(np.concatenate([_named_edges(mesh, name) for name in names]))
    gaps, lengths = _gaps(mesh, stretch)
    return mesh.boundary[gaps.max(axis=1) < mesh.tolerance + 1e-7 * lengths]


def edges_nearly_on(mesh: TriangleMesh, path: BoundarySelector) -> NDArray:
    """The boundary edges that a path follows only roughly or in part, as an arc does a polygon's sides."""
    gaps, lengths = _gaps(mesh, path)
    start, middle, end = (gaps < (mesh.tolerance + 1e-7 * lengths)[:, None]).T
    is_chord = start & end & ~middle & (gaps[:, 1] < 0.1 * lengths)
    tips = np.array([complex(*point) for point in corners(path)], dtype=complex)
    is_begun = (start != end) & mesh.is_curved[mesh.boundary]
    for k in np.flatnonzero(is_begun):
        z = mesh.along(mesh.boundary[[k]], np.linspace(0.02, 0.98, 97))[0][0]
        is_begun[k] = abs(z[:, None] - tips).min(initial=np.inf) < 0.01 * lengths[k]
    return mesh.boundary[is_chord | is_begun]


def runs_along(path: BoundarySelector, segments: NDArray, tolerance: float) -> NDArray:
    """The middles of the segments, given as pairs of positions, that share some length with a path."""
    if not len(segments):
        return segments[:, 0]
    curves = trace(cast(Loop, path), "a stretch of boundary", closed=False)
    z = segments[:, :1] + np.diff(segments) * np.linspace(0, 1, 9)
    is_on = _distances(curves, z) < tolerance + 1e-7 * abs(np.diff(segments))
    return segments[is_on.sum(axis=1) > 1].mean(axis=1)


def _distances(curves: Curves, z: NDArray) -> NDArray:
    batches = np.array_split(z.ravel(), 1 + z.size * len(curves) // 500_000)
    return np.concatenate([curves.nearest(batch)[1].min(axis=1) for batch in batches]).reshape(z.shape)


def _gaps(mesh: TriangleMesh, path: BoundarySelector) -> tuple[NDArray, NDArray]:
    """How far from a path each boundary edge's start, middle and end are; and each edge's length."""
    curves = trace(cast(Loop, path), "a stretch of boundary", closed=False)
    z, _ = mesh.along(mesh.boundary, np.array([0, 0.5, 1]))
    return _distances(curves, z), abs(z[:, 2] - z[:, 0])


def loop_edges(mesh: TriangleMesh, loops: Sequence[Loop]) -> list[NDArray]:
    """The edges that the mesher made of a geometry's outline and of each hole, even where it rounded them."""
    edges = np.setdiff1d(mesh.boundary, np.flatnonzero(facing_edges(mesh) >= 0))
    chain = components(len(mesh.points), mesh.edges[edges])[mesh.edges[edges, 0]]
    _, first, chain = np.unique(chain, return_index=True, return_inverse=True)
    z = mesh.along(edges[first], np.array([0.5]))[0][:, 0]
    loop = np.argmin([trace(each, "a loop", closed=True).nearest(z)[1].min(axis=1) for each in loops], axis=0)
    return [edges[loop[chain] == k] for k in range(len(loops))]


def vertices_at(mesh: TriangleMesh, where: Point | str) -> NDArray:
    """None, one, or two on the faces of a crack; or a named set."""
    if isinstance(where, str):
        return _named_vertices(mesh, where)
    return np.flatnonzero(abs(mesh.z - checked_point(where, "a position")) <= 2 * mesh.tolerance)


def with_vertex_at(mesh: TriangleMesh, point: Point) -> TriangleMesh:
    """Split the straight boundary edges that pass through a point."""
    if vertices_at(mesh, point).size:
        return mesh
    edges = mesh.boundary[~mesh.is_curved[mesh.boundary]]
    t, distance = mesh.chords(edges).nearest(np.array([checked_point(point, "a position")]))
    through = distance[0] < mesh.tolerance
    return split_edges(mesh, edges[through], t[0, through])


def set_named(name: str, sets: Collection[str], kind: str = "set") -> str:
    """The set's own spelling. Letter case matters only where it tells two sets apart."""
    known = sorted(each for each in sets if not each.startswith("#"))
    alike = [each for each in known if each.casefold() == name.strip().casefold()]
    if name in sets or len(alike) == 1:
        return name if name in sets else alike[0]
    close = alike or difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"it has {', '.join(map(repr, known[:30])) or 'none'}"
    raise GeometryError(f"the body has no {kind} named {name!r}; {hint}")


def set_of(mesh: TriangleMesh, name: str, wanted: str) -> tuple[str, str]:
    """A set's own spelling and its kind, "nodes" or "edges": the `wanted` kind, if the name has both."""
    of_cells = {each.name for each in mesh.origin.sets if each.kind == "cells"} if mesh.origin else set()
    kinds = {"nodes": mesh.vertex_sets, "edges": mesh.facet_sets}
    known = {*mesh.facet_sets, *mesh.vertex_sets}
    if not any(each.casefold() == name.strip().casefold() for each in known):
        name = set_named(name, known | of_cells)
        raise GeometryError(f"{name!r} is a set of cells, where one of nodes or edges is needed")
    name = set_named(name, known)
    having = [kind for kind, sets in kinds.items() if name in sets]
    return name, max(having, key=lambda kind: (len(kinds[kind][name]) > 0, kind == wanted))


def _named_vertices(mesh: TriangleMesh, name: str) -> NDArray:
    name, kind = set_of(mesh, name, "nodes")
    return mesh.vertex_sets[name] if kind == "nodes" else np.unique(mesh.facet_sets[name])


def _named_edges(mesh: TriangleMesh, name: str) -> NDArray:
    name, kind = set_of(mesh, name, "edges")
    if kind == "edges":
        return np.intersect1d(mesh.facet_set(name), mesh.boundary)
    return mesh.boundary[np.isin(mesh.edges[mesh.boundary], mesh.vertex_sets[name]).all(axis=1)]


def off_the_edges(mesh: TriangleMesh, stretch: BoundarySelector, edges: NDArray) -> NDArray:
    """The vertices of named sets that these boundary edges leave out."""
    members = [np.empty(0, dtype=int)]
    for name, kind in (set_of(mesh, name, "edges") for name in names_in(stretch)):
        members.append(mesh.facet_sets[name].ravel() if kind == "edges" else mesh.vertex_sets[name])
    return np.setdiff1d(np.concatenate(members), mesh.edges[edges])
