"""Shear out of the plane: mode III in a plane body. The one component is u_z."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import AnyMaterial
from fem.physics.kind import Physics


def strain(u: Any, x: NDArray) -> NDArray:
    """γ_xz and γ_yz."""
    return u.grad[0]


def moduli(material: AnyMaterial, z: NDArray, plane: str) -> NDArray:
    return material.shear_stiffness(z)


def motions(z: NDArray, offset: NDArray, size: float) -> list[NDArray]:
    return [np.ones_like(z)]


ANTIPLANE = Physics(1, strain, moduli, motions, rigid=(True, False, False))
