"""The opening displacement between the faces of a plane crack."""

import numpy as np
from numpy.typing import NDArray

from fem.fracture.tip import TipFrame
from fem.solution import Solution
from meshes.geometry.curves import dot
from meshes.plane.mesh import TriangleMesh


def face_displacement(solution: Solution, frame: TipFrame, side: int, r: NDArray) -> NDArray:
    """Return (u₁, u₂) of one face relative to the tip, at distances r behind it, shape (2, points)."""
    mesh, space, faces = solution.model.mesh, solution.space, frame.faces
    nearest = faces.r.min(axis=1)
    outwards = np.flatnonzero(faces.side == side)
    outwards = outwards[np.argsort(nearest[outwards])]
    containing = outwards[np.searchsorted(nearest[outwards], r, side="right") - 1]
    edges, (r0, r1) = faces.edges[containing], faces.r[containing].T
    t = (r - r0) / (r1 - r0)
    # On a quarter-point edge the distance is quadratic in t.
    b = dot(mesh.chords(edges).direction(0), mesh.edge_shapes[edges, 0]) / abs(r1 - r0)
    if space.order > 1 and b.any():
        t = 2 * t / (1 + b + np.sqrt((1 + b) ** 2 - 4 * b * t))
    u = np.einsum("pf,pfi->pi", space.edge_functions(t), solution.u[space.edge_dofs(edges), :2])
    return frame.curve.axes @ (u - solution.u[frame.tip.vertex, :2]).T


def separation(solution: Solution, frame: TipFrame, r: NDArray) -> NDArray:
    """Return the opening and sliding of the upper face over the lower at distances r, shape (2, points)."""
    sliding, opening = np.sum(
        [side * face_displacement(solution, frame, side, r) for side in frame.sides], axis=0
    )
    return np.array([2 * opening, np.zeros_like(r)] if frame.tip.is_on_symmetry_line else [opening, sliding])


def face_openings(solution: Solution) -> NDArray:
    """Return the opening at each vertex on a crack's faces, and zero at the others, shape (vertices,)."""
    return vertex_openings(solution.model.mesh, solution.u)


def vertex_openings(mesh: TriangleMesh, u: NDArray) -> NDArray:
    """Return `face_openings` for a displacement (functions, components) that starts with the vertices."""
    faces = mesh.facet_set("crack")
    inward = np.zeros(len(mesh.z), dtype=complex)
    slope = mesh.along(faces, np.array([1e-7, 1 - 1e-7]))[1]  # at a quarter-point tip itself it is zero
    np.add.at(inward, mesh.edges[faces], 1j * mesh.orientation(faces)[:, None] * slope / abs(slope))
    vertices = np.flatnonzero(abs(inward) > 1e-3)
    z, inward = mesh.z[vertices], inward[vertices] / abs(inward[vertices])

    def normal_displacement(at: NDArray) -> NDArray:
        return inward.real * u[at, 0] + inward.imag * u[at, 1]

    lift = normal_displacement(vertices)
    _, pair, count = np.unique(z, return_inverse=True, return_counts=True)
    opening = np.bincount(pair, lift)[pair]

    # A face with no partner is measured from its line of symmetry, on which the tip lies.
    is_single = count[pair] == 1
    tips = np.array([tip.vertex for tip in mesh.tips if tip.is_on_symmetry_line], dtype=int)
    if tips.size:
        nearest = tips[abs(z[:, None] - mesh.z[tips]).argmin(axis=1)]
        opening[is_single] = 2 * (lift - normal_displacement(nearest))[is_single]
    else:
        opening[is_single] = 0
    openings = np.zeros(len(mesh.z))
    openings[vertices] = opening
    return openings
