"""The plane-strain fields of the three modes at a front, which the interaction integrals use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.elasticity import oscillation_index
from analytic.lekhnitskii import AnisotropicTip
from fem.fracture.auxiliary_fields import anisotropic_field, isotropic_field
from fem.materials.elastic import Material, Orthotropic, strain_rotation
from fem.model import Model
from meshes.geometry.crack_front import Straight
from meshes.solid.mesh import Piece


@dataclass(frozen=True, eq=False)
class FrontField:
    above: Material | Orthotropic
    below: Material | Orthotropic
    turn: float  # from x to the direction of extension, for an orthotropic material

    @property
    def epsilon(self) -> float:
        top, bottom = self.above, self.below
        if isinstance(top, Material) and isinstance(bottom, Material):
            return float(oscillation_index(top.E, top.nu, bottom.E, bottom.nu, "strain"))
        return 0.0

    @cached_property
    def _sides(self) -> list[tuple[AnisotropicTip, AnisotropicTip, NDArray]]:
        """In the plane and out of it; and σ_33 for a unit of σ_11, σ_22 and σ_12."""
        anywhere, found = np.zeros((1, 3)), []
        R, axes = strain_rotation(np.array(self.turn))[:3, :3], _axes(self.turn)
        for material in dict.fromkeys((self.above, self.below)):
            C, G = material.stiffness(anywhere, "strain")[0], material.shear_stiffness(anywhere)[0]
            S = np.linalg.inv(C[:3, :3])
            fields = AnisotropicTip.in_plane(R @ S @ R.T), AnisotropicTip.out_of_plane(axes @ G @ axes.T)
            found.append((*fields, C[3, :3] @ S @ R.T))
        return [found[0], found[-1]]

    @cached_property
    def flexibility(self) -> NDArray:
        """F of J = K·FK, with K = (K_I, K_II, K_III)."""
        F = np.zeros((3, 3))
        F[:2, :2] = (
            np.mean([side[0].flexibility for side in self._sides], axis=0)
            / np.cosh(np.pi * self.epsilon) ** 2
        )
        F[2:, 2:] = np.mean([side[1].flexibility for side in self._sides], axis=0)
        return F

    def energy_release_rate(self, K: NDArray) -> NDArray:
        """J, from K of shape (3, points)."""
        return np.einsum("ip,ij,jp->p", K, self.flexibility, K)

    def mode(self, mode: int, r: NDArray, theta: NDArray, slopes: int) -> tuple[NDArray, NDArray]:
        """For a unit K: σ′_ij and u′_i,1; or with one of `slopes`, σ′_ij,1 and ε′_ij,1."""
        stress, other = np.zeros((3, 3, *r.shape)), np.zeros((3,) * (1 + slopes) + r.shape)
        if mode == 2:
            (shear,), (found,) = anisotropic_field(np.ones(1), [side[1] for side in self._sides])(
                r, theta, slopes
            )
            stress[2, :2] = stress[:2, 2] = shear
            if slopes:
                other[2, :2] = other[:2, 2] = found / 2
            else:
                other[2] = found
            return stress, other
        if isinstance(self.above, Material):
            field = isotropic_field((1, 1j)[mode], self.above, self.below, self.epsilon, "strain")
        else:
            field = anisotropic_field(np.eye(2)[mode], [side[0] for side in self._sides])
        stress[:2, :2], other[(slice(2),) * (1 + slopes)] = field(r, theta, slopes)
        upper, lower = (np.tensordot(side[2], stress[[0, 1, 0], [0, 1, 1]], 1) for side in self._sides)
        stress[2, 2] = np.where(theta >= 0, upper, lower)
        return stress, other


def _axes(turn: float) -> NDArray:
    return np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])


def front_field(model: Model, piece: Piece) -> FrontField | None:
    """None where the moduli, seen from the front's own frame, change along it."""
    curve = model.mesh.curves[piece.curve]
    points = curve.at(np.linspace(*piece.span, 23))
    above, below = ({model.problem.materials[k].at(x) for x in points} for k in (piece.above, piece.below))
    if len(above) > 1 or len(below) > 1:
        return None
    top, bottom = above.pop(), below.pop()
    if isinstance(top, Material) and isinstance(bottom, Material):
        return FrontField(top, bottom, 0.0)
    if top == bottom and isinstance(curve, Straight):
        return FrontField(top, bottom, float(np.arctan2(curve.axes[0, 1], curve.axes[0, 0])))
    return None
