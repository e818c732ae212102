"""The isoparametric maps of a plane mesh, for reference points that differ from one cell to the next."""

import numpy as np
from numpy.typing import NDArray

from fem.quadrature.bisection import CellMap
from meshes.geometry.curves import as_real
from meshes.plane.edge_polynomials import TERMS, scaled_jacobi
from meshes.plane.mesh import SIDES, TriangleMesh


def edge_map(mesh: TriangleMesh) -> CellMap:
    return lambda edges, t: as_real(mesh.along(edges, t[..., 0])[0])


def triangle_map(mesh: TriangleMesh) -> CellMap:
    def positions(cells: NDArray, xi: NDArray) -> NDArray:
        L = [1 - xi[..., 0] - xi[..., 1], xi[..., 0], xi[..., 1]]
        first, second, third = mesh.z[mesh.triangles[cells]].T[..., None]
        z = first + L[1] * (second - first) + L[2] * (third - first)
        for (a, b), edges in zip(SIDES, mesh.triangle_edges[cells].T, strict=True):
            is_curved = mesh.is_curved[edges]
            if is_curved.any():
                La, Lb = L[a][is_curved], L[b][is_curved]
                modes = np.array(scaled_jacobi(TERMS, 1, 1, Lb - La, La + Lb))
                shapes = as_real(mesh.edge_shapes[edges[is_curved]])
                z[is_curved] += La * Lb * (modes.transpose(1, 2, 0) @ shapes @ [1, 1j])
        return as_real(z)

    return positions
