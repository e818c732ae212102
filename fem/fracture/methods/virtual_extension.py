"""The energy release rate as a derivative: lengthen the crack a little, and see how the energy changes."""

import numpy as np

from fem.assembly.load_vectors import load_vectors
from fem.elements.plane_space import TriangleSpace
from fem.fracture.domain import weight
from fem.fracture.front import TipFrame
from fem.fracture.methods.values import NotApplicable, TipValue, require_classical
from fem.solution import Solution

STEP = 1e-5  # of the domain's radius


def energy_derivative(solution: Solution, frame: TipFrame) -> TipValue:
    """G = −dΠ/da with Π = U − ∫ t·u ds, which is dU/da at constant load.

    The crack grows by moving the vertices about its tip. Π is stationary in u, so no new solve is needed
    (Parks), and only what moves is summed: the energy of a large body would drown the change.
    """
    require_classical(frame)
    mesh = solution.model.mesh
    q = weight(frame, frame.radius / 2, frame.radius)
    faces = frame.faces[0][q[mesh.edges[frame.faces[0]]].any(axis=1)]
    if any(
        0 < np.isin(faces, mesh.facet_set(name)).mean() < 1 for name in solution.model.load_case.surface_loads
    ):
        raise NotApplicable("a load covers only part of the faces near the tip, and would move with the mesh")
    cells = np.flatnonzero(np.ptp(q[mesh.triangles], axis=1) > 0)

    def potential_energy(da: float) -> float:
        longer = mesh.moved(mesh.z + da * q * frame.tip.direction)
        model, space = solution.model.on(longer), TriangleSpace(longer, solution.space.order)
        patch = space.patch(cells, space.rule(extra=2))
        _, density = solution.stress_and_energy(cells, solution.gradient(patch))
        return (density * patch.weights).sum() - np.vdot(
            load_vectors(model, space).forces[0] - solution.load, solution.u
        )

    da = STEP * frame.radius
    return TipValue(float((1 + frame.tip.half) * (potential_energy(-da) - potential_energy(da)) / (2 * da)))
