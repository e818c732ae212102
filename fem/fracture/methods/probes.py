"""A solution at arbitrary points about a tip, in the tip's frame."""

import numpy as np
from numpy.typing import NDArray

from fem.assembly.skfem_backend.mapping import CurvedMapping
from fem.elements.hierarchical import tabulate
from fem.fracture.front import TipFrame
from fem.solution import Solution
from meshes.geometry.curves import xy


def probe(solution: Solution, frame: TipFrame, z: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """∂u_i/∂x_j and σ_ij, each of shape (points, 2, 2), and the energy density at the local positions z."""
    space, mapping = solution.space, CurvedMapping(solution.space)
    cells, X = mapping.locate(frame.origin + z * frame.tip.direction)
    slopes = (space.local(solution.in_plane, cells).T * tabulate(space.order, X)[1]).sum(axis=1)
    grad_u = frame.turned(xy(np.einsum("ap,akp->kp", slopes, mapping.invDF(X[..., None], cells)[..., 0])))
    grad_u = grad_u.transpose(2, 0, 1)
    stress, energy = solution.stress_and_energy(cells, grad_u[:, None])  # isotropic, so true in any frame
    return grad_u, stress[:, 0], energy[:, 0]


def sides(frame: TipFrame) -> list[int]:
    """Those of +1 (above the crack's line) and −1 (below) on which the mesh lies."""
    return sorted(set(frame.faces[2].tolist()))
