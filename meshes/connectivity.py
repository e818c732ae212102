"""Compares the sides and cells of any mesh by their node numbers alone."""

import numpy as np
from numpy.typing import NDArray


def pair_keys(a: NDArray, b: NDArray) -> NDArray:
    """Return one integer for each pair of nodes, which does not depend on their order."""
    return np.minimum(a, b).astype(np.int64) * 2**31 + np.maximum(a, b)


def polygon_sides(corners: NDArray) -> NDArray:
    """The sides of cells as pairs of nodes, shape (cells, corners, 2)."""
    return np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1)


def distinct_rows(rows: NDArray) -> tuple[NDArray, NDArray]:
    """Return the first row with each set of nodes, and which of those each row repeats.

    `np.unique` along an axis is far slower.
    """
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T[::-1])
    is_new = np.r_[True, np.diff(rows[order], axis=0).any(axis=1)]
    inverse = np.empty(len(rows), dtype=int)
    inverse[order] = np.cumsum(is_new) - 1
    return order[is_new], inverse


def is_free_side(sides: NDArray) -> NDArray:
    """Whether each side, given as a pair of nodes, belongs to one face only."""
    _, which, counts = np.unique(pair_keys(*sides.T), return_inverse=True, return_counts=True)
    return counts[which] == 1
