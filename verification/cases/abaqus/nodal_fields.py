"""Values at a deck's nodes as a field of a case file: a polynomial that meets them all, or triangles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.elements.abaqus import corners_of, shape_functions
from verification.cases.abaqus.body import Cells
from verification.cases.abaqus.fits import field_expression
from verification.cases.abaqus.rim import Rim
from verification.cases.abaqus.triangulating import sub_elements, triangulated

MISS = 1e-4  # of a field: how far a triangle's quadratic may be from it
MOST_SPLITS, MOST_TRIANGLES = 4, 100_000
# (ξ, η) of some points that are in line with no nodes, in a triangle and in a square.
BETWEEN = {3: np.array([[1, 4, 1], [1, 1, 4]]) / 6, 4: np.array([[-0.5, 0.5], [-0.5, 0.5]])}


def as_field(
    rim: Rim, cells: Cells, variables: NDArray, function: Callable[[NDArray], NDArray]
) -> tuple[Any, str]:
    """The field of function(variables) on some cells of a body, and how it was read.

    `variables` has the shape (variables, nodes). The elements interpolate those, and not the function.
    """
    if found := _polynomial(rim.z, cells, variables, function):
        value, names, miss = found
        how = f"a field: a polynomial in {names} that is within {miss:.2g} at every node"
        return value, how if names else "a uniform field"
    rows = _sampled(*triangulated(rim, cells, variables), function).tolist()
    triangles = [[float(f"{each:.10g}") for each in row] for row in rows]
    return {"triangles": triangles}, "a field, between the nodes as their elements give it"


def _polynomial(
    z: NDArray, cells: Cells, variables: NDArray, function: Callable[[NDArray], NDArray]
) -> tuple[Any, str, float] | None:
    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in cells.values()]))
    values, change = np.zeros((2, len(z)))  # the second is the most within any element at a node
    values[used] = function(variables[:, used])
    for _, nodes in cells.values():
        np.maximum.at(change, nodes, np.ptp(values[nodes], axis=1, keepdims=True))
    points, between, slack = [], [], []
    for count, (_, nodes) in cells.items():
        N = shape_functions(count, BETWEEN[corners_of(count)])[0].T
        points.append((z[nodes] @ N).ravel())
        between.append((variables[:, nodes] @ N).reshape(len(variables), -1))
        # What the elements may themselves miss of a smooth field; a polynomial that is further off swings.
        slack.append(np.repeat(change[nodes].max(axis=1) * (0.15 if count <= 4 else 0.02), N.shape[1]))
    # A table's kink between the nodes would be lost in a polynomial through them.
    if not _is_linear(function, np.hstack([variables[:, used], *between])):
        return None
    there = function(np.hstack(between))
    return field_expression(z[used], values[used], np.concatenate(points), there, np.concatenate(slack))


def _is_linear(function: Callable[[NDArray], NDArray], points: NDArray) -> bool:
    values, columns = function(points), np.vstack([np.ones(points.shape[1]), points]).T
    miss = columns @ np.linalg.lstsq(columns, values, rcond=1e-12)[0] - values
    return bool(abs(miss).max() <= 1e-6 * abs(values).max())


def _sampled(corners: NDArray, variables: NDArray, function: Callable[[NDArray], NDArray]) -> NDArray:
    """The rows of a `NodalField`. Triangles are quartered where the function is no quadratic, as at a kink.

    `corners` has the shape (triangles, 3), and `variables` (variables, triangles, 6).
    """

    def at(variables: NDArray) -> NDArray:
        return function(variables.reshape(len(variables), -1)).reshape(variables.shape[1:])

    linear, quadratic = (shape_functions(count, sub_elements(2))[0].T for count in (3, 6))
    rows, values = [], at(variables)
    tolerance = MISS * abs(values).max()
    for _ in range(MOST_SPLITS):
        finer = at(variables @ quadratic)
        is_rough = abs(finer - values @ quadratic).max(axis=1) > tolerance
        if not 0 < 4 * is_rough.sum() <= MOST_TRIANGLES:
            break
        rows.append(np.hstack([corners[~is_rough].view(float), values[~is_rough]]))
        corners = np.ascontiguousarray((corners[is_rough] @ linear).reshape(-1, 6)[:, :3])
        variables = (variables[:, is_rough] @ quadratic).reshape(len(variables), -1, 6)
        values = finer[is_rough].reshape(-1, 6)
    return np.vstack([*rows, np.hstack([corners.view(float), values])])
