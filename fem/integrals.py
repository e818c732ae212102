"""J, K and T as domain integrals. Everything is in the tip's frame; a comma is a derivative.

The crack is advanced by the field q e, where e is along the crack: (1, 0) on a straight one. J is the flux of
Eshelby's tensor through the ring where q falls, and a term for each source of it within.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import Functional
from skfem.helpers import ddot, dot, mul

from fem.fracture.auxiliary_fields import Auxiliary, force_on_tip, singular_field
from fem.fracture.domain import Domain


@Functional
def energy_flux(w: Any) -> NDArray:
    """(σ_ij u_i,k − W δ_kj) e_k q_,j"""
    return dot(mul(w.grad_u, w.e), mul(w.stress, w.grad_q)) - w.energy * dot(w.e, w.grad_q)


@Functional
def face_load(w: Any) -> NDArray:
    """−t_i u_i,k e_k q"""
    return -dot(w.traction, w.u_x) * w.q


@Functional
def body_force(w: Any) -> NDArray:
    """−f_i u_i,k e_k q"""
    return -dot(w.force, mul(w.grad_u, w.e)) * w.q


@Functional
def thermal_strain(w: Any) -> NDArray:
    """σ : (αΔT)_,k e_k q"""
    return dot(w.sigma, w.free_strain_slope) * w.q


@Functional
def modulus_gradient(w: Any) -> NDArray:
    """−½ ε : C_,k ε e_k q, with ε the elastic strain"""
    return -dot(w.elastic_strain, mul(w.moduli_slope, w.elastic_strain)) / 2 * w.q


@Functional
def hoop_strain(w: Any) -> NDArray:
    """(σ_θθ u_r/r − W) e_r q/r; in torsion −σ_rθ u_θ stands for σ_θθ u_r"""
    return (dot(w.hoop_force, w.u) - w.energy) * w.widening * w.q


@Functional
def curvature(w: Any) -> NDArray:
    """σ_ij u_i,k e_k,j q"""
    return w.kappa * (dot(w.stress[:, 0], w.grad_u[:, 1]) - dot(w.stress[:, 1], w.grad_u[:, 0])) * w.q


SOURCES = {
    "body force": body_force,
    "thermal strain": thermal_strain,
    "gradient of modulus": modulus_gradient,
    "hoop strain": hoop_strain,
    "curvature": curvature,
}


def j_terms(domain: Domain) -> dict[str, float]:
    faces = domain.faces
    return {
        "flux": sum(part.integral(energy_flux) for part in domain.ring),
        "face load": faces.integral(face_load, u_x=faces.u_x) if faces else 0.0,
        **{name: sum(part.integral(term) for part in domain.within) for name, term in SOURCES.items()},
    }


def j_integral(domain: Domain) -> float:
    return sum(j_terms(domain).values())


@Functional
def mutual_flux(w: Any) -> NDArray:
    """(σ_ij u′_i,1 + σ′_ij u_i,1 − σ′_kl u_k,l δ_1j) q_,j"""
    return (
        dot(w.aux_u_x, mul(w.stress, w.grad_q))
        + dot(w.grad_u[:, 0], mul(w.aux_stress, w.grad_q))
        - ddot(w.aux_stress, w.grad_u) * w.grad_q[0]
    )


@Functional
def mutual_sources(w: Any) -> NDArray:
    """(σ_ij ε′_ij,1 − σ′_ij,1 u_i,j − f_i u′_i,1) q, with the hoop stress's pull counted in f.

    The first two cancel as far as σ is that of the tip's own moduli, at no temperature, in a plane body.
    """
    unlike = ddot(w.stress, w.aux_strain_x) - ddot(w.aux_stress_x, w.grad_u)
    return (unlike - dot(w.force - w.hoop_force, w.aux_u_x)) * w.q


@Functional
def bent_faces(w: Any) -> NDArray:
    """±σ′_i2 u_i,k e_k q on the upper and lower face: σ′ is that of a straight crack."""
    return w.side * dot(w.aux_traction, w.u_x) * w.q


def interaction_integral(domain: Domain, auxiliary: Auxiliary) -> float:
    """The part of J that is bilinear in the solution and an auxiliary field."""
    total = 0.0
    for part in domain.ring:
        stress, u_x = auxiliary(part.r, part.theta, 0)
        total += part.integral(mutual_flux, aux_stress=stress, aux_u_x=u_x)
    if faces := domain.faces:
        stress, u_x = auxiliary(faces.r, faces.theta, 0)
        total += faces.integral(face_load, u_x=u_x)
        if domain.frame.tip.curvature:
            total += faces.integral(
                bent_faces, side=np.sign(faces.theta), aux_traction=stress[:, 1], u_x=faces.u_x
            )
    for part in domain.within:
        (_, u_x), (stress_x, strain_x) = (auxiliary(part.r, part.theta, slopes) for slopes in (0, 1))
        total += part.integral(mutual_sources, aux_u_x=u_x, aux_stress_x=stress_x, aux_strain_x=strain_x)
    return total


def stress_intensity(domain: Domain) -> complex:
    """K_I + iK_II, or K_III out of the plane, from I = 2K′·FK.

    On an interface r is in the problem's unit of length.
    """
    frame = domain.frame
    units = np.eye(len(frame.flexibility))[: frame.modes]
    integrals = [interaction_integral(domain, singular_field(frame, K)) for K in units]
    return complex(*np.linalg.solve(2 * frame.flexibility[: frame.modes, : frame.modes], integrals))


def t_stress(domain: Domain) -> float | None:
    """The constant term of σ_xx, from E′I = σ_xx − σ_yy against a unit force on the tip.

    None on an interface, where it differs between the sides; where a shear that drags both faces the same way
    makes σ_xx logarithmic; and in an anisotropic body or with sources, for which this integral does not hold.
    """
    frame, faces = domain.frame, domain.faces
    if frame.is_interface or domain.within or not frame.is_isotropic:
        return None
    sigma_yy, drag = (0.0, 0.0) if faces is None else faces.tip_traction
    if faces is not None and abs(drag) > 1e-7 * abs(faces.traction).max():
        return None
    return frame.E_star * interaction_integral(domain, force_on_tip(frame)) + float(sigma_yy)
