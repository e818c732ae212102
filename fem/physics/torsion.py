"""A body of revolution, twisted about its axis. The one component is the displacement along the hoop."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.physics.antiplane import moduli
from fem.physics.axisymmetric import AXISYMMETRIC
from fem.physics.base import Physics, combine


def strain(u: Any, radius: NDArray) -> NDArray:
    """γ_xz and γ_yz, with z along the hoop."""
    return np.array([u.grad[0, 0] - u[0] / radius, u.grad[0, 1]])


def rigid_modes(x: NDArray, origin: NDArray, size: float) -> NDArray:
    """The rotation about the axis."""
    return x[..., :1, None] / (size + origin[0])


TORSION = Physics(
    slice(2, 3), slice(4, 6), strain, moduli, rigid_modes, is_axisymmetric=True, rigid=(False, False, False)
)
AXISYMMETRIC_WITH_TORSION = combine(AXISYMMETRIC, TORSION)
