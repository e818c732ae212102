"""A triangle of any order for scikit-fem, and quadrature rules to match."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import roots_jacobi
from skfem.element import ElementH1
from skfem.refdom import RefTri

from fem.elements.space import Tabulation
from meshes.plane.edge_polynomials import TERMS, scaled_jacobi
from meshes.plane.mesh import SIDES

MAX_ORDER = TERMS + 1


class ElementTriHierarchical(ElementH1):
    """Vertex, edge and interior polynomials up to `order`. Each triangle's vertices must be sorted.

    On an edge the functions are those that describe its shape (`meshes.plane.edge_polynomials`), so a
    curved triangle is isoparametric.
    """

    nodal_dofs = 1
    refdom = RefTri
    _last: tuple[NDArray, NDArray, NDArray] | None = None

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.facet_dofs = order - 1
        self.interior_dofs = (order - 1) * (order - 2) // 2
        self.dofnames = ["u"] + ["u^h"] * (self.facet_dofs + self.interior_dofs)
        sides = np.repeat([[0.5, 0], [0.5, 0.5], [0, 0.5]], self.facet_dofs, axis=0)
        self.doflocs = np.vstack([RefTri.p.T, sides, np.full((self.interior_dofs, 2), 1 / 3)])

    def lbasis(self, X: NDArray, i: int) -> tuple[NDArray, NDArray]:
        # scikit-fem asks for the functions one by one, and they come all together.
        if self._last is None or not np.array_equal(self._last[0], X):
            self._last = X.copy(), *tabulate(self.maxdeg, X)
        _, values, gradients = self._last
        return values[i], gradients[:, i]


def shape_functions(order: int, x: NDArray, y: NDArray) -> NDArray:
    """Return the vertex, edge and interior functions at reference points, shape (functions, *x.shape)."""
    L = [1 - x - y, x, y]
    edge = [
        L[a] * L[b] * P for a, b in SIDES for P in scaled_jacobi(order - 1, 1, 1, L[b] - L[a], L[a] + L[b])
    ]
    interior = [
        L[0] * L[1] * L[2] * P * Q
        for i, P in enumerate(scaled_jacobi(order - 2, 2, 2, L[1] - L[0], L[0] + L[1]))
        for Q in scaled_jacobi(order - 2 - i, 2 * i + 5, 2, 2 * L[2] - 1)
    ]
    return np.array(L + edge + interior)


def tabulate(order: int, X: NDArray) -> tuple[NDArray, NDArray]:
    """Return values (functions, points) and, by the complex-step method, gradients (2, functions, points)."""
    step = 1e-30
    along_x = shape_functions(order, X[0] + 1j * step, X[1])
    along_y = shape_functions(order, X[0], X[1] + 1j * step)
    return along_x.real.copy(), np.array([along_x.imag, along_y.imag]) / step


@cache
def line_rule(count: int, power: int = 0) -> tuple[NDArray, NDArray]:
    """Return Gauss points and weights on 0 < t < 1, for the weight function (1 − t)^power."""
    x, weights = roots_jacobi(count, power, 0) if power else np.polynomial.legendre.leggauss(count)
    return (x + 1) / 2, weights / 2 ** (power + 1)


@dataclass(frozen=True, eq=False)
class Rule(Tabulation):
    """Points of the reference triangle, their weights, and the hierarchical functions there."""

    @property
    def nodal_count(self) -> int:
        return 3

    @classmethod
    def at(cls, order: int, points: NDArray, weights: NDArray | None = None) -> "Rule":
        """Tabulate the functions of an order at reference points of shape (2, points)."""
        return cls(points, np.ones(points.shape[1]) if weights is None else weights, *tabulate(order, points))


@cache
def triangle_rule(order: int, count: int) -> Rule:
    """Return count² collapsed Gauss points, exact to degree 2·count − 1. scikit-fem's stop at 19."""
    s, ds = line_rule(count)
    y, dy = line_rule(count, power=1)
    points = np.array([np.outer(1 - y, s).ravel(), np.repeat(y, count)])
    return Rule.at(order, points, np.outer(dy, ds).ravel())
