"""A solid. Its first four strains are those of plane strain, and the last two those out of the plane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import AnyMaterial
from fem.physics.kind import Physics


def strain(u: Any, x: NDArray) -> NDArray:
    """ε_xx, ε_yy, γ_xy, ε_zz, γ_xz and γ_yz."""
    du = u.grad
    return np.array(
        [du[0, 0], du[1, 1], du[0, 1] + du[1, 0], du[2, 2], du[0, 2] + du[2, 0], du[1, 2] + du[2, 1]]
    )


def moduli(material: AnyMaterial, z: NDArray, plane: str) -> NDArray:
    C = np.zeros((*z.shape, 6, 6))
    C[..., :4, :4], C[..., 4:, 4:] = material.stiffness(z, "strain"), material.shear_stiffness(z)
    return C


def motions(x: NDArray, offset: NDArray, size: float) -> list[NDArray]:
    """Here a point's three coordinates come last."""
    return [axis + 0 * x for axis in np.eye(3)] + [np.cross(axis, offset / size) for axis in np.eye(3)]


SOLID = Physics(3, strain, moduli, motions)
