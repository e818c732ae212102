"""A multifrontal Cholesky factorisation of a solid, which asks for each cell's matrix as it comes to it.

A front [[A, Bᵀ], [B, D]] with A = LLᵀ keeps L and W = BL⁻ᵀ, and hands D − WWᵀ to its parent. Only lower
triangles count. Threads take whole branches of the tree, and then share each front of its trunk.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dtrsv

from fem.errors import SingularSystem
from fem.linalg import blas, solid_kernels
from fem.linalg.solid_ordering import EliminationPlan
from fem.linalg.threads import in_threads, serial_blas


class SolidCholesky:
    """`matrix` gives that of a cell, with its nodes taken in a given order. Any thread may call it."""

    def __init__(
        self, plan: EliminationPlan, cell_nodes: list[NDArray], matrix: Callable[[int, NDArray], NDArray]
    ) -> None:
        columns, blocks, length = plan.layout
        store, self.plan, is_over = np.zeros(length), plan, False
        self.columns = [
            store[at:][: (k + m) * k].reshape(k + m, k)
            for at, (k, m) in zip(columns, plan.sizes, strict=True)
        ]
        rests = [store[at:][: m * m].reshape(m, m) for at, (_, m) in zip(blocks, plan.sizes, strict=True)]

        def eliminate(numbers: list[int], threads: int = 1) -> None:
            place = np.empty(len(plan.rank), dtype=np.intp)
            for number in numbers:
                if is_over:
                    return
                front, column, rest = plan.fronts[number], self.columns[number], rests[number]
                place[front.start : front.stop] = np.arange(pivots := front.stop - front.start)
                place[front.border] = np.arange(pivots, pivots + len(front.border))
                in_threads(partial(solid_kernels.clear, rest, threads), range(threads), threads)
                for child in front.children:
                    add = partial(
                        solid_kernels.extend_add, column, rest, place[plan.fronts[child].border], rests[child]
                    )
                    in_threads(partial(add, threads), range(threads), threads)
                for cell in front.cells:
                    places = place[plan.rank[cell_nodes[cell]]]
                    solid_kernels.extend_add(
                        column, rest, places[order := places.argsort()], matrix(cell, order), 1, 0
                    )
                if pivots and not blas.cholesky(column, threads):
                    raise SingularSystem
                if pivots and rest.size:
                    blas.subtract_square(rest, column[3 * pivots :], threads)

        *branches, trunk = plan.lanes
        try:
            with serial_blas():
                in_threads(eliminate, branches, len(branches))
                eliminate(trunk, len(branches))
        finally:
            is_over = True  # after a failure or Ctrl-C the other threads stop too

    def solve(self, forces: NDArray) -> NDArray:
        u = np.empty_like(forces)
        u[self.plan.rank] = forces
        steps = [
            (
                u[front.start : front.stop].ravel(),
                front.border,
                column[: column.shape[1]].T,
                column[column.shape[1] :],
            )
            for front, column in zip(self.plan.fronts, self.columns, strict=True)
            if column.size
        ]
        for own, border, U, W in steps:
            own[:] = dtrsv(U, own, trans=1)
            u[border] -= (W @ own).reshape(-1, 3)
        for own, border, U, W in reversed(steps):
            own[:] = dtrsv(U, own - u[border].ravel() @ W)
        return u[self.plan.rank]
