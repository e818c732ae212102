"""The quantities of one solution of a solid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from fem.elements.solid_points import thickness_average
from fem.fracture.auxiliary_fields import NearTipField
from fem.fracture.front_smoothing import Smoother
from fem.fracture.opening import vertex_openings
from fem.fracture.peaks import Peaks, peaks_of
from fem.fracture.solid_domain import FrontSamples
from fem.fracture.symmetry import sample_fronts
from fem.solution import Solution
from meshes.geometry.crack_front import Curve, Ellipse, length_to

STEP, STATIONS = 5, 20  # degrees between the points of an ellipse; and the parts of a straight front
BOUND = 0.1  # of a front's length: the tolerance binds the points that are so far from a free surface
AT_THE_SURFACE = 1e-3  # of its length
NEGLIGIBLE = 1e-2  # a K below this share of σ√(πa) is measured against that
ROUNDING = 1e-2  # times the stress of a strain of |u| over the body's size: a smaller σ counts as that
SMALL = 10  # times that: below it, K gives J more closely than J's own integral does
# A mean J from K leaves out how K varies over the cells at a free surface. Against J's own integral that was
# up to 0.004 of J times their share of the front in mode I, and 0.036 in shear or on an interface.
END_ERROR_OPENING, END_ERROR_SHEAR = 0.015, 0.1
END_ZONE = 0.03  # of the span of a front's parameter
SAMPLES, LOGIT_REACH = 240, 14.0  # for an integral along a front; it misses 2e-6 of an open one
DRIFT = 0.3  # K goes as no higher power of the depth below a surface


@dataclass(frozen=True, eq=False)
class FrontReading:
    curve: Curve
    span: tuple[float, float]
    field: NearTipField | None
    t: NDArray
    values: NDArray  # J and the three K, in rows
    means: NDArray  # of those over the length
    at_ends: NDArray  # the part of those means that lies near a free surface
    finest: float  # the shortest edge along the front, in its parameter
    extrapolate: Callable[[], NDArray] | None  # the three K again, from the faces' displacements
    reach: NDArray  # [i, j]: how far an error at point j is taken to show at point i, from 0 to 1
    unresolved: NDArray  # the relative change that a point's nearness to a surface may hide
    modulus: float  # J = K²/modulus, in mode I
    least: float  # K
    has_concentrated_force: bool
    peaks: Peaks  # that spots of load near the front put into K
    missed: float  # the K of what the quadrature of narrow loads may have missed
    J_is_of_K: bool  # J is K·FK, and not its own integral
    end_error: float  # a bound on what such a mean J misses at free surfaces

    @cached_property
    def length(self) -> float:
        return float(length_to(self.curve, self.span[0], np.array(self.span[1])))

    @cached_property
    def is_closed(self) -> bool:
        return bool(np.ptp(self.span) == 2 * np.pi)

    @cached_property
    def positions(self) -> NDArray:
        return length_to(self.curve, self.span[0], self.t) / self.length

    @cached_property
    def is_bound(self) -> NDArray:
        return self.is_closed | (abs(self.positions - 0.5) <= 0.5 - BOUND + 1e-9)

    @cached_property
    def magnitudes(self) -> NDArray:
        """|K| at each point."""
        if self.field:
            return np.linalg.norm(self.values[1:], axis=0)
        return np.sqrt(abs(self.values[0]) * self.modulus)

    @cached_property
    def largest(self) -> float:
        """The largest |K| that the tolerance binds."""
        of_mean = np.sqrt(abs(self.means[0]) * self.modulus)
        return float(max(self.magnitudes[self.is_bound].max(initial=0), of_mean / 2))

    @cached_property
    def scale(self) -> float:
        """What the tolerance is relative to."""
        return max(self.largest, self.least)

    @cached_property
    def as_K(self) -> NDArray:
        """What turns a change of J, and of each K, into one of K."""
        if self.J_is_of_K:
            K = K_of_J = max(self.largest, self.least / 10)
        else:  # its own integral has errors that go by the stress, however small K is
            K, K_of_J = self.scale, max(self.scale, SMALL * self.least)
        J = max(self.values[0, self.is_bound].max(initial=0), K_of_J**2 / self.modulus)
        return np.array([K / (2 * J), 1, 1, 1])


@dataclass(frozen=True, eq=False)
class Reading:
    fronts: list[FrontReading]
    openings: dict[str, float]
    work: float
    least_opening: tuple[float, complex] = (0.0, 0j)  # of an extruded crack, and where it is


def read(solution: Solution) -> Reading:
    fronts, model = [_read_front(solution, samples) for samples in sample_fronts(solution)], solution.model
    work = solution.work
    if model.section is None:
        return Reading(fronts, {}, work)
    mesh, u = model.section.mesh, solution.displacements.mean(axis=0)
    mean = np.zeros((len(mesh.points), 3))
    for vertex in np.unique(mesh.facet_sets["crack"]):
        nodes, shares = thickness_average(solution.space, vertex)
        mean[vertex] = shares @ u[nodes]
    opening = vertex_openings(mesh, mean)
    gauges = {name: float(opening[vertices[0]]) for name, vertices in model.section.gauges.items()}
    return Reading(fronts, gauges, work / fronts[0].length, (opening.min(), mesh.z[opening.argmin()]))


def _read_front(solution: Solution, samples: FrontSamples) -> FrontReading:
    front, curve, (start, end) = samples.front, samples.front.curve, samples.front.span
    length, smoother = length_to(curve, start, np.array(end)), Smoother(samples, solution.space.order)
    t = np.arange(1, STATIONS) / STATIONS
    if isinstance(curve, Ellipse):
        t = np.radians(np.arange(0, 360 if front.is_closed else 720, STEP))
        t = t if front.is_closed else t[abs(length_to(curve, start, t) / length - 0.5) < 0.5 - AT_THE_SURFACE]
    if front.field:
        modulus = 1 / front.field.flexibility[0, 0]
    else:
        middle = curve.at(np.array([[(start + end) / 2]]))
        C = solution.model.moduli(np.array([front.regions[0]]), middle)[0, 0]
        modulus = 1 / np.linalg.inv(C).diagonal()[[0, 1, 3]].mean()
    stress = np.sqrt(2 * modulus * samples.energy_density)
    # A body that moves or expands freely has no stress but what the rounding of its displacement leaves.
    stress = max(stress, ROUNDING * modulus * abs(solution.displacements).max() / solution.space.mesh.size)
    tau = smoother.window_centres(t)
    apart = abs(front.unwrap(tau[:, None] - tau + np.pi) - np.pi if front.is_closed else tau[:, None] - tau)
    least = float(NEGLIGIBLE * stress * np.sqrt(np.pi * curve.size)) + 1e-150
    values, means, at_ends = (
        smoother.point_values(t),
        samples.weight_factors.sum(axis=1),
        _near_the_ends(samples),
    )
    # J's own integral needs the stress under a narrow load, which is not resolved. K needs only its work.
    is_rough = any(map(solution.quadrature.projects_loads_near, range(len(solution.space.mesh.curves))))
    # At a free surface the integral is the better, until K is negligible.
    is_small = abs(values[1:]).max(initial=0) < (SMALL if front.is_closed else 1) * least
    J_is_of_K = front.field is not None and (
        is_small or is_rough or solution.quadrature.has_concentrated_force
    )
    end_error = 0.0
    if front.field and J_is_of_K:
        values[0] = front.field.energy_release_rate(values[1:])
        means[0], at_ends[0] = _integrals_of_J(smoother, front.field)
        end_error = _end_error(smoother, front.field)
    return FrontReading(
        curve,
        front.span,
        front.field,
        t,
        values,
        means / length,
        at_ends / length,
        float(np.ptp(samples.edges, axis=1).min()),
        partial(smoother.extrapolate, t) if front.field else None,
        np.exp(-np.square(apart / smoother.edge_lengths(tau)) / 2),
        DRIFT * abs(smoother.stretch(t) - tau),
        float(modulus),
        least,
        solution.quadrature.has_concentrated_force,
        peaks_of(solution.quadrature.concentrations, smoother, t),
        2 * solution.quadrature.stress_error * float(np.sqrt(np.pi * curve.size)),
        bool(J_is_of_K),
        end_error,
    )


def _integrals_of_J(smoother: Smoother, field: NearTipField) -> tuple[float, float]:
    """Of K·FK, along the whole front and near its ends, by the trapezium rule in the stretched parameter."""
    front, (start, end) = smoother.front, smoother.front.span
    if front.is_closed:
        t, dt = np.linspace(start, end, SAMPLES, endpoint=False, retstep=True)
        return float(field.energy_release_rate(smoother.point_values(t)[1:]) @ front.curve.speed(t) * dt), 0.0
    tau, step = np.linspace(-LOGIT_REACH, LOGIT_REACH, SAMPLES, retstep=True)
    share = expit(tau)
    ds = front.curve.speed(start + (end - start) * share) * (end - start) * share * (1 - share) * step
    K = smoother.point_values(start + (end - start) * expit(tau.clip(*smoother.inner_range)))[1:]
    J = field.energy_release_rate(K)

    # K is held constant over the cells at each end. Its true integrals make up for that, to first order.
    at = (smoother.samples.t - start) / (end - start)
    plain, slope = (
        smoother.samples.weight_factors[1:],
        smoother.samples.slope_factors[1:].sum(axis=1) / (end - start),
    )
    first, last = plain @ (1 - at) - slope - K @ ((1 - share) * ds), plain @ at + slope - K @ (share * ds)
    missed = 2 * (K[:, 0] @ field.flexibility @ first + K[:, -1] @ field.flexibility @ last)
    near_ends = np.exp(-share / END_ZONE) + np.exp((share - 1) / END_ZONE)
    return float(J @ ds + missed), float(J @ (near_ends * ds) + missed)


def _end_error(smoother: Smoother, field: NearTipField) -> float:
    """A bound on the error of a mean J from K, where K is held constant over the cells at each end."""
    if smoother.front.is_closed:
        return 0.0
    start, end = smoother.front.span
    first, last = expit(np.array(smoother.inner_range))
    K = smoother.point_values(start + (end - start) * np.array([first, last]))[1:]
    J = field.energy_release_rate(K)
    J_opening = np.zeros(2) if field.is_interface else field.flexibility[0, 0] * K[0] ** 2
    errors = END_ERROR_OPENING * J_opening + END_ERROR_SHEAR * abs(J - J_opening)
    return float(errors @ [first, 1 - last])


def _near_the_ends(samples: FrontSamples) -> NDArray:
    """The integrals of J and the three K, under a weight that dies away from each end."""
    if samples.front.is_closed:
        return np.zeros(4)
    (start, end), t = samples.front.span, samples.t
    zone = END_ZONE * (end - start)
    first, last = np.exp((start - t).clip(max=0) / zone), np.exp((t - end).clip(max=0) / zone)
    return samples.weight_factors @ (first + last) + samples.slope_factors @ (last - first) / zone
