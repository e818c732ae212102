"""Solves a positive definite system given by its element matrices, interior unknowns first."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from fem.assembly.constraints import Constraints
from fem.assembly.couplings import CoupledSystem
from fem.elements.plane_space import TriangleSpace
from fem.errors import SingularSystem
from fem.linalg import plane_kernels
from fem.linalg.plane_cholesky import PlaneCholesky
from meshes.geometry.curves import as_complex, as_real

PASSES = 8
SETTLED = 1e-7  # what a correction of this relative size leaves is about its square


class CondensedSystem(CoupledSystem):
    """`batches` hold one matrix for each kind of triangle; by default each triangle is its own kind.

    A matrix is indexed by 2·function + component, or by each of those. `rigid` says which of
    the two translations and the rotation cost no energy. In `anchored` matrices the first vertex's unknowns
    move the whole element, and the other two vertices' are relative to them. A solve takes up to
    `passes` steps of iterative refinement. Inside, each function's two unknowns are packed as x + iy.
    """

    def __init__(
        self,
        space: TriangleSpace,
        constraints: Constraints,
        batches: Iterable[NDArray],
        kind: NDArray | None = None,
        rigid: tuple[bool, bool, bool] = (True, True, True),
        anchored: bool = False,
        passes: int = PASSES,
    ) -> None:
        self.space, self.constraints, self.rigid, self.anchored = space, constraints, rigid, anchored
        self.modes, self.means, self.size, self.passes = (
            constraints.modes,
            constraints.means,
            space.size,
            passes,
        )
        self.kind = np.arange(len(space.mesh.triangles)) if kind is None else kind
        n, b = space.cell_dofs.shape[1], 3 * space.order  # an element's functions: all, and on its boundary
        kinds, block = self.kind.max() + 1, plane_kernels.workspace(2 * n)
        self.rows = np.empty((kinds, plane_kernels.rows_length(2 * n, 2 * (n - b))))
        self.schur = np.empty((kinds, 2 * b, 2 * b))
        start = 0
        for K in batches:
            these = slice(start, start := start + len(K))
            if not plane_kernels.condense(
                K.reshape(-1, n, 2, n, 2), self.rows[these], self.schur[these], block
            ):
                raise SingularSystem
        self.outer, self.inner = space.cell_dofs[:, :b].copy(), space.cell_dofs[:, b:]
        self.shapes = space.shapes(np.arange(len(self.kind)))[1]
        self.factor = PlaneCholesky(space.supernodes, self.outer, *self._in_frames(), constraints.is_fixed)

    def solve_increment(self, load: NDArray) -> NDArray:
        """Return the displacement under a load vector, with the supports at rest."""
        return self.solve(load, np.zeros_like(load[: self.space.skeleton_size]), np.zeros(len(self.means)))

    def solve_fixed(self, load: NDArray, displacement: NDArray) -> NDArray:
        frame = self.constraints.frame
        u = np.zeros(self.space.size, dtype=complex)
        skeleton, (skeleton_load, y) = u[: len(frame)], self._condensed(_packed(load))
        skeleton += _packed(displacement)
        # The second pass removes the rounding error that a large rigid motion leaves in tiny elements.
        # Long arms on a short ligament need more.
        for done in range(self.passes):
            residual = (skeleton_load - (self.resistance(skeleton) if skeleton.any() else 0)) / frame
            skeleton += frame * (step := self.factor.solve(residual))
            if done and abs(step).max() <= SETTLED * abs(skeleton).max():
                break
        u[self.inner] = self._through_interiors(plane_kernels.backwards, y, self._relative(skeleton))[0]
        return as_real(u)[:, : load.shape[1]]

    def resistance(self, u: NDArray) -> NDArray:
        """The internal force on each vertex and edge function, where no load acts on the interiors."""
        forces = np.empty(self.outer.shape, dtype=complex)
        plane_kernels.multiply(self.schur, self.kind, self._relative(u).view(float), forces.view(float))
        return self._assembled(forces)

    def reactions(self, u: NDArray, load: NDArray) -> NDArray:
        return as_real(self.resistance(_packed(u)) - self._condensed(_packed(load))[0])[:, : u.shape[1]]

    def _condensed(self, load: NDArray) -> tuple[NDArray, NDArray]:
        """The load as the vertex and edge functions feel it, and L⁻¹ times that on the interiors."""
        outer, inner = np.split(load, [self.space.skeleton_size])
        if not inner.any():
            return outer, np.zeros(self.inner.shape, dtype=complex)
        y, handed = self._through_interiors(
            plane_kernels.forwards, load[self.inner], np.zeros(self.outer.shape)
        )
        return outer + self._assembled(handed), y

    def _relative(self, skeleton: NDArray) -> NDArray:
        """Each element's displacement less its rigid motion, which would leave unbalanced rounding errors."""
        local = skeleton[self.outer]
        along_x, along_y, turns = self.rigid
        local[:, :3] -= along_x * local[:, :1].real + 1j * along_y * local[:, :1].imag
        if self.anchored:
            local[:, 1:3] -= local[:, :1]
        if turns:
            local[:, : self.shapes.shape[1]] -= 1j * (local[:, 1:2] / self.shapes[:, 1:2]).imag * self.shapes
        return local

    def _through_interiors(self, sweep: Callable, inner: NDArray, outer: NDArray) -> tuple[NDArray, NDArray]:
        """Each triangle is a front of its own, on its own copy of the values."""
        local, i = np.concatenate([inner, outer], axis=1), inner.shape[1]
        table = np.column_stack(np.broadcast_arrays(
            np.arange(0, local.size, local.shape[1]), local.shape[1], i, self.kind * self.rows.shape[1]
        ))  # fmt: skip
        values, scratch = local.view(float).ravel(), np.empty(2 * local.shape[1])
        sweep(table, np.arange(local.size), self.rows.ravel(), values, scratch)
        return local[:, :i], local[:, i:]

    def _assembled(self, forces: NDArray) -> NDArray:
        if self.anchored:
            forces[:, 0] -= forces[:, 1] + forces[:, 2]
        total = np.zeros(self.space.skeleton_size, dtype=complex)
        np.add.at(total, self.outer.ravel(), forces.ravel())
        return total

    def _in_frames(self) -> tuple[NDArray, NDArray]:
        """The matrices for each function's own frame, and each triangle's among them."""
        matrices, kind = self.schur.copy() if self.anchored else self.schur, self.kind
        for side in (matrices, matrices.swapaxes(1, 2)) if self.anchored else ():
            side[:, :2] -= side[:, 2:4] + side[:, 4:6]
        frames = self.constraints.frame[self.outer]
        if not (turned := np.flatnonzero((frames != 1).any(axis=1))).size:
            return matrices, kind
        own, kind = matrices[kind[turned]], kind.copy()
        for _ in ("columns", "rows"):
            own = (own.view(complex) / frames[turned, None, :]).view(float).swapaxes(1, 2).copy()
        kind[turned] = len(matrices) + np.arange(len(turned))
        return np.concatenate([matrices, own]), kind


def _packed(vector: NDArray) -> NDArray:
    """Return x + iy of each row. Out of the plane there is one component, and the second unknown is spare."""
    return as_complex(vector) if vector.shape[1] == 2 else vector[:, 0].astype(complex)
