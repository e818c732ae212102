"""A body of revolution about the y axis, loaded in its meridian plane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.physics.kind import Physics
from fem.physics.plane import moduli


def strain(u: Any, x: NDArray) -> NDArray:
    """ε_xx, ε_yy, γ_xy and the hoop strain."""
    du = u.grad
    return np.array([du[0, 0], du[1, 1], du[0, 1] + du[1, 0], u[0] / x])


def motions(z: NDArray, offset: NDArray, size: float) -> list[NDArray]:
    return [1j * np.ones_like(z)]


AXISYMMETRIC = Physics(2, strain, moduli, motions, is_axisymmetric=True, rigid=(False, True, False))
