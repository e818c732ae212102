"""A finite-element space of either dimension, and its functions at the points of a quadrature rule.

A space numbers scalar functions. A field is an array of shape (space.size, components), for any number of
components: one for a temperature, two or three for a displacement.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import as_complex
from meshes.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Tabulation:
    """An element's shape functions at some points of its reference cell."""

    points: NDArray  # (dim, points)
    weights: NDArray  # (points,)
    values: NDArray  # (functions, points)
    gradients: NDArray  # (dim, functions, points): ∂φ/∂ξ_a

    @property
    def nodal_count(self) -> int:
        """The number of leading functions that sum to one."""
        return len(self.values)

    @cached_property
    def slopes(self) -> NDArray:
        """The gradients as a contiguous array of shape (points, dim, functions)."""
        return np.ascontiguousarray(self.gradients.transpose(2, 0, 1))

    def reference_gradient(self, coefficients: NDArray) -> NDArray:
        """Return ∂f_i/∂ξ_a as [cell, i, point, a], from coefficients of shape (cells, functions, i)."""
        cells, functions, components = coefficients.shape
        rows = coefficients.swapaxes(1, 2).copy()
        # A tiny cell's gradient would drown in the rounding error of the field's value there.
        rows[..., : self.nodal_count] -= coefficients[:, 0, :, None]
        slopes = self.slopes.reshape(-1, len(self.values))[:, :functions]
        return (rows.reshape(-1, functions) @ slopes.T).reshape(cells, components, *self.slopes.shape[:2])


@dataclass(frozen=True, eq=False)
class Patch:
    """Quadrature data: some cells of one block, or one facet of each, at the points of a rule.

    `coefficients` below are a field's values on each cell, `field[patch.dofs]`. They have the shape
    (cells, functions, components), or (cells, functions) for a scalar.
    """

    cells: NDArray  # (cells,), numbered within their block
    regions: NDArray  # (cells,)
    dofs: NDArray  # (cells, functions)
    rule: Tabulation
    x: NDArray  # (cells, points, dim)
    weights: NDArray  # (cells, points): the length, area or volume that each point stands for
    # [..., a, k] = ∂ξ_a/∂x_k. Straight triangles have it at one point only, and the plane's edges have none.
    inverse_jacobian: NDArray
    block: int = 0
    facets: NDArray | None = None  # (cells,): edge numbers in the plane, and face labels in a solid
    normal: NDArray | None = None  # (cells, points, dim), outward
    crack_side: NDArray | None = None  # (cells,): +1 on a crack's upper face, −1 on its lower, else 0

    @property
    def z(self) -> NDArray:
        """The points of a plane patch as x + iy, for plane geometry."""
        return as_complex(self.x)

    def interpolate(self, coefficients: NDArray) -> NDArray:
        """Return a field at the points, shape (cells, points, components)."""
        values = self.rule.values[: coefficients.shape[1]]
        return np.moveaxis(np.tensordot(coefficients, values, (1, 0)), -1, 1)

    def gradient(self, coefficients: NDArray) -> NDArray:
        """Return ∂f_i/∂x_k at the points, as [cell, point, i, k]."""
        if coefficients.ndim == 2:
            return self.gradient(coefficients[..., None])[:, :, 0]
        reference, inverse = self.rule.reference_gradient(coefficients), self.inverse_jacobian
        if inverse.shape[1] == 1:  # one product serves all the points of a cell
            return (reference @ inverse).swapaxes(1, 2)
        return reference.swapaxes(1, 2) @ inverse

    def shape_gradients(self) -> NDArray:
        """Return ∂φ/∂x_k, shape (cells, points, functions, dim)."""
        return self.rule.gradients.T @ self.inverse_jacobian

    def integrate(self, density: NDArray) -> NDArray:
        """Return ∫ f_i φ over each cell, shape (cells, functions, i), from f of shape (cells, points, i)."""
        return self.rule.values @ (density * self.weights[..., None])

    def integrate_gradients(self, flux: NDArray) -> NDArray:
        """Return ∫ f_ik ∂φ/∂x_k on each cell, shape (cells, functions, i), from f[cell, point, i, k]."""
        reference = self.inverse_jacobian @ flux.swapaxes(-1, -2) * self.weights[..., None, None]
        slopes = self.rule.slopes.reshape(-1, len(self.rule.values))
        return slopes.T @ reference.reshape(len(reference), len(slopes), -1)

    def add_to(self, vector: NDArray, element_vectors: NDArray) -> None:
        """Assemble element vectors (cells, functions, components) into a vector (space.size, components)."""
        for component in range(vector.shape[1]):
            np.add.at(vector[:, component], self.dofs.ravel(), element_vectors[..., component].ravel())


@dataclass(frozen=True, eq=False)
class Space(ABC):
    """The functions of one order on one mesh. Each subclass is a family of elements."""

    mesh: Mesh
    order: int

    @staticmethod
    def on(mesh: Mesh, order: int) -> "Space":
        """Return hierarchical triangles on a plane mesh, and Lagrange cells on a solid one."""
        from fem.elements.plane_space import TriangleSpace  # the families build on this module
        from meshes.plane.mesh import TriangleMesh
        from meshes.solid.mesh import SolidMesh

        if isinstance(mesh, TriangleMesh):
            return TriangleSpace(mesh, order)
        from fem.elements.solid_space import SolidSpace

        assert isinstance(mesh, SolidMesh)
        return SolidSpace(mesh, order)

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of scalar functions."""

    @property
    def skeleton_size(self) -> int:
        """The number of leading functions among which are all those that do not vanish on every facet."""
        return self.size

    @abstractmethod
    def cell_patches(self, extra: int = 0) -> Iterator[Patch]:
        """Yield all cells, with `extra` points each way beyond those of a straight cell's stiffness."""

    @abstractmethod
    def facet_patches(self, facets: NDArray, extra: int = 0) -> Iterator[Patch]:
        """Yield these boundary facets, as `Mesh.facet_set` gives them."""

    @abstractmethod
    def facet_dofs(self, facets: NDArray) -> NDArray:
        """Return the functions that do not vanish on these facets. One may come more than once."""

    @abstractmethod
    def fit_on_facets(self, facets: NDArray, field: Callable[[NDArray], NDArray]) -> NDArray:
        """Return the coefficients of `facet_dofs` that interpolate a function of the points x."""

    @abstractmethod
    def position_of(self, dof: int) -> NDArray:
        """Return a point at or beside which a function of the skeleton lives."""
