"""The virtual crack closure technique, for elements of any order."""

import numpy as np
from numpy.typing import NDArray

from fem.assembly.plane_stiffness import element_matrices
from fem.elements.hierarchical import line_rule
from fem.fracture.extrapolation import separation
from fem.fracture.front import TipFrame
from fem.fracture.methods.correlation import tip_edge_length
from fem.fracture.methods.probes import sides
from fem.fracture.methods.values import NotApplicable, TipValue, faces_are_loaded, require_classical
from fem.solution import Solution
from meshes.plane.quarter_point import spokes_of


def vcct(solution: Solution, frame: TipFrame) -> TipValue:
    """G = (1/2Δ) ∫₀^Δ σ(x) δ(Δ − x) dx: the work that closes the crack by one element (Irwin).

    σ is the traction that the nodal forces ahead of the tip stand for. On plain elements this is ΣFδ/2Δ
    (Rybicki and Kanninen), and on quadratic quarter-point elements it is Raju's formula.
    """
    require_classical(frame)
    mesh, space, length = solution.model.mesh, solution.space, tip_edge_length(frame)
    if faces_are_loaded(frame, length):
        raise NotApplicable("the crack's faces are loaded, and nodal forces leave out the work of that load")
    edge = _edge_ahead(frame, length)
    tip_end = int(mesh.edges[edge[0], 1] == frame.tip.vertex)
    # The far vertex also carries the next element's traction, and closes no gap.
    own = np.delete(np.arange(space.order + 1), 1 - tip_end)
    forces = _nodal_forces(solution, frame, space.edge_dofs(edge)[0, own])

    s, ds = line_rule(space.order + 16)  # as a sine, which makes √(Δ − x) smooth
    t, dt = abs(tip_end - np.sin(np.pi * s / 2)), np.pi / 2 * np.cos(np.pi * s / 2) * ds
    polynomials = np.polynomial.legendre.legvander(2 * t - 1, space.order - 1)
    moments = (space.edge_functions(t)[:, own].T * dt) @ polynomials
    sigma_dx = polynomials @ np.linalg.solve(moments, forces) * dt
    x = abs(mesh.along(edge, t, space.order)[0][0] - frame.origin)
    delta = separation(solution, frame, np.maximum(length - x, 1e-12 * length))

    G_I, G_II = sigma_dx.imag @ delta.real / (2 * length), sigma_dx.real @ delta.imag / (2 * length)
    if frame.epsilon:  # the two shares oscillate with Δ; only their sum has a limit
        return TipValue(float(G_I + G_II))
    K_I, K_II = np.sqrt(frame.E_star * np.abs([G_I, G_II])) * np.sign([delta.real @ dt, delta.imag @ dt])
    return TipValue.from_K(complex(K_I, K_II), frame)


def _edge_ahead(frame: TipFrame, length: float) -> NDArray:
    edges, spokes = spokes_of(frame.model.mesh, frame.tip.vertex)
    ahead = edges[abs(spokes / (length * frame.tip.direction) - 1) < 1e-3]
    if not ahead.size:
        raise NotApplicable("it needs an edge straight ahead of the tip, as long as the one behind")
    return ahead[:1]


def _nodal_forces(solution: Solution, frame: TipFrame, dofs: NDArray) -> NDArray:
    """F_x + iF_y that the upper side exerts on the lower through these functions, in the tip's frame."""
    mesh, space, side = solution.model.mesh, solution.space, sides(frame)[-1]
    cells = np.flatnonzero((mesh.triangles == frame.tip.vertex).any(axis=1))
    cells = cells[side * frame.local(mesh.z[mesh.triangles[cells]].mean(axis=1)).imag > 0]
    K = np.concatenate(list(element_matrices(solution.model, space, cells)))
    u = space.local(solution.in_plane, cells).view(float).reshape(len(cells), -1, 2)
    internal = np.einsum("eicjd,ejd->eic", K, u) @ np.array([1, 1j])
    return (
        np.array([-side * internal[space.cell_dofs[cells] == dof].sum() for dof in dofs])
        / frame.tip.direction
    )
