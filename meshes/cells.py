"""Reference cells, with their Lagrange polynomials and Gauss rules.

Each cell is a product of simplices: a prism is a triangle times a line. Vertices and nodes are numbered row
by row over the factors. A point has the coordinates ξ of each factor in turn, which are that factor's
barycentric coordinates without the first.
"""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np
from numpy.typing import NDArray
from scipy.special import roots_jacobi

SHAPE_ORDER = 6  # of a mesh's own geometry: its curved faces are then within about 1e-6 of their radius


@dataclass(frozen=True)
class CellType:
    """A reference cell, given as a product of simplices."""

    factors: tuple[int, ...]  # the dimension of each simplex

    @cached_property
    def vertex_counts(self) -> tuple[int, ...]:
        """The number of vertices of each factor."""
        return tuple(d + 1 for d in self.factors)

    @cached_property
    def corners(self) -> NDArray:
        """The coordinates ξ of the vertices, shape (vertices, dim)."""
        return nodes(self, 1)

    @cached_property
    def faces(self) -> NDArray:
        """Whether each vertex is on each face, shape (faces, vertices).

        A face is where one barycentric coordinate is zero.
        """
        return np.hstack(self.barycentric(self.corners)).T == 0

    @cached_property
    def inward_normals(self) -> NDArray:
        """The gradient of each face's barycentric coordinate, shape (faces, 3). It points inwards."""
        at_axes, at_origin = (np.hstack(self.barycentric(x)) for x in (np.eye(3), np.zeros((1, 3))))
        return (at_axes - at_origin).T

    def barycentric(self, xi: NDArray) -> list[NDArray]:
        """Return the barycentric coordinates in each factor of the points `xi`, shape (points, dim)."""
        parts = np.split(xi, np.cumsum(self.factors)[:-1], axis=1)
        return [np.column_stack([1 - part.sum(axis=1), part]) for part in parts]


TRIANGLE, QUADRILATERAL = CellType((2,)), CellType((1, 1))
TETRAHEDRON, PRISM, HEXAHEDRON = CellType((3,)), CellType((2, 1)), CellType((1, 1, 1))


@cache
def nodes(kind: CellType, order: int) -> NDArray:
    """Return the coordinates ξ of the Lagrange nodes, shape (nodes, dim)."""
    return _cartesian_product([_simplex_nodes(d, order)[:, 1:] for d in kind.factors])


@cache
def node_weights(kind: CellType, order: int) -> NDArray:
    """Return integer weights of the vertices at each node, shape (nodes, vertices).

    They sum to order³ in every kind of cell, so neighbouring cells agree on the nodes that they share.
    """
    return reduce(np.kron, (_multi_indices(d, order) for d in kind.factors)) * order ** (
        3 - len(kind.factors)
    )


def shape_functions(kind: CellType, order: int, xi: NDArray) -> NDArray:
    """Return the Lagrange shape functions at the points `xi`, shape (points, nodes)."""
    return reduce(_rowwise_kron, (_simplex_values(part, order) for part in kind.barycentric(xi)))


def shape_gradients(kind: CellType, order: int, xi: NDArray) -> NDArray:
    """Return the gradients of the shape functions with respect to ξ, shape (points, dim, nodes)."""
    parts = kind.barycentric(xi)
    factors = [_simplex_values(part, order) for part in parts]
    gradients = []
    for f, part in enumerate(parts):
        first, *others = (_simplex_values(part, order, along=k) for k in range(part.shape[1]))
        for other in others:
            gradients.append(reduce(_rowwise_kron, [*factors[:f], other - first, *factors[f + 1 :]]))
    return np.stack(gradients, axis=1)


@cache
def gauss_rule(kind: CellType, points: int, face: int | None = None) -> tuple[NDArray, NDArray]:
    """Return Gauss points ξ and weights in a cell or on a face, exact to degree 2·points − 1 in a factor."""
    parts: list[NDArray] = []
    weights: list[NDArray] = []
    first = 0
    for d in kind.factors:
        is_cut = face is not None and first <= face <= first + d
        barycentric, weight = simplex_rule(d - is_cut, points)
        if face is not None and is_cut:
            barycentric = np.insert(barycentric, face - first, 0, axis=1)
        parts.append(barycentric[:, 1:])
        weights.append(weight)
        first += d + 1
    return _cartesian_product(parts), reduce(np.kron, weights)


@cache
def lobatto_points(order: int) -> NDArray:
    """Return the order + 1 Gauss–Lobatto points on the interval from 0 to 1."""
    if order == 0:
        return np.array([0.5])
    inner = np.polynomial.legendre.Legendre.basis(order).deriv().roots().real
    return np.r_[0, (inner - inner[::-1] + 2) / 4, 1]


def _cartesian_product(parts: list[NDArray]) -> NDArray:
    return reduce(lambda a, b: np.hstack([np.repeat(a, len(b), axis=0), np.tile(b, (len(a), 1))]), parts)


def _rowwise_kron(a: NDArray, b: NDArray) -> NDArray:
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


@cache
def _multi_indices(dimension: int, order: int) -> NDArray:
    """The multi-indices that sum to `order`, shape (nodes, dimension + 1)."""
    every = itertools.product(range(order, -1, -1), repeat=dimension + 1)
    return np.array([index for index in every if sum(index) == order])


@cache
def _simplex_nodes(dimension: int, order: int) -> NDArray:
    return np.array([_recursive_node(tuple(index)) for index in _multi_indices(dimension, order).tolist()])


@cache
def _recursive_node(index: tuple[int, ...]) -> NDArray:
    """Isaac's recursive nodes (SIAM J. Sci. Comput. 42, 2020): symmetric, and Lobatto's on each edge."""
    if len(index) == 1:
        return np.ones(1)
    shares, on_faces = lobatto_points(sum(index))[sum(index) - np.array(index)], np.zeros((len(index),) * 2)
    on_faces[~np.eye(len(index), dtype=bool)] = np.ravel(
        [_recursive_node(index[:k] + index[k + 1 :]) for k in range(len(index))]
    )
    return shares @ on_faces / shares.sum()


def _simplex_values(barycentric: NDArray, order: int, along: int | None = None) -> NDArray:
    dimension = barycentric.shape[1] - 1
    return _monomials(barycentric, order, along) @ _inverse_vandermonde(dimension, order)


def _monomials(barycentric: NDArray, order: int, along: int | None = None) -> NDArray:
    """The barycentric monomials of degree `order`, or their derivatives `along` one coordinate."""
    powers, factor = _multi_indices(barycentric.shape[1] - 1, order), np.ones(1)
    if along is not None:
        factor, powers = powers[:, along], (powers - np.eye(powers.shape[1], dtype=int)[along]).clip(0)
    table = barycentric[:, :, None] ** np.arange(order + 1)
    return factor * reduce(np.multiply, (table[:, k, column] for k, column in enumerate(powers.T)))


@cache
def _inverse_vandermonde(dimension: int, order: int) -> NDArray:
    return np.linalg.inv(_monomials(_simplex_nodes(dimension, order), order))


@cache
def simplex_rule(dimension: int, points: int) -> tuple[NDArray, NDArray]:
    """Return Stroud's conical product rule: barycentric coordinates (n, dimension + 1) and weights (n,)."""
    barycentric, weights = np.ones((1, 1)), np.ones(1)
    for d in range(dimension):
        x, w = roots_jacobi(points, d, 0)
        pairs = _cartesian_product([barycentric, (x[:, None] + 1) / 2])
        barycentric = np.hstack([pairs[:, :-1] * (1 - pairs[:, -1:]), pairs[:, -1:]])
        weights = np.kron(weights, w / 2 ** (d + 1))
    return barycentric, weights
