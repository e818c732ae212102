"""A deck's elements as straight six-node triangles that carry the same field.

Arrays are by element: positions have the shape (elements, nodes), and values (variables, elements, nodes).
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fem.elements.abaqus import SQUARE, TRIANGLE, corners_of, shape_functions
from meshes.geometry.curves import cross, xy
from verification.cases.abaqus.body import Cells
from verification.cases.abaqus.rim import Rim

SAG = 0.1  # of an element's thickness: how far a straight triangle may cut a curved side short
MOST_PIECES = 32  # along one side


def triangulated(rim: Rim, cells: Cells, variables: NDArray) -> tuple[NDArray, NDArray]:
    """The triangles' corners, and the values at their six nodes. `variables` is by node."""
    parts = []
    for count, (_, nodes) in cells.items():
        z, values = rim.z[nodes], variables[:, nodes]
        if count <= 4:
            bows = _bows(rim, nodes)
            is_bent = abs(bows).max(axis=1) > 0.1 * SAG * _thickness(z)
            parts.append((z[~is_bent], values[:, ~is_bent]))
            z, values = z[is_bent], values[:, is_bent]
            z = np.hstack([z, _midway(z) + bows[is_bent]])
            values = np.concatenate([values, _midway(values)], axis=-1)
        parts += _pieces(z, values)
    corners, sampled = zip(*(_triangles(*part) for part in parts if len(part[0])), strict=True)
    return np.vstack(corners), np.concatenate(sampled, axis=1)


def _midway(at_corners: NDArray) -> NDArray:
    return (at_corners + np.roll(at_corners, -1, axis=-1)) / 2


def _thickness(corners: NDArray) -> NDArray:
    offsets = corners - corners[:, :1]
    area = abs(cross(offsets, np.roll(offsets, -1, axis=1)).sum(axis=1)) / 2
    return area / abs(corners - np.roll(corners, -1, axis=1)).max(axis=1)


def _bows(rim: Rim, nodes: NDArray) -> NDArray:
    """How far the middle of each straight side moves, where the boundary near it is read as a circle.

    The layers of elements under such a boundary are bent with it. Otherwise a thin skin would lie outside the
    body, or be cut off it.
    """
    from scipy.spatial import KDTree

    ends = np.stack([nodes, np.roll(nodes, -1, axis=1)], axis=-1)
    start, end = np.moveaxis(rim.z[ends], -1, 0)
    if not (arcs := np.flatnonzero(rim.sweeps)).size:
        return np.zeros_like(start)
    middles = rim.z[rim.start[arcs]] + rim.chords[arcs] / 2
    distance, nearest = KDTree(xy(middles).T).query(np.moveaxis(xy((start + end) / 2), 0, -1))
    arc = arcs[nearest]
    centre = rim.z[rim.start[arc]] - rim.chords[arc] / np.expm1(1j * rim.sweeps[arc])
    a, b = start - centre, end - centre
    angle = np.angle(b * a.conj())
    on_circle = centre + (abs(a) + abs(b)) / 2 * np.exp(1j * (np.angle(a) + angle / 2))
    weight = np.clip(2 - distance / abs(rim.chords[arc]), 0, 1) * (abs(angle) < np.pi / 3)
    side = rim.sides_between(ends.reshape(-1, 2)).reshape(nodes.shape)
    stays_straight = ((side >= 0) & (rim.sweeps[side] == 0)) | (np.minimum(abs(a), abs(b)) < abs(b - a) / 2)
    return np.where(stays_straight, 0, weight * (on_circle - (start + end) / 2))


def _pieces(z: NDArray, values: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """Quadratic elements, cut up until their sides are straight beside their thickness."""
    count = corners_of(z.shape[1])
    corners, chords = z[:, :count], np.roll(z[:, :count], -1, axis=1) - z[:, :count]
    sags = abs(cross(chords, z[:, count:] - corners)) / np.maximum(abs(chords), 1e-300)
    needed = np.ceil(np.sqrt(sags / (SAG * _thickness(corners)[:, None]))).clip(1, MOST_PIECES).astype(int)
    needed[(chords == 0).any(axis=1)] = 1  # a collapsed side
    along = np.maximum(needed[:, :2], needed[:, 2:]) if count == 4 else needed.max(axis=1, keepdims=True)
    for numbers in np.unique(along, axis=0):
        own = (along == numbers).all(axis=1)
        if numbers.max() == 1:
            yield z[own], values[:, own]
            continue
        N = shape_functions(2 * count, sub_elements(*numbers))[0].T
        yield (z[own] @ N).reshape(-1, 2 * count), (values[:, own] @ N).reshape(len(values), -1, 2 * count)


def sub_elements(m: int, n: int | None = None) -> NDArray:
    """(ξ, η) of the nodes of m × n eight-node parts of a square, or of m² six-node parts of a triangle."""
    if n is None:
        upright = [np.add((i, j), TRIANGLE) for i in range(m) for j in range(m - i)]
        inverted = [np.subtract((i + 1, j + 1), TRIANGLE) for i in range(m) for j in range(m - i - 1)]
        return np.vstack([*upright, *inverted]).T / m
    parts = [np.add((2 * i + 1, 2 * j + 1), SQUARE[:8]) / (m, n) - 1 for i in range(m) for j in range(n)]
    return np.vstack(parts).T


def _triangles(z: NDArray, values: NDArray) -> tuple[NDArray, NDArray]:
    count = corners_of(z.shape[1])
    corners, at_corners = z[:, :count], values[..., :count]
    middles, diagonal = _midway(at_corners), at_corners.mean(axis=-1)
    if z.shape[1] > count:
        # A mid-side node need not be in the middle, so the element's best quadratic makes up the difference.
        centre = corners.mean(axis=1, keepdims=True)

        def quadratic(points: NDArray) -> NDArray:
            x, y = xy((points - centre) / abs(corners - centre).max(axis=1, keepdims=True))
            return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)

        fit = np.linalg.pinv(quadratic(z), 1e-6) @ values[..., None]
        moved = quadratic(_midway(corners)) - quadratic(z[:, count:])
        middles = values[..., count:] + (moved @ fit)[..., 0]
        diagonal = (quadratic((corners[:, :1] + corners[:, 2:3]) / 2) @ fit)[..., 0, 0]
    elif count == 4:  # from the element's centre to the middle of its diagonal
        along, across = (corners[:, k + 2] - corners[:, k] for k in (0, 1))
        rises = [at_corners[..., k + 2] - at_corners[..., k] for k in (0, 1)]
        offset = corners[:, ::2].mean(axis=1) - corners.mean(axis=1)
        diagonal += (rises[0] * cross(offset, across) + rises[1] * cross(along, offset)) / cross(
            along, across
        )
    if count == 3:
        sampled = np.concatenate([at_corners, middles], axis=-1)
    else:
        # Where a side is collapsed, the diagonal is one of the others.
        for flat, kept in ((0, 1), (1, 0), (2, 3), (3, 2)):
            diagonal = np.where(corners[:, flat] == corners[:, (flat + 1) % 4], middles[..., kept], diagonal)
        nine = np.concatenate([at_corners, middles, diagonal[..., None]], axis=-1)
        corners = np.vstack([corners[:, :3], corners[:, [0, 2, 3]]])
        sampled = np.concatenate([nine[..., [0, 1, 2, 4, 5, 8]], nine[..., [0, 2, 3, 8, 6, 7]]], axis=1)
    a, b, c = corners.T
    has_area = cross(b - a, c - a) != 0
    return corners[has_area], sampled[:, has_area]
