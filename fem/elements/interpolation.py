"""A field that is known at the nodes of another mesh."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fem.errors import ModelError
from meshes.geometry.curves import cross
from meshes.messages import Message, position
from meshes.plane.point_location import TriangleLocator

MAX_OUTSIDE = 0.5  # of its longest side: how far outside a triangle a point may be, as on a curved boundary


class NodalField:
    """A function of x and y that is quadratic on each triangle by itself, so it may jump across a crack.

    A row holds x and y of the three corners, the values there, and those midway along sides 12, 23 and 31.
    """

    def __init__(self, rows: ArrayLike) -> None:
        table = np.asarray(rows, dtype=float)
        corners, self.values = table[:, 0:6:2] + 1j * table[:, 1:6:2], table[:, 6:]
        a, b, c = corners.T
        is_flat = cross(b - a, c - a) == 0
        if is_flat.any():
            raise ModelError(Message("the field's triangle at {} has no area", position(a[is_flat][0])))
        self.triangles = TriangleLocator(corners)

    def __call__(self, x: NDArray, y: NDArray) -> NDArray:
        z = np.ravel(x + 1j * y)
        cells, L = self.triangles.locate(z)
        # Far outside a thin triangle its quadratic means nothing, so it is followed for one height at most.
        far = np.flatnonzero(L.min(axis=0) < -1)
        if far.size:
            nearest = self.triangles.nearest_points(cells[far], z[far])
            outside = z[far][abs(nearest - z[far]) > MAX_OUTSIDE * self.triangles.longest[cells[far]]]
            if outside.size:
                raise ModelError(
                    Message("the field's triangles do not cover the point {}", position(outside[0]))
                )
            inside = self.triangles.barycentric(cells[far], nearest)
            L[:, far] = inside + (L[:, far] - inside) / -L[:, far].min(axis=0)
        shape_functions = np.vstack([L * (2 * L - 1), 4 * L * np.roll(L, -1, axis=0)])
        return (shape_functions * self.values[cells].T).sum(axis=0).reshape(np.shape(x + y))
