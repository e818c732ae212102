"""The exact tip fields that the interaction integrals set against a solution. They are marked ′."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from analytic.lekhnitskii import AnisotropicTip
from analytic.potentials import PowerField, k_field, tip_force_field
from fem.fracture.front import TipFrame
from fem.materials.elastic import Material

# From r, θ and a count of 0 or 1: σ′_ij and u′_i,1; or their slopes σ′_ij,1 and ε′_ij,1.
Auxiliary = Callable[[NDArray, NDArray, int], tuple[NDArray, NDArray]]
AS_TENSOR = np.array([[0, 2], [2, 1]])


def singular_field(frame: TipFrame, K: NDArray) -> Auxiliary:
    """With these (K_I, K_II), or (K_III,) out of the plane."""
    if frame.is_isotropic:
        return isotropic_field(
            complex(*K), frame.above, frame.below, frame.epsilon, frame.model.problem.plane
        )
    return anisotropic_field(K, frame.anisotropic)


def isotropic_field(K: complex, above: object, below: object, epsilon: float, plane: str) -> Auxiliary:
    upper, lower = (k_field(K, epsilon, above=side) for side in (True, False))
    if above == below:
        return _isotropic(upper, above, plane)
    return _sided(_isotropic(upper, above, plane), _isotropic(lower, below, plane))


def anisotropic_field(K: NDArray, sides: Sequence[AnisotropicTip]) -> Auxiliary:
    def on_side(side: int, r: NDArray, theta: NDArray, slopes: int) -> tuple[NDArray, NDArray]:
        stress, gradient = sides[side].field(K, r, theta, slopes)
        return stress, gradient if slopes else gradient[:, 0]

    return partial(on_side, 0) if sides[0] is sides[1] else _sided(partial(on_side, 0), partial(on_side, 1))


def force_on_tip(frame: TipFrame) -> Auxiliary:
    return _isotropic(tip_force_field(1.0), frame.above, frame.model.problem.plane)


def _isotropic(field: PowerField, material: object, plane: str) -> Auxiliary:
    assert isinstance(material, Material)
    mu, kappa, power = material.mu, material.kappa(plane), field.exponent
    slope = PowerField(field.A * np.conj(power), field.B * power, power - 1)

    def at(r: NDArray, theta: NDArray, slopes: int) -> tuple[NDArray, NDArray]:
        if not slopes:
            stress, u_x = field.stress_and_slope(r, theta, mu, kappa)
            return stress[AS_TENSOR], u_x
        stress = slope.stress(r, theta)[AS_TENSOR]
        return stress, (stress - (3 - kappa) / 4 * np.multiply.outer(np.eye(2), np.trace(stress))) / (2 * mu)

    return at


def _sided(above: Auxiliary, below: Auxiliary) -> Auxiliary:
    def at(r: NDArray, theta: NDArray, slopes: int) -> tuple[NDArray, NDArray]:
        upper = theta >= 0
        pieces = above(r[upper], theta[upper], slopes), below(r[~upper], theta[~upper], slopes)
        first, second = (np.empty((*part.shape[:-1], *r.shape)) for part in pieces[0])
        for side, piece in zip((upper, ~upper), pieces, strict=True):
            first[..., side], second[..., side] = piece
        return first, second

    return at
