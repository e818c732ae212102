"""A body of revolution about the y axis, loaded in its meridian plane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.physics.base import Physics
from fem.physics.plane import moduli


def strain(u: Any, radius: NDArray) -> NDArray:
    """ε_xx, ε_yy, γ_xy and the hoop strain."""
    du = u.grad
    return np.array([du[0, 0], du[1, 1], du[0, 1] + du[1, 0], u[0] / radius])


def rigid_modes(x: NDArray, origin: NDArray, size: float) -> NDArray:
    """The translation along the axis."""
    return np.broadcast_to([[0.0], [1.0]], (*x.shape, 1))


AXISYMMETRIC = Physics(
    slice(0, 2), slice(0, 4), strain, moduli, rigid_modes, is_axisymmetric=True, rigid=(False, True, False)
)
