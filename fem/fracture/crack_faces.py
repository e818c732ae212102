"""The faces within an integration domain, in the tip's frame."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import FacetBasis, Functional

from fem.fracture.front import TipFrame
from fem.quadrature.plane_rules import crack_face_rule
from meshes.plane import edge_polynomials

# An engine's part. From edges, points t, their weights and the unit tangent there: the slope of u along that,
# in the global axes, and the basis if it has one.
Slope = Callable[[NDArray, NDArray, NDArray, NDArray], tuple[NDArray, FacetBasis | None]]


@dataclass(frozen=True, eq=False)
class Faces:
    """Arrays are (edges, points). Vectors have their components first."""

    r: NDArray
    theta: NDArray
    q: NDArray  # doubled in a half model, whose one face stands for both
    ds: NDArray
    traction: NDArray
    u_x: NDArray  # the slope of u along the face, towards the tip
    tip_traction: NDArray  # (σ_yy, net force along x on the two faces) at the tip
    basis: FacetBasis | None

    def integral(self, integrand: Functional, **fields: NDArray) -> float:
        fields |= {"traction": self.traction, "q": self.q}
        if self.basis is None:
            return float((integrand.form(SimpleNamespace(**fields)) * self.ds).sum())
        return float(integrand.assemble(self.basis, **fields))


def faces_within(frame: TipFrame, q: NDArray, order: int, slope_of_u: Slope) -> Faces | None:
    """None where the faces under the weight q are straight and carry no load."""
    model, mesh, direction = frame.model, frame.model.mesh, frame.tip.direction
    edges, r_ends, side = frame.faces
    q_ends = (1 + frame.tip.half) * q[mesh.edges[edges]]
    use = q_ends.any(axis=1) & (np.isin(edges, model.loaded_facets) | bool(frame.tip.curvature))
    if not use.any():
        return None
    edges, r_ends, side, q_ends = edges[use], r_ends[use], side[use], q_ends[use]

    t, rest, dt = crack_face_rule(model, 2 * order + 12)
    z, slope = mesh.along(edges, t, order)
    ends = mesh.z[mesh.edges[edges]] - frame.origin
    bow = mesh.edge_shapes[edges, : order - 1] @ edge_polynomials.modes(t, order - 1).T
    r = np.where(mesh.is_curved[edges, None], abs(ends @ [rest, t] + bow), r_ends @ [rest, t])
    bend = frame.bend(r)
    tangent = direction * np.exp(-2j * bend)
    slope = tangent * (slope / tangent).real  # rounding tilts the smallest edges, and so their normals
    u_x, basis = slope_of_u(edges, t, dt, tangent)
    traction = np.moveaxis(model.edge_traction(edges, z, slope), -1, 0) * frame.relative_depth(z)

    last = r_ends.min(axis=1) == 0
    beside_tip = mesh.along(edges[last], np.where(r_ends[last, :1] == 0, 1e-9, 1 - 1e-9))[0]
    at_tip = model.edge_traction(edges[last], beside_tip, slope[last, :1])[:, 0]
    at_tip = at_tip @ [1, 1j][: at_tip.shape[1]] / direction * (1 + frame.tip.half)
    return Faces(
        r,
        np.pi * side[:, None] - bend,
        q_ends @ [1 - t, t],
        abs(slope) * dt,
        frame.turned_vector(traction),
        frame.turned_vector(u_x),
        np.array([-(side[last] * at_tip.imag).sum() / 2, at_tip.real.sum()]),
        basis,
    )
