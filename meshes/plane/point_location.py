"""Finds the triangle that holds a point. The nearest centres do not, where cells are long and thin."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross

ROUNDING = 1e-12  # of a barycentric coordinate
BATCH = 5000  # points
PIXELS, MOST_PIXELS = 64, 100_000  # for each triangle, and in all


class TriangleLocator:
    """Among triangles whose corners have the shape (triangles, 3). They need not share their nodes."""

    def __init__(self, corners: NDArray) -> None:
        self.corners, self.boxes = corners, BoxTree(corners)
        a, b, c = corners.T
        self.longest = np.max(abs(np.array([b - a, c - b, a - c])), axis=0)
        self._origin, self._rows = a, np.array([a - c, b - a]).conj() / cross(b - a, c - a)

    def barycentric(self, cells: NDArray, z: NDArray) -> NDArray:
        """Shape (3, points)."""
        second, third = (self._rows.take(cells, axis=1) * (z - self._origin[cells])).imag
        return np.array([1 - second - third, second, third])

    def locate(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """The triangle that holds each point, or else the nearest one; and the barycentric coordinates."""
        xs, ys, guesses = self._raster
        cells = guesses[np.searchsorted(xs, z.real), np.searchsorted(ys, z.imag)]
        shares = self.barycentric(cells, z)
        if (lost := np.flatnonzero(shares.min(axis=0) < -ROUNDING)).size:
            cells[lost] = self._holding(z[lost])
            outside = lost[cells[lost] < 0]
            for start in range(0, len(outside), BATCH):
                batch = outside[start : start + BATCH]
                cells[batch] = self._nearest(z[batch])
            shares[:, lost] = self.barycentric(cells[lost], z[lost])
        return cells, shares

    def nearest_points(self, cells: NDArray, z: NDArray) -> NDArray:
        """On the sides of each triangle."""
        start, point = self.corners[cells], z[:, None]
        sides = np.roll(start, -1, axis=1) - start
        on_sides = start + sides * ((point - start) / sides).real.clip(0, 1)
        return on_sides[np.arange(len(z)), abs(on_sides - point).argmin(axis=1)]

    def _holding(self, z: NDArray) -> NDArray:
        """−1 for a point that is in no triangle."""
        cells = np.full(len(z), -1)
        for start in range(0, len(z), BATCH):
            point, near = self.boxes.near(z[start : start + BATCH], 0.0)
            holds = self.barycentric(near, z[start + point]).min(axis=0) >= -ROUNDING
            cells[start + point[holds]] = near[holds]
        return cells

    def _nearest(self, z: NDArray) -> NDArray:
        """For points outside all triangles."""
        cells, gaps = np.zeros(len(z), dtype=int), np.full(len(z), np.inf)
        lost, reach = np.flatnonzero(np.isfinite(z)), 1e-2 * self.longest.min()
        while lost.size:
            point, near = self.boxes.near(z[lost], reach)
            point = lost[point]
            own = abs(self.nearest_points(near, z[point]) - z[point])
            np.minimum.at(gaps, point, own)
            cells[point[own == gaps[point]]] = near[own == gaps[point]]
            lost, reach = lost[gaps[lost] > reach], 4 * reach
        return cells

    @cached_property
    def _raster(self) -> tuple[NDArray, NDArray, NDArray]:
        """A first guess: lines in x and y that crowd where the nodes do, and a triangle for each pixel."""
        count = int(np.sqrt(min(PIXELS * len(self.corners), MOST_PIXELS)))
        xs, ys = (
            np.quantile(np.unique(each), np.linspace(0, 1, count + 1))
            for each in (self.corners.real, self.corners.imag)
        )
        centres = np.add.outer(xs[:-1] + xs[1:], 1j * (ys[:-1] + ys[1:])) / 2
        return xs[1:-1], ys[1:-1], self._holding(centres.ravel()).clip(0).reshape(count, count)


class BoxTree:
    """A bounding-volume hierarchy of polygons, whose corners have the shape (polygons, corners)."""

    def __init__(self, corners: NDArray) -> None:
        points = np.array([corners.real, corners.imag])
        low, high, count = points.min(axis=2), points.max(axis=2), len(corners)
        self.order, self.levels = np.arange(count), list[tuple[NDArray, NDArray]]()
        # Box k of a level holds a run of `order`, and boxes 2k and 2k + 1 of the next level hold its halves.
        for depth in range((count - 1).bit_length() + 1):
            starts = np.arange(2**depth) * count // 2**depth
            own_low, own_high = low[:, self.order], high[:, self.order]
            box = np.minimum.reduceat(own_low, starts, axis=1), np.maximum.reduceat(own_high, starts, axis=1)
            self.levels.append(box)
            self.leaves = self.order[starts]
            # Each box is split across the direction in which it is the most polygons wide.
            axis = np.argmax((box[1] - box[0]) / np.add.reduceat(own_high - own_low, starts, axis=1), axis=0)
            run = np.searchsorted(starts, np.arange(count), side="right") - 1
            self.order = self.order[np.lexsort(((own_low + own_high)[axis[run], np.arange(count)], run))]

    def near(self, z: NDArray, reach: float) -> tuple[NDArray, NDArray]:
        """The pairs of a point and a polygon whose box is within reach of it."""
        x, y, point, box = z.real, z.imag, np.arange(len(z)), np.zeros(len(z), dtype=int)
        for depth, ((left, bottom), (right, top)) in enumerate(self.levels):
            if depth:
                point, box = np.concatenate([point, point]), np.concatenate([2 * box, 2 * box + 1])
            own_x, own_y = x[point], y[point]
            is_near = (left[box] - reach <= own_x) & (own_x <= right[box] + reach)
            is_near &= (bottom[box] - reach <= own_y) & (own_y <= top[box] + reach)
            point, box = point[is_near], box[is_near]
        return point, self.leaves[box]
