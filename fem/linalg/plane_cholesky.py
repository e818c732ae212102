"""The multifrontal Cholesky factorisation of a plane model's vertex and edge functions."""

import numpy as np
from numpy.typing import NDArray

from fem.errors import SingularSystem
from fem.linalg import plane_kernels
from fem.linalg.plane_ordering import SupernodeTable


class PlaneCholesky:
    """The factors of a matrix with two unknowns for each function.

    Cell c has the matrix `matrices[kind[c]]`, on the functions `cell_functions[c]`. The unknowns that
    `is_fixed` (functions, 2) marks stay at zero, whatever the force on them.
    """

    def __init__(
        self,
        tree: SupernodeTable,
        cell_functions: NDArray,
        matrices: NDArray,
        kind: NDArray,
        is_fixed: NDArray,
    ) -> None:
        self.tree, self.rows = tree, np.empty(tree.rows_length)
        self.largest = 2 * tree.table[:, plane_kernels.SIZE].max()
        springs, workspace = np.where(is_fixed.ravel(), np.inf, 0), plane_kernels.workspace(self.largest)
        stack, positions = np.empty(tree.stack_length), np.empty(len(is_fixed), dtype=np.intp)
        if not plane_kernels.factorise(
            tree.table, tree.functions, tree.sources, cell_functions, kind,
            matrices.reshape(len(matrices), -1), springs, self.rows, stack, workspace, positions,
        ):  # fmt: skip
            raise SingularSystem

    def solve(self, forces: NDArray) -> NDArray:
        """Return the displacement. It and the forces hold x + iy for each function."""
        u, local = forces.copy(), np.empty(self.largest)
        for substitute in (plane_kernels.forward_substitute, plane_kernels.back_substitute):
            substitute(self.tree.table, self.tree.functions, self.rows, u.view(float), local)
        return u
