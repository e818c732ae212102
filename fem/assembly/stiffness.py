"""The form `Physics.stiffness` of any kind of physics, worked out in batches for the fast engine.

The matrices are *anchored*: the constant 1 takes the place of the first vertex's function. A thin pipe swells
by far more than its smallest triangles deform, and their rounding errors would else swamp that.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import Rule
from fem.elements.plane_space import TriangleSpace
from fem.model import Model
from fem.quadrature.plane_rules import cell_rules, nonsmooth_cells

BATCH_ENTRIES = 400_000  # of the functions at the points of a batch, so that they stay in the cache


def general_matrices(model: Model, space: TriangleSpace, cells: NDArray) -> Iterator[NDArray]:
    """The matrices of these triangles in their order, a batch at a time."""
    n = space.cell_dofs.shape[1]
    is_graded = model.is_graded
    is_rough = nonsmooth_cells(model)[cells] & is_graded
    rule = space.rule(extra=3 if is_graded else 2)
    size = max(1, BATCH_ENTRIES // (6 * n * len(rule.weights)))
    for part in (slice(k, k + size) for k in range(0, len(cells), size)):
        K = _matrices(model, space, cells[part], rule)
        for k in np.flatnonzero(is_rough[part]):
            K[k] = _matrices(model, space, *next(cell_rules(model, space.order, cells[part][[k]])))[0]
        yield K.reshape(-1, n, 2, n, 2)


def _matrices(model: Model, space: TriangleSpace, cells: NDArray, rule: Rule) -> NDArray:
    physics, patch = model.physics, space.patch(cells, rule)
    x, n = patch.x[..., 0], space.cell_dofs.shape[1]
    B = physics.operator(x)
    B = np.broadcast_to(B, (*x.shape, *B.shape[2:]))
    # The slopes become those along the reference triangle's axes, which all triangles share.
    slopes = B[..., 1:].reshape(*x.shape, -1, 2) @ patch.inverse_jacobian.swapaxes(-1, -2)
    jets = np.concatenate([rule.values[None], rule.gradients]).transpose(2, 0, 1)
    jets[..., 0] = 1, 0, 0
    B = np.concatenate([B[..., :1], slopes.reshape(*B.shape[:-1], 2)], axis=-1)
    if not physics.is_axisymmetric:
        B, jets = B[..., 1:], jets[:, 1:]
    CB = model.moduli(patch.regions, patch.x) @ B.reshape(*B.shape[:3], -1)
    CB = CB.reshape(B.shape) * (patch.weights * physics.depth(x))[..., None, None, None]
    flat = np.ascontiguousarray(jets).reshape(-1, n)

    # Out of the plane the second unknown of each function is spare, and is held by a unit spring.
    K = np.zeros((len(cells), 2 * n, 2 * n))
    K[:, 1::2, 1::2] = np.eye(n)
    for c in range(physics.components):
        for d in range(c + 1):
            A = B[..., c, :].swapaxes(-1, -2) @ CB[..., d, :]
            # For each point, one product over all the triangles; then one over all the points.
            weighted = A.transpose(1, 2, 0, 3).reshape(len(jets), -1, jets.shape[1]) @ jets
            block = (flat.T @ weighted.reshape(len(flat), -1)).reshape(n, len(cells), n).swapaxes(0, 1)
            K[:, d::2, c::2], K[:, c::2, d::2] = block.swapaxes(1, 2), block
    return K
