"""Plane strain and plane stress, in any material."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import AnyMaterial
from fem.physics.base import Physics


def strain(u: Any, radius: NDArray) -> NDArray:
    """ε_xx, ε_yy, γ_xy and ε_zz. The moduli of plane stress make no use of the last."""
    du = u.grad
    return np.array([du[0, 0], du[1, 1], du[0, 1] + du[1, 0], np.zeros_like(du[0, 0])])


def moduli(material: AnyMaterial, x: NDArray, plane: str) -> NDArray:
    return material.stiffness(x, plane)


def rigid_modes(x: NDArray, origin: NDArray, size: float) -> NDArray:
    """The translations along x and y, and the rotation."""
    modes = np.zeros((*x.shape, 3))
    modes[..., :2] = np.eye(2)
    modes[..., 2] = (x - origin)[..., ::-1] * [-1, 1] / size
    return modes


PLANE = Physics(slice(0, 2), slice(0, 4), strain, moduli, rigid_modes)
