"""Duffy's map from a unit cube to a solid's cell, or from a unit square to a face; and tensor products."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from meshes import cells as reference
from meshes.cells import SHAPE_ORDER, CellType

NODES = reference.lobatto_points(SHAPE_ORDER)  # along each axis of a box; they hold a cell's shape exactly


@dataclass(frozen=True)
class DuffyMap:
    """Duffy's map for each simplex of a reference cell. Each axis of the cube leads to a further vertex."""

    kind: CellType
    vertices: tuple[tuple[int, ...], ...]  # of each simplex, in that order; a face lacks one

    @classmethod
    def of(cls, kind: CellType, face: int | None = None) -> "DuffyMap":
        factors = zip(kind.vertex_counts, np.cumsum([0, *kind.vertex_counts[:-1]]), strict=True)
        return cls(kind, tuple(tuple(k for k in range(n) if first + k != face) for n, first in factors))

    @cached_property
    def powers(self) -> list[int]:
        """The power of 1 − t in the map's Jacobian, for each axis."""
        return [power for simplex in self.vertices for power in range(len(simplex) - 1)]

    @property
    def dim(self) -> int:
        return len(self.powers)

    def __call__(self, t: NDArray) -> NDArray:
        """Return the cell's reference coordinates (n, 3) at points of the cube (n, dim)."""
        axes, xi = iter(t.T[..., None]), []
        for count, simplex in zip(self.kind.vertex_counts, self.vertices, strict=True):
            first, *others = np.eye(count)[list(simplex)]
            barycentric = np.tile(first, (len(t), 1))
            for vertex in others:
                barycentric += next(axes) * (vertex - barycentric)
            xi.append(barycentric[:, 1:])
        return np.hstack(xi)

    def rule(self, count: int) -> tuple[NDArray, NDArray]:
        """Return reference coordinates and weights, with `count` Gauss–Jacobi points along each axis."""
        points, weights = zip(*(line_rule(count, power) for power in self.powers), strict=True)
        return self(grid(points)), reduce(np.kron, weights)

    def positions(self, shapes: NDArray) -> NDArray:
        """Return the grid of NODES in cells of these shapes: (cells, 3), and then the cube's axes."""
        x = reference.shape_functions(self.kind, SHAPE_ORDER, self(grid([NODES] * self.dim))) @ shapes
        return as_tensor(x.swapaxes(1, 2), self.dim)

    def aligned_with(self, steepness: NDArray) -> "DuffyMap":
        """Return the map with the steepest vertices first. A layer along them is then normal to an axis."""
        steepness, vertices = steepness.reshape(self.kind.vertex_counts)[np.ix_(*self.vertices)], []
        for axis, simplex in enumerate(self.vertices):
            largest = np.moveaxis(steepness, axis, 0).reshape(len(simplex), -1).max(axis=1)
            is_gentle = largest < largest.max() / 4 if len(simplex) > 2 else np.zeros(len(simplex))
            vertices.append(tuple(simplex[k] for k in np.argsort(is_gentle, kind="stable")))
        return DuffyMap(self.kind, tuple(vertices))


def grid(axes: Sequence[NDArray]) -> NDArray:
    return np.array(list(itertools.product(*axes)))


def as_tensor(values: NDArray, dim: int) -> NDArray:
    """Split the last axis, which runs over the grid of NODES, into one for each axis of the cube."""
    return values.reshape(*values.shape[:-1], *[len(NODES)] * dim)


def lagrange(nodes: NDArray, t: NDArray) -> NDArray:
    """Return the nodes' Lagrange polynomials at t, shape (*t.shape, nodes)."""
    degree = len(nodes) - 1
    return legvander(2 * t - 1, degree) @ np.linalg.inv(legvander(2 * nodes - 1, degree))


def apply_along_axes(matrices: list[NDArray], values: NDArray) -> NDArray:
    """Apply a matrix (boxes, new, old) to each of the last axes of values (boxes, components, old, ...)."""
    for matrix in matrices:
        count, components, old, *rest = values.shape
        rows = values.reshape(count, components, old, -1).swapaxes(2, 3)
        values = (rows @ matrix.swapaxes(-1, -2)[..., None, :, :]).reshape(count, components, *rest, -1)
    return values
