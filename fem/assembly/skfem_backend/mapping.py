"""The map from the reference triangle to triangles with curved edges of any order, as scikit-fem wants it.

scikit-fem's own curved meshes are quadratic, which would hold an arc to about four digits.
"""

import numpy as np
from numpy.typing import NDArray
from skfem.mapping import Mapping
from skfem.refdom import RefTri

from fem.elements.hierarchical import tabulate
from fem.elements.plane_space import TriangleSpace
from meshes.geometry.curves import cross, xy

NEWTON_STEPS = 60
CANDIDATES = 4  # a point under an arc lies outside the straight triangle, so its neighbours are tried too
Cells = NDArray | None  # None for all


class CurvedMapping(Mapping):
    """The isoparametric map of a `TriangleSpace`. The names of its methods and arguments are scikit-fem's.

    Reference points X have the shape (2, points), or (2, cells, points) if each cell has its own.
    """

    dim = 2

    def __init__(self, space: TriangleSpace) -> None:
        self.space = space
        self.origins, self.shapes = space.shapes(np.arange(len(space.mesh.triangles)))
        self._last: tuple[NDArray, Cells, NDArray] | None = None

    def F(self, X: NDArray, tind: Cells = None) -> NDArray:
        return xy(self.origins[_or_all(tind)] + self._offset_and_slopes(X, tind)[0])

    def DF(self, X: NDArray, tind: Cells = None) -> NDArray:
        return xy(self._offset_and_slopes(X, tind)[1:])

    def detDF(self, X: NDArray, tind: Cells = None) -> NDArray:
        return cross(*self._offset_and_slopes(X, tind)[1:])

    def invDF(self, X: NDArray, tind: Cells = None) -> NDArray:
        # scikit-fem asks again for each of the element's functions.
        if not (self._last and self._last[1] is tind and np.array_equal(self._last[0], X)):
            _, z_xi, z_eta = self._offset_and_slopes(X, tind)
            adjugate = np.array([[z_eta.imag, -z_eta.real], [-z_xi.imag, z_xi.real]])
            with np.errstate(divide="ignore", invalid="ignore"):  # at the tip of a quarter-point element
                self._last = X.copy(), tind, adjugate / cross(z_xi, z_eta)
        return self._last[2]

    def invF(self, x: NDArray, tind: Cells = None) -> NDArray:
        """Invert the map by Newton's method, from where the points would be if the edges were straight."""
        target = x[0] + 1j * x[1] - self.origins[_or_all(tind)]
        first, second = self.shapes[_or_all(tind), 1:3].T[..., None]
        X = _affine_coordinates(first, second, target)
        for _ in range(NEWTON_STEPS if self.space.is_curved[_or_all(tind)].any() else 0):
            offset, z_xi, z_eta = self._offset_and_slopes(X, tind)
            step = _affine_coordinates(z_xi, z_eta, target - offset)
            X = np.clip(X + step, -1, 2)
            if abs(step).max() < 1e-13:
                break
        return X

    def G(self, X: NDArray, find: Cells = None) -> NDArray:
        return xy(self._along(X, find)[0])

    def detDG(self, X: NDArray, find: Cells = None) -> NDArray:
        return abs(self._along(X, find)[1])

    def normals(self, X: NDArray, tind: NDArray, find: NDArray, t2f: NDArray) -> NDArray:
        reference = RefTri.normals[(t2f[:, tind] == find).argmax(axis=0)]
        normals = np.einsum("aieq,ea->ieq", self.invDF(X, tind), reference)
        return normals / np.linalg.norm(normals, axis=0)

    def locate(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """Return the triangle that each point lies deepest in, and its reference coordinates (2, points)."""
        origins, (first, second) = self.origins[:, 0], self.shapes[:, 1:3].T
        centres, reach = origins + (first + second) / 3, abs(first) + abs(second)
        cells = np.empty((len(z), CANDIDATES), dtype=int)
        middle = z.mean()
        nearby = np.flatnonzero(abs(centres - middle) <= abs(z - middle).max() + reach)
        nearby = nearby if nearby.size else np.arange(len(centres))
        for k, point in enumerate(z):
            straight = least_barycentric(
                _affine_coordinates(first[nearby], second[nearby], point - origins[nearby])
            )
            best = np.argpartition(-straight, min(CANDIDATES, len(nearby)) - 1)[:CANDIDATES]
            cells[k] = np.resize(nearby[best], CANDIDATES)
        points = np.repeat(z, CANDIDATES)[:, None]
        X = self.invF(xy(points), cells.ravel())
        miss = abs(self.F(X, cells.ravel()) - xy(points)).max(axis=0)[:, 0]
        has_converged = miss <= 1e-9 * reach[cells.ravel()] + 1e-15 * abs(points[:, 0])
        X = np.where(has_converged, X[..., 0], -1).reshape(2, *cells.shape)
        deepest = np.arange(len(z)), least_barycentric(X).argmax(axis=1)
        return cells[deepest], X[:, *deepest]

    def _offset_and_slopes(self, X: NDArray, tind: Cells) -> NDArray:
        """Return z less the first vertex, ∂z/∂ξ and ∂z/∂η."""
        shapes = self.shapes[_or_all(tind)]
        values, gradients = tabulate(self.space.order if shapes.shape[1] > 3 else 1, X)
        functions = np.concatenate([values[None], gradients])[:, : shapes.shape[1]]
        return shapes @ functions if X.ndim == 2 else np.einsum("ef,afeq->aeq", shapes, functions)

    def _along(self, X: NDArray, find: Cells) -> tuple[NDArray, NDArray]:
        mesh = self.space.mesh
        return mesh.along(np.arange(len(mesh.edges))[_or_all(find)], X[0], self.space.order)


def least_barycentric(X: NDArray) -> NDArray:
    """Return the least barycentric coordinate, which is negative outside the triangle."""
    return np.minimum(X.min(axis=0), 1 - X.sum(axis=0))


def _affine_coordinates(first: NDArray, second: NDArray, z: NDArray) -> NDArray:
    """Return the (ξ, η) for which z = ξ·first + η·second."""
    determinant = cross(first, second)
    return np.array([cross(z, second), cross(first, z)]) / np.where(determinant == 0, np.inf, determinant)


def _or_all(cells: Cells) -> NDArray | slice:
    return slice(None) if cells is None else np.asarray(cells)
