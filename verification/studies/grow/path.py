"""The cracks of a plane or round body. A tip kinks towards the largest hoop stress, then keeps K_II zero."""

import cmath
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import cos, sin

import numpy as np
from numpy.typing import NDArray

from analytic.tip_fields import kink_angle
from fem.problem import Problem
from fem.results import Result, TipResult
from meshes.geometry.curves import trace
from meshes.geometry.planar_graph import SMALLEST_FEATURE
from meshes.geometry.shapes import Geometry
from verification.studies.grow.admitting import End, ends_of, images, require_growable
from verification.studies.grow.cycling import Cycling
from verification.studies.grow.history import Sample
from verification.studies.grow.marching import UNSOLVABLE
from verification.studies.grow.stations import Front, Step
from verification.studies.grow.trail import Trail
from verification.studies.ligament import ligament_ahead
from verification.studies.load_scaling import with_loads

SHARP = 0.05  # radians: a kink that makes K jump, and that no later arc could stand for
UNDRAWN = 1e-4  # of its size: a slow tip saves up its growth until it has this much
TRIES, LEFT_OVER = 6, 20  # at an arc, until the kink at its end is within so many tolerances
FINEST = 1e-5  # a tolerance below this sharpens the solves, and no longer shortens the steps


@dataclass(frozen=True, eq=False)
class State:
    trails: tuple[Trail, ...]
    kinks: NDArray  # what each tip has yet to turn by
    step: Step  # as it was solved
    drift: NDArray  # how far K_II's error bars and remainders may have led each tip astray


class PlaneCrack:
    """Only the tips that are meshed grow. Their mirror images follow."""

    reach, gap, rounds = 0.5, 0.01, 3

    def __init__(
        self,
        problem: Problem,
        steady: Sequence[int],
        cycling: Cycling,
        solve: Callable[[Problem], Result],
        tol: float,
    ) -> None:
        assert isinstance(problem.body, Geometry)
        self.problem, self.body = replace(problem, openings={}), problem.body
        self.steady, self.cycling, self.tol, self._solve = steady, cycling, max(tol, FINEST), solve
        first = solve(self.problem)
        require_growable(first)
        self.mirrors = first.solution.model.mirrors
        self.ends, self.listed = ends_of(self.body, first)
        self.driven = np.arange(len(self.ends))
        trails = tuple(map(self._unmoved, self.ends))
        self.initial = np.array([_nearest(first, trail.origin).a for trail in trails])
        same_crack = np.equal.outer(*[[number for number, _ in self.ends]] * 2)
        self._halves = same_crack / same_crack.sum(axis=1, keepdims=True)
        self._shortest = 1.5 * SMALLEST_FEATURE * first.solution.model.mesh.size
        self._first_K = max(abs(_complex(tip)) for tip in first.tips)
        start = self._sample(trails, first)
        unmoved = replace(start.state, drift=0 * self.initial)
        self.start = replace(start, state=unmoved, is_kinked=bool(abs(unmoved.kinks).max() > SHARP))
        self.first_step = float(self.initial.min()) * (0.004 if self.start.is_kinked else 0.03)

    def sizes(self, growth: NDArray) -> NDArray:
        """Each crack's length, halved if it has two tips."""
        return self.initial + self._halves @ growth

    def shape(self, growth: NDArray) -> NDArray:
        return np.sqrt(self.sizes(growth))

    def abscissa(self, total: NDArray | float) -> NDArray:
        """Beyond a kink, or the end of a load on the faces, K goes with the root of the growth."""
        return np.arcsinh(np.sqrt(np.maximum(total, 0) / self.initial.min()))

    def probe(self, before: Sample, growth: NDArray, guide: Sequence[Trail] = ()) -> Sample:
        """Add to each trail the arc at whose end K_II is zero. A `guide` is a path that is nearly right."""
        state: State = before.state
        lengths = growth - before.growth
        least = np.maximum(UNDRAWN * self.sizes(growth), before.shortest / 2)
        moves = (lengths > least) | (lengths == lengths.max())
        is_fresh = np.array([not trail.pieces for trail in state.trails])
        kinks = np.where(is_fresh | (abs(state.kinks) > SHARP), state.kinks, 0)
        turns = np.array([trail.foreseen_turn(s) for trail, s in zip(state.trails, lengths, strict=True)])
        foreseen = turns.copy()
        if guide:
            turns = [new.heading - old.heading for new, old in zip(guide, state.trails, strict=True)] - kinks

        def trails() -> tuple[Trail, ...]:
            pieces = zip(state.trails, moves, lengths, turns, kinks, strict=True)
            return tuple(old.lengthened(*map(float, piece)) if go else old for old, go, *piece in pieces)

        gains, last = np.ones(len(turns)), np.zeros(len(turns))
        for _ in range(TRIES):
            sample = self._sample(trails())
            left = sample.state.kinks * moves
            # By the secant: a turn of the end by an angle takes about that much off the kink.
            np.divide(gains * last, last - left, out=gains, where=last * (last - left) != 0)
            gains = np.clip(gains, 0.5, 2)
            turns, last = turns + gains * left, left
            if abs(left).max() < LEFT_OVER * self.tol:
                break
        # The last correction is not solved again. It moves the tip across its way, which K hardly feels.
        scale = np.minimum(self.sizes(growth), sample.room)
        error = sample.error + abs(sample.K) * abs(left) * (abs(left) + lengths / scale / 2)
        drift = state.drift + lengths * (sample.state.drift + abs(left) / 2)
        return replace(
            sample,
            error=error,
            converged=sample.converged and abs(left).max() < LEFT_OVER * self.tol,
            state=State(trails(), sample.state.kinks - left, sample.state.step, drift),
            straying=float((abs(turns - foreseen) * lengths * moves / self.sizes(growth)).max() / 6),
        )

    def retraced(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        if all(trail.is_straight for trail in samples[-1].state.trails):
            return samples
        again = [samples[0]]
        for sample in samples[1:]:
            try:
                found = self.probe(again[-1], sample.growth, sample.state.trails)
            except UNSOLVABLE:  # it has strayed into what the true path stops just short of
                return [*again, *samples[len(again) :]]
            again.append(replace(found, growth=sample.growth))
        return again

    def path_errors(self, samples: Sequence[Sample], rough: Sequence[Sample]) -> NDArray:
        # Where the longer steps ended early, the way that is left counts as error.
        last = next((each for each in rough[::-1] if all(each is not own for own in samples)), rough[0])

        def apart(sample: Sample) -> float:
            pairs = zip(sample.state.trails, last.state.trails, strict=True)
            return max(
                0 if a.is_straight and b.is_straight else abs(a.tip - b.cut(a.length).tip) for a, b in pairs
            )

        return np.maximum.accumulate([[apart(each), each.state.drift.max()] for each in samples]).T

    def cut(self, last: Sample, growth: NDArray) -> tuple[Trail, ...]:
        """The trails of the last sample, as they were at an earlier growth."""
        return tuple(
            trail.cut(float(s), self._shortest) for trail, s in zip(last.state.trails, growth, strict=True)
        )

    def step_at(self, last: Sample, growth: NDArray) -> Step:
        return self._sample(self.cut(last, growth)).state.step

    def body_of(self, trails: Sequence[Trail]) -> Geometry:
        cracks = [list(crack) for crack in self.body.cracks]
        for (number, side), trail in zip(self.ends, trails, strict=True):
            order = 1 if side else -1
            cracks[number] = trail.added_to(cracks[number][::order])[::order]
        return replace(self.body, cracks=cracks)

    def _unmoved(self, end: End) -> Trail:
        number, side = end
        curve = trace(self.body.cracks[number][:: 1 if side else -1], "a crack", closed=False)[-1:]
        return Trail(complex(curve.end[0]), cmath.phase(curve.direction(1)[0]))

    def _sample(self, trails: tuple[Trail, ...], whole: Result | None = None) -> Sample:
        body, growth = self.body_of(trails), np.array([trail.length for trail in trails])
        problem = replace(self.problem, body=body)
        whole = whole or self._solve(problem)
        parts = [whole]
        if self.steady:
            parts.append(self._solve(with_loads(problem, [problem.loads[k] for k in self.steady])))
        Ks, errors, kinks, slips = zip(*(self._drive(parts, trail.tip) for trail in trails), strict=True)
        K, error = _evened(np.transpose(Ks), np.transpose(errors), self.sizes(growth))
        peaks = np.maximum(self.cycling.peak(K), 0)
        fronts = [
            Front(
                _nearest(whole, images(trails[k].tip, self.mirrors)[image]), float(growth[k]),
                kinks[k] * (-1) ** image.bit_count() + 0.0, float(peaks[k]),
            )
            for k, image in self.listed
        ]  # fmt: skip
        # Where K passes through zero, it cannot be known to a fraction of itself.
        converged = all(part.converged for part in parts) or error.max() <= self.tol * self._first_K
        has_regions = len(set(map(repr, problem.materials))) > 1
        ahead = [
            ligament_ahead(body, t.tip, t.heading + k, has_regions)
            for t, k in zip(trails, kinks, strict=True)
        ]
        state = State(trails, np.array(kinks), Step(body, fronts, converged, whole.warnings), np.array(slips))
        room, obstacles = zip(*ahead, strict=True)
        is_turning = any(kinks) or not all(trail.is_straight for trail in trails)
        shortest = 2 * self._shortest * is_turning
        return Sample(growth, K, error, np.array(room), obstacles, converged, state, shortest=shortest)

    def _drive(self, parts: list[Result], at: complex) -> tuple[list[float], list[float], float, float]:
        """K_eq of the cyclic and the steady loads, their errors, the kink at the peak, and its error."""
        tips = [_nearest(part, at) for part in parts]
        whole, steady = [*map(_complex, tips), 0j][:2]
        of_whole, of_steady = [*(max(t.K_I.error, t.K_II.error) for t in tips if t.K_I and t.K_II), 0.0][:2]
        level = float(self.cycling.peak_level((whole - steady).real + of_whole + of_steady))
        peak, blur = level * (whole - steady) + steady, abs(level) * of_whole + abs(1 - level) * of_steady
        is_open = peak.real > -blur and abs(peak) > blur
        kink = float(kink_angle(max(peak.real, 0), peak.imag)) if is_open and abs(peak.imag) > blur else 0.0
        slip = 2 * blur / abs(peak) if is_open and tips[0].K_II and tips[0].K_II.error else 0.0
        cyclic = whole - steady if abs(whole - steady) > of_whole + of_steady else 0j  # noise drives nothing
        K = [equivalent_intensity(each.real, each.imag, kink) for each in (cyclic, steady)]
        return K, [of_whole + of_steady, of_steady], kink, slip


def equivalent_intensity(K_I: float, K_II: float, kink: float) -> float:
    """σ_θθ √(2πr) in the direction of the kink."""
    return cos(kink / 2) * (K_I * cos(kink / 2) ** 2 - 1.5 * K_II * sin(kink))


def _evened(K: NDArray, error: NDArray, sizes: NDArray) -> tuple[NDArray, NDArray]:
    """Tips that cannot be told apart get one K. Noise would grow, and break a body's symmetry."""
    alike = (abs(K[:, None] - K[..., None]) <= error[:, None] + error[..., None]).all(axis=0)
    alike &= np.isclose(sizes, sizes[:, None], rtol=1e-7, atol=0)
    mean = K @ alike / alike.sum(axis=0)
    return mean, error + abs(mean - K)


def _nearest(result: Result, z: complex) -> TipResult:
    return min(result.tips, key=lambda tip: abs(complex(tip.x, tip.y) - z))


def _complex(tip: TipResult) -> complex:
    assert tip.K_I is not None and tip.K_II is not None
    return complex(tip.K_I.value, tip.K_II.value)
