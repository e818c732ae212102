"""Finds where a cell seems to be missing or misplaced, as after a lost line or a wrong digit in a file."""

import numpy as np
from numpy.typing import NDArray

from meshes.connectivity import is_free_side, polygon_sides
from meshes.geometry.curves import as_complex, cross, signed_area

STRAIGHT_KINK, CURVED_KINK = 1e-3, 0.3  # radians: the most that a straight or a curved boundary turns
MIN_COMPACTNESS = 0.01  # a gap's area over its perimeter squared; a crack has less, and a square 0.0625


def cell_shaped_voids(points: NDArray, blocks: list[NDArray]) -> NDArray:
    """The centres of holes with three or four sides, and of bays that one more side would close flush.

    `blocks` holds the corners of each kind of face.
    """
    if not blocks:
        return np.empty(0, dtype=complex)
    z = as_complex(points[:, :2])
    anticlockwise = [np.where(signed_area(z[c])[:, None] > 0, c, c[:, ::-1]) for c in blocks]
    sides = np.vstack([polygon_sides(corners).reshape(-1, 2) for corners in anticlockwise])
    sides = sides[is_free_side(sides) & (sides[:, 0] != sides[:, 1])]
    following = np.arange(len(z))
    following[sides[:, 0]] = sides[:, 1]
    path = [sides[:, 0]]
    for _ in range(5):
        path.append(following[path[-1]])
    voids = []
    for count in (3, 4):
        nodes = np.column_stack(path[1 : count + 1])
        gap = z[nodes] - z[nodes[:, :1]]
        steps = np.roll(gap, -1, axis=1) - gap
        is_convex = (cross(steps, np.roll(steps, -1, axis=1)) < 0).all(axis=1)  # the body lies outside it
        is_compact = -signed_area(gap) > MIN_COMPACTNESS * abs(steps).sum(axis=1) ** 2
        before, after = z[path[1]] - z[path[0]], z[path[count + 1]] - z[path[count]]
        kinks = abs(np.angle(gap[:, -1] * np.conj([before, after])))  # that a closing side would leave
        is_bay = (kinks.min(axis=0) < STRAIGHT_KINK) | (kinks.max(axis=0) < CURVED_KINK)
        is_hole = path[count + 1] == path[1]
        voids.append(z[nodes[is_convex & is_compact & (is_hole | is_bay)]])
    return np.unique(np.concatenate([np.sort(corners).mean(axis=1) for corners in voids]))


def overlapping_nodes(points: NDArray, blocks: list[NDArray]) -> NDArray:
    """The positions of the nodes whose cells fill more than a full turn, or at which a cell doubles back."""
    z, turns = as_complex(points[:, :2]), np.zeros(len(points))
    for corners in blocks:
        ahead, behind = (z[np.roll(corners, k, axis=1)] - z[corners] for k in (-1, 1))
        is_collapsed = np.minimum(abs(ahead), abs(behind)) <= 1e-6 * abs(ahead).max(axis=1, keepdims=True)
        is_folded = (np.roll(corners, -1, axis=1) == np.roll(corners, 1, axis=1)) & ~is_collapsed
        angles = np.where(is_collapsed, 0, abs(np.angle(ahead * behind.conj())))
        turns += np.bincount(corners.ravel(), (angles / (2 * np.pi) + 2 * is_folded).ravel(), len(z))
    return z[turns > 1.01]
