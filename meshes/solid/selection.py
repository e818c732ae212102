"""Finds the faces of a solid that a user means, by their labels."""

from typing import cast

import gmsh
import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import joined, trace
from meshes.geometry.shapes import GeometryError, Loop
from meshes.geometry.solids import Extrusion, Level, Near
from meshes.plane.selection import BoundarySelector, describe, names_in, spelling
from meshes.solid.cad import Body, occ

Faces = Near | Level | BoundarySelector
FLAT = 1e-7  # of the body's size
ROUNDED = 1e-4  # of the body's size: how far a typed plane may be from a face


def labels_of(body: Body, on: Faces, name: str) -> list[int]:
    """The cracks' labels follow the body's own: each flaw's upper face, and then its lower."""
    if isinstance(on, Near):
        return _nearest(body, on, name)
    if isinstance(on, Level):
        return _level(body, on, name)
    if names := names_in(on):
        return sorted({label for each in names for label in _named(body, each, name)})
    if body.graph is None:
        raise GeometryError(
            f"{name} is on a path, but the faces of a STEP part are chosen by `near` or a plane"
        )
    labels, middles = _sides(body)
    gaps = trace(cast(Loop, on), "a stretch of boundary", closed=False).nearest(middles)[1].min(axis=1)
    if not (found := labels[gaps < FLAT * body.graph.size].tolist()):
        raise GeometryError(f"{name} is on {describe(on)}, where the body has no boundary")
    return found


def outer(body: Body) -> list[int]:
    """The labels of all faces but those between two solids."""
    return [k for k, face in enumerate(body.faces) if len(gmsh.model.getAdjacencies(2, face)[0]) == 1]


def samples(face: int, count: int = 5) -> NDArray:
    """Points of the surface that a face is cut from."""
    low, high = gmsh.model.getParametrizationBounds(2, face)
    grid = np.stack(np.meshgrid(*np.linspace(low, high, count).T), axis=-1)
    return gmsh.model.getValue(2, face, grid.ravel()).reshape(-1, 3)


def _named(body: Body, given: str, name: str) -> list[int]:
    loops = body.graph.loops if body.graph else []
    known = ["crack", *["outline"] * bool(loops), *(f"hole {k}" for k in range(1, len(loops)))]
    if spelling(given) not in known:
        raise GeometryError(
            f"{name} on = {given!r} is neither `near` a point, nor a plane, nor one of: {', '.join(known)}"
        )
    if not (number := known.index(spelling(given))):
        return list(range(len(body.faces), len(body.faces) + 2 * len(body.curves)))
    labels, middles = _sides(body)
    return labels[
        np.argmin([loop.nearest(middles)[1].min(axis=1) for loop in loops], axis=0) == number - 1
    ].tolist()


def _sides(body: Body) -> tuple[NDArray, NDArray]:
    """Of an extrusion: their labels, and their middles in the plane."""
    points = {label: samples(body.faces[label], 3) for label in outer(body)}
    sides = {label: x[4] * body.unit for label, x in points.items() if np.ptp(x[:, 2]) > FLAT * body.size}
    return np.array(list(sides)), np.array([complex(*x[:2]) for x in sides.values()])


def _level(body: Body, level: Level, name: str) -> list[int]:
    heights = {label: samples(body.faces[label])[:, "xyz".index(level.axis)] for label in outer(body)}
    flat = {label: h.mean() for label, h in heights.items() if np.ptp(h) < 10 * FLAT * body.size}
    wanted = level.value / body.unit
    nearest = min(flat.values(), key=lambda height: abs(height - wanted), default=np.inf)
    if abs(nearest - wanted) > min(ROUNDED * body.size, 0.05):
        hint = f"; the nearest is at {level.axis} = {nearest * body.unit * (abs(nearest) > FLAT) + 0:.6g} m"
        raise GeometryError(f"{name} is on {level}, in which the body has no face{hint * bool(flat)}")
    return [label for label, height in flat.items() if abs(height - nearest) < 10 * FLAT * body.size]


def _nearest(body: Body, near: Near, name: str) -> list[int]:
    labels, point = np.array(outer(body)), occ.addPoint(*np.divide(near.point, body.unit))
    gaps = np.array([occ.getDistance(0, point, 2, body.faces[label])[0] for label in labels])
    occ.remove([(0, point)])
    gaps[gaps < 0] = np.inf
    first, *ties = labels[gaps < gaps.min() + FLAT * body.size].tolist()
    found = (
        _whole_side(body, first) if isinstance(body.solid.part, Extrusion) else _whole_surface(body, first)
    )
    if set(ties) - set(found):
        raise GeometryError(f"{name} is on {near}, but two faces are as near; move the point on to one")
    return found


def _whole_side(body: Body, label: int) -> list[int]:
    """All that was made of one line or arc of an extrusion's outline, or all of one end."""
    assert body.graph is not None
    labels, middles = _sides(body)
    if label not in labels:
        return _level(body, Level("z", samples(body.faces[label])[0, 2] * body.unit), "")
    source = joined(body.graph.loops).nearest(middles)[1].argmin(axis=1)
    return labels[source == source[labels == label]].tolist()


def _whole_surface(body: Body, label: int) -> list[int]:
    """A face, with the other half of it where the file's writer has parted a round one."""
    face, found = body.faces[label], [label]
    kind = gmsh.model.getType(2, face)
    for other in outer(body) if kind in ("Cylinder", "Cone", "Sphere", "Torus") else ():
        edges = np.intersect1d(*(gmsh.model.getAdjacencies(2, f)[1] for f in (face, body.faces[other])))
        if other != label and len(edges) > 1 and gmsh.model.getType(2, body.faces[other]) == kind:
            found += [other] * all(_goes_on(face, body.faces[other], edge) for edge in edges)
    return found


def _goes_on(one: int, other: int, edge: int) -> bool:
    """Whether two faces have one normal and one curvature at an edge."""
    t = [float(np.mean(gmsh.model.getParametrizationBounds(1, edge)))]
    at = [(face, gmsh.model.reparametrizeOnSurface(1, edge, t, face)) for face in (one, other)]
    normals = [gmsh.model.getNormal(*each) for each in at]
    curvatures = [gmsh.model.getCurvature(2, *each)[0] for each in at]
    return bool(np.linalg.norm(np.cross(*normals)) < 1e-6 and np.ptp(curvatures) < 1e-6 * curvatures[0])
