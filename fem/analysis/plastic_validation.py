"""What the nonlinear solver refuses, and why."""

import numpy as np
from numpy.typing import NDArray

from fem.analysis.plastic_solution import PlasticSolution
from fem.assembly.constraints import has_redundant_points
from fem.errors import ModelError
from fem.model import Model
from meshes.messages import Message, position

IDLE = 1e-6  # a reaction below this share of all forces is rounding error
NO_POINTS = "which a hardening material cannot bear: it would sink in without end"
SUPPORTED = ("an axisymmetric body", "a crack along an arc")  # of `Problem.beyond_classical`


def elastic_point_actions(model: Model) -> NDArray:
    """The vertices of point forces and supports that have only elastic material about them."""
    is_elastic = np.array([not material.hardening for material in model.problem.materials])
    return np.setdiff1d(model.point_actions, model.mesh.triangles[~is_elastic[model.mesh.regions]])


def require_supported_physics(beyond_classical: list[str]) -> None:
    if others := [name for name in beyond_classical if name not in SUPPORTED]:
        raise ModelError(f"plasticity (n or a hardening table) cannot be combined with {' or '.join(others)}")


def require_supported(model: Model) -> None:
    require_supported_physics(model.beyond_classical)
    if any(law.is_power_law for law in model.problem.hardening_laws) and not model.problem.uniform_hardening:
        raise ModelError("the power law has no elastic strain, so it cannot stand beside another material")
    for vertex in np.setdiff1d(
        [at for at, force in model.vertex_forces.items() if force.any()], elastic_point_actions(model)
    ):
        raise ModelError(
            Message(
                "there is a point force at {}, {}. Spread it as a traction over a short stretch of boundary",
                position(model.mesh.z[vertex]),
                NO_POINTS,
            )
        )


def require_unloaded_point_supports(solution: PlasticSolution) -> None:
    """A point support may stop a rigid motion, but in a material that yields it must carry nothing."""
    model, mesh = solution.model, solution.model.mesh
    assert solution.support_forces is not None
    total = np.linalg.norm(np.vstack([solution.support_forces, solution.load[: len(mesh.z)]]), axis=1).sum()
    excused = np.empty(0) if has_redundant_points(model) else elastic_point_actions(model)
    for point in (r for r in model.dirichlet if r.vertices is not None and not r.is_pin):
        vertices, forces = solution.reaction(point)
        is_loaded = (np.linalg.norm(forces, axis=1) > IDLE * total) & ~np.isin(vertices, excused)
        for edge in model.dirichlet:
            if edge.facet_set and abs((edge.in_plane / point.in_plane).imag) < 1e-9:
                is_loaded &= ~np.isin(vertices, edge.held_vertices(mesh))
        for vertex in vertices[is_loaded]:
            why = "which depends on the mesh" if vertex in elastic_point_actions(model) else NO_POINTS
            raise ModelError(
                Message(
                    "{} carries a force at the point {}, {}. Hold a stretch of boundary instead",
                    point.owner,
                    position(mesh.z[vertex]),
                    why,
                )
            )
