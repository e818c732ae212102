"""K by matching the computed displacements or stresses to the exact tip field."""

import numpy as np
from numpy.typing import NDArray

from fem.fracture.extrapolation import apparent_intensity, extrapolated_intensity
from fem.fracture.front import TipFrame
from fem.fracture.methods.probes import probe, sides
from fem.fracture.methods.values import NotApplicable, TipValue, require_classical
from fem.solution import Solution
from meshes.geometry.curves import as_complex
from meshes.plane.quarter_point import has_quarter_points

SAMPLES = 48


def tip_edge_length(frame: TipFrame) -> float:
    """Of the element's edge just behind the tip."""
    _, r_ends, _ = frame.faces
    return float(r_ends[r_ends > 0].min())


def window(frame: TipFrame) -> NDArray:
    """The distances to extrapolate from.

    The mesh errs there by h/r and a parabola by r³, so the window closes in only as the fourth root of h.
    One that kept in step with the mesh would never converge.
    """
    nearest = frame.radius * min(0.25, (tip_edge_length(frame) / frame.radius) ** 0.25)
    return nearest * (1 + 3 * (np.arange(SAMPLES) + 0.5) / SAMPLES)


def displacement_extrapolation(solution: Solution, frame: TipFrame) -> TipValue:
    """K = lim (E′/8) √(2π/r) δ(r) as r → 0, where δ is the opening and sliding of the faces."""
    require_classical(frame)
    return TipValue.from_K(extrapolated_intensity(solution, frame, window(frame)), frame)


def stress_extrapolation(solution: Solution, frame: TipFrame) -> TipValue:
    """K = lim √(2πr) r^(−iε) (σ_yy + iσ_xy) as r → 0, ahead of the tip."""
    require_classical(frame)
    r = window(frame)
    # The line ahead is often made of edges, across which the computed stress jumps.
    stress = np.mean([probe(solution, frame, r * (1 + 1e-9j * side))[1] for side in sides(frame)], axis=0)
    singular = stress[:, 1, 1] + 1j * stress[:, 0, 1] - _stress_on_faces(frame)
    apparent = np.sqrt(2 * np.pi * r) * r ** (-1j * frame.epsilon) * singular
    K = np.linalg.lstsq(np.vander(r / r.max(), 3), apparent, rcond=None)[0][-1]
    return TipValue.from_K(K.real if frame.tip.half else K, frame)


def displacement_correlation(solution: Solution, frame: TipFrame) -> TipValue:
    """K = (E′/8) √(2π/L) (4δ(L/4) − δ(L)), from the nodes of a quarter-point edge of length L."""
    require_classical(frame)
    if not has_quarter_points(solution.model.mesh, frame.tip.vertex):
        raise NotApplicable("it needs quarter-point elements at the tip")
    if frame.epsilon:
        raise NotApplicable("the field oscillates at this interface, and a quarter-point edge holds only √r")
    L = tip_edge_length(frame)
    at_quarter, at_end = apparent_intensity(solution, frame, np.array([L / 4, L]))
    return TipValue.from_K(2 * at_quarter - at_end, frame)


def _stress_on_faces(frame: TipFrame) -> complex:
    """σ_yy + iσ_xy on the faces at the tip, which carries on ahead of it as a regular stress."""
    edges, r_ends, side = frame.faces
    last = r_ends.min(axis=1) == 0
    beside_tip = np.where(r_ends[last, :1] == 0, 1e-6, 1 - 1e-6)
    z, slope = frame.model.mesh.along(edges[last], beside_tip)
    traction = as_complex(frame.model.edge_traction(edges[last], z, slope)[:, 0])
    mean = np.mean(-side[last] * traction / frame.tip.direction)
    return complex(mean.imag, mean.real)
