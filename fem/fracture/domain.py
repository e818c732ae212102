"""A solution sampled on an integration domain about a tip, in the tip's frame.

In a round body stresses, forces and energies are weighted by the radius over that of the tip.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import Basis, Functional

from fem.elements.hierarchical import Rule
from fem.errors import ModelError
from fem.fracture.crack_faces import Faces, Slope, faces_within
from fem.fracture.front import TipFrame
from fem.quadrature.plane_rules import cell_rules, composite_rule, nonsmooth_cells, tip_rule
from fem.quadrature.thin_layers import thin_layers
from fem.solution import Solution
from meshes.geometry.curves import as_real, xy
from meshes.messages import Message, position

STEP = 1e-5  # of a triangle's size, for the slopes of the fields that the user gave


@dataclass(frozen=True, eq=False)
class Probe:
    """An engine's part: u and q at a rule's points in some triangles, in the global axes."""

    u: NDArray
    grad_u: NDArray
    q: NDArray
    grad_q: NDArray
    dA: NDArray
    basis: Basis | None = None


@dataclass(frozen=True, eq=False)
class Points:
    """Arrays are (components, ..., triangles, points), or (components, ..., points) with no `basis`.

    The quadrature weights of a half model are doubled: they stand for the whole body. With a `basis`,
    scikit-fem assembles the integrals; without one they are summed at once.
    """

    frame: TipFrame
    r: NDArray
    theta: NDArray
    dA: NDArray
    fields: dict[str, Any]
    basis: Basis | None

    def __getattr__(self, name: str) -> NDArray:
        """The fields by name: `stress`, `energy`, `grad_u`, `grad_q` and so on."""
        if name not in vars(self).get("fields", {}):
            raise AttributeError(name)
        return self.fields[name]

    def integral(self, integrand: Functional, **more: NDArray) -> float:
        if self.basis is None:
            return float((integrand.form(SimpleNamespace(**self.fields, **more)) * self.dA).sum())
        return float((1 + self.frame.tip.half) * integrand.assemble(self.basis, **self.fields, **more))


@dataclass(frozen=True, eq=False)
class Domain(Points):
    """The ring where the weight q falls from 1 to 0."""

    faces: Faces | None = None
    within: list[Points] = field(default_factory=list)  # all triangles under q, if there are sources
    cells: NDArray = field(default_factory=lambda: np.empty(0, dtype=int))  # those triangles

    @property
    def ring(self) -> list[Points]:
        """The points for the flux. Only those of `within` follow a thin layer; q is flat inside the ring."""
        has_layers = self.within and np.isin(self.cells, thin_layers(self.frame.model).cells).any()
        return self.within if has_layers else [self]


def weight(frame: TipFrame, inner: float, outer: float) -> NDArray:
    """q at the vertices: 1 within `inner` of the tip, 0 beyond `outer`, and linear on each triangle.

    The domain integral is then the exact derivative of the discrete energy, and converges as fast.
    """
    mesh = frame.model.mesh
    r = abs(mesh.z - frame.origin)
    q = np.clip((outer - r) / (outer - inner), 0, 1)
    q[q < 1e-6], q[q > 1 - 1e-6] = 0, 1
    q[mesh.triangles[(r[mesh.triangles] > frame.clearance * (1 + 1e-9)).any(axis=1)]] = 0
    q[r >= frame.clearance * (1 - 1e-9)] = 0
    if q[frame.tip.vertex] < 1:
        raise ModelError(
            Message("the mesh is too coarse at the tip {} to hold a domain integral", position(frame.origin))
        )
    return q


def sample_domain(solution: Solution, frame: TipFrame, radii: tuple[float, float] | None = None) -> Domain:
    """The domain between two radii; by default the outermost ring about the tip."""
    return domain_from(solution, frame, radii, partial(_probe, solution), partial(_slope, solution, frame))


def domain_from(
    solution: Solution,
    frame: TipFrame,
    radii: tuple[float, float] | None,
    probe: Callable[[NDArray, NDArray, Rule], Probe],
    slope: Slope,
) -> Domain:
    q = weight(frame, *(radii or (frame.radius / 2, frame.radius)))
    corners = q[frame.model.mesh.triangles]
    disc = np.flatnonzero(corners.any(axis=1))

    def points(cells: NDArray, rule: Rule, has_sources: bool) -> Points:
        return _points(solution, frame, cells, rule, probe(q, cells, rule), has_sources)

    def within() -> Iterator[Points]:
        for cells, rule in _rules(solution, disc, frame.tip.vertex, oscillates=bool(frame.epsilon)):
            yield points(cells, rule, has_sources=True)

    varying = np.flatnonzero(np.ptp(corners, axis=1) > 0)
    return Domain(
        **vars(points(varying, _ring_rule(solution, varying), has_sources=False)),
        faces=faces_within(frame, q, solution.space.order, slope),
        within=list(within()) if frame.has_sources else [],
        cells=disc,
    )


def _ring_rule(solution: Solution, cells: NDArray) -> Rule:
    """One rule for all these triangles, which are away from any tip."""
    if solution.fixed_rule:
        return solution.fixed_rule
    if nonsmooth_cells(solution.model)[cells].any():
        return composite_rule(solution.space.order, solution.model.splits)
    return solution.space.rule(extra=3)


def _rules(solution: Solution, cells: NDArray, tip: int, oscillates: bool) -> Iterator[tuple[NDArray, Rule]]:
    """These triangles in batches, each with a rule that integrates the fields of this tip."""
    if solution.fixed_rule:
        yield cells, solution.fixed_rule
        return
    model, order = solution.model, solution.space.order
    is_tip = model.mesh.triangles[cells] == tip
    yield from cell_rules(model, order, cells[~is_tip.any(axis=1)])
    for corner in np.flatnonzero(is_tip.any(axis=0)):
        yield cells[is_tip[:, corner]], tip_rule(order, int(corner), 3 if oscillates else 2)


def _points(
    solution: Solution, frame: TipFrame, cells: NDArray, rule: Rule, probe: Probe, has_sources: bool
) -> Points:
    model, direction = solution.model, frame.tip.direction
    # From the tip, so that the points nearest to it keep their digits.
    first, shape = solution.space.shapes(cells)
    local = (first - frame.origin + shape @ rule.values[: shape.shape[1]]) / direction
    z, e = frame.origin + local * direction, frame.tangent(local)
    state, ring = solution.state(cells, as_real(z), probe.u, probe.grad_u), frame.relative_depth(z)
    fields = {
        "e": xy(e),
        "grad_q": np.tensordot(frame.axes, probe.grad_q, 1),
        "grad_u": frame.turned(probe.grad_u),
        "stress": ring * frame.turned(state.stress),
        "energy": ring * state.energy,
    }
    if has_sources:
        regions = model.mesh.regions[cells]
        size = np.sqrt(abs(model.mesh.areas[cells, None]))
        step = np.maximum(STEP * size, 100 * np.spacing(abs(z)))

        def slope(of: Callable[[NDArray, NDArray], NDArray], varies: bool, *shape: int) -> NDArray:
            if not varies:
                return np.zeros((*shape, 1, 1))
            change = of(regions, as_real(z + step * e * direction)) - of(
                regions, as_real(z - step * e * direction)
            )
            return np.moveaxis(change, (0, 1), (-2, -1)) / (2 * step)

        n, is_graded = len(state.sigma), model.is_graded
        fields |= {
            "q": probe.q,
            "u": frame.turned_vector(probe.u),
            "force": ring * frame.turned_vector(np.moveaxis(model.body_force(regions, as_real(z)), -1, 0)),
            "hoop_force": ring * frame.turned_vector(state.hoop_force),
            "widening": model.physics.is_axisymmetric and (e * direction).real / z.real,
            "kappa": frame.tip.curvature,
            "sigma": ring * state.sigma,
            "elastic_strain": state.elastic_strain,
            "free_strain_slope": slope(model.thermal_strain, bool(model.load_case.temperatures), n),
            "moduli_slope": ring * slope(model.moduli, is_graded, n, n),
        }
    dA = (1 + frame.tip.half) * probe.dA
    if probe.basis is None:
        local, dA = local.ravel(), dA.ravel()
        fields = {name: f.reshape(*f.shape[:-2], -1) if np.ndim(f) else f for name, f in fields.items()}
    return Points(frame, abs(local), frame.angle(local), dA, fields, probe.basis)


def _probe(solution: Solution, q: NDArray, cells: NDArray, rule: Rule) -> Probe:
    patch, corners = solution.space.patch(cells, rule), q[solution.model.mesh.triangles[cells]]
    grad_q = np.moveaxis(patch.gradient(corners), -1, 0)
    return Probe(*solution.jet(patch), corners @ rule.values[:3], grad_q, patch.weights)


def _slope(
    solution: Solution, frame: TipFrame, edges: NDArray, t: NDArray, weights: NDArray, tangent: NDArray
) -> tuple[NDArray, None]:
    space = solution.space
    du_dt = np.moveaxis(solution.u[space.edge_dofs(edges)], -1, 0) @ space.edge_slopes(t).T
    ds_dt = (space.mesh.along(edges, t, space.order)[1] / tangent).real
    return du_dt / ds_dt, None
