"""Finds the triangle that holds a point. The nearest centres do not, where cells are long and thin."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross

ROUNDOFF = 1e-12  # of a barycentric coordinate
BATCH = 5000  # points
PIXELS_PER_TRIANGLE, MAX_PIXELS = 64, 100_000


class TriangleLocator:
    """Locates points among triangles with complex `corners`, shape (triangles, 3).

    The triangles need not share their nodes.
    """

    def __init__(self, corners: NDArray) -> None:
        self.corners, self.boxes = corners, BoxTree(corners)
        a, b, c = corners.T
        self.longest = np.max(abs(np.array([b - a, c - b, a - c])), axis=0)
        self._origin, self._rows = a, np.array([a - c, b - a]).conj() / cross(b - a, c - a)

    def barycentric(self, cells: NDArray, z: NDArray) -> NDArray:
        """The barycentric coordinates of each point in its own cell, shape (3, points)."""
        second, third = (self._rows.take(cells, axis=1) * (z - self._origin[cells])).imag
        return np.array([1 - second - third, second, third])

    def locate(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """Return the triangle that holds each point, or else the nearest, and the barycentric coordinates."""
        xs, ys, guesses = self._raster
        cells = guesses[np.searchsorted(xs, z.real), np.searchsorted(ys, z.imag)]
        coordinates = self.barycentric(cells, z)
        unresolved = np.flatnonzero(coordinates.min(axis=0) < -ROUNDOFF)
        if unresolved.size:
            cells[unresolved] = self._containing_cells(z[unresolved])
            outside = unresolved[cells[unresolved] < 0]
            for start in range(0, len(outside), BATCH):
                batch = outside[start : start + BATCH]
                cells[batch] = self._nearest_cells(z[batch])
            coordinates[:, unresolved] = self.barycentric(cells[unresolved], z[unresolved])
        return cells, coordinates

    def nearest_points(self, cells: NDArray, z: NDArray) -> NDArray:
        """The nearest point to each z on the sides of its own cell."""
        start, point = self.corners[cells], z[:, None]
        sides = np.roll(start, -1, axis=1) - start
        on_sides = start + sides * ((point - start) / sides).real.clip(0, 1)
        return on_sides[np.arange(len(z)), abs(on_sides - point).argmin(axis=1)]

    def _containing_cells(self, z: NDArray) -> NDArray:
        """The triangle that holds each point, or −1."""
        cells = np.full(len(z), -1)
        for start in range(0, len(z), BATCH):
            point, near = self.boxes.near(z[start : start + BATCH], 0.0)
            holds = self.barycentric(near, z[start + point]).min(axis=0) >= -ROUNDOFF
            cells[start + point[holds]] = near[holds]
        return cells

    def _nearest_cells(self, z: NDArray) -> NDArray:
        """The nearest triangle to each of some points that lie outside all triangles."""
        cells, gaps = np.zeros(len(z), dtype=int), np.full(len(z), np.inf)
        unresolved, reach = np.flatnonzero(np.isfinite(z)), 1e-2 * self.longest.min()
        while unresolved.size:
            point, near = self.boxes.near(z[unresolved], reach)
            point = unresolved[point]
            distances = abs(self.nearest_points(near, z[point]) - z[point])
            np.minimum.at(gaps, point, distances)
            cells[point[distances == gaps[point]]] = near[distances == gaps[point]]
            unresolved, reach = unresolved[gaps[unresolved] > reach], 4 * reach
        return cells

    @cached_property
    def _raster(self) -> tuple[NDArray, NDArray, NDArray]:
        """A grid for first guesses: lines in x and y that crowd where the nodes do, and a cell per pixel."""
        count = int(np.sqrt(min(PIXELS_PER_TRIANGLE * len(self.corners), MAX_PIXELS)))
        xs, ys = (
            np.quantile(np.unique(values), np.linspace(0, 1, count + 1))
            for values in (self.corners.real, self.corners.imag)
        )
        centres = np.add.outer(xs[:-1] + xs[1:], 1j * (ys[:-1] + ys[1:])) / 2
        return xs[1:-1], ys[1:-1], self._containing_cells(centres.ravel()).clip(0).reshape(count, count)


class BoxTree:
    """A bounding-volume hierarchy of polygons, whose corners have the shape (polygons, corners)."""

    def __init__(self, corners: NDArray) -> None:
        points = np.array([corners.real, corners.imag])
        low, high, count = points.min(axis=2), points.max(axis=2), len(corners)
        self.order, self.levels = np.arange(count), list[tuple[NDArray, NDArray]]()
        # Box k of a level holds a run of `order`, and boxes 2k and 2k + 1 of the next level hold its halves.
        for depth in range((count - 1).bit_length() + 1):
            starts = np.arange(2**depth) * count // 2**depth
            sorted_low, sorted_high = low[:, self.order], high[:, self.order]
            box_low = np.minimum.reduceat(sorted_low, starts, axis=1)
            box_high = np.maximum.reduceat(sorted_high, starts, axis=1)
            self.levels.append((box_low, box_high))
            self.leaves = self.order[starts]
            # Each box is split across the direction in which it is the most polygons wide.
            widths = (box_high - box_low) / np.add.reduceat(sorted_high - sorted_low, starts, axis=1)
            box_of = np.searchsorted(starts, np.arange(count), side="right") - 1
            centres = (sorted_low + sorted_high)[widths.argmax(axis=0)[box_of], np.arange(count)]
            self.order = self.order[np.lexsort((centres, box_of))]

    def near(self, z: NDArray, reach: float) -> tuple[NDArray, NDArray]:
        """Return the indices of a point and of a polygon whose box is within reach, for every such pair."""
        x, y, point, box = z.real, z.imag, np.arange(len(z)), np.zeros(len(z), dtype=int)
        for depth, ((left, bottom), (right, top)) in enumerate(self.levels):
            if depth:
                point, box = np.concatenate([point, point]), np.concatenate([2 * box, 2 * box + 1])
            point_x, point_y = x[point], y[point]
            is_near = (left[box] - reach <= point_x) & (point_x <= right[box] + reach)
            is_near &= (bottom[box] - reach <= point_y) & (point_y <= top[box] + reach)
            point, box = point[is_near], box[is_near]
        return point, self.leaves[box]
