"""Turns triangles in space into pixels, with hidden faces removed.

It is written by hand because Matplotlib's 3D axes only sort whole faces, and so cannot show crossing ones.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

PIXELS = 750  # along the longer side


@dataclass(frozen=True, eq=False)
class Screen:
    """A grid of square pixels, in rows from the bottom up. `low` is its lower left corner."""

    low: NDArray
    pitch: float
    shape: tuple[int, int]

    @classmethod
    def about(cls, points: NDArray, margin: float = 0.02) -> "Screen":
        """Return the screen that holds these points, of shape (points, 2), with a margin."""
        low, size = points.min(axis=0), np.ptp(points, axis=0)
        pad = margin * size.max()
        pitch = (size.max() + 2 * pad) / PIXELS
        columns, rows = np.ceil((size + 2 * pad) / pitch).astype(int).tolist()
        return cls(low - pad, pitch, (rows, columns))

    @property
    def extent(self) -> NDArray:
        """The left, right, bottom and top edges."""
        return np.c_[self.low, self.low + self.pitch * np.array(self.shape[::-1])].ravel()

    def paint(
        self, corners: NDArray, keep: Callable[[NDArray], NDArray] | None = None
    ) -> tuple[NDArray, NDArray]:
        """Return the nearest triangle's values (or NaN) at each pixel, and that triangle's index.

        `corners` has shape (triangles, 3, values): the place on the screen, the height towards the eye, and
        any further values. `keep` tells from these values which parts of the triangles exist.
        """
        rows, columns = self.shape
        corners = np.take_along_axis(corners, corners[:, :, 1:2].argsort(axis=1), axis=1)
        corners[..., :2] = (corners[..., :2] - self.low) / self.pitch - 0.5
        triangle, row = _integers_in(corners[:, 0, 1], corners[:, 2, 1], rows)
        bottom, middle, top = corners[triangle].swapaxes(0, 1)
        is_low = (row < middle[:, 1])[:, None]
        long_side = _interpolate(bottom, top, 1, row)
        short_side = _interpolate(np.where(is_low, bottom, middle), np.where(is_low, middle, top), 1, row)
        left, right = np.sort([long_side[:, 0], short_side[:, 0]], axis=0)
        span, column = _integers_in(left, right, columns)
        values = _interpolate(long_side[span], short_side[span], 0, column)
        kept = np.flatnonzero(keep(values)) if keep else np.arange(len(values))
        pixel, height = row[span[kept]] * columns + column[kept], np.full(rows * columns, -np.inf)
        np.maximum.at(height, pixel, values[kept, 2])
        is_seen = values[kept, 2] == height[pixel]
        image, seen = np.full((rows * columns, values.shape[1]), np.nan), np.zeros(rows * columns, dtype=int)
        image[pixel[is_seen]], seen[pixel[is_seen]] = values[kept[is_seen]], triangle[span[kept[is_seen]]]
        return image.reshape(rows, columns, -1), seen.reshape(rows, columns)


def _integers_in(low: NDArray, high: NDArray, limit: int) -> tuple[NDArray, NDArray]:
    """List every k in each range low ≤ k < high with 0 ≤ k < limit. Return the ranges' indices and the k."""
    first, end = (np.ceil(bound).clip(0, limit).astype(int) for bound in (low, high))
    ranges = np.repeat(np.arange(len(first)), end - first)
    return ranges, np.arange(len(ranges)) - (np.cumsum(end - first) - end)[ranges]


def _interpolate(a: NDArray, b: NDArray, axis: int, at: NDArray) -> NDArray:
    return a + (b - a) * ((at - a[:, axis]) / (b[:, axis] - a[:, axis]))[:, None]


def section(tetrahedra: NDArray, heights: NDArray, values: NDArray) -> NDArray:
    """Return the triangles where the heights in tetrahedra pass zero, with values at each corner."""
    vertices = np.take_along_axis(tetrahedra, heights[tetrahedra].argsort(axis=1), axis=1)
    below, triangles = (heights[vertices] < 0).sum(axis=1), []
    for count, edges in (
        (1, [[0, 1], [0, 2], [0, 3]]),
        (2, [[0, 2], [0, 3], [1, 3]]),
        (2, [[0, 2], [1, 3], [1, 2]]),
        (3, [[0, 3], [1, 3], [2, 3]]),
    ):
        a, b = np.moveaxis(vertices[below == count][:, edges], -1, 0)
        triangles.append(
            values[a] + (values[b] - values[a]) * (heights[a] / (heights[a] - heights[b]))[..., None]
        )
    return np.concatenate(triangles)
