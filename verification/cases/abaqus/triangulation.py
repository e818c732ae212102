"""A deck's elements as straight six-node triangles that carry the same field.

Arrays are by element: positions have the shape (elements, nodes), and values (variables, elements, nodes).
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fem.elements.abaqus import SQUARE_NODES, TRIANGLE_NODES, corners_of, shape_functions
from meshes.geometry.curves import cross, xy
from verification.cases.abaqus.boundary import Boundary, CellBlock, twice_area

SAG = 0.1  # of an element's thickness: how far a straight triangle may cut a curved side short
MAX_PIECES = 32  # along one side


def triangulate(boundary: Boundary, blocks: list[CellBlock], variables: NDArray) -> tuple[NDArray, NDArray]:
    """Return the triangles' corners, and the values at their six nodes. `variables` is (variables, nodes)."""
    parts = []
    for block in blocks:
        z, values = boundary.z[block.nodes], variables[:, block.nodes]
        if not block.middles.size:
            offsets = _mid_side_offsets(boundary, block.nodes)
            is_bent = abs(offsets).max(axis=1) > 0.1 * SAG * _thickness(z)
            parts.append((z[~is_bent], values[:, ~is_bent]))
            z, values = z[is_bent], values[:, is_bent]
            z = np.hstack([z, _side_midpoints(z) + offsets[is_bent]])
            values = np.concatenate([values, _side_midpoints(values)], axis=-1)
        parts += _subdivide(z, values)
    corners, sampled = zip(*(_triangles(z, values) for z, values in parts if len(z)), strict=True)
    return np.vstack(corners), np.concatenate(sampled, axis=1)


def sub_elements(m: int, n: int | None = None) -> NDArray:
    """Return (ξ, η) of the nodes of m × n eight-node parts of a square, or of m² parts of a triangle."""
    if n is None:
        upright = [np.add((i, j), TRIANGLE_NODES) for i in range(m) for j in range(m - i)]
        inverted = [np.subtract((i + 1, j + 1), TRIANGLE_NODES) for i in range(m) for j in range(m - i - 1)]
        return np.vstack([*upright, *inverted]).T / m
    parts = [
        np.add((2 * i + 1, 2 * j + 1), SQUARE_NODES[:8]) / (m, n) - 1 for i in range(m) for j in range(n)
    ]
    return np.vstack(parts).T


def _side_midpoints(at_corners: NDArray) -> NDArray:
    return (at_corners + np.roll(at_corners, -1, axis=-1)) / 2


def _thickness(corners: NDArray) -> NDArray:
    return abs(twice_area(corners)) / 2 / abs(corners - np.roll(corners, -1, axis=1)).max(axis=1)


def _mid_side_offsets(boundary: Boundary, nodes: NDArray) -> NDArray:
    """Return how far the middle of each straight side moves, where the boundary near it is read as a circle.

    The layers of elements under such a boundary are bent with it. Otherwise a thin skin would lie outside the
    body, or be cut off it.
    """
    from scipy.spatial import KDTree

    ends = np.stack([nodes, np.roll(nodes, -1, axis=1)], axis=-1)
    start, end = np.moveaxis(boundary.z[ends], -1, 0)
    arcs = np.flatnonzero(boundary.sweeps)
    if not arcs.size:
        return np.zeros_like(start)
    arc_middles = boundary.z[boundary.start[arcs]] + boundary.chords[arcs] / 2
    distance, nearest = KDTree(xy(arc_middles).T).query(np.moveaxis(xy((start + end) / 2), 0, -1))
    centre = boundary.arc_centres(arcs[nearest])
    a, b = start - centre, end - centre
    angle = np.angle(b * a.conj())
    on_circle = centre + (abs(a) + abs(b)) / 2 * np.exp(1j * (np.angle(a) + angle / 2))
    weight = np.clip(2 - distance / abs(boundary.chords[arcs[nearest]]), 0, 1) * (abs(angle) < np.pi / 3)
    side = boundary.sides_between(ends.reshape(-1, 2)).reshape(nodes.shape)
    is_straight_boundary = (side >= 0) & (boundary.sweeps[side] == 0)
    is_near_centre = np.minimum(abs(a), abs(b)) < abs(b - a) / 2
    return np.where(is_straight_boundary | is_near_centre, 0, weight * (on_circle - (start + end) / 2))


def _subdivide(z: NDArray, values: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """Cut quadratic elements up until their sides are straight beside their thickness."""
    count = corners_of(z.shape[1])
    corners, chords = z[:, :count], np.roll(z[:, :count], -1, axis=1) - z[:, :count]
    sags = abs(cross(chords, z[:, count:] - corners)) / np.maximum(abs(chords), 1e-300)
    needed = np.ceil(np.sqrt(sags / (SAG * _thickness(corners)[:, None]))).clip(1, MAX_PIECES).astype(int)
    needed[(chords == 0).any(axis=1)] = 1  # a collapsed side
    pieces = np.maximum(needed[:, :2], needed[:, 2:]) if count == 4 else needed.max(axis=1, keepdims=True)
    for numbers in np.unique(pieces, axis=0):
        alike = (pieces == numbers).all(axis=1)
        if numbers.max() == 1:
            yield z[alike], values[:, alike]
            continue
        nodes = 2 * count
        N = shape_functions(nodes, sub_elements(*numbers))[0].T
        yield (z[alike] @ N).reshape(-1, nodes), (values[:, alike] @ N).reshape(len(values), -1, nodes)


def _triangles(z: NDArray, values: NDArray) -> tuple[NDArray, NDArray]:
    """Split elements into triangles, a quadrilateral along the diagonal from its first corner."""
    count = corners_of(z.shape[1])
    corners, at_corners = z[:, :count], values[..., :count]
    if z.shape[1] > count:
        at_middles, on_diagonal = _quadratic_middles(z, values)
    else:
        at_middles = _side_midpoints(at_corners)
    sampled = np.concatenate([at_corners, at_middles], axis=-1)
    if count == 4:
        if z.shape[1] == 4:
            on_diagonal = _bilinear_diagonal(corners, at_corners)
        # Where a side is collapsed, the diagonal is one of the others.
        for side, neighbour in ((0, 1), (1, 0), (2, 3), (3, 2)):
            is_collapsed = corners[:, side] == corners[:, (side + 1) % 4]
            on_diagonal = np.where(is_collapsed, at_middles[..., neighbour], on_diagonal)
        nine = np.concatenate([sampled, on_diagonal[..., None]], axis=-1)
        corners = np.vstack([corners[:, :3], corners[:, [0, 2, 3]]])
        sampled = np.concatenate([nine[..., [0, 1, 2, 4, 5, 8]], nine[..., [0, 2, 3, 8, 6, 7]]], axis=1)
    a, b, c = corners.T
    has_area = cross(b - a, c - a) != 0
    return corners[has_area], sampled[:, has_area]


def _quadratic_middles(z: NDArray, values: NDArray) -> tuple[NDArray, NDArray]:
    """Return the values midway between the corners of quadratic elements: on the sides, and on the diagonal.

    A mid-side node need not be in the middle, so the element's best quadratic makes up the difference.
    """
    count = corners_of(z.shape[1])
    corners = z[:, :count]
    centre = corners.mean(axis=1, keepdims=True)

    def monomials(points: NDArray) -> NDArray:
        x, y = xy((points - centre) / abs(corners - centre).max(axis=1, keepdims=True))
        return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)

    fit = np.linalg.pinv(monomials(z), 1e-6) @ values[..., None]
    correction = (monomials(_side_midpoints(corners)) - monomials(z[:, count:])) @ fit
    on_diagonal = monomials((corners[:, :1] + corners[:, 2:3]) / 2) @ fit
    return values[..., count:] + correction[..., 0], on_diagonal[..., 0, 0]


def _bilinear_diagonal(corners: NDArray, values: NDArray) -> NDArray:
    """Return the value at the middle of a four-node element's diagonal, by the gradient at its centre."""
    along, across = (corners[:, k + 2] - corners[:, k] for k in (0, 1))
    rise_along, rise_across = (values[..., k + 2] - values[..., k] for k in (0, 1))
    offset = corners[:, ::2].mean(axis=1) - corners.mean(axis=1)
    rise = (rise_along * cross(offset, across) + rise_across * cross(along, offset)) / cross(along, across)
    return values.mean(axis=-1) + rise
