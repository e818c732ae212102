"""Builds a solid and its flaws in gmsh's OpenCASCADE, in units of its smallest flaw."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Ellipse, Mirror
from meshes.geometry.curves import checked_point
from meshes.geometry.planar_graph import Graph, planar_graph
from meshes.geometry.shapes import GeometryError, Point, place
from meshes.geometry.solids import Extrusion, Solid, Step
from meshes.plane.triangulation import in_order

occ = gmsh.model.occ
MAX_FACES = 2000
GAP = 2e-4  # of a solid's size, between a face and its edge
LARGEST = 1e5  # the body's size over that of its smallest flaw


@dataclass(frozen=True, eq=False)
class Body:
    """Without its flaws. `faces` are gmsh's tags, by label."""

    solid: Solid
    unit: float  # in metres
    volumes: list[int]
    faces: list[int]
    curves: list[Ellipse]
    graph: Graph | None  # of an extrusion
    size: float

    def holds(self, x: NDArray) -> bool:
        return any(gmsh.model.isInside(3, volume, x.tolist()) for volume in self.volumes)

    def place(self, x: NDArray) -> str:
        return place(x * self.unit)


def tags(dimension: int) -> list[int]:
    return [tag for _, tag in gmsh.model.getEntities(dimension)]


def points_on(edge: int, count: int = 5) -> NDArray:
    (low,), (high,) = gmsh.model.getParametrizationBounds(1, edge)
    return gmsh.model.getValue(1, edge, np.linspace(low, high, count)).reshape(-1, 3)


def built(model: Any, solid: Solid, marks: Sequence[Point]) -> Body:
    """`model` is pygmsh's. An extrusion's sides are parted at the `marks`."""
    unit, graph = min(min(flaw.a, flaw.c) for flaw in solid.flaws), None
    if isinstance(solid.part, Extrusion):
        graph = planar_graph(
            solid.part.geometry, np.array([checked_point(m, "a position") for m in marks], complex)
        )
        _require_modest(max(graph.size, solid.part.thickness) / unit)
        _extrude(model, graph, solid.part.thickness, unit)
    else:
        _import(model, solid.part, unit)
    occ.synchronize()
    if len(faces := tags(2)) > MAX_FACES:
        raise GeometryError(f"the part has {len(faces)} faces, and the limit is {MAX_FACES}; simplify it")
    box = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    _require_modest(size := float(np.linalg.norm(box[1] - box[0])))
    curves = [
        replace(e, centre=e.centre / unit, c=e.c / unit, a=e.a / unit) for e in map(Ellipse.of, solid.flaws)
    ]
    return Body(solid, unit, tags(3), faces, curves, graph, size)


def _require_modest(ratio: float) -> None:
    if ratio > LARGEST:
        raise GeometryError(
            f"the body is {ratio:.3g} times the size of its smallest flaw, and the limit is {LARGEST:g}; "
            "check the units, or model less of it"
        )


def _extrude(model: Any, graph: Graph, thickness: float, unit: float) -> None:
    def point(z: complex) -> Any:
        return model.add_point((z.real / unit, z.imag / unit, 0))

    points, piece_of = (
        list(map(point, graph.nodes)),
        {frozenset(e): k for k, e in enumerate(graph.ends.tolist())},
    )

    def curve(k: int, start: int, end: int) -> int:
        if not graph.pieces.sweep[k]:
            return model.add_line(points[start], points[end])._id
        middle = point(graph.pieces[k : k + 1].at(0.5)[0])
        return occ.addCircleArc(points[start]._id, middle._id, points[end]._id, center=False)

    loops = []
    for number in range(len(graph.loops)):
        own = np.flatnonzero(graph.loop == number).tolist()
        if len(own) == 2:  # both have the same ends
            (a, b), (first, second) = graph.ends[own[0]], own
            loops.append(occ.addCurveLoop([curve(first, a, b), curve(second, b, a)]))
        else:
            piece_of |= {frozenset(graph.ends[k].tolist()): k for k in own}
            steps = in_order(graph.ends[own])
            loops.append(occ.addCurveLoop([curve(piece_of[frozenset(step)], *step) for step in steps]))
    surfaces = [(2, occ.addPlaneSurface(loops))]
    if borders := [(1, curve(k, *graph.ends[k])) for k in np.flatnonzero(graph.loop < 0).tolist()]:
        surfaces = [entity for entity in occ.fragment(surfaces, borders)[0] if entity[0] == 2]
    occ.extrude(surfaces, 0, 0, thickness / unit)
    occ.remove(occ.getEntities(0))  # only the loose ones go


def _import(model: Any, step: Step, unit: float) -> None:
    text = step.content.strip(b"\xef\xbb\xbf \t\r\n\x00\x1a")
    if b"ISO-10303-21" not in text[:10_000]:
        raise GeometryError(f"{step.name} is not a STEP file: it does not begin with ISO-10303-21")
    if b"END-ISO-10303-21" not in text[-10_000:]:
        raise GeometryError(f"{step.name} is cut short: it does not end with END-ISO-10303-21")
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    gmsh.option.setNumber("Geometry.OCCScaling", 1e-3 / unit)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "part.step")).write_bytes(text + b"\n")
        try:
            model.import_shapes(str(path))
        except Exception:  # gmsh raises nothing narrower
            raise GeometryError(f"{step.name} is damaged: OpenCASCADE cannot read it") from None
    if not (volumes := occ.getEntities(3)):
        raise GeometryError(f"{step.name} holds no solid: it is damaged, or has only surfaces")
    for _, volume in volumes:
        _require_closed(step, volume)
    if len(volumes) > 1:  # those that touch are bonded
        occ.fragment(volumes, [])
    for dimension in (2, 1, 0):
        occ.remove(occ.getEntities(dimension))


def _require_closed(step: Step, volume: int) -> None:
    """OpenCASCADE mends a damaged file in silence, by leaving out faces and widening joints."""
    occ.synchronize()
    faces = gmsh.model.getAdjacencies(3, volume)[1]
    rims = [abs(edge) for face in faces for _, edge in gmsh.model.getBoundary([(2, face)], combined=False)]
    box = np.reshape(gmsh.model.getBoundingBox(3, volume), (2, 3))
    size, is_sound = np.linalg.norm(box[1] - box[0]), occ.getMass(3, volume) > 0
    for edge, uses in zip(*np.unique(rims, return_counts=True), strict=True):
        if occ.getMass(1, edge) > GAP * size:  # or it is the pole of a sphere
            x = points_on(edge, 3).ravel()
            for face in gmsh.model.getAdjacencies(1, edge)[0]:
                is_sound &= abs(gmsh.model.getClosestPoint(2, face, x)[0] - x).max() < GAP * size
            is_sound &= uses > 1
    if not is_sound:
        raise GeometryError(f"{step.name} is damaged: its faces do not close up into a solid")


def add_flaw(body: Body, k: int) -> int:
    """Its ellipse as a face. The rim's joints go outside the body, where they cannot crowd a front's end."""
    curve, behind = body.curves[k], body.solid.flaws[k].behind / body.unit
    along, _, across = curve.axes
    major, turn = (along, 0.0) if curve.c >= curve.a else (across, np.pi / 2)

    def arc(*angles: float) -> int:
        spans = dict(zip(("angle1", "angle2"), np.subtract(angles, turn), strict=False))
        plane = {"zAxis": np.cross(along, across), "xAxis": major}
        if abs(curve.a - curve.c) < 1e-7 * curve.a:  # OpenCASCADE does not cut an ellipse that is a circle
            return occ.addCircle(*curve.centre, curve.a, **plane, **spans)
        return occ.addEllipse(*curve.centre, max(curve.a, curve.c), curve.size, **plane, **spans)

    t = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    inside = np.array([body.holds(x) for x in curve.at(t)])
    if behind < curve.c:
        reach = np.arccos(-behind / curve.c)
        ends = (occ.addPoint(*curve.at(angle)) for angle in (reach, -reach))
        rim = [arc(-reach, reach), occ.addLine(*ends)]
    elif inside.all():
        rim = [arc()]
    else:
        furthest = t[np.cos(t[:, None] - t[inside]).max(axis=1, initial=-1).argmin()]
        rim = [arc(furthest - 0.01, furthest + 0.01), arc(furthest + 0.01, furthest - 0.01 + 2 * np.pi)]
    return occ.addPlaneSurface([occ.addCurveLoop(rim)])


def add_plane(body: Body, mirror: Mirror) -> int:
    return occ.addDisk(*mirror.origin, 2 * body.size, 2 * body.size, zAxis=mirror.normal)
