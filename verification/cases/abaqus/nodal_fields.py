"""Reads values at a deck's nodes as a field: a polynomial that meets them all, or quadratic triangles."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fem.elements.abaqus import corners_of, shape_functions
from verification.cases.abaqus.boundary import Boundary, CellBlock
from verification.cases.abaqus.fields import ScalarField, TriangleField
from verification.cases.abaqus.fitting import FIELD_ERROR, FieldFit, Samples, fit_field
from verification.cases.abaqus.triangulation import sub_elements, triangulate

MAX_SPLITS, MAX_TRIANGLES = 4, 100_000
# (ξ, η) of some points that are in line with no nodes, in a triangle and in a square.
CHECK_POINTS = {3: np.array([[1, 4, 1], [1, 1, 4]]) / 6, 4: np.array([[-0.5, 0.5], [-0.5, 0.5]])}

Function = Callable[[NDArray], NDArray]  # from the shape (variables, points) to (points,)


def nodal_field(
    boundary: Boundary, blocks: list[CellBlock], variables: NDArray, function: Function
) -> tuple[ScalarField, str]:
    """Return the field of function(variables) on some elements of a body, and words on how it was read.

    `variables` has the shape (variables, nodes). The elements interpolate those, and not the function.
    """
    fit = _fit_polynomial(boundary.z, blocks, variables, function)
    if fit is None:
        rows = _sample_triangles(*triangulate(boundary, blocks, variables), function)
        return TriangleField(rows), "a field, between the nodes as their elements give it"
    if not fit.coordinates:
        return fit.field, "a uniform field"
    names = " and ".join(fit.coordinates)
    return fit.field, f"a field: a polynomial in {names} that is within {fit.error:.2g} at every node"


def _fit_polynomial(
    z: NDArray, blocks: list[CellBlock], variables: NDArray, function: Function
) -> FieldFit | None:
    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in blocks]))
    values, largest_change = np.zeros((2, len(z)))  # the second is within any element at each node
    values[used] = function(variables[:, used])
    for _, nodes in blocks:
        np.maximum.at(largest_change, nodes, np.ptp(values[nodes], axis=1, keepdims=True))
    points, between, slack = [], [], []
    for _, nodes in blocks:
        count = nodes.shape[1]
        N = shape_functions(count, CHECK_POINTS[corners_of(count)])[0].T
        points.append((z[nodes] @ N).ravel())
        between.append((variables[:, nodes] @ N).reshape(len(variables), -1))
        # The elements may themselves miss this much of a smooth field. A polynomial further off swings.
        share = 0.15 if count <= 4 else 0.02
        slack.append(np.repeat(share * largest_change[nodes].max(axis=1), N.shape[1]))
    # A table's kink between the nodes would be lost in a polynomial through them.
    if not _is_linear(function, np.hstack([variables[:, used], *between])):
        return None
    inside = Samples(np.concatenate(points), function(np.hstack(between)))
    return fit_field(Samples(z[used], values[used]), inside, np.concatenate(slack))


def _is_linear(function: Function, points: NDArray) -> bool:
    values, columns = function(points), np.vstack([np.ones(points.shape[1]), points]).T
    residual = columns @ np.linalg.lstsq(columns, values, rcond=1e-12)[0] - values
    return bool(abs(residual).max() <= 1e-6 * abs(values).max())


def _sample_triangles(corners: NDArray, variables: NDArray, function: Function) -> NDArray:
    """Return the rows of a `TriangleField`. Triangles are quartered where the function is no quadratic.

    `corners` has the shape (triangles, 3), and `variables` (variables, triangles, 6).
    """

    def at(variables: NDArray) -> NDArray:
        return function(variables.reshape(len(variables), -1)).reshape(variables.shape[1:])

    linear, quadratic = (shape_functions(count, sub_elements(2))[0].T for count in (3, 6))
    rows, values = [], at(variables)
    tolerance = FIELD_ERROR * abs(values).max()
    for _ in range(MAX_SPLITS):
        finer = at(variables @ quadratic)
        is_rough = abs(finer - values @ quadratic).max(axis=1) > tolerance
        if not 0 < 4 * is_rough.sum() <= MAX_TRIANGLES:
            break
        rows.append(np.hstack([corners[~is_rough].view(float), values[~is_rough]]))
        corners = np.ascontiguousarray((corners[is_rough] @ linear).reshape(-1, 6)[:, :3])
        variables = (variables[:, is_rough] @ quadratic).reshape(len(variables), -1, 6)
        values = finer[is_rough].reshape(-1, 6)
    return np.vstack([*rows, np.hstack([corners.view(float), values])])
