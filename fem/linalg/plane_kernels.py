"""The compiled loops of the plane solver. Only upper triangles count.

Eliminating the first unknowns of [[A, B], [Bᵀ, D]], with A = LLᵀ, leaves the rows [Lᵀ, L⁻¹B] and the
complement D − BᵀA⁻¹B. The rows hold the reciprocals of L's diagonal.
"""

from math import sqrt
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fem.linalg.jit.cache import IndexRows, Indices, Matrices, Matrix, Vector, compiled, register_length

BAND, TILE = 4, 16  # rows and columns, which are worked on together
PANEL = 96  # rows, which stay in the cache while all later ones are updated
# The columns of a table of fronts: where its functions start, how many there are, and how many it eliminates;
# where its rows and its complement start; and where its pieces end.
START, COUNT, INNER, ROWS, STACKED, LAST_PIECE = range(6)
ElementMatrices = Annotated[NDArray, np.float64, 5, "strided"]  # [cell, function, component] and again


def rows_length(size: Any, pivots: Any) -> Any:
    return pivots * size - pivots * (pivots - 1) // 2


def rounded_up(size: int, step: int) -> int:
    return (size + step - 1) // step * step


def workspace(size: int) -> Matrix:
    """For blocks of up to this size. Each row starts a line of the cache, and no two compete for one."""
    side = rounded_up(size, TILE)
    space = np.zeros(side * (side + 8) + 8)
    return space[-space.ctypes.data // 8 % 8 :][: side * (side + 8)].reshape(side, -1)


def subtract_products(block: Matrix, row: int, first: int, last: int, right: int) -> None:
    """From a band of rows take UᵀU, with U the rows from `first` to `last`.

    The band's part stays in registers. On small blocks BLAS takes three times as long.
    """
    band, n = block[row:], 2 * register_length()
    for j in range(row // n * n, right, n):
        a, b, c, d = band[0, j:][:n], band[1, j:][:n], band[2, j:][:n], band[3, j:][:n]
        for p in range(first, last):
            f, u = block[p, row:], block[p, j:][:n]
            a, b, c, d = a - f[0] * u, b - f[1] * u, c - f[2] * u, d - f[3] * u
        band[0, j:][:n], band[1, j:][:n], band[2, j:][:n], band[3, j:][:n] = a, b, c, d


def eliminate(block: Matrix, size: int, pivots: int) -> bool:
    """False if A is not positive definite."""
    for first in range(0, pivots, PANEL):
        last = min(first + PANEL, pivots)
        for row in range(first, size, BAND):
            subtract_products(block, row, first, min(row, last), size)
            for i in range(row, min(row + BAND, last)):
                if not block[i, i] > 0:
                    return False
                reciprocal = 1 / sqrt(block[i, i])
                for j in range(row, size, BAND):
                    block[i, j:][:BAND] *= reciprocal
                for below in range(i + 1, row + BAND):
                    factor = block[i, below]
                    for j in range(row, size, BAND):
                        block[below, j:][:BAND] -= factor * block[i, j:][:BAND]
                block[i, i] = reciprocal
    return True


def clear(block: Matrix, size: int) -> None:
    for i in range(rounded_up(size, BAND)):
        for j in range(i // TILE * TILE, size, TILE):
            block[i, j:][:TILE] = 0


def keep(block: Matrix, size: int, pivots: int, rows: Vector) -> None:
    """The rows one after the other, each from its diagonal on."""
    for i in range(pivots):
        for j in range(size - i):
            rows[rows_length(size, i) + j] = block[i, i + j]


@compiled
def condense(K: ElementMatrices, rows: Matrix, complements: Matrices, block: Matrix) -> bool:
    """Eliminate each element's last unknowns. The complements are whole. False if a matrix is singular."""
    functions, outer = K.shape[1], complements.shape[1]
    size, inner = 2 * functions, 2 * functions - outer
    for cell in range(len(K)):
        clear(block, size)
        for i in range(functions):
            own = K[cell, (i + outer // 2) % functions]
            for j in range(i, functions):
                other = j + outer // 2 - functions * (j + outer // 2 >= functions)
                for c in range(2):
                    for d in range(2):
                        block[2 * i + c, 2 * j + d] = own[c, other, d]
        if not eliminate(block, size, inner):
            return False
        keep(block, size, inner, rows[cell])
        for i in range(outer):
            for j in range(i, outer):
                complements[cell, i, j] = complements[cell, j, i] = block[inner + i, inner + j]
    return True


def add(block: Matrix, places: Indices, members: Indices, count: int, matrix: Vector, is_upper: bool) -> None:
    """A square matrix with a pair of rows and columns for each member, at their places."""
    for a in range(count):
        x, y = block[2 * places[members[a]]], block[2 * places[members[a]] + 1]
        for b in range(a * is_upper, count):
            j = 2 * places[members[b]]
            x[j:][:2] += matrix[4 * a * count + 2 * b :][:2]
            y[j:][:2] += matrix[(4 * a + 2) * count + 2 * b :][:2]


@compiled
def factorise(
    fronts: IndexRows, functions: Indices, pieces: Indices, cell_functions: IndexRows, kind: Indices,
    matrices: Matrix, springs: Vector, rows: Vector, stack: Vector, block: Matrix, places: Indices,
) -> bool:  # fmt: skip
    """An infinite spring holds its unknown. False if the system is singular."""
    done = 0
    for number in range(len(fronts)):
        front = fronts[number]
        size, pivots, listed = 2 * front[COUNT], 2 * front[INNER], functions[front[START] :]
        clear(block, size)
        for k in range(front[COUNT]):
            places[listed[k]] = k
        for i in range(pivots):
            block[i, i] = springs[2 * listed[i // 2] + i % 2]
        for k in range(done, front[LAST_PIECE]):
            if pieces[k] >= 0:
                members = cell_functions[pieces[k]]
                add(block, places, members, len(members), matrices[kind[pieces[k]]], False)
            else:
                child = fronts[-1 - pieces[k]]
                border = functions[child[START] + child[INNER] :]
                add(block, places, border, child[COUNT] - child[INNER], stack[child[STACKED] :], True)
        if not eliminate(block, size, pivots):
            return False
        keep(block, size, pivots, rows[front[ROWS] :])
        done, outer = front[LAST_PIECE], size - pivots
        complement = stack[front[STACKED] :]
        for i in range(outer):
            for j in range(i, outer):
                complement[i * outer + j] = block[pivots + i, pivots + j]
    return True


@compiled
def forwards(fronts: IndexRows, functions: Indices, rows: Vector, u: Vector, local: Vector) -> None:
    """The forces f and g on each front become L⁻¹f and g − BᵀA⁻¹f."""
    for number in range(len(fronts)):
        front = fronts[number]
        size, listed = 2 * front[COUNT], functions[front[START] :]
        for k in range(front[COUNT]):
            local[2 * k :][:2] = u[2 * listed[k] :][:2]
        for i in range(2 * front[INNER]):
            row = rows[front[ROWS] + rows_length(size, i) - i :]
            local[i] = y = local[i] * row[i]
            for j in range(i + 1, size):
                local[j] -= row[j] * y
        for k in range(front[COUNT]):
            u[2 * listed[k] :][:2] = local[2 * k :][:2]


@compiled
def backwards(fronts: IndexRows, functions: Indices, rows: Vector, u: Vector, local: Vector) -> None:
    """What `forwards` left becomes the displacement."""
    for number in range(len(fronts)):
        front = fronts[len(fronts) - 1 - number]
        size, listed = 2 * front[COUNT], functions[front[START] :]
        for k in range(front[COUNT]):
            local[2 * k :][:2] = u[2 * listed[k] :][:2]
        for turn in range(2 * front[INNER]):
            i = 2 * front[INNER] - 1 - turn
            row, rest = rows[front[ROWS] + rows_length(size, i) - i :], local[i]
            for j in range(i + 1, size):
                rest -= row[j] * local[j]
            local[i] = rest * row[i]
        for k in range(front[INNER]):
            u[2 * listed[k] :][:2] = local[2 * k :][:2]


@compiled
def multiply(matrices: Matrices, kind: Indices, vectors: Matrix, products: Matrix) -> None:
    for cell in range(len(kind)):
        for i in range(products.shape[1]):
            total = 0.0
            for j in range(vectors.shape[1]):
                total += matrices[kind[cell], i, j] * vectors[cell, j]
            products[cell, i] = total
