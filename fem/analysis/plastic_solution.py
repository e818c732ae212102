"""A displacement field of the nonlinear material, with its stresses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.assembly.mixed import MixedTriangles
from fem.elements.hierarchical import Rule
from fem.elements.space import Patch
from fem.materials.plasticity import HOOP, Response, components
from fem.materials.regions import AnyLaw
from fem.solution import Solution, State


@dataclass(frozen=True, eq=False)
class PlasticSolution(Solution):
    """Integrals about a tip use the level's own points: the stress is known to be in equilibrium there."""

    level: MixedTriangles
    response: Response  # at the level's quadrature points
    # As the last linear step predicts it. That is in equilibrium, which J needs, even where the material is
    # so nearly rigid that the strain says little about the stress.
    balanced_stress: NDArray
    mean_stress: NDArray  # its coefficients on each triangle
    load_factor: float  # of the problem's loads and prescribed displacements

    @property
    def work_of_the_floor(self) -> float:
        """The part of `work` that the law's small added compliance accounts for."""
        squares = (self.response.mises**2 * self.level.volume).sum() + (self.mean_stress**2).sum()
        return 2 ** len(self.model.mirrors) * self.response.law.floor * float(squares)

    def response_on(self, patch: Patch) -> Response:
        u, grad_u = self.jet(patch)
        strain = np.einsum("ick,ck...->i...", components(self.model.problem.plane), grad_u)
        if self.level.is_axisymmetric:  # on the axis u/x is the slope of u
            is_off_axis = patch.z.real > 1e-9 * np.sqrt(abs(self.model.mesh.areas[patch.cells, None]))
            strain[0] += HOOP * np.divide(u[0], patch.z.real, out=grad_u[0, 0].copy(), where=is_off_axis)
        return self._law(patch.cells).respond(strain)

    def stress_on(self, patch: Patch) -> NDArray:
        """The in-plane stress tensor, [..., i, j], at the points of any patch."""
        return np.moveaxis(self.stresses(patch)[[[0, 2], [2, 1]]], (0, 1), (-2, -1))

    def stress(self, patch: Patch) -> NDArray:
        mean = self.level.mean_stress(self.mean_stress, patch.cells, patch.rule)
        ((xx, xy), (_, yy)), zz = self._tensor(self.response_on(patch).stress, mean)
        return np.stack([xx, yy, xy, zz], axis=-1)

    @property
    def fixed_rule(self) -> Rule:
        return self.level.rule

    def state(self, cells: NDArray, x: NDArray, u: NDArray, grad_u: NDArray) -> State:
        """The energy is that of the mixed form, so J is its exact derivative though a ring's volume is kept
        only in the mean."""
        mean = self.level.mean_stress(self.mean_stress, cells, self.level.rule)
        stress, zz = self._tensor(self.balanced_stress[:, cells], mean)
        swelling = self._law(cells).bulk_compliance * mean
        dilatation, hoop_force = swelling, np.zeros_like(u)
        if self.level.is_axisymmetric:
            dilatation, hoop_force[0] = np.trace(grad_u) + u[0] / x[..., 0], zz / x[..., 0]
        none = np.zeros((4, *x.shape[:-1]))  # only a temperature or a gradient of modulus needs them
        energy = self.response.energy[cells] + mean * (dilatation - swelling / 2)
        return State(stress, energy, hoop_force, none, none)

    def _law(self, cells: NDArray) -> AnyLaw:
        return self.response.law.on(self.model.mesh.regions[cells])

    def _tensor(self, stress: NDArray, mean: NDArray) -> tuple[NDArray, NDArray]:
        """σ_ij in the plane, and σ_zz."""
        plane = self.model.problem.plane
        in_plane = np.einsum("ick,i...->ck...", components(plane), stress) + np.multiply.outer(
            np.eye(2), mean
        )
        return in_plane, (mean + HOOP * stress[0]) * (plane != "stress")
