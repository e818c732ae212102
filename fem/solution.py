"""A displacement field on one mesh at one order, and the fast engine's solve for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.assembly.constraints import constrain
from fem.assembly.isotropic_stiffness import element_matrices, similarity_classes
from fem.assembly.load_vectors import load_vector, resultants, thermal_vector
from fem.elements.hierarchical import Rule
from fem.elements.plane_space import Patch, Space
from fem.linalg.condensation import CondensedSystem
from fem.physics.isotropic import lame_constants
from fem.preprocess.plane import Model, Restraint
from fem.quadrature.rules import cell_rules, composite_rule, rough_cells, tip_rule
from meshes.geometry.curves import dot


@dataclass(frozen=True, eq=False)
class State:
    """The material at some points. Arrays are (components, ..., triangles, points)."""

    stress: NDArray  # σ_ij, with i over the displacement's components and j over x and y
    energy: NDArray
    hoop_force: NDArray  # ∂W/∂u_i: the hoop stress over the radius, which pulls a ring inwards
    sigma: NDArray  # in the order of the physics' strains
    elastic_strain: NDArray


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    space: Space
    u: NDArray  # u_x + i u_y for each function; the first ones are the vertices' displacements
    load: NDArray
    support_forces: NDArray | None = field(default=None, kw_only=True)  # on vertex and edge functions
    engine: str = field(default="fast", kw_only=True)
    out_of_plane: "Solution | None" = field(default=None, kw_only=True)  # its u is u_z

    @property
    def dofs(self) -> int:
        return sum(part.physics.components for part in self.model.parts) * self.space.size

    @property
    def work(self) -> float:
        """Of the applied forces on the whole body, mirror images included, per unit thickness if plane."""
        own = 2 ** len(self.model.mirrors) * float(dot(self.load, self.u).sum())
        return own + (self.out_of_plane.work if self.out_of_plane else 0)

    @cached_property
    def resultants(self) -> dict[str, tuple[complex, float]]:
        return resultants(self.model)

    def reaction(self, restraint: Restraint) -> tuple[NDArray, NDArray]:
        """The vertices that a restraint holds, and its force on the body at each."""
        assert self.support_forces is not None
        vertices = restraint.held_vertices(self.model.mesh)
        return vertices, restraint.direction * dot(restraint.direction, self.support_forces[vertices])

    def displacement(self, patch: Patch) -> NDArray:
        return self.u[self.space.cell_dofs[patch.cells]] @ patch.rule.values

    def gradient(self, patch: Patch) -> NDArray:
        """[..., i, j] = ∂u_i/∂x_j."""
        du = patch.gradient(self.space.local(self.u, patch.cells))
        return np.stack([du.real, du.imag], axis=-2)

    def jet(self, patch: Patch) -> tuple[NDArray, NDArray]:
        """u_i and u_i,j, with their components first."""
        physics = self.model.physics
        gradient = np.moveaxis(self.gradient(patch), (2, 3), (0, 1))[: physics.components]
        return physics.split(self.displacement(patch)), gradient

    def stress_and_energy(self, cells: NDArray, gradient: NDArray) -> tuple[NDArray, NDArray]:
        """The stress tensor and the strain energy density of a plane isotropic body, by Hooke's law."""
        assert not self.model.temperatures
        lame, mu = (constant[cells, None, None, None] for constant in lame_constants(self.model))
        strain = (gradient + gradient.swapaxes(-1, -2)) / 2
        dilatation = strain[..., :1, :1] + strain[..., 1:, 1:]
        stress = lame * dilatation * np.eye(2) + 2 * mu * strain
        return stress, np.einsum("...ij,...ij", stress, strain) / 2

    def state(self, cells: NDArray, z: NDArray, u: NDArray, grad_u: NDArray) -> State:
        """In any body, from `jet` at the points z."""
        model = self.model
        if model.is_isotropic and not model.temperatures:
            stress, energy = self.stress_and_energy(cells, np.moveaxis(grad_u, (0, 1), (2, 3)))
            none = np.zeros((4, *z.shape))  # only a temperature or a gradient of modulus needs them
            return State(np.moveaxis(stress, (2, 3), (0, 1)), energy, none[:2], none, none)
        return self._elastic_state(cells, z, u, grad_u)

    def stresses(self, patch: Patch) -> NDArray:
        """σ_xx, σ_yy, σ_xy, σ_zz, σ_xz and σ_yz along the first axis. In a round body z is along the hoop."""
        sigma = np.zeros((6, *patch.z.shape))
        z, jet = patch.z, self.jet(patch)
        if self.model.physics.is_axisymmetric:  # on the axis u/x is the slope of u
            on_axis = z.real <= 1e-9 * np.sqrt(abs(self.model.mesh.areas[patch.cells, None]))
            beside = np.where(on_axis, 1e-12 * self.model.mesh.size + 1j * z.imag, z)
            z, jet = beside, (np.where(on_axis, beside.real * jet[1][:, 0], jet[0]), jet[1])
        own = self._elastic_state(patch.cells, z, *jet).sigma
        sigma[slice(4) if len(own) == 4 else slice(4, 6)] = own
        return sigma + (self.out_of_plane.stresses(patch) if self.out_of_plane else 0)

    def ring_rule(self, cells: NDArray) -> Rule:
        """One rule for all these triangles, which are away from any tip."""
        if rough_cells(self.model)[cells].any():
            return composite_rule(self.space.order, self.model.splits)
        return self.space.rule(extra=3)

    def rules(self, cells: NDArray, tip: int, oscillates: bool) -> Iterator[tuple[NDArray, Rule]]:
        """These triangles in batches, each with a rule that integrates the fields of this tip."""
        is_tip = self.model.mesh.triangles[cells] == tip
        yield from cell_rules(self.model, self.space.order, cells[~is_tip.any(axis=1)])
        for corner in np.flatnonzero(is_tip.any(axis=0)):
            yield cells[is_tip[:, corner]], tip_rule(self.space.order, int(corner), 3 if oscillates else 2)

    def _elastic_state(self, cells: NDArray, z: NDArray, u: NDArray, grad_u: NDArray) -> State:
        model = self.model
        B = model.physics.operator(z.real)
        B = B.reshape(*B.shape[:-2], -1)
        jet = np.moveaxis(np.concatenate([u[:, None], grad_u], axis=1).reshape(-1, *z.shape), 0, -1)
        strain = np.einsum("...sa,...a->...s", B, jet) - model.free_strain(cells, z)
        sigma = np.einsum("...st,...t->...s", model.moduli(cells, z), strain)
        conjugate = np.einsum("...s,...sa->a...", sigma, B).reshape(len(u), 3, *z.shape)
        sigma, strain = np.moveaxis(sigma, -1, 0), np.moveaxis(strain, -1, 0)
        return State(conjugate[:, 1:], (sigma * strain).sum(axis=0) / 2, conjugate[:, 0], sigma, strain)


def by_parts(engine: str) -> Callable[[Callable[[Model, Space], Solution]], Callable[[Model, int], Solution]]:
    """Makes an engine's solve of one part into that of a whole model, at an order."""

    def decorate(solve: Callable[[Model, Space], Solution]) -> Callable[[Model, int], Solution]:
        def solve_part(model: Model, space: Space) -> Solution:
            if not model.is_idle:
                return solve(model, space)
            rest = np.zeros(space.size, dtype=complex)
            return Solution(model, space, rest, rest, support_forces=rest, engine=engine)

        def solve_whole(model: Model, order: int) -> Solution:
            space = Space(model.mesh, order)
            solution, *shear = (solve_part(part, space) for part in model.parts)
            return replace(solution, out_of_plane=shear[0]) if shear else solution

        return solve_whole

    return decorate


def condensed(model: Model, space: Space) -> CondensedSystem:
    representatives, kind = similarity_classes(model, space)
    matrices = element_matrices(model, space, representatives)
    return CondensedSystem(
        space,
        constrain(model, space),
        matrices,
        kind,
        rigid=model.physics.rigid,
        anchored=not model.is_isotropic,
    )


@by_parts("fast")
def solve_linear(model: Model, space: Space) -> Solution:
    """Solve a pinned model on its mesh as it is."""
    applied = load_vector(model, space)
    load = applied + thermal_vector(model, space)
    system = condensed(model, space)
    u = system.solve(load)
    has_supports = any(restraint.owner for restraint in model.restraints)
    return Solution(
        model, space, u, applied, support_forces=system.reactions(u, load) if has_supports else None
    )
