"""The compiled loops of the plane solver. Only upper triangles count.

Eliminating the first unknowns of [[A, B], [Bᵀ, D]], with A = LLᵀ, leaves the rows [Lᵀ, L⁻¹B] and the
complement D − BᵀA⁻¹B. The rows hold the reciprocals of L's diagonal. The innermost indices are unsigned, or
each use would be tested for its sign.
"""

from typing import Annotated, Any

import numpy as np
from numpy import uintp
from numpy.typing import NDArray

from fem.machine.loading import IndexRows, Indices, Matrices, Matrix, Vector, compiled
from fem.machine.tiles import BAND, TILE, subtract_products

PANEL = 96  # rows, which stay in the cache while all later ones are updated
# The columns of a table of fronts: where its functions start, how many there are, and how many it eliminates;
# where its rows and its complement start; and where its pieces end.
START, COUNT, INNER, ROWS, STACKED, LAST_PIECE = range(6)
ElementMatrices = Annotated[NDArray, np.float64, 5, "strided"]  # [cell, function, component] and again


def rows_length(size: Any, pivots: Any) -> Any:
    return pivots * size - pivots * (pivots - 1) // 2


def workspace(size: int) -> Matrix:
    """For blocks of up to this size. Each row starts a line of the cache, and no two compete for one."""
    side = -(-size // TILE) * TILE
    space = np.zeros(side * (side + 8) + 8)
    return space[-space.ctypes.data // 8 % 8 :][: side * (side + 8)].reshape(side, -1)


def eliminate(block: Matrix, size: int, pivots: int) -> bool:
    """False if A is not positive definite."""
    side = (size + TILE - 1) // TILE * TILE
    for first in range(0, pivots, PANEL):
        last = min(first + PANEL, pivots)
        for row in range(first, size, BAND):
            left = row // TILE * TILE
            subtract_products(block, row, first, min(row, last), left, side)
            for i in range(row, min(row + BAND, last)):
                if not block[i, i] > 0:
                    return False
                reciprocal = 1 / np.sqrt(block[i, i])
                for j in range(uintp(left), uintp(side)):
                    block[i, j] *= reciprocal
                for below in range(i + 1, row + BAND):
                    factor = block[i, below]
                    for j in range(uintp(left), uintp(side)):
                        block[below, j] -= factor * block[i, j]
                block[i, i] = reciprocal
    return True


def clear(block: Matrix, size: int) -> None:
    side = (size + TILE - 1) // TILE * TILE
    for i in range((size + BAND - 1) // BAND * BAND):
        for j in range(uintp(i // TILE * TILE), uintp(side)):
            block[i, j] = 0


def keep(block: Matrix, size: int, pivots: int, rows: Vector, at: int) -> None:
    """The rows one after the other, each from its diagonal on."""
    for i in range(pivots):
        for j in range(uintp(size - i)):
            rows[uintp(at) + j] = block[i, uintp(i) + j]
        at += size - i


def add(block: Matrix, places: Indices, matrix: Vector, count: int, is_upper: bool) -> None:
    """A square matrix with a pair of rows and columns for each function, at these places."""
    for a in range(count):
        x, y = block[2 * places[a]], block[2 * places[a] + 1]
        of_x, of_y = uintp(4 * a * count), uintp((4 * a + 2) * count)
        for b in range(uintp(a * is_upper), uintp(count)):
            j, k, one = uintp(2 * places[b]), b + b, uintp(1)
            entries = matrix[of_x + k], matrix[of_x + k + one], matrix[of_y + k], matrix[of_y + k + one]
            x[j], x[j + one] = x[j] + entries[0], x[j + one] + entries[1]
            y[j], y[j + one] = y[j] + entries[2], y[j + one] + entries[3]


@compiled
def condense(K: ElementMatrices, rows: Matrix, complements: Matrices, block: Matrix) -> int:
    """Eliminate each element's last unknowns. The complements are whole. 0 if a matrix is singular."""
    functions, outer = K.shape[1], complements.shape[1]
    size, inner = 2 * functions, 2 * functions - outer
    for cell in range(len(K)):
        clear(block, size)
        for i in range(functions):
            own = K[cell, (i + outer // 2) % functions]
            for j in range(i, functions):
                other = uintp(j + outer // 2 - functions * (j + outer // 2 >= functions))
                for c in range(2):
                    for d in range(2):
                        block[2 * i + c, uintp(2 * j + d)] = own[c, other, d]
        if not eliminate(block, size, inner):
            return 0
        keep(block, size, inner, rows[cell], 0)
        for i in range(uintp(outer)):
            for j in range(i, uintp(outer)):
                complements[cell, i, j] = complements[cell, j, i] = block[uintp(inner) + i, uintp(inner) + j]
    return 1


@compiled
def factorise(
    fronts: IndexRows, functions: Indices, pieces: Indices, cell_functions: IndexRows, kind: Indices,
    matrices: Matrix, springs: Vector, rows: Vector, stack: Vector, block: Matrix, places: Indices,
) -> int:  # fmt: skip
    """An infinite spring holds its unknown. 0 if the system is singular."""
    own, done = places[len(springs) // 2 :], 0
    for front in fronts:
        size, pivots, listed = 2 * front[COUNT], 2 * front[INNER], functions[front[START] :]
        clear(block, size)
        for k in range(front[COUNT]):
            places[listed[k]] = k
        for i in range(pivots):
            block[i, i] = springs[2 * listed[i // 2] + i % 2]
        for piece in pieces[done : front[LAST_PIECE]]:
            if piece >= 0:
                members, matrix = cell_functions[piece], matrices[kind[piece]]
            else:
                child = fronts[~piece]
                members = functions[child[START] + child[INNER] : child[START] + child[COUNT]]
                matrix = stack[child[STACKED] :]
            for k in range(len(members)):
                own[k] = places[members[k]]
            add(block, own, matrix, len(members), piece < 0)
        if not eliminate(block, size, pivots):
            return 0
        keep(block, size, pivots, rows, front[ROWS])
        done, outer = front[LAST_PIECE], size - pivots
        for i in range(outer):
            for j in range(uintp(i), uintp(outer)):
                stack[uintp(front[STACKED] + i * outer) + j] = block[pivots + i, uintp(pivots) + j]
    return 1


@compiled
def substitute(
    fronts: IndexRows, functions: Indices, rows: Vector, u: Vector, local: Vector, back: int
) -> int:
    """Forwards, forces f and g on each front become L⁻¹f and g − BᵀA⁻¹f. Backwards, those become u."""
    for step in range(len(fronts)):
        front = fronts[len(fronts) - 1 - step if back else step]
        start, size, pivots = front[START], 2 * front[COUNT], 2 * front[INNER]
        for i in range(size):
            local[i] = u[uintp(2 * functions[start + i // 2] + i % 2)]
        for turn in range(pivots):
            i = pivots - 1 - turn if back else turn
            at = uintp(front[ROWS] + i * size - i * (i + 1) // 2)
            value = local[i]
            if back:
                for j in range(uintp(i + 1), uintp(size)):
                    value -= rows[at + j] * local[j]
            local[i] = value = value * rows[at + uintp(i)]
            if not back:
                for j in range(uintp(i + 1), uintp(size)):
                    local[j] -= rows[at + j] * value
        for i in range(size):
            u[uintp(2 * functions[start + i // 2] + i % 2)] = local[i]
    return 1


@compiled
def multiply(matrices: Matrices, kind: Indices, vectors: Matrix, products: Matrix) -> int:
    for cell in range(len(kind)):
        for i in range(products.shape[1]):
            total = 0.0
            for j in range(vectors.shape[1]):
                total += matrices[kind[cell], i, j] * vectors[cell, j]
            products[cell, i] = total
    return 1
