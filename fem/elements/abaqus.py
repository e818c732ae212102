"""Isoparametric triangles and quadrilaterals, with the integration rules of commercial codes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from fem.elements.space import Patch, Tabulation
from fem.errors import ModelError
from fem.physics.base import Physics
from meshes.cells import TRIANGLE
from meshes.mesh import Block
from meshes.messages import Message, position

HOURGLASS = 0.005  # the share of its stiffness against bending that a one-point quadrilateral keeps
SQUARE_NODES = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)]
TRIANGLE_NODES = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
# The powers of ξ and η. An element of n nodes has the first n of them.
POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)]


def corners_of(node_count: int) -> int:
    return 3 if node_count in (3, 6) else 4


def shape_functions(node_count: int, points: NDArray) -> NDArray:
    """Return the values and the slopes along ξ and η at points (ξ, η), shape (3, points, nodes)."""
    i, j = np.transpose(POWERS[:node_count])
    nodes = np.array(TRIANGLE_NODES if corners_of(node_count) == 3 else SQUARE_NODES)[:node_count]
    vandermonde = nodes[:, :1] ** i * nodes[:, 1:] ** j
    xi, eta = points[..., None]
    monomials = [xi**i * eta**j, i * xi ** abs(i - 1) * eta**j, j * xi**i * eta ** abs(j - 1)]
    return np.array(monomials) @ np.linalg.inv(vandermonde)


@dataclass(frozen=True, eq=False)
class ElementBlock(Block):
    """Elements of one type. `vertices` lists the corners around an element, and then its other nodes."""

    is_reduced: bool = False  # in its integration

    @property
    def node_count(self) -> int:
        return self.vertices.shape[1]

    def integration_rule(self) -> Tabulation:
        """Return the element's own integration points. A one-point quadrilateral is sampled at four."""
        if self.node_count == 3:
            return self._tabulate(np.full((2, 1), 1 / 3), np.array([1 / 2]))
        return self.gauss_rule(2 if self.node_count == 4 or self.is_reduced else 3)

    def gauss_rule(self, count: int = 3) -> Tabulation:
        """Return `count` points each way in a quadrilateral, and three in all in a triangle."""
        if self.kind == TRIANGLE:
            return self._tabulate(np.array([[1, 4, 1], [1, 1, 4]]) / 6, np.full(3, 1 / 6))
        t, w = np.polynomial.legendre.leggauss(count)
        return self._tabulate(np.reshape(np.meshgrid(t, t), (2, -1)), np.outer(w, w).ravel())

    def corner_rule(self) -> Tabulation:
        """Return points that crowd towards every side, so that a field may be singular at any corner."""
        s, ds = line_rule(12)
        t, dt = s**2 * (3 - 2 * s), 6 * s * (1 - s) * ds
        (xi, eta), weights = np.reshape(np.meshgrid(t, t), (2, -1)), np.outer(dt, dt).ravel()
        if self.kind == TRIANGLE:
            return self._tabulate(np.array([xi * (1 - eta), eta]), weights * (1 - eta))
        return self._tabulate(2 * np.array([xi, eta]) - 1, 4 * weights)

    def patch(self, points: NDArray, rule: Tabulation) -> Patch:
        """Return the elements at the points of a rule. `points` are the coordinates of the mesh's nodes."""
        corners = points[self.vertices]
        x = rule.values.T @ corners
        (x_xi, x_eta), (y_xi, y_eta) = rule.reference_gradient(corners).transpose(1, 3, 0, 2)
        determinant = x_xi * y_eta - x_eta * y_xi
        with np.errstate(divide="ignore", invalid="ignore"):  # `Elements` refuses a flat one
            inverse = np.stack([y_eta, -x_eta, -y_xi, x_xi], axis=-1) / determinant[..., None]
        return Patch(
            np.arange(len(self)),
            self.regions,
            self.vertices,
            rule,
            x,
            abs(determinant) * rule.weights,
            inverse.reshape(*determinant.shape, 2, 2),
        )

    def _tabulate(self, points: NDArray, weights: NDArray) -> Tabulation:
        functions = shape_functions(self.node_count, points).swapaxes(1, 2)
        return Tabulation(points, weights, functions[0], functions[1:])


class Elements:
    """A block at its own integration points. Arrays have the shape (elements, points, ...).

    The unknown 2·node + component is an entry of a flat vector.
    """

    def __init__(self, block: ElementBlock, points: NDArray, physics: Physics, plane: str) -> None:
        self.block, self.physics, self.plane = block, physics, plane
        self.patch = patch = block.patch(points, block.integration_rule())
        self.volume = patch.weights * physics.depth(patch.x[..., 0])
        self.dofs = np.hstack([2 * block.vertices, 2 * block.vertices + 1])

        (a, b), (c, d) = patch.inverse_jacobian.transpose(2, 3, 0, 1)
        determinant = np.nan_to_num(np.sign(a * d - b * c)) * patch.weights / patch.rule.weights
        is_folded = determinant * determinant.sum(axis=1, keepdims=True) <= 0
        if is_folded.any():
            raise ModelError(Message("the element at {} is flat or folded", position(patch.x[is_folded][0])))

    @cached_property
    def B(self) -> NDArray:
        """The strains of each unknown, shape (elements, points, strains, unknowns).

        A four-node element has one change of volume, or of area, so that it does not lock (the B-bar method).
        With reduced integration it has its mean strain, and a little of the rest against hourglass modes.
        """
        patch = self.patch
        operator = self.physics.operator(patch.x[..., 0])  # [..., strain, component, value or slope]
        jets = np.empty((*patch.weights.shape, 3, self.block.node_count))
        jets[:, :, 0], jets[:, :, 1:] = patch.rule.values.T, patch.shape_gradients().swapaxes(-1, -2)
        B = (operator.reshape(*operator.shape[:2], -1, 3) @ jets).reshape(*jets.shape[:2], 4, -1)
        if self.block.node_count == 4 and self.plane != "stress":
            normal = np.array([1, 1, 0, self.physics.is_axisymmetric])
            dilatation = normal @ B
            B += (normal / normal.sum())[:, None] * (self.mean(dilatation) - dilatation)[:, :, None]
        if self.block.node_count == 4 and self.block.is_reduced:
            B = self.mean(B) + np.sqrt(HOURGLASS) * (B - self.mean(B))
        return B

    def strain(self, u: NDArray) -> NDArray:
        return (self.B @ u[self.dofs][:, None, :, None])[..., 0]

    def internal_forces(self, stress: NDArray) -> NDArray:
        """Return ∫ Bᵀσ, shape (elements, unknowns)."""
        return np.einsum("eqs,eqsa->ea", stress * self.volume[..., None], self.B)

    def stiffness(self, moduli: NDArray) -> NDArray:
        """Return ∫ BᵀCB, shape (elements, unknowns, unknowns)."""
        shape = len(self.dofs), -1, self.dofs.shape[1]
        weighted = moduli @ self.B * self.volume[..., None, None]
        return self.B.reshape(shape).swapaxes(1, 2) @ weighted.reshape(shape)

    def temperature(self, nodal: NDArray) -> NDArray:
        """Interpolate a temperature. An element of the first order has one throughout."""
        values = self.patch.interpolate(nodal[self.patch.dofs])
        return values if self.block.node_count > 4 else np.broadcast_to(self.mean(values), values.shape)

    def mean(self, field: NDArray) -> NDArray:
        """Return a field's mean over each element, as at one point."""
        shares = self.volume / self.volume.sum(axis=1, keepdims=True)
        return np.einsum("eq,eq...->e...", shares, field)[:, None]
