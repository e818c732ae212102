"""Ties a plane problem with a thickness to a mesh of prisms: its own triangles, times layers."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fem.analysis.coarsening import coarsened
from fem.analysis.geometry_error import relative_departure
from fem.analysis.mesh_sequences import RING_RATIO, WIDEST_SECTOR
from fem.analysis.singularities import strengths
from fem.analysis.solid_model import EdgeLengths, Hold, PointForce, SolidModel
from fem.assembly.constraints import pinned, unpinned
from fem.assembly.rigid_body import repeats
from fem.errors import ModelError
from fem.fracture.front import TipFrame, tip_frames
from fem.model import Model
from fem.preprocess.flawed import directions
from fem.preprocess.plane import prepare
from fem.preprocess.sections import section_of, varying_along_z
from fem.problem import Problem, SurfaceLoad, Symmetry
from meshes.geometry.crack_front import Mirror
from meshes.plane import refinement
from meshes.plane.boundary_segments import Sizing
from meshes.plane.refinement import narrowed, split_edges
from meshes.solid.extrude import caps, extruded
from meshes.solid.grading import CORNER_RATIO, DOMAIN_RATIO, LAYER_RATIO, graded
from meshes.solid.mesh import SolidMesh

SIZING = Sizing(sectors=6, growth=1.0, slenderness=2.0, arc=np.pi / 4)
STRONG = 0.5  # a vertex that is at least so singular is graded as a tip is
UNDER_A_FORCE = 2  # rings
THINNEST = 1e-4  # the thickness over the largest triangle's side; below it rounding takes over


def prepare_extruded(problem: Problem, sizes: EdgeLengths) -> SolidModel:
    if (thickness := problem.thickness) is None or not 0 < thickness < 1e30:
        raise ModelError("plane = '3d' needs a positive thickness")
    section, on_caps = section_of(problem, thickness)
    plane = prepare(section, SIZING)
    holds_z = any(held.facet_set for part in plane.parts[1:] for held in part.restraints)
    if holds_z and (plane.mirrors or any(tip.half for tip in plane.mesh.tips)):
        raise ModelError(
            "in 3D, `uz` cannot be held in a model with a line of symmetry; model the whole body"
        )
    doubt, notes = 0.0, plane.mesh.notes
    with suppress(ModelError):  # loads that do not balance in the section may do so in the solid
        plane = coarsened(pinned(plane), SIZING)
        doubt, notes = relative_departure(plane)
    plane, singular = _ready(unpinned(plane))
    mesh, frames = plane.mesh, tip_frames(plane)
    if thickness < THINNEST * (longest := mesh.chords(np.arange(len(mesh.edges))).length.max()):
        raise ModelError(
            f"the body is too thin to solve in 3D: {thickness:.3g} m, against cells of {longest:.3g} m; "
            "it is in plane stress"
        )

    def labels(name: str) -> NDArray:
        edges = mesh.facet_set(f"#{name}") if f"#{name}" in mesh.facet_sets else np.empty(0, dtype=int)
        return np.array([caps(mesh)[on_caps[name]]]) if name in on_caps else edges

    loads = {f"load {k}": load for k, load in enumerate(problem.loads, 1)}
    holds = [
        Hold(labels(f"support {k}"), direction, value, f"support {k}")
        for k, support in enumerate(problem.supports, 1)
        if not isinstance(support, Symmetry) and labels(f"support {k}").size
        for direction, value in directions(support)
    ]
    holds += [
        Hold(mesh.facet_set(r.facet_set), _lifted(r.direction), 0.0, r.facet_set[1:])
        for r in plane.restraints
        if r.facet_set and not r.owner and r.facet_set[1:] not in on_caps
    ]
    # The two faces are alike unless the materials or the supports tell them apart.
    is_even = not any(name.startswith("support") for name in on_caps) and not any(
        map(varying_along_z, problem.materials)
    )
    grade = partial(_graded, plane, frames, singular, thickness, is_even, sizes)
    return SolidModel(
        problem,
        extruded(mesh, thickness, np.array([0, thickness / (1 + is_even)]), singular),
        grade,
        {name: (load, labels(name)) for name, load in loads.items() if isinstance(load, SurfaceLoad)},
        tuple(holds),
        *_line_forces(plane, thickness, set(on_caps)),
        tuple(Mirror(_lifted(origin), _lifted(1j * along)) for origin, along in plane.mirrors),
        plane,
        notes,
        doubt,
    )


def _lifted(z: complex) -> NDArray:
    return np.array([z.real, z.imag, 0.0])


def _ready(plane: Model) -> tuple[Model, NDArray]:
    """With narrow sectors at its singular vertices, no two of which are joined; and those vertices."""
    singular = np.flatnonzero(strengths(plane) >= STRONG)
    mesh = narrowed(plane.mesh, singular, WIDEST_SECTOR)
    # The displacement under a line of force is infinite, so its error fades only with the cells about it.
    pressed = np.setdiff1d(plane.point_actions, [tip.vertex for tip in mesh.tips])
    mesh = refinement.graded(mesh, dict.fromkeys(pressed.tolist(), UNDER_A_FORCE), RING_RATIO)
    # A domain reaches part of the way along each spoke, and must stay clear of all else.
    for frame in tip_frames(plane):
        while True:
            spokes = np.flatnonzero((mesh.edges == frame.tip.vertex).any(axis=1))
            if not (long := spokes[mesh.chords(spokes).length > frame.clearance]).size:
                break
            mesh = split_edges(mesh, long, np.full(len(long), 0.5))
    joins = np.flatnonzero(np.isin(mesh.edges, singular).all(axis=1))
    return plane.on(split_edges(mesh, joins, np.full(len(joins), 0.5))), singular


def _line_forces(
    plane: Model, thickness: float, stand_ins: set[str]
) -> tuple[tuple[PointForce, ...], tuple[PointForce, ...]]:
    """The point forces and the point supports, spread through the thickness."""
    mesh, forces, props = plane.mesh, [], []

    def spread(vertex: int, part: Model, force: complex, name: str) -> PointForce:
        vector = _lifted(force) if part is plane else np.array([0, 0, force.real])
        return PointForce(_lifted(mesh.z[vertex]) + np.array([0, 0, thickness / 2]), vector, name, vertex)

    for part in plane.parts:
        for name, own in part.point_loads.items():
            forces += [spread(vertex, part, force * thickness, name) for vertex, force in own.items()]
        for held in (
            held for held in part.restraints if held.vertices is not None and held.owner not in stand_ins
        ):
            for vertex in held.held_vertices(mesh).tolist():
                alone = replace(held, vertices=np.array([vertex]))
                if not any(repeats(mesh, alone, edge) for edge in part.restraints):
                    props.append(spread(vertex, part, held.direction, held.owner))
    return tuple(forces), tuple(props)


def _graded(
    plane: Model, frames: list[TipFrame], singular: NDArray, thickness: float, is_even: bool,
    sizes: EdgeLengths, order: int,
) -> SolidMesh:  # fmt: skip
    """Where a front meets a face the field varies alike in all directions, down to the thinnest layer."""
    mesh = plane.mesh
    spokes = mesh.chords(
        np.flatnonzero(np.isin(mesh.edges, [f.tip.vertex for f in frames]).any(axis=1))
    ).length
    first = min(thickness / 2, 2 * spokes.min())
    layers = math.ceil(math.log(2 * first / thickness, CORNER_RATIO) - 0.2) + (order + 3) // 2
    levels = np.r_[0, thickness / 2 * CORNER_RATIO ** np.arange(layers)[::-1]]
    levels = levels if is_even else np.union1d(levels, thickness - levels)
    levels = _finer(levels, sizes, thickness, is_even)
    is_slow = any(frame.is_interface or frame.tip.curvature for frame in frames)
    innermost = min([max(8 * levels[1], thickness / 50), *(length for _, length in sizes)])
    depth = math.ceil(math.log(innermost / (DOMAIN_RATIO * spokes.max()), LAYER_RATIO))
    return graded(extruded(mesh, thickness, levels, singular), 0, max(depth, is_slow * (order - 1)))


def _finer(levels: NDArray, sizes: EdgeLengths, thickness: float, is_even: bool) -> NDArray:
    """Layers are halved until they are as thin as is wanted, or as their distance from where that is."""
    for point, length in sizes:
        z = min(point[2], thickness - point[2]) if is_even else point[2]
        while True:
            middles = (levels[:-1] + levels[1:]) / 2
            if not (is_thick := np.diff(levels) > length + abs(middles - z) / 2).any():
                break
            levels = np.union1d(levels, middles[is_thick])
    return levels
