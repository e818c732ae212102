"""What one solution says about one crack tip."""

from dataclasses import dataclass, replace

import numpy as np

from fem.analysis.engines import domain_of
from fem.elements.hierarchical import triangle_rule
from fem.fracture.domain import Domain
from fem.fracture.tip import TipFrame
from fem.integrals import j_integral, stress_intensity, t_stress
from fem.quadrature.plane_rules import edge_quadrature_error, nonsmooth_cells, volume_data
from fem.quadrature.thin_layers import has_thin_layers
from fem.solution import Solution

GRAIN = 4.4e-16  # of a tip's coordinates: how far rounding moves the vertices about it
LEAST_BLUR = 5e-12  # of a tip's fan, even at the origin: triangles that are nearly alike share a matrix
NEGLIGIBLE = 1e-6  # a K below this share of σ√(πa), with σ the stress about the tip, counts as zero
SMALL = 1e-4  # of the same: a smaller K is measured against this, as rounding leaves it few digits
CANCELLED = 1e-12  # of a thermal stress, what rounding leaves where the body is free to expand
MOVED = 1e-3  # of E u/L: it stands for the stress of a body that its supports may only move rigidly
PEAKED = 20  # times the stress about a tip: a greater traction on its faces is a narrow patch
FAINT = 1e-2  # of the K of the stress about a tip: below it, J's own terms cancel, so J is taken from K


@dataclass(frozen=True, eq=False)
class TipReading:
    frame: TipFrame
    J: float
    J_of_K: float  # the energy release rate that K gives
    K: complex
    T: float | None
    scale: float  # |K|, or σ√(πa) where K is zero
    E_star: float  # J is at most |K|²/E*
    K_III: float | None = None
    doubt: float = 0.0  # an error in K that refinement may not show: of quadrature, and of J against K
    unresolved: float = 0.0  # likewise, of a thin layer of the moduli
    grain: float = 0.0  # likewise, of the rounding of coordinates

    def distance(self, other: "TipReading") -> float:
        """Between their K, in all three modes."""
        return float(np.hypot(abs(self.K - other.K), (self.K_III or 0) - (other.K_III or 0)))


@dataclass(frozen=True)
class _Part:
    """In the plane or out of it."""

    J: float = 0.0
    K: complex = 0j
    T: float | None = None
    stress: float = 0.0  # about the tip
    restrained_stress: float = 0.0  # there, if the body could not expand or move freely
    quadrature: float = 0.0
    J_of_K: float = 0.0


def read_tip(solution: Solution, frame: TipFrame, body_stress: float = 0.0) -> TipReading:
    """`body_stress` is the scale for a tip that the load does not reach."""
    solutions = solution.parts
    frames = [replace(frame, model=each.model) for each in solutions]
    parts = [_read_part(*each) for each in zip(solutions, frames, strict=True)]
    plane, root_a = parts[0], np.sqrt(np.pi * frame.tip.a)
    size = float(np.linalg.norm([abs(part.K) for part in parts]))
    stress = float(np.linalg.norm([part.stress for part in parts]))
    restrained_stress = max(part.restrained_stress for part in parts)
    nominal = max(stress, restrained_stress, body_stress) * root_a
    intensity = stress * np.sqrt(np.pi * frame.radius)  # the K that alone would give the stress about the tip
    scale = max(size, SMALL * nominal) if size > NEGLIGIBLE * nominal else nominal
    E_star = min(each.E_star for each in frames if not each.model.is_unloaded)
    J, J_of_K = sum(part.J for part in parts), sum(part.J_of_K for part in parts)
    grain = (LEAST_BLUR + GRAIN * abs(frame.origin) / frame.radius) * intensity
    if size > FAINT * max(intensity, restrained_stress * root_a):
        grain *= max(1, intensity / size)
    else:
        J = J_of_K
    doubt = sum(part.quadrature for part in parts) + CANCELLED * restrained_stress * root_a
    if frames[0].has_sources and scale:
        doubt += abs(J - J_of_K) * E_star / (2 * scale)
    K_III = parts[1].K.real if len(parts) > 1 else None
    return TipReading(
        frames[0], J, J_of_K, plane.K, plane.T, float(scale), E_star, K_III, doubt, grain=float(grain)
    )


def _read_part(solution: Solution, frame: TipFrame) -> _Part:
    model = solution.model
    if model.is_unloaded or not frame.modes:
        return _Part()
    domain = domain_of(solution, frame)
    K = stress_intensity(domain)
    J_of_K = float(frame.known_field.energy_release_rate(K))
    J = j_integral(domain) if has_own_J(domain) else J_of_K
    quadrature = edge_quadrature_error(model, solution.space.order, frame.origin)
    restrained = max(_thermal_stress(solution, domain), _stress_of_motion(solution, frame))
    return _Part(J, complex(*K), t_stress(domain), domain.rms_stress, restrained, quadrature, J_of_K)


def has_own_J(domain: Domain) -> bool:
    """Whether J's own integral converges; else J is taken from K.

    Its terms take the slopes of the given fields, which a kink or a step does not have. And it is quadratic
    in the strain, whose error is large near a thin layer, or under a narrow patch on the faces.
    """
    model = domain.front.model
    has_patches = domain.peak_traction > PEAKED * domain.rms_stress
    return not (has_patches or has_thin_layers(model) or nonsmooth_cells(model)[domain.cells].any())


def rms_stress(solution: Solution) -> float:
    """Over the body, roughly: from the middle of each triangle."""
    patch = solution.space.patch(
        np.arange(len(solution.model.mesh.triangles)), triangle_rule(solution.space.order, 1)
    )
    return float(np.sqrt(np.average((solution.stresses(patch) ** 2).sum(axis=0), weights=patch.weights)))


def _thermal_stress(solution: Solution, domain: Domain) -> float:
    if not solution.model.load_case.temperatures:
        return 0.0
    patch = solution.space.patch(domain.cells, solution.space.rule())
    return float(np.average(abs(volume_data(solution.model, patch)[..., 0]), weights=patch.weights))


def _stress_of_motion(solution: Solution, frame: TipFrame) -> float:
    model = solution.model
    if not any(callable(value) or value for value in map(model.prescribed_value, model.dirichlet)):
        return 0.0
    return float(
        MOVED * frame.E_star * np.linalg.norm(solution.u[: len(model.mesh.z)], axis=1).max() / model.mesh.size
    )


def change(coarse: TipReading, fine: TipReading) -> float:
    """How much K moved. One number can stand still by chance, so J and T are watched as well."""
    by_J = abs(fine.J - coarse.J) * fine.E_star / (2 * fine.scale)
    by_T = 0 if fine.T is None or coarse.T is None else abs(fine.T - coarse.T) * np.sqrt(fine.frame.radius)
    return float(max(fine.distance(coarse), by_J, by_T))
