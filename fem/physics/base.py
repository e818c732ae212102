"""The definition of a kind of physics, and the forms and operators that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import BilinearForm, LinearForm
from skfem.element import DiscreteField
from skfem.helpers import dot, mul


@dataclass(frozen=True, eq=False)
class Physics:
    """A displacement with its strain and its moduli. `radius` below is the coordinate x of some points."""

    axes: slice  # the components that it has, among (u_x, u_y, u_z)
    strains: slice  # the strains that it has, among (ε_xx, ε_yy, γ_xy, ε_zz, γ_xz, γ_yz)
    strain: Callable[[Any, NDArray], NDArray]  # of a scikit-fem field and the radius, components first
    moduli: Callable[..., NDArray]  # C of σ = Cε, from a material, points x and the state `plane`
    # From points x, one point of the body and the body's size: the motions that cause no strain, with the
    # shape (..., components, modes). Each is of the order of one over the body.
    rigid_modes: Callable[[NDArray, NDArray, float], NDArray]
    dim: int = 2
    is_axisymmetric: bool = False
    # Which of the translations along x and y, and the rotation, leave a triangle's forces as they are.
    rigid: tuple[bool, bool, bool] = (True, True, True)
    parts: tuple["Physics", ...] = ()  # the uncoupled kinds that it is made of, if there are several

    @property
    def components(self) -> int:
        return self.axes.stop - self.axes.start

    @property
    def strain_count(self) -> int:
        return self.strains.stop - self.strains.start

    def depth(self, radius: NDArray) -> NDArray:
        """Return the extent of the body that a point stands for: one, or the circumference of its ring."""
        return 2 * np.pi * radius if self.is_axisymmetric else np.ones_like(radius)

    @property
    def stiffness(self) -> BilinearForm:
        """The form ∫ Cε(u) · ε(v)."""

        @BilinearForm
        def form(u: Any, v: Any, w: Any) -> NDArray:
            x = w.x[0]
            return dot(mul(w.C, self.strain(u, x)), self.strain(v, x)) * self.depth(x)

        return form

    @property
    def force(self) -> LinearForm:
        """The form ∫ f · v, of a traction on facets or of a body force on cells."""

        @LinearForm
        def form(v: Any, w: Any) -> NDArray:
            return dot(w.force, v) * self.depth(w.x[0])

        return form

    def operator(self, radius: NDArray) -> NDArray:
        """Return B[..., s, c, a]: strain s for a unit of u_c (a = 0), or of its slope along axis a − 1."""
        n, jets = self.components, 1 + self.dim
        radius = radius if self.is_axisymmetric else np.ones((1,) * radius.ndim)
        units = np.eye(jets * n).reshape(n, jets, jets * n, *(1,) * radius.ndim) * np.ones(radius.shape)
        B = self.strain(DiscreteField(units[:, 0], units[:, 1:]), radius)
        return np.moveaxis(B, (0, 1), (-2, -1)).reshape(*radius.shape, len(B), n, jets)

    @cached_property
    def gradient_operator(self) -> NDArray:
        """[s, i, k]: strain s for a unit of ∂u_i/∂x_k. It also spreads the stresses over their tensor."""
        return self.operator(np.ones(1))[0, ..., 1:].copy()

    @cached_property
    def _hoop_operator(self) -> NDArray:
        """[s, i]: strain s for a unit of u_i over the radius."""
        return self.operator(np.ones(1))[0, ..., 0].copy()

    def strain_from(self, u: NDArray | None, grad_u: NDArray, radius: NDArray) -> NDArray:
        """Return the strains (..., s) of ∂u_i/∂x_k as [..., i, k]. Only an axisymmetric body needs u."""
        strain = np.tensordot(grad_u, self.gradient_operator, ((-2, -1), (1, 2)))
        if self.is_axisymmetric:
            assert u is not None
            strain += u / radius[..., None] @ self._hoop_operator.T
        return strain

    def stress_tensor(self, stress: NDArray, radius: NDArray) -> tuple[NDArray, NDArray]:
        """Return the conjugates of u_i and of ∂u_i/∂x_k for stresses (..., s): the hoop force and σ_ik."""
        tensor = np.tensordot(stress, self.gradient_operator, 1)
        if self.is_axisymmetric:
            return stress @ self._hoop_operator / radius[..., None], tensor
        return np.zeros(tensor.shape[:-1]), tensor


def combine(in_plane: Physics, out_of_plane: Physics) -> Physics:
    """Return the physics of a plane or axisymmetric body whose displacement has all three components."""

    def strain(u: Any, radius: NDArray) -> NDArray:
        values = np.asarray(u)
        first, second = DiscreteField(values[:2], u.grad[:2]), DiscreteField(values[2:], u.grad[2:])
        return np.concatenate([in_plane.strain(first, radius), out_of_plane.strain(second, radius)])

    def moduli(material: Any, x: NDArray, plane: str) -> NDArray:
        return block_diagonal(in_plane.moduli(material, x, plane), out_of_plane.moduli(material, x, plane))

    def rigid_modes(x: NDArray, origin: NDArray, size: float) -> NDArray:
        return block_diagonal(
            in_plane.rigid_modes(x, origin, size), out_of_plane.rigid_modes(x, origin, size)
        )

    return Physics(
        slice(0, 3),
        slice(0, 6),
        strain,
        moduli,
        rigid_modes,
        is_axisymmetric=in_plane.is_axisymmetric,
        rigid=in_plane.rigid,
        parts=(in_plane, out_of_plane),
    )


def block_diagonal(first: NDArray, second: NDArray) -> NDArray:
    """Join two stacks of matrices along the diagonal of their last two axes."""
    rows, columns = first.shape[-2:]
    matrices = np.zeros((*first.shape[:-2], rows + second.shape[-2], columns + second.shape[-1]))
    matrices[..., :rows, :columns], matrices[..., rows:, columns:] = first, second
    return matrices
