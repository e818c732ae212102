"""What the nonlinear solver refuses, and why."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem.analysis.plastic_solution import PlasticSolution
from fem.assembly.constraints import has_redundant_points
from fem.errors import ModelError
from fem.materials.elastic import Material
from fem.materials.hardening import ByRegion, FlowCurve, Hardening
from fem.model import Model
from fem.problem import Problem
from meshes.messages import Message, position

IDLE = 1e-6  # a reaction below this share of all forces is rounding error
NO_POINTS = "which a hardening material cannot bear: it would sink in without end"
SUPPORTED = ("an axisymmetric body", "a crack along an arc")  # of `Problem.beyond_classical`


@dataclass(frozen=True)
class Yielding(Material):
    """It differs from a material that has its moduli and another law, so a domain integral stops there."""

    hardening: Hardening | FlowCurve | None = None


def with_laws(problem: Problem, hardening: ByRegion) -> Problem:
    admit_physics(problem.beyond_classical())
    if len(hardening.laws) != len(problem.materials):
        raise ModelError(f"{len(problem.materials)} materials need as many laws, not {len(hardening.laws)}")
    pairs = zip(problem.materials, hardening.laws, strict=True)
    return replace(problem, materials=[Yielding(**vars(each), hardening=law) for each, law in pairs])


def bearing_points(model: Model) -> NDArray:
    """The vertices of point forces and supports that have only elastic material about them."""
    is_elastic = np.array([isinstance(m, Yielding) and not m.hardening for m in model.problem.materials])
    return np.setdiff1d(model.point_actions, model.mesh.triangles[~is_elastic[model.mesh.regions]])


def admit_physics(beyond_classical: list[str]) -> None:
    if others := [name for name in beyond_classical if name not in SUPPORTED]:
        raise ModelError(f"plasticity (n or a hardening table) cannot be combined with {' or '.join(others)}")


def admit(model: Model) -> None:
    admit_physics(model.beyond_classical)
    materials = [model.problem.materials[region] for region in np.unique(model.mesh.regions)]
    if len({each.at(np.zeros(2)) for each in materials if not isinstance(each, Yielding)}) > 1:
        raise ModelError(
            "n needs a body of one material, and this one has two or more with different E or nu"
        )
    for vertex in np.setdiff1d(
        [at for at, force in model.vertex_forces.items() if force.any()], bearing_points(model)
    ):
        raise ModelError(
            Message(
                "there is a point force at {}, {}. Spread it as a traction over a short stretch of boundary",
                position(model.mesh.z[vertex]),
                NO_POINTS,
            )
        )


def require_idle_points(solution: PlasticSolution) -> None:
    """A point support may stop a rigid motion, but in a material that yields it must carry nothing."""
    model, mesh = solution.model, solution.model.mesh
    assert solution.support_forces is not None
    total = np.linalg.norm(np.vstack([solution.support_forces, solution.load[: len(mesh.z)]]), axis=1).sum()
    excused = np.empty(0) if has_redundant_points(model) else bearing_points(model)
    for point in (r for r in model.dirichlet if r.vertices is not None and not r.is_pin):
        vertices, forces = solution.reaction(point)
        is_loaded = (np.linalg.norm(forces, axis=1) > IDLE * total) & ~np.isin(vertices, excused)
        for edge in model.dirichlet:
            if edge.facet_set and abs((edge.in_plane / point.in_plane).imag) < 1e-9:
                is_loaded &= ~np.isin(vertices, edge.held_vertices(mesh))
        for vertex in vertices[is_loaded]:
            why = "which depends on the mesh" if vertex in bearing_points(model) else NO_POINTS
            raise ModelError(
                Message(
                    "{} carries a force at the point {}, {}. Hold a stretch of boundary instead",
                    point.owner,
                    position(mesh.z[vertex]),
                    why,
                )
            )
