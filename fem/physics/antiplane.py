"""Shear out of the plane: mode III in a plane body. The one component is u_z."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import AnyMaterial
from fem.physics.base import Physics, combine
from fem.physics.plane import PLANE


def strain(u: Any, radius: NDArray) -> NDArray:
    """γ_xz and γ_yz."""
    return u.grad[0]


def moduli(material: AnyMaterial, x: NDArray, plane: str) -> NDArray:
    return material.shear_stiffness(x)


def rigid_modes(x: NDArray, origin: NDArray, size: float) -> NDArray:
    """The translation along z."""
    return np.ones((*x.shape[:-1], 1, 1))


ANTIPLANE = Physics(slice(2, 3), slice(4, 6), strain, moduli, rigid_modes, rigid=(True, False, False))
PLANE_WITH_MODE_III = combine(PLANE, ANTIPLANE)
