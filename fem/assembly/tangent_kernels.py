"""The compiled loops that make the tangent stiffness matrices of mixed triangles."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fem.linalg.jit.cache import Matrices, Matrix, Vector, compiled

LANES = 4  # points, which are worked on together
ToStrain = Annotated[NDArray, np.float64, 5]
Parts = Annotated[NDArray, np.float64, 4]


def lanes_of(field: Matrices, cell: int, q: int) -> tuple[Vector, Vector, Vector]:
    return field[0, cell, q:][:LANES], field[1, cell, q:][:LANES], field[2, cell, q:][:LANES]


def strain_of(T: ToStrain, c: int, a: int, cell: int, q: int) -> tuple[Vector, Vector, Vector]:
    return T[0, c, a, cell, q:][:LANES], T[1, c, a, cell, q:][:LANES], T[2, c, a, cell, q:][:LANES]


def dot(a: Any, b: Any) -> Vector:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def tangent(k: Any, v: Any, w: Any, e: Any, f: Any) -> Vector:
    """Return eᵀ (diag(k) − (v wᵀ + w vᵀ)/2) f."""
    secant = k[0] * e[0] * f[0] + k[1] * e[1] * f[1] + k[2] * e[2] * f[2]
    return secant - 0.5 * (dot(v, e) * dot(w, f) + dot(w, e) * dot(v, f))


@compiled
def tangent_parts(
    T: ToStrain, volume: Matrix, secant: Matrices, V: Matrices, W: Matrices, first: int, even: Parts,
    odd: Matrices,
) -> None:  # fmt: skip
    """Fill in the weighted tangent between ∂/∂ξ_a and ∂/∂ξ_b, for the triangles from `first` on.

    Its part that is even in a and b is [triangle, xx xy yy, a ≤ b, point]. The odd one has xy and a < b.
    """
    jets, points = T.shape[2], volume.shape[1]
    for row in range(len(even)):
        cell = first + row
        for start in range(0, points, LANES):
            q = min(start, points - LANES)
            t = min(q, T.shape[4] - LANES)  # straight triangles need only one run
            k, v, w = lanes_of(secant, cell, q), lanes_of(V, cell, q), lanes_of(W, cell, q)
            weight, pair = volume[cell, q:][:LANES], 0
            for a in range(jets):
                xa, ya = strain_of(T, 0, a, cell, t), strain_of(T, 1, a, cell, t)
                for b in range(a, jets):
                    xb, yb = strain_of(T, 0, b, cell, t), strain_of(T, 1, b, cell, t)
                    xy, yx = tangent(k, v, w, xa, yb), tangent(k, v, w, xb, ya)
                    even[row, 0, pair, q:][:LANES] = weight * tangent(k, v, w, xa, xb)
                    even[row, 1, pair, q:][:LANES] = weight * 0.5 * (xy + yx)
                    even[row, 2, pair, q:][:LANES] = weight * tangent(k, v, w, ya, yb)
                    if a < b:
                        odd[row, pair - a - 1, q:][:LANES] = weight * 0.5 * (xy - yx)
                    pair += 1


def fill_products(K: Matrix, D: Matrix, bulk: float) -> None:
    """Fill the upper triangle of K with bulk DᵀD, by tiles that stay in registers. The last ones overlap."""
    size, n = len(K), 2 * LANES
    for row in range(0, size, 4):
        for column in range(row, size, n):
            i, j = min(row, size - 4), min(column, size - n)
            K[i, j:][:n] = 0
            a = b = c = d = K[i, j:][:n]
            for p in range(len(D)):
                f, u = D[p, i:], D[p, j:][:n]
                a, b, c, d = a + f[0] * u, b + f[1] * u, c + f[2] * u, d + f[3] * u
            K[i, j:][:n], K[i + 1, j:][:n] = bulk * a, bulk * b
            K[i + 2, j:][:n], K[i + 3, j:][:n] = bulk * c, bulk * d


@compiled
def fill_matrices(even: Matrices, odd: Matrix, divergence: Matrices, bulk: Vector, K: Matrices) -> None:
    """Fill whole matrices K, from the integrals of the `tangent_parts` for each pair of functions i ≤ j."""
    for cell in range(len(K)):
        xx, xy, yy, skew, matrix = even[cell, 0], even[cell, 1], even[cell, 2], odd[cell], K[cell]
        fill_products(matrix, divergence[cell], bulk[cell])
        at = 0
        for x in range(0, len(matrix), 2):
            for y in range(x, len(matrix), 2):
                matrix[x, y] = matrix[y, x] = matrix[x, y] + xx[at]
                matrix[x + 1, y + 1] = matrix[y + 1, x + 1] = matrix[x + 1, y + 1] + yy[at]
                matrix[x, y + 1] = matrix[y + 1, x] = matrix[x, y + 1] + xy[at] + skew[at]
                if x < y:
                    matrix[x + 1, y] = matrix[y, x + 1] = matrix[x + 1, y] + xy[at] - skew[at]
                at += 1
