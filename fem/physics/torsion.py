"""A body of revolution, twisted about its axis. The one component is the displacement along the hoop."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.physics.antiplane import moduli
from fem.physics.kind import Physics


def strain(u: Any, x: NDArray) -> NDArray:
    """γ_xz and γ_yz, with z along the hoop."""
    return np.array([u.grad[0, 0] - u[0] / x, u.grad[0, 1]])


def motions(z: NDArray, offset: NDArray, size: float) -> list[NDArray]:
    return [z.real / (size + (z - offset).real) + 0j]


TORSION = Physics(1, strain, moduli, motions, is_axisymmetric=True, rigid=(False, False, False))
