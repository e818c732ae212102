"""Finds the nodes that share a point of a solid, or a line through an extruded one."""

import numpy as np
from numpy.typing import NDArray

from fem.elements.solid_space import LINE, SolidSpace
from fem.errors import ModelError
from fem.loads import PointForce
from fem.model import Model
from meshes.cells import SHAPE_ORDER, rule, slopes, values
from meshes.messages import Message, position

BESIDE = 1e-3  # of a cell's size: a typed point may be so far outside it


def point_force_shares(
    model: Model, space: SolidSpace, force: PointForce
) -> list[tuple[int, NDArray, NDArray]]:
    """Each image that has a part of it, with some nodes and their shares. These add up to 1 in all."""
    if force.vertex is not None:
        nodes, shares = thickness_average(space, force.vertex)
        return [(k, nodes, shares / len(model.images)) for k in range(len(model.images))]
    mirrors, slack = space.mesh.surfaces.mirrors, 1e-9 * space.mesh.size
    own = [
        k
        for k, image in enumerate(model.images)
        if all(m.height(image(force.point)) > -slack for m in mirrors)
    ]
    if (found := _located(space, model.images[own[0]](force.point))) is None:
        raise ModelError(Message("{} is at {}, outside the body", force.owner, position(force.point)))
    return [(k, found[0], found[1] / len(own)) for k in own]


def thickness_average(space: SolidSpace, vertex: int) -> tuple[NDArray, NDArray]:
    """The nodes on the line through a vertex of the plane mesh, and their shares in a mean along it."""
    assert space.mesh.columns is not None
    column = space.mesh.columns[vertex]
    xi, weights = rule(LINE, space.order)
    shares = np.outer(np.diff(space.mesh.points[column, 2]), weights @ values(LINE, space.order, xi))
    nodes, which = np.unique(space.on_edges(np.c_[column[:-1], column[1:]]), return_inverse=True)
    return nodes, np.bincount(which.ravel(), shares.ravel()) / shares.sum()


def _located(space: SolidSpace, x: NDArray) -> tuple[NDArray, NDArray] | None:
    """By Newton's method in each cell whose box holds the point. A collapsed one is too near to a front."""
    best, found = BESIDE, None
    for block, element, numbers in zip(space.mesh.blocks, space.elements, space.numbers, strict=True):
        low, high, kind = block.shapes.min(axis=1), block.shapes.max(axis=1), block.kind
        slack = 0.1 * (high - low).max(axis=1, keepdims=True)
        for cell in np.flatnonzero(((x > low - slack) & (x < high + slack)).all(axis=1)):
            xi, shape = kind.corners.mean(axis=0, keepdims=True), block.shapes[cell]
            for _ in range(12):
                gap = x - values(kind, SHAPE_ORDER, xi)[0] @ shape
                step = np.linalg.lstsq((slopes(kind, SHAPE_ORDER, xi)[0] @ shape).T, gap, rcond=None)[0]
                xi = (xi + step).clip(-0.2, 1.2)
            if (outside := abs(step).max() - np.hstack(kind.barycentric(xi)).min()) < best:
                xi[:, 2] = np.sqrt(abs(xi[:, 2])) if block.collapsed else xi[:, 2]
                best, found = outside, (numbers[cell], element.table(xi).values[:, 0])
    return found
