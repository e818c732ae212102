"""The finite-element functions of one order on one mesh. A vector field is one complex number a function."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import MAX_ORDER, Rule, triangle_rule
from fem.linalg.frontal_matrices import Fronts, plan_fronts
from fem.problem import ModelError
from meshes.geometry.shapes import place
from meshes.plane import edge_polynomials
from meshes.plane.mesh import TriangleMesh


@dataclass(frozen=True, eq=False)
class Patch:
    """Some triangles at the points of a rule. Arrays are (triangles, points, ...)."""

    cells: NDArray
    rule: Rule
    z: NDArray
    area: NDArray  # quadrature weights
    inverse_jacobian: NDArray  # [..., a, k] = ∂ξ_a/∂x_k

    def gradient(self, coefficients: NDArray) -> NDArray:
        """[..., k] = ∂/∂x_k of a field given as (triangles, functions), of this order or the first."""
        along_xi, along_eta = coefficients @ self.rule.gradients[:, : coefficients.shape[1]]
        inverse = self.inverse_jacobian
        return along_xi[..., None] * inverse[..., 0, :] + along_eta[..., None] * inverse[..., 1, :]

    def shape_gradients(self) -> NDArray:
        """(triangles, points, functions, 2)."""
        return self.rule.gradients.T @ self.inverse_jacobian


@dataclass(frozen=True, eq=False)
class Space:
    mesh: TriangleMesh
    order: int

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise ModelError(f"the order must be from 1 to {MAX_ORDER}, not {self.order}")

    @property
    def size(self) -> int:
        """The number of scalar functions; the unknowns are twice as many."""
        return self.skeleton_size + len(self.mesh.triangles) * (self.order - 1) * (self.order - 2) // 2

    @property
    def skeleton_size(self) -> int:
        """The functions of vertices and edges."""
        return len(self.mesh.points) + len(self.mesh.edges) * (self.order - 1)

    @cached_property
    def cell_dofs(self) -> NDArray:
        """scikit-fem's numbering: vertices, then edges in the mesh's own order, then interiors."""
        mesh, count = self.mesh, len(self.mesh.triangles)
        on_edges = (
            len(mesh.points) + (self.order - 1) * mesh.triangle_edges[..., None] + np.arange(self.order - 1)
        )
        inner = np.arange(self.skeleton_size, self.size).reshape(count, -1)
        return np.hstack([mesh.triangles, on_edges.reshape(count, -1), inner], dtype=np.intp)

    @cached_property
    def fronts(self) -> Fronts:
        """The order in which the vertex and edge functions are eliminated."""
        return plan_fronts(self.mesh, self.order)

    def edge_dofs(self, edges: NDArray) -> NDArray:
        """For each edge: its two vertices, then its own functions."""
        own = len(self.mesh.points) + (self.order - 1) * edges[:, None] + np.arange(self.order - 1)
        return np.hstack([self.mesh.edges[edges], own])

    def edge_functions(self, t: NDArray) -> NDArray:
        """The functions of `edge_dofs` at t, along a new last axis."""
        return np.concatenate(
            [1 - t[..., None], t[..., None], edge_polynomials.modes(t, self.order - 1)], axis=-1
        )

    def edge_slopes(self, t: NDArray) -> NDArray:
        """d/dt of `edge_functions`."""
        one = np.ones_like(t)[..., None]
        return np.concatenate([-one, one, edge_polynomials.mode_slopes(t, self.order - 1)], axis=-1)

    @cached_property
    def is_curved(self) -> NDArray:
        """Of each triangle."""
        return self.mesh.is_curved[self.mesh.triangle_edges].any(axis=1) & (self.order > 1)

    def rule(self, extra: int = 0) -> Rule:
        """With no `extra` points it is exact for the stiffness of a straight triangle."""
        return triangle_rule(self.order, self.order + extra)

    def local(self, field: NDArray, cells: NDArray) -> NDArray:
        """A field's coefficients on these triangles less its value at their first vertex.

        A tiny triangle's gradient would otherwise drown in the rounding error of that value.
        """
        coefficients = field[self.cell_dofs[cells]]
        coefficients[:, :3] -= coefficients[:, :1].copy()
        return coefficients

    def shapes(self, cells: NDArray) -> tuple[NDArray, NDArray]:
        """Each triangle's first vertex, and the coefficients of the functions in its offset from that."""
        mesh = self.mesh
        corners = mesh.z[mesh.triangles[cells]]
        shape = corners - corners[:, :1]
        if self.is_curved[cells].any():
            bends = mesh.edge_shapes[mesh.triangle_edges[cells], : self.order - 1]
            shape = np.hstack([shape, bends.reshape(len(cells), -1)])
        return corners[:, :1], shape

    def require_unfolded(self) -> None:
        self.patch(np.flatnonzero(self.is_curved | (self.mesh.areas == 0)), self.rule(extra=2))

    def patch(self, cells: NDArray, rule: Rule) -> Patch:
        mesh, (origin, shape) = self.mesh, self.shapes(cells)
        z = origin + shape @ rule.values[: shape.shape[1]]
        if shape.shape[1] == 3:
            z_xi, z_eta = shape[:, 1:2], shape[:, 2:3]
        else:
            z_xi, z_eta = shape @ rule.gradients[:, : shape.shape[1]]
        determinant = (z_xi.conj() * z_eta).imag
        if (folded := determinant * mesh.areas[cells, None] <= 0).any():
            where = place(z[folded.any(axis=1)][0].mean())
            raise ModelError(f"the element at {where} is flat or folded; is there a cusp or a sharp sliver?")
        inverse = np.stack([z_eta.imag, -z_eta.real, -z_xi.imag, z_xi.real], axis=-1) / determinant[..., None]
        return Patch(
            cells, rule, z, abs(determinant) * rule.weights, inverse.reshape(*determinant.shape, 2, 2)
        )
