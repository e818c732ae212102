"""The fast engine's stiffness: the form `fem.physics.isotropic.stiffness`, worked out in batches.

An element's matrix is indexed by function and component, twice over.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fem.assembly.stiffness import general_matrices
from fem.elements.hierarchical import triangle_rule
from fem.elements.plane_space import TriangleSpace
from fem.model import Model
from fem.physics.isotropic import lame_constants

BATCH_ENTRIES = 60_000  # a batch of matrices stays in the processor's cache
VOLUMETRIC = np.einsum("ck,dl->cdkl", np.eye(2), np.eye(2))
SHEAR = VOLUMETRIC.swapaxes(1, 2) + VOLUMETRIC.swapaxes(2, 3)


def similarity_classes(model: Model, space: TriangleSpace) -> tuple[NDArray, NDArray]:
    """Return one triangle of each class of similar ones, and each triangle's class.

    In the plane, scaling a triangle leaves its stiffness as it is, so a tip's rings share their matrices.
    """
    if model.physics.is_axisymmetric or model.is_graded:
        return np.arange(model.mesh.cell_count), np.arange(model.mesh.cell_count)
    a, b, c = model.mesh.z[model.mesh.triangles].T
    sides = np.column_stack([b - a, c - a]) / np.sqrt(abs(model.mesh.areas))[:, None]
    alone = np.where(space.is_curved, 1 + np.arange(len(a)), 0)
    keys = np.column_stack([np.rint(sides.view(float) * 1e10).astype(np.int64), model.material_of, alone])
    _, first, kind = np.unique(
        keys.view(f"V{keys[0].nbytes}").ravel(), return_index=True, return_inverse=True
    )
    return first, kind


def element_matrices(model: Model, space: TriangleSpace, cells: NDArray) -> Iterator[NDArray]:
    """The matrices of these triangles, a batch at a time. Those of `fem.assembly.stiffness` are anchored."""
    return (_isotropic_matrices if model.is_isotropic else general_matrices)(model, space, cells)


def _isotropic_matrices(model: Model, space: TriangleSpace, cells: NDArray) -> Iterator[NDArray]:
    # K[i, c, j, d] = C[c, d, k, l] ∫ ∂φ_i/∂x_k ∂φ_j/∂x_l
    C = np.column_stack(lame_constants(model))[cells] @ np.reshape([VOLUMETRIC, SHEAR], (2, 16))
    C, n = C.reshape(-1, 4, 4), space.cell_dofs.shape[1]
    is_curved, on_reference = space.is_curved[cells], np.zeros_like(C)
    on_reference[~is_curved] = C[~is_curved] @ _metric(space, cells[~is_curved])
    size = max(1, BATCH_ENTRIES // (2 * n) ** 2)
    for batch in (slice(k, k + size) for k in range(0, len(cells), size)):
        K = (on_reference[batch].reshape(-1, 4) @ _reference_products(space.order)).reshape(-1, 4, n * n)
        if (curved := is_curved[batch]).any():
            K[curved] = _curved(space, cells[batch][curved], C[batch][curved])
        yield K.reshape(-1, 2, 2, n, n).transpose(0, 3, 1, 4, 2)


def _curved(space: TriangleSpace, cells: NDArray, C: NDArray) -> NDArray:
    patch = space.patch(cells, space.rule(extra=2))
    g = (patch.shape_gradients() * np.sqrt(patch.weights)[..., None, None]).transpose(0, 3, 2, 1).copy()
    return C @ (g[:, :, None] @ g[:, None].swapaxes(-1, -2)).reshape(len(cells), 4, -1)


def _metric(space: TriangleSpace, cells: NDArray) -> NDArray:
    """Return what turns a straight triangle's integrals in ξ_a and ξ_b into those in x_k and x_l."""
    patch = space.patch(cells, triangle_rule(1, 1))
    inverse = patch.inverse_jacobian[:, 0]
    return np.einsum("e,eak,ebl->eklab", 2 * patch.weights[:, 0], inverse, inverse).reshape(-1, 4, 4)


@cache
def _reference_products(order: int) -> NDArray:
    """∫ ∂φ_i/∂ξ_a ∂φ_j/∂ξ_b on the reference triangle, as [(a, b), (i, j)]."""
    rule = triangle_rule(order, order)
    return ((rule.gradients * rule.weights)[:, None] @ rule.gradients.swapaxes(1, 2)).reshape(4, -1)
