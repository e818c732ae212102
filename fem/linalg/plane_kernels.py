"""The compiled loops of the plane solver. Only upper triangles count.

Eliminating the first unknowns of [[A, B], [Bᵀ, D]], with A = LLᵀ, leaves the rows [Lᵀ, L⁻¹B] and the
Schur complement D − BᵀA⁻¹B. The rows hold the reciprocals of L's diagonal.
"""

from math import sqrt
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fem.linalg.jit.cache import IndexRows, Indices, Matrices, Matrix, Vector, compiled, register_length

BAND, TILE = 4, 16  # rows and columns, which are worked on together
PANEL = 96  # rows, which stay in the cache while all later ones are updated
# The columns of a `SupernodeTable`: where a supernode's functions start, how many there are, and how many it
# eliminates; where its rows and its Schur complement start; and where its sources end.
START, SIZE, PIVOTS, ROWS, STACKED, SOURCES_END = range(6)
ElementMatrices = Annotated[NDArray, np.float64, 5, "strided"]  # [cell, function, component] and again


def rows_length(size: Any, pivots: Any) -> Any:
    """Return the number of entries in the first rows of an upper triangle."""
    return pivots * size - pivots * (pivots - 1) // 2


def round_up(size: int, step: int) -> int:
    return (size + step - 1) // step * step


def workspace(size: int) -> Matrix:
    """Return room for a frontal matrix. Each row starts a cache line, and no two rows compete for one."""
    side = round_up(size, TILE)
    space = np.zeros(side * (side + 8) + 8)
    return space[-space.ctypes.data // 8 % 8 :][: side * (side + 8)].reshape(side, -1)


def subtract_products(block: Matrix, row: int, first: int, last: int, right: int) -> None:
    """Subtract UᵀU from a band of rows, where U is the rows from `first` to `last`.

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
    """Eliminate the first unknowns in place. Return False if A is not positive definite."""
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
    for i in range(round_up(size, BAND)):
        for j in range(i // TILE * TILE, size, TILE):
            block[i, j:][:TILE] = 0


def store_rows(block: Matrix, size: int, pivots: int, rows: Vector) -> None:
    """Copy the pivots' rows one after the other, each from its diagonal on."""
    for i in range(pivots):
        for j in range(size - i):
            rows[rows_length(size, i) + j] = block[i, i + j]


@compiled
def condense(K: ElementMatrices, rows: Matrix, complements: Matrices, block: Matrix) -> bool:
    """Condense each element's last unknowns, and fill both triangles. Return False if one is singular."""
    functions, outer = K.shape[1], complements.shape[1]
    size, inner = 2 * functions, 2 * functions - outer
    for cell in range(len(K)):
        clear(block, size)
        for i in range(functions):
            source = K[cell, (i + outer // 2) % functions]
            for j in range(i, functions):
                other = j + outer // 2 - functions * (j + outer // 2 >= functions)
                for c in range(2):
                    for d in range(2):
                        block[2 * i + c, 2 * j + d] = source[c, other, d]
        if not eliminate(block, size, inner):
            return False
        store_rows(block, size, inner, rows[cell])
        for i in range(outer):
            for j in range(i, outer):
                complements[cell, i, j] = complements[cell, j, i] = block[inner + i, inner + j]
    return True


def extend_add(
    block: Matrix, position: Indices, members: Indices, count: int, matrix: Vector, is_upper: bool
) -> None:
    """Add a square matrix, with a pair of rows and columns for each member, to a frontal matrix."""
    for a in range(count):
        x, y = block[2 * position[members[a]]], block[2 * position[members[a]] + 1]
        for b in range(a * is_upper, count):
            j = 2 * position[members[b]]
            x[j:][:2] += matrix[4 * a * count + 2 * b :][:2]
            y[j:][:2] += matrix[(4 * a + 2) * count + 2 * b :][:2]


@compiled
def factorise(
    table: IndexRows, functions: Indices, sources: Indices, cell_functions: IndexRows, kind: Indices,
    matrices: Matrix, springs: Vector, rows: Vector, stack: Vector, block: Matrix, position: Indices,
) -> bool:  # fmt: skip
    """Factorise each supernode in step. An infinite spring fixes its unknown. Return False if singular."""
    done = 0
    for number in range(len(table)):
        supernode = table[number]
        size, pivots, dofs = 2 * supernode[SIZE], 2 * supernode[PIVOTS], functions[supernode[START] :]
        clear(block, size)
        for k in range(supernode[SIZE]):
            position[dofs[k]] = k
        for i in range(pivots):
            block[i, i] = springs[2 * dofs[i // 2] + i % 2]
        for k in range(done, supernode[SOURCES_END]):
            if sources[k] >= 0:
                members = cell_functions[sources[k]]
                extend_add(block, position, members, len(members), matrices[kind[sources[k]]], False)
            else:
                child = table[-1 - sources[k]]
                boundary, schur = functions[child[START] + child[PIVOTS] :], stack[child[STACKED] :]
                extend_add(block, position, boundary, child[SIZE] - child[PIVOTS], schur, True)
        if not eliminate(block, size, pivots):
            return False
        store_rows(block, size, pivots, rows[supernode[ROWS] :])
        done, outer = supernode[SOURCES_END], size - pivots
        complement = stack[supernode[STACKED] :]
        for i in range(outer):
            for j in range(i, outer):
                complement[i * outer + j] = block[pivots + i, pivots + j]
    return True


@compiled
def forward_substitute(table: IndexRows, functions: Indices, rows: Vector, u: Vector, local: Vector) -> None:
    """Turn the forces f on each supernode's pivots and g on its boundary into L⁻¹f and g − BᵀA⁻¹f."""
    for number in range(len(table)):
        supernode = table[number]
        size, dofs = 2 * supernode[SIZE], functions[supernode[START] :]
        for k in range(supernode[SIZE]):
            local[2 * k :][:2] = u[2 * dofs[k] :][:2]
        for i in range(2 * supernode[PIVOTS]):
            row = rows[supernode[ROWS] + rows_length(size, i) - i :]
            local[i] = y = local[i] * row[i]
            for j in range(i + 1, size):
                local[j] -= row[j] * y
        for k in range(supernode[SIZE]):
            u[2 * dofs[k] :][:2] = local[2 * k :][:2]


@compiled
def back_substitute(table: IndexRows, functions: Indices, rows: Vector, u: Vector, local: Vector) -> None:
    """Turn the result of `forward_substitute` into the displacement."""
    for number in range(len(table)):
        supernode = table[len(table) - 1 - number]
        size, dofs = 2 * supernode[SIZE], functions[supernode[START] :]
        for k in range(supernode[SIZE]):
            local[2 * k :][:2] = u[2 * dofs[k] :][:2]
        for step in range(2 * supernode[PIVOTS]):
            i = 2 * supernode[PIVOTS] - 1 - step
            row, rest = rows[supernode[ROWS] + rows_length(size, i) - i :], local[i]
            for j in range(i + 1, size):
                rest -= row[j] * local[j]
            local[i] = rest * row[i]
        for k in range(supernode[PIVOTS]):
            u[2 * dofs[k] :][:2] = local[2 * k :][:2]


@compiled
def multiply(matrices: Matrices, kind: Indices, vectors: Matrix, products: Matrix) -> None:
    """Multiply each cell's vector by the matrix of its kind, without copying the matrices."""
    for cell in range(len(kind)):
        for i in range(products.shape[1]):
            total = 0.0
            for j in range(vectors.shape[1]):
                total += matrices[kind[cell], i, j] * vectors[cell, j]
            products[cell, i] = total
