"""A field that is known at the nodes of another mesh."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fem.errors import ModelError
from meshes.geometry.curves import cross
from meshes.messages import Message, position
from meshes.plane.point_location import TriangleLocator

ASTRAY = 0.5  # of its longest side: how far outside a triangle a point may be, as on a curved boundary


class NodalField:
    """Quadratic on each triangle, so it may jump across a crack.

    A row holds x and y of the three corners, the values there, and those midway along sides 12, 23 and 31.
    """

    def __init__(self, rows: ArrayLike) -> None:
        table = np.asarray(rows, dtype=float)
        corners, self.values = table[:, 0:6:2] + 1j * table[:, 1:6:2], table[:, 6:]
        a, b, c = corners.T
        if (is_flat := cross(b - a, c - a) == 0).any():
            raise ModelError(Message("the field's triangle at {} has no area", position(a[is_flat][0])))
        self.triangles = TriangleLocator(corners)

    def __call__(self, x: NDArray, y: NDArray) -> NDArray:
        z = np.ravel(x + 1j * y)
        cells, shares = self.triangles.locate(z)
        # Far outside a thin triangle its quadratic means nothing, so it is followed for one height at most.
        if (far := np.flatnonzero(shares.min(axis=0) < -1)).size:
            feet = self.triangles.nearest_points(cells[far], z[far])
            if (is_astray := abs(feet - z[far]) > ASTRAY * self.triangles.longest[cells[far]]).any():
                raise ModelError(
                    Message("the field's triangles do not cover the point {}", position(z[far][is_astray][0]))
                )
            inside = self.triangles.barycentric(cells[far], feet)
            shares[:, far] = inside + (shares[:, far] - inside) / -shares[:, far].min(axis=0)
        (a, b, c), (at_a, at_b, at_c, at_ab, at_bc, at_ca) = shares, self.values[cells].T
        corners = a * (2 * a - 1) * at_a + b * (2 * b - 1) * at_b + c * (2 * c - 1) * at_c
        return (corners + 4 * (a * b * at_ab + b * c * at_bc + c * a * at_ca)).reshape(np.shape(x + y))
