"""A cell or a face as the image of a unit cube or square, in which a load is a tensor-product polynomial."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy.special import roots_jacobi

from meshes import cells as reference
from meshes.cells import SHAPE_ORDER, Kind

NODES = reference.lobatto(SHAPE_ORDER)  # along each axis of a box; they hold a cell's shape exactly


@dataclass(frozen=True)
class Cube:
    """Duffy's map, for each simplex of a reference cell. A later vertex is reached by a later axis."""

    kind: Kind
    vertices: tuple[tuple[int, ...], ...]  # of each simplex; a face lacks one

    @classmethod
    def of(cls, kind: Kind, face: int | None = None) -> "Cube":
        factors = zip(kind.counts, np.cumsum([0, *kind.counts[:-1]]), strict=True)
        return cls(kind, tuple(tuple(k for k in range(n) if first + k != face) for n, first in factors))

    @cached_property
    def powers(self) -> list[int]:
        """The map's Jacobian is the product of (1 − t) to these powers."""
        return [power for own in self.vertices for power in range(len(own) - 1)]

    @property
    def dimension(self) -> int:
        return len(self.powers)

    def xi(self, t: NDArray) -> NDArray:
        """From points (n, dimension) of the cube to the cell's reference coordinates."""
        axes, parts = iter(t.T[..., None]), []
        for count, own in zip(self.kind.counts, self.vertices, strict=True):
            first, *others = np.eye(count)[list(own)]
            barycentric = np.tile(first, (len(t), 1))
            for vertex in others:
                barycentric += next(axes) * (vertex - barycentric)
            parts.append(barycentric[:, 1:])
        return np.hstack(parts)

    def rule(self, count: int) -> tuple[NDArray, NDArray]:
        """Reference coordinates and weights, with `count` Gauss points along each axis."""
        points, weights = zip(*(gauss_rule(count, power) for power in self.powers), strict=True)
        return self.xi(grid(points)), reduce(np.kron, weights)

    def positions(self, shapes: NDArray) -> NDArray:
        """Of the grid of NODES in cells of these shapes: (cells, 3, and an axis for each of the cube's)."""
        x = reference.values(self.kind, SHAPE_ORDER, self.xi(grid([NODES] * self.dimension))) @ shapes
        return x.swapaxes(1, 2).reshape(len(shapes), 3, *[len(NODES)] * self.dimension)

    def sorted_by(self, heights: NDArray) -> "Cube":
        """With the highest vertices of each simplex first. A layer along them is then square to the axes."""
        heights, found = heights.reshape(self.kind.counts)[np.ix_(*self.vertices)], []
        for axis, own in enumerate(self.vertices):
            tops = np.moveaxis(heights, axis, 0).reshape(len(own), -1).max(axis=1)
            is_low = tops < tops.max() / 4 if len(own) > 2 else np.zeros(len(own))
            found.append(tuple(own[k] for k in np.argsort(is_low, kind="stable")))
        return Cube(self.kind, tuple(found))


def grid(axes: Sequence[NDArray]) -> NDArray:
    return np.array(list(itertools.product(*axes)))


def gauss_rule(count: int, power: int = 0) -> tuple[NDArray, NDArray]:
    """From 0 to 1, for the weight (1 − t)^power."""
    x, weights = roots_jacobi(count, power, 0)
    return (x + 1) / 2, weights / 2 ** (power + 1)


def lagrange(nodes: NDArray, t: NDArray) -> NDArray:
    """The nodes' polynomials at t, as (*t.shape, nodes)."""
    degree = len(nodes) - 1
    return legvander(2 * t - 1, degree) @ np.linalg.inv(legvander(2 * nodes - 1, degree))


def along_each_axis(matrices: list[NDArray], values: NDArray) -> NDArray:
    """Applies a matrix (boxes, new, old) to each of the last axes of values (boxes, components, old, …)."""
    for matrix in matrices:
        count, components, old, *rest = values.shape
        rows = values.reshape(count, components, old, -1).swapaxes(2, 3)
        values = (rows @ matrix.swapaxes(-1, -2)[..., None, :, :]).reshape(count, components, *rest, -1)
    return values
