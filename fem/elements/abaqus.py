"""Isoparametric triangles and quadrilaterals, with the integration rules of commercial codes."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from fem.errors import ModelError
from meshes.messages import Message, position

if TYPE_CHECKING:
    from scipy.sparse import csr_array

HOURGLASS = 0.005  # of its full stiffness, what a four-node element of one point keeps against bending
SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)]
TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
# The powers of ξ and η in the functions of an element with so many nodes.
POWERS = {3: [(0, 0), (1, 0), (0, 1)]}
POWERS[4] = [*POWERS[3], (1, 1)]
POWERS[6] = [*POWERS[4], (2, 0), (0, 2)]
POWERS[8] = [*POWERS[6], (2, 1), (1, 2)]
POWERS[9] = [*POWERS[8], (2, 2)]


@dataclass(frozen=True, eq=False)
class Block:
    """Elements of one type. Mid-side nodes follow the corners."""

    nodes: NDArray
    regions: NDArray
    is_reduced: bool = False  # in its integration

    @property
    def corners(self) -> int:
        return corners_of(self.nodes.shape[1])


@dataclass(frozen=True, eq=False)
class Native:
    """The unknowns are u_x and u_y of each node, and then any that only the constraints have."""

    z: NDArray
    blocks: list[Block]
    forces: NDArray  # at each node, from all but the loads on the volume
    temperature: NDArray  # its change at each node
    constraints: "csr_array"  # times the unknowns,
    values: NDArray  # gives these


def corners_of(count: int) -> int:
    return 3 if count in (3, 6) else 4


def shape_functions(count: int, points: NDArray) -> NDArray:
    """[k, point, node]: their values at points (ξ, η), and then their slopes along ξ and along η."""
    i, j = np.transpose(POWERS[count])
    (xi, eta), (x, y) = (
        points[..., None],
        np.transpose((TRIANGLE if corners_of(count) == 3 else SQUARE)[:count]),
    )
    monomials = [xi**i * eta**j, i * xi ** abs(i - 1) * eta**j, j * xi**i * eta ** abs(j - 1)]
    return np.array(monomials) @ np.linalg.inv(x[:, None] ** i * y[:, None] ** j)


def gauss_rule(count: int, is_reduced: bool) -> tuple[NDArray, NDArray]:
    if count == 3:
        return np.full((2, 1), 1 / 3), np.array([1 / 2])
    if count == 6:
        return np.array([[1, 4, 1], [1, 1, 4]]) / 6, np.full(3, 1 / 6)
    t, w = np.polynomial.legendre.leggauss(2 if count == 4 or is_reduced else 3)
    return np.reshape(np.meshgrid(t, t), (2, -1)), np.outer(w, w).ravel()


def corner_rule(count: int) -> tuple[NDArray, NDArray]:
    """Points that crowd towards every side, so that a field may be singular at any corner."""
    s, ds = line_rule(12)
    t, dt = s**2 * (3 - 2 * s), 6 * s * (1 - s) * ds
    (xi, eta), weights = np.reshape(np.meshgrid(t, t), (2, -1)), np.outer(dt, dt).ravel()
    if corners_of(count) == 3:
        return np.array([xi * (1 - eta), eta]), weights * (1 - eta)
    return 2 * np.array([xi, eta]) - 1, 4 * weights


class Sampled:
    """A block at its integration points. Arrays are (elements, points, ...)."""

    def __init__(
        self, block: Block, z: NDArray, plane: str, rule: tuple[NDArray, NDArray] | None = None
    ) -> None:
        self.block, self.plane = block, plane
        points, weights = rule or gauss_rule(block.nodes.shape[1], block.is_reduced)
        self.values, along_xi, along_eta = shape_functions(block.nodes.shape[1], points)
        self.z = z[block.nodes] @ self.values.T
        offsets = z[block.nodes] - z[block.nodes[:, :1]]
        z_xi, z_eta = offsets @ along_xi.T, offsets @ along_eta.T
        determinant = (z_xi.conj() * z_eta).imag
        for where in self.z[determinant * determinant.sum(axis=1, keepdims=True) <= 0][: rule is None]:
            raise ModelError(Message("the element at {} is flat or folded", position(where)))
        # ∂/∂x + i ∂/∂y of each function
        self.slopes = (
            1j * (z_xi[..., None] * along_eta - z_eta[..., None] * along_xi) / determinant[..., None]
        )
        self.area = abs(determinant) * weights
        self.volume = self.area * (2 * np.pi * self.z.real if plane == "axisymmetric" else 1)
        self.dofs = (2 * block.nodes[..., None] + [0, 1]).reshape(len(block.nodes), -1)

    def mean(self, field: NDArray) -> NDArray:
        shares = self.volume / self.volume.sum(axis=1, keepdims=True)
        return np.einsum("eq,eq...->e...", shares, field)[:, None]

    def temperature(self, nodal: NDArray) -> NDArray:
        """An element of the first order has one throughout."""
        values = nodal[self.block.nodes] @ self.values.T
        return values if self.block.nodes.shape[1] > 4 else self.mean(values) + 0 * values

    def strains(self) -> NDArray:
        """ε_xx, ε_yy, γ_xy and ε_zz for each unknown."""
        B = np.zeros((*self.z.shape, 4, self.dofs.shape[1]))
        B[..., 0, ::2] = B[..., 2, 1::2] = self.slopes.real
        B[..., 1, 1::2] = B[..., 2, ::2] = self.slopes.imag
        if self.plane == "axisymmetric":
            B[..., 3, ::2] = self.values / self.z.real[..., None]
        return B

    @cached_property
    def B(self) -> NDArray:
        """Those that the element feels. With four nodes it has one change of volume, or of area."""
        count, B = self.block.nodes.shape[1], self.strains()
        if count == 4 and self.plane != "stress":
            normal = np.array([1, 1, 0, self.plane == "axisymmetric"])
            swelling = normal @ B
            B += (normal / normal.sum())[:, None] * (self.mean(swelling) - swelling)[:, :, None]
        if count == 4 and self.block.is_reduced:
            B = self.mean(B) + np.sqrt(HOURGLASS) * (B - self.mean(B))
        return B
