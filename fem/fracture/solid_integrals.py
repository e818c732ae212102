"""The domain integrals along a front: those of the plane, with the terms that its curvature adds.

Everything is in the frame of the front's nearest point. The front is advanced by q w(t), where q falls from 1
to 0 across the domain. `bend` is the curvature of the line that is parallel to the front.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import Functional
from skfem.helpers import ddot, dot

from fem import integrals as plane


@Functional
def curved_front(w: Any) -> NDArray:
    """(σ_i3 u_i,3 − W) κ q, which in a round body is the term of the hoop strain"""
    return (dot(w.stress[:, 2], w.grad_u[:, 2]) - w.energy) * w.bend * w.q


@Functional
def mutual_curved_front(w: Any) -> NDArray:
    """The same, and what the plane field lacks on a curved front: equilibrium, and its hoop strain."""
    s, v = w.aux_stress, w.aux_u_x
    hoop = dot(s[:, 2], w.grad_u[:, 2]) - ddot(s, w.grad_u) + w.stress[2, 2] * v[0] - w.stress[0, 2] * v[2]
    divergence = np.array([s[0, 0] - s[2, 2], s[0, 1], 2 * s[0, 2]])
    return (hoop + dot(divergence, w.grad_u[:, 0])) * w.bend * w.q


SOURCES = (plane.body_force, plane.thermal_strain, plane.modulus_gradient, curved_front)
MUTUAL_SOURCES = (plane.mutual_sources, mutual_curved_front)


def densities(fields: dict[str, Any], is_mutual: bool) -> tuple[NDArray, NDArray]:
    """The factors of w, and of its slope along the front, in the integrand of the volume."""
    flux, sources = (plane.mutual_flux, MUTUAL_SOURCES) if is_mutual else (plane.energy_flux, SOURCES)
    w, along = SimpleNamespace(**fields), np.multiply.outer([0, 0, 1], fields["q"])
    return flux.form(w) + sum(term.form(w) for term in sources), flux.form(
        SimpleNamespace(**fields | {"grad_q": along})
    )


def boundary_density(fields: dict[str, Any], is_mutual: bool) -> NDArray:
    """What flows out where the domain meets a surface. `traction` is the true one less the elements'."""
    flux, u_x = (
        (plane.mutual_flux, fields["aux_u_x"]) if is_mutual else (plane.energy_flux, fields["grad_u"][:, 0])
    )
    w = SimpleNamespace(**fields | {"grad_q": -fields["q"] * fields["normal"], "u_x": u_x})
    return flux.form(w) + plane.face_load.form(w)
