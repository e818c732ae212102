"""A multifrontal Cholesky factorisation, straight from the element matrices.

High-order elements make dense blocks, which are worked through many times faster than SciPy's general sparse
solver does. Vectors hold one complex number, x + iy, for each function.
"""

import numpy as np
from numpy.typing import NDArray

from fem.errors import SingularSystem
from fem.linalg import plane_kernels
from fem.linalg.plane_ordering import SupernodeTable


class PlaneCholesky:
    """Each cell has the matrix of its `kind`. The fixed unknowns stay at rest, whatever the force on them."""

    def __init__(
        self,
        fronts: SupernodeTable,
        cell_functions: NDArray,
        matrices: NDArray,
        kind: NDArray,
        is_fixed: NDArray,
    ) -> None:
        self.fronts, self.rows = fronts, np.empty(fronts.rows_length)
        self.largest = 2 * fronts.table[:, plane_kernels.COUNT].max()
        if not plane_kernels.factorise(
            fronts.table, fronts.functions, fronts.pieces, cell_functions, kind,
            matrices.reshape(len(matrices), -1), np.where(is_fixed.ravel(), np.inf, 0), self.rows,
            np.empty(fronts.stack_length), plane_kernels.workspace(self.largest),
            np.empty(len(is_fixed), dtype=np.intp),
        ):  # fmt: skip
            raise SingularSystem

    def solve(self, forces: NDArray) -> NDArray:
        u, local, fronts = forces.copy(), np.empty(self.largest), self.fronts
        for sweep in (plane_kernels.forwards, plane_kernels.backwards):
            sweep(fronts.table, fronts.functions, self.rows, u.view(float), local)
        return u
