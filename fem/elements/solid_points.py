"""Finds the nodes that share a point of a solid, or a line through an extruded one."""

import numpy as np
from numpy.typing import NDArray

from fem.elements.solid_space import LINE, SolidSpace
from fem.errors import ModelError
from fem.loads import PointForce
from fem.model import Model
from meshes.cells import SHAPE_ORDER, gauss_rule, shape_functions, shape_gradients
from meshes.messages import Message, position

MAX_OUTSIDE = 1e-3  # of a cell's size: a typed point may be so far outside it
NEWTON_STEPS = 12


def point_force_shares(
    model: Model, space: SolidSpace, force: PointForce
) -> list[tuple[int, NDArray, NDArray]]:
    """Return each image that takes part of a force, with some nodes and their shares, which add up to 1."""
    if force.vertex is not None:
        nodes, shares = thickness_average(space, force.vertex)
        return [(k, nodes, shares / len(model.images)) for k in range(len(model.images))]
    mirrors, slack = space.mesh.surfaces.mirrors, 1e-9 * space.mesh.size
    points = [image(force.point) for image in model.images]
    images = [k for k, x in enumerate(points) if all(mirror.height(x) > -slack for mirror in mirrors)]
    location = _locate(space, points[images[0]])
    if location is None:
        raise ModelError(Message("{} is at {}, outside the body", force.owner, position(force.point)))
    nodes, shares = location
    return [(k, nodes, shares / len(images)) for k in images]


def thickness_average(space: SolidSpace, vertex: int) -> tuple[NDArray, NDArray]:
    """Return the nodes on the line through a vertex of the plane mesh, and their weights in its mean."""
    assert space.mesh.columns is not None
    column = space.mesh.columns[vertex]
    xi, weights = gauss_rule(LINE, space.order)
    shares = np.outer(np.diff(space.mesh.points[column, 2]), weights @ shape_functions(LINE, space.order, xi))
    nodes, which = np.unique(space.on_edges(np.c_[column[:-1], column[1:]]), return_inverse=True)
    return nodes, np.bincount(which.ravel(), shares.ravel()) / shares.sum()


def _locate(space: SolidSpace, x: NDArray) -> tuple[NDArray, NDArray] | None:
    """Return the nodes of the cell that holds a point, and their shape functions there.

    Newton's method is run in each cell whose bounding box holds the point.
    """
    least_outside, location = MAX_OUTSIDE, None
    for block, element, numbers in zip(space.mesh.blocks, space.elements, space.numbers, strict=True):
        low, high, kind = block.shapes.min(axis=1), block.shapes.max(axis=1), block.kind
        slack = 0.1 * (high - low).max(axis=1, keepdims=True)
        for cell in np.flatnonzero(((x > low - slack) & (x < high + slack)).all(axis=1)):
            xi, shape = kind.corners.mean(axis=0, keepdims=True), block.shapes[cell]
            for _ in range(NEWTON_STEPS):
                gap = x - shape_functions(kind, SHAPE_ORDER, xi)[0] @ shape
                step = np.linalg.lstsq(
                    (shape_gradients(kind, SHAPE_ORDER, xi)[0] @ shape).T, gap, rcond=None
                )[0]
                xi = (xi + step).clip(-0.2, 1.2)
            outside = abs(step).max() - np.hstack(kind.barycentric(xi)).min()
            if outside < least_outside:
                if block.collapsed:  # the distance from the front goes as ξ²
                    xi[:, 2] = np.sqrt(abs(xi[:, 2]))
                least_outside, location = outside, (numbers[cell], element.table(xi).values[:, 0])
    return location
