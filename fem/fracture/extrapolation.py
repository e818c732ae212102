"""How far a crack's faces part, and K by extrapolating that to the tip."""

import numpy as np
from numpy.typing import NDArray

from fem.fracture.front import TipFrame
from fem.solution import Solution
from meshes.geometry.curves import dot, xy
from meshes.plane.mesh import TriangleMesh


def separation(solution: Solution, frame: TipFrame, r: NDArray) -> NDArray:
    """δ_y + iδ_x, the opening and sliding of the upper face over the lower, at distances r behind a tip."""
    mesh, space = solution.model.mesh, solution.space
    edges, r_ends, side = frame.faces
    jump = np.zeros(len(r), dtype=complex)
    for sign in np.unique(side):
        face = np.flatnonzero(side == sign)
        face = face[np.argsort(r_ends[face].min(axis=1))]
        holder = face[np.searchsorted(r_ends[face].min(axis=1), r, side="right") - 1]
        r0, r1 = r_ends[holder].T
        t = (r - r0) / (r1 - r0)
        # On a quarter-point edge the distance is quadratic in t.
        bow = dot(mesh.chords(edges[holder]).direction(0), mesh.edge_shapes[edges[holder], 0]) / abs(r1 - r0)
        if space.order > 1 and bow.any():
            t = 2 * t / (1 + bow + np.sqrt((1 + bow) ** 2 - 4 * bow * t))
        u = (space.edge_functions(t) * solution.in_plane[space.edge_dofs(edges[holder])]).sum(axis=1)
        jump += sign * (u - solution.in_plane[frame.tip.vertex]) / frame.tip.direction
    return 2 * jump.imag + 0j if frame.tip.half else jump.imag + 1j * jump.real


def apparent_intensity(solution: Solution, frame: TipFrame, r: NDArray) -> NDArray:
    """The K that alone would give the separation at r: δ = 8K cosh(πε) √(r/2π) r^(iε)/((1 + 2iε)E*)."""
    if not frame.is_isotropic:  # δ = 8 √(r/2π) FK
        delta, n = separation(solution, frame, r) / (8 * np.sqrt(r / (2 * np.pi))), frame.modes
        return np.array([1, 1j])[:n] @ np.linalg.solve(frame.flexibility[:n, :n], xy(delta)[:n])
    epsilon = frame.epsilon
    unit = 8 * np.cosh(np.pi * epsilon) * np.sqrt(r / (2 * np.pi)) * r ** (1j * epsilon)
    return separation(solution, frame, r) * (1 + 2j * epsilon) * frame.E_star / unit


def extrapolation_radii(frame: TipFrame) -> NDArray:
    """Close to the tip, but clear of the innermost elements, whose displacements are poor."""
    _, r_ends, _ = frame.faces
    nearest = min(max(frame.radius / 100, 3 * r_ends[r_ends > 0].min()), frame.clearance / 4)
    return np.geomspace(nearest, min(8 * nearest, 0.75 * frame.clearance), 12)


def extrapolated_intensity(solution: Solution, frame: TipFrame, r: NDArray | None = None) -> complex:
    """K by displacement extrapolation: a parabola in r through the apparent K, read at r = 0."""
    r = extrapolation_radii(frame) if r is None else r
    fit = np.linalg.lstsq(np.vander(r / r.max(), 3), apparent_intensity(solution, frame, r), rcond=None)[0]
    return complex(fit[-1])


def face_openings(solution: Solution) -> NDArray:
    return openings_under(solution.model.mesh, solution.in_plane)


def openings_under(mesh: TriangleMesh, u: NDArray) -> NDArray:
    """The opening at each vertex on a crack's faces, and zero elsewhere."""
    faces = mesh.facet_set("crack")
    inward = np.zeros(len(mesh.z), dtype=complex)
    slope = mesh.along(faces, np.array([1e-7, 1 - 1e-7]))[1]  # at a quarter-point tip itself it is zero
    np.add.at(inward, mesh.edges[faces], 1j * mesh.sense(faces)[:, None] * slope / abs(slope))
    vertices = np.flatnonzero(abs(inward) > 1e-3)
    z, inward = mesh.z[vertices], inward[vertices] / abs(inward[vertices])
    lift = dot(inward, u[vertices])
    _, place, count = np.unique(z, return_inverse=True, return_counts=True)
    opening = np.bincount(place, lift)[place]

    # A face with no partner is measured from its line of symmetry, on which the tip lies.
    alone = count[place] == 1
    tips = np.array([tip.vertex for tip in mesh.tips if tip.half], dtype=int)
    if tips.size:
        nearest = tips[abs(z[:, None] - mesh.z[tips]).argmin(axis=1)]
        opening[alone] = 2 * (lift - dot(inward, u[nearest]))[alone]
    else:
        opening[alone] = 0
    everywhere = np.zeros(len(mesh.z))
    everywhere[vertices] = opening
    return everywhere
