"""A material's data lines, as a function of the temperature and the field variables."""

import math

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from verification.cases.abaqus.job import numbers
from verification.cases.abaqus.predefined import MOST_VARIABLES

PER_LINE = 8  # numbers


def read_table(block: Block, count: int) -> tuple[NDArray, NDArray]:
    """Each row's `count` constants; and its temperature and field variables."""
    if not 0 <= (dependencies := int(block.option("DEPENDENCIES") or 0)) <= MOST_VARIABLES:
        raise GeometryError(f"the DEPENDENCIES of {block.title} must be from 0 to {MOST_VARIABLES}")
    width = count + 1 + dependencies
    lines = [numbers(row, PER_LINE) for row in block.rows()]
    table = np.reshape(lines, (-1, PER_LINE * math.ceil(width / PER_LINE)))
    if not len(table) or table[:, width:].any():
        raise ValueError
    return table[:, :count], table[:, count:width]


def interpolated(constants: NDArray, variables: NDArray, fields: NDArray) -> NDArray:
    """Shape (constants, points), at fields of the shape (variables, points).

    As in Abaqus, the rows run through the first variable fastest. The table is linear in each variable
    between its rows, and level beyond them. A variable that the deck never sets is zero.
    """
    if not variables.shape[1]:
        if len(constants) > 1:
            raise GeometryError("two rows of its table are for the same temperature and field variables")
        return np.repeat(constants.T, fields.shape[1], axis=1)
    last = variables.shape[1] - 1
    if (np.diff(variables[:, last]) < 0).any():
        raise GeometryError("the temperature and each field variable must rise from row to row of its table")
    knots = np.unique(variables[:, last])
    at = fields[last] if last < len(fields) else np.zeros(fields.shape[1])
    parts = [variables[:, last] == knot for knot in knots]
    values = [interpolated(constants[rows], variables[rows, :last], fields) for rows in parts]
    # By differences, so that a constant that does not change keeps its digits.
    total = values[0]
    for k in range(1, len(knots)):
        share = np.clip((at - knots[k - 1]) / (knots[k] - knots[k - 1]), 0, 1)
        total = total + share * (values[k] - values[k - 1])
    return total


def is_uniform(values: NDArray) -> bool:
    """Along their last axis, which is that of the points."""
    return bool((np.ptp(values, axis=-1) <= 1e-12 * abs(values).max(axis=-1)).all())


def uniform(block: Block, values: NDArray) -> NDArray:
    """The values at one point, of a property that a body which yields must have throughout."""
    if not is_uniform(values):
        raise GeometryError(
            f"{block.title} depends on a temperature or a field that is not uniform, which is not supported "
            "in a body that yields"
        )
    return values[..., 0]
