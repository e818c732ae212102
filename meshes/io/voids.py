"""Finds where a cell seems to be missing or astray. A lost line or a wrong digit leaves little else."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross

IN_LINE, ON_A_CURVE = 1e-3, 0.3  # radians
PLUMP = 0.01  # a gap's area over its perimeter squared; a crack has less, and a square 0.0625


def pair_keys(a: NDArray, b: NDArray) -> NDArray:
    """One number for a pair of nodes, in either order."""
    return np.minimum(a, b).astype(np.int64) * 2**31 + np.maximum(a, b)


def is_free(sides: NDArray) -> NDArray:
    """Which of the faces' sides, as pairs of nodes, belong to one face only."""
    _, which, counts = np.unique(pair_keys(*sides.T), return_inverse=True, return_counts=True)
    return counts[which] == 1


def cell_shaped_voids(points: NDArray, blocks: list[NDArray]) -> NDArray:
    """The middles of holes with three or four sides, and of bays that one more side would close flush."""
    if not blocks:
        return np.empty(0, dtype=complex)
    z = _complex(points)
    sides = np.vstack([_sides_turning_left(z, corners) for corners in blocks])
    sides = sides[is_free(sides) & (sides[:, 0] != sides[:, 1])]
    following = np.arange(len(z))
    following[sides[:, 0]] = sides[:, 1]
    path = [sides[:, 0]]
    for _ in range(5):
        path.append(following[path[-1]])
    found = []
    for count in (3, 4):
        nodes = np.column_stack(path[1 : count + 1])
        gap = z[nodes] - z[nodes[:, :1]]
        steps = np.roll(gap, -1, axis=1) - gap
        is_convex = (cross(steps, np.roll(steps, -1, axis=1)) < 0).all(axis=1)  # the body lies outside it
        is_plump = -cross(gap, steps).sum(axis=1) / 2 > PLUMP * abs(steps).sum(axis=1) ** 2
        before, after = z[path[1]] - z[path[0]], z[path[count + 1]] - z[path[count]]
        kinks = abs(np.angle(gap[:, -1] * np.conj([before, after])))  # that a closing side would leave
        is_bay = (kinks.min(axis=0) < IN_LINE) | (kinks.max(axis=0) < ON_A_CURVE)
        is_hole = path[count + 1] == path[1]
        found.append(z[nodes[is_convex & is_plump & (is_hole | is_bay)]])
    return np.unique(np.concatenate([np.sort(corners).mean(axis=1) for corners in found]))


def overlaps(points: NDArray, blocks: list[NDArray]) -> NDArray:
    """The nodes whose cells fill more than a full turn, or at which a cell doubles back."""
    z, turns = _complex(points), np.zeros(len(points))
    for corners in blocks:
        ahead, behind = (z[np.roll(corners, k, axis=1)] - z[corners] for k in (-1, 1))
        is_collapsed = np.minimum(abs(ahead), abs(behind)) <= 1e-6 * abs(ahead).max(axis=1, keepdims=True)
        is_folded = (np.roll(corners, -1, axis=1) == np.roll(corners, 1, axis=1)) & ~is_collapsed
        angles = np.where(is_collapsed, 0, abs(np.angle(ahead * behind.conj())))
        turns += np.bincount(corners.ravel(), (angles / (2 * np.pi) + 2 * is_folded).ravel(), len(z))
    return z[turns > 1.01]


def _complex(points: NDArray) -> NDArray:
    return points[:, 0] + 1j * points[:, 1]


def _sides_turning_left(z: NDArray, corners: NDArray) -> NDArray:
    arms = z[corners] - z[corners[:, :1]]
    turns_left = cross(arms, np.roll(arms, -1, axis=1)).sum(axis=1) > 0
    corners = np.where(turns_left[:, None], corners, corners[:, ::-1])
    return np.column_stack([corners.ravel(), np.roll(corners, -1, axis=1).ravel()])
