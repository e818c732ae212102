"""J and K from integrals that stay away from the tip."""

import numpy as np

from fem.analysis.engines import domain_of
from fem.elements.hierarchical import line_rule
from fem.fracture.front import TipFrame
from fem.fracture.methods.probes import probe, sides
from fem.fracture.methods.values import NotApplicable, TipValue, faces_are_loaded, require_classical
from fem.fracture.tip_values import read_tip
from fem.integrals import j_integral, stress_intensity
from fem.solution import Solution

CONTOUR_SHARE = 0.8  # of the domain's radius; no halving of the mesh puts a ring of vertices there
CONTOUR_POINTS = 128  # on each side of the crack's line


def domain_j(solution: Solution, frame: TipFrame) -> TipValue:
    """J = ∫ (σ_ij u_i,1 − W δ_1j) q_,j dA."""
    if frame.model.beyond_classical:
        return TipValue(read_tip(solution, frame).J)
    return TipValue(j_integral(domain_of(solution, frame)))


def interaction(solution: Solution, frame: TipFrame) -> TipValue:
    """K from the domain integral with the exact field of each mode."""
    if not frame.model.beyond_classical:
        return TipValue.from_K(stress_intensity(domain_of(solution, frame)), frame)
    tip = read_tip(solution, frame)
    return TipValue(tip.J_of_K, tip.K, tip.K_III)


def contour_j(solution: Solution, frame: TipFrame) -> TipValue:
    """J = ∮ (W n_1 − σ_ij n_j u_i,1) ds, on a circle about the tip (Rice)."""
    require_classical(frame)
    radius = CONTOUR_SHARE * frame.radius
    if faces_are_loaded(frame, radius):
        raise NotApplicable("the crack's faces are loaded, so the contour integral depends on its path")
    t, weights = line_rule(CONTOUR_POINTS)
    theta = np.concatenate([side * np.pi * t for side in sides(frame)])
    ds = (1 + frame.tip.half) * np.pi * radius * np.resize(weights, len(theta))
    n = np.column_stack([np.cos(theta), np.sin(theta)])
    grad_u, stress, W = probe(solution, frame, radius * np.exp(1j * theta))
    return TipValue(float((W * n[:, 0] - np.einsum("pij,pj,pi->p", stress, n, grad_u[:, :, 0])) @ ds))
