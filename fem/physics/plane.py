"""Plane strain and plane stress, in any material."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import AnyMaterial
from fem.physics.kind import Physics


def strain(u: Any, x: NDArray) -> NDArray:
    """ε_xx, ε_yy, γ_xy and ε_zz. The moduli of plane stress make no use of the last."""
    du = u.grad
    return np.array([du[0, 0], du[1, 1], du[0, 1] + du[1, 0], np.zeros_like(du[0, 0])])


def moduli(material: AnyMaterial, z: NDArray, plane: str) -> NDArray:
    return material.stiffness(z, plane)


def motions(z: NDArray, offset: NDArray, size: float) -> list[NDArray]:
    return [np.ones_like(z), 1j * np.ones_like(z), 1j * offset / size]


PLANE = Physics(2, strain, moduli, motions)
