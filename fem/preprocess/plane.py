"""Ties a problem to a mesh: finds the edges and vertices that each load and support acts on."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from fem.assembly.load_vectors import point_equivalents
from fem.assembly.rigid_body import Restraint as Restraint
from fem.assembly.rigid_body import with_idle_tips
from fem.model import Model as Model
from fem.physics.antiplane import ANTIPLANE
from fem.physics.axisymmetric import AXISYMMETRIC
from fem.physics.plane import PLANE
from fem.physics.torsion import TORSION
from fem.preprocess.axisymmetry import AXIS, on_axis, with_axis
from fem.preprocess.couplings import coupling_restraints
from fem.preprocess.outlines import redrawn
from fem.preprocess.selection import Places
from fem.preprocess.symmetry import Line, mirror_line, require_symmetric
from fem.problem import (
    BodyForce,
    Coupling,
    Force,
    ModelError,
    Problem,
    Spin,
    Support,
    Symmetry,
    Temperature,
    is_out_of_plane,
)
from meshes.geometry.curves import cross, dot
from meshes.geometry.shapes import Geometry, GeometryError, Point, place
from meshes.geometry.solids import Solid
from meshes.import_log import Entry, set_entries
from meshes.plane.boundary_segments import Sizing
from meshes.plane.generate import generate
from meshes.plane.half_models import missing_tips, overlooked_tips, with_half_cracks, with_notches_closed
from meshes.plane.mesh import TriangleMesh
from meshes.plane.selection import corners, describe, edges_on, with_vertex_at


def prepare(problem: Problem, sizing: Sizing | None = None) -> Model:
    """TriangleMesh the body if need be, and find the place of each load, support and gauge."""
    if problem.is_solid or isinstance(problem.body, Solid):
        raise ModelError("this is done only on plane and round bodies, and the body is a solid (plane = 3d)")
    problem = redrawn(problem)
    body = problem.body
    assert not isinstance(body, Solid)
    if isinstance(body, Geometry):
        return _tied(problem, generate(body, _marks(problem), sizing))
    try:
        return _tied(problem, _marked(problem, body))
    except (GeometryError, ModelError):
        # Of several loose parts, the body is the one that has the loads, the supports and a tip.
        for rival in body.origin.rivals if body.origin else ():
            with suppress(GeometryError, ModelError):
                if (model := prepare(replace(problem, body=rival))).mesh.tips:
                    return model
        raise


def _tied(problem: Problem, mesh: TriangleMesh) -> Model:
    for number in np.setdiff1d(np.arange(1, len(problem.materials)), mesh.regions):
        raise ModelError(f"region {number} covers no part of the body")
    is_axisymmetric = problem.plane == "axisymmetric"
    mesh = with_axis(mesh) if is_axisymmetric else mesh
    assert not isinstance(problem.body, Solid)
    places = Places(mesh, problem.body)
    sets: dict[str, NDArray] = {}

    # Filled in below: the part in the plane, and the part out of it.
    model, shear = (
        Model(problem, mesh, {}, {}, (), (), {}, physics=physics)
        for physics in ((AXISYMMETRIC, TORSION) if is_axisymmetric else (PLANE, ANTIPLANE))
    )
    _add_loads(model, shear, places, sets)
    restraints, held_in_z, mirrors = _restraints(problem, places, sets)
    has_shear = bool(held_in_z or shear.surface_loads or shear.point_loads or shear.body_loads)
    axis = [Restraint(1 + 0j, 0.0, AXIS)] if is_axisymmetric and len(mesh.facet_sets[AXIS]) else []

    gauges = {
        name: places.vertices(point, f"the opening {name!r}") for name, point in problem.openings.items()
    }
    for name, vertices in gauges.items():
        if not np.isin(vertices, mesh.facet_sets["crack"]).all():
            raise ModelError(f"the opening {name!r} is at {place(mesh.z[vertices[0]])}, on no crack")

    ledger: tuple[Entry, ...] = ()
    if (source := mesh.origin) is not None:
        ledger = (*source.ledger, *set_entries(source.sets, [*source.uses, *places.uses]))
        if source.plane not in (None, problem.plane):
            meant, solved = (
                "an axisymmetric body" if state == "axisymmetric" else f"plane {state}"
                for state in (source.plane, problem.plane)
            )
            places.notes.append(
                f"the file's elements are for {meant}, but it is solved "
                f"{'as' if is_axisymmetric else 'in'} {solved}"
            )
    lines = _distinct(mesh, list(mirrors.values()))
    model = replace(
        model,
        restraints=(*restraints, *axis),
        mirrors=lines,
        gauges=gauges,
        ledger=ledger,
        temperatures=tuple(load for load in problem.loads if isinstance(load, Temperature)),
        out_of_plane=replace(shear, restraints=(*held_in_z, *axis), mirrors=lines) if has_shear else None,
    ).on(mesh.with_facet_sets(sets).noting(*places.notes))
    for name, line in mirrors.items():
        require_symmetric(model, line, name)
    return model.each_part(_without_idle_supports)


def _add_loads(model: Model, shear: Model, places: Places, sets: dict[str, NDArray]) -> None:
    mesh = places.mesh
    for k, load in enumerate(model.problem.loads, 1):
        name = f"load {k}"
        if isinstance(load, Temperature):
            continue
        if isinstance(load, BodyForce | Spin):
            if getattr(load, "region", None) not in (None, *range(len(model.problem.materials))):
                raise ModelError(f"{name} is in a region that the body does not have")
            inside = mesh.z[mesh.triangles[:1]].mean(axis=1)
            for part in (model, shear) if is_out_of_plane(load, inside) else (model,):
                part.body_loads[name] = load
        elif isinstance(load, Force):
            for part, forces in zip((model, shear), places.forces(load, name), strict=False):
                part.point_loads[name] = forces
                part.forces.update({at: part.forces.get(at, 0j) + force for at, force in forces.items()})
                on_the_axis = (at for at, force in forces.items() if force.real and not mesh.z[at].real)
                for vertex in on_the_axis if model.physics.is_axisymmetric else ():
                    raise ModelError(f"{name} is on the axis, at {place(mesh.z[vertex])}, but not along it")
        else:
            edges = places.boundary(load.on, name)
            if model.physics.is_axisymmetric and on_axis(mesh, edges).all():
                raise ModelError(f"{name} is on the axis, which has no area to load")
            sets[f"#{name}"] = mesh.edges[edges]
            middle = mesh.along(edges[:1], np.array([0.5]))[0]
            for part in (model, shear) if is_out_of_plane(load, middle) else (model,):
                part.surface_loads[f"#{name}"] = load


def _restraints(
    problem: Problem, places: Places, sets: dict[str, NDArray]
) -> tuple[list[Restraint], list[Restraint], dict[str, Line]]:
    """Those in the plane and those out of it; and the lines of symmetry, by their description."""
    mesh, mirrors = places.mesh, {}
    in_plane: list[Restraint] = []
    in_z: list[Restraint] = []
    for k, support in enumerate(problem.supports, 1):
        name = f"support {k}"
        if isinstance(support, Coupling):
            continue
        edges, points = places.held(support, name)
        sets |= {f"#{name}": mesh.edges[edges]} if edges.size else {}
        if isinstance(support, Symmetry):
            if problem.plane != "axisymmetric" or not on_axis(mesh, edges).all():  # the axis is held anyway
                described = f"the symmetry on {describe(support.on)}"
                mirrors[described] = mirror_line(mesh, mesh.edges[edges], described)
                in_plane.append(Restraint(1j * mirrors[described][1], 0.0, f"#{name}"))
            continue
        held = (in_plane, 1 + 0j, support.ux), (in_plane, 1j, support.uy), (in_z, 1 + 0j, support.uz)
        for restraints, axis, value in held:
            if value is not None and edges.size:
                restraints.append(Restraint(axis, value, f"#{name}", owner=name))
            if value is not None and points.size:
                restraints.append(Restraint(axis, value, vertices=points, owner=name))
    plain = list(in_plane)
    for k, support in enumerate(problem.supports, 1):
        if isinstance(support, Coupling):
            in_plane += coupling_restraints(support, f"support {k}", places, sets, plain)
    return in_plane, in_z, mirrors


def _distinct(mesh: TriangleMesh, lines: list[Line]) -> tuple[Line, ...]:
    kept: list[Line] = []
    for origin, along in lines:
        if not any(abs(cross(d, along)) + abs(cross(d, origin - z)) / mesh.size < 1e-6 for z, d in kept):
            kept.append((origin, along))
    return tuple(kept)


def _without_idle_supports(part: Model) -> Model:
    if not np.isin(part.point_actions, [tip.vertex for tip in part.mesh.tips]).any():
        return part
    idle = with_idle_tips(part.mesh, part.physics, part.restraints, *point_equivalents(part))
    return replace(part, restraints=idle)


def _marks(problem: Problem) -> list[Point]:
    marks: list[Point] = [*problem.openings.values(), *problem.marks]
    for item in (*problem.loads, *problem.supports):
        on, at = getattr(item, "on", None), getattr(item, "at", None)
        marks += [] if on is None else corners(on)
        marks += [] if at is None or isinstance(at, str) else [at]
    return marks


def _marked(problem: Problem, given: TriangleMesh) -> TriangleMesh:
    """A given mesh with a vertex at each mark, and with the cracks that only its supports reveal."""

    def with_tips(mesh: TriangleMesh) -> TriangleMesh:
        mesh = reduce(with_vertex_at, _marks(problem), mesh)
        held = [edges_on(mesh, support.on) for support in _plain(problem) if support.on is not None]
        return with_half_cracks(mesh, np.concatenate([np.empty(0, dtype=int), *held]))

    mesh = with_tips(given)
    if not mesh.tips or missing_tips(mesh).size:
        mesh = with_tips(with_notches_closed(mesh, _sliding_edges(problem, mesh)))
    for vertex in missing_tips(mesh):
        raise GeometryError(
            f"the named tip {place(mesh.z[vertex])} is no crack tip: no seam or thin slit ends there, "
            "and no support on a line of symmetry does"
        )
    return mesh.noting(*overlooked_tips(mesh, _sliding_edges(problem, mesh)))


def _plain(problem: Problem) -> list[Support | Symmetry]:
    return [support for support in problem.supports if not isinstance(support, Coupling)]


def _sliding_edges(problem: Problem, mesh: TriangleMesh) -> NDArray:
    """Those that are held as a line of symmetry is, only across themselves."""
    found = [np.empty(0, dtype=int)]
    for support in _plain(problem):
        if isinstance(support, Symmetry) or (support.on and support.ux is None and support.uy is None):
            assert support.on is not None
            found.append(edges_on(mesh, support.on))
        elif support.on is not None and (support.ux is None or support.uy is None):
            edges = edges_on(mesh, support.on)
            axis = 1 if support.uy is None else 1j
            found.append(edges[abs(dot(mesh.chords(edges).direction(0), axis)) < 1e-4])
    return np.concatenate(found)
