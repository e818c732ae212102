"""A run of growth of an elliptical flaw, on the K of finite elements and then on the handbook's."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fem
from analytic.errors import RangeError
from fem.measure import Measure
from fem.problem import Pressure, Problem
from fem.results import Result
from verification.cases import CATALOGUE
from verification.cases.case import Posed
from verification.cases.reference import look_up
from verification.inputs.errors import InputError
from verification.inputs.systems import SI, stated
from verification.inputs.units import LENGTH
from verification.studies.assess.finite_elements import SOLID_TOLERANCE, pose_resolved
from verification.studies.grow.account import Account, extent
from verification.studies.grow.demands import Demand
from verification.studies.grow.ellipses import SECTIONS, EllipticalFlaw, Section
from verification.studies.grow.forecast import survey
from verification.studies.grow.outcome import Growth, measures_json
from verification.studies.grow.telling import told

STEPS_SHARE = 0.2  # of the tolerance, for the steps to aim at
FORMULA_TOLERANCE = 1e-4


@dataclass(frozen=True)
class FlawStep:
    """K is at the peak of the cycle, and interpolated between solves."""

    a: float
    c: float
    K_a: Measure
    K_c: Measure
    K_max: Measure  # anywhere on the front
    converged: bool = True
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {"a": self.a, "c": self.c} | measures_json(self, ("K_a", "K_c", "K_max"))


@dataclass(frozen=True, kw_only=True)
class FlawGrowth(Growth):
    a: Measure  # at the last step
    c: Measure
    handbook: "FlawGrowth | None" = None  # the same run on the handbook's K, if it has one

    def to_json(self) -> dict[str, Any]:
        beside = self.handbook and {
            **{name: (m := getattr(self.handbook, name)) and m.value for name in ("life", "a", "c")},
            "ending": self.handbook.ending,
            "stop": SI.restate(self.handbook.stop),
        }
        return super().to_json() | {"a": asdict(self.a), "c": asdict(self.c), "handbook": beside}


def grow_flaw(posed: Posed, demand: Demand, tol: float | None, solved: Callable[[], None]) -> FlawGrowth:
    case, v, tol = posed.case, posed.values, SOLID_TOLERANCE if tol is None else tol
    if CATALOGUE.get(case.name) is not case or case.name not in SECTIONS:
        raise InputError(f"growth in 3D is supported only for the cases {', '.join(SECTIONS)}")
    if demand.sigma_ys:
        raise InputError(
            "plasticity is not supported in a solid, so collapse cannot be checked; leave out --yield"
        )
    section, doubts = SECTIONS[case.name], demand.law.doubts(v["E"]) if demand.law else []
    angles = np.arange(5, 91 if section.is_half else 86, 5)  # K has no limit on a free surface

    def by_elements(a: float, c: float) -> tuple[NDArray, NDArray, bool]:
        problem = _resized(posed, a=a, c=c).problem
        steady = [replace(problem, loads=[Pressure("crack", demand.residual)])] if demand.residual else []
        K, error, results = np.zeros((2, len(angles))), np.zeros((2, len(angles))), []
        for row, each in enumerate((problem, *steady)):
            results.append(result := _solve(each, tol))
            points = (result.fronts[0].at(int(angle)) for angle in angles)
            K[row], error[row] = np.transpose([(p.K_I.value, p.K_I.error) for p in points if p and p.K_I])
        return K, error, all(each.converged for each in results)

    flaw = EllipticalFlaw(v, section, angles, by_elements, STEPS_SHARE * tol)
    found = _run(posed, demand, flaw, section, doubts, solved)
    if demand.residual and "sigma_b" not in v:
        return replace(
            found, notes=(*found.notes, "The handbook has no K for a residual stress in this body.")
        )
    try:
        return replace(found, handbook=_by_handbook(posed, demand, section))
    except RangeError as error:
        return replace(found, notes=(*found.notes, f"The handbook has no answer: {error}."))


def _solve(problem: Problem, tol: float) -> Result:
    result = fem.solve(problem, tol)
    return result


def _resized(posed: Posed, **changes: float) -> Posed:
    """A size that follows the flaw's by default stays as it was."""
    return pose_resolved(posed.case, posed.values | changes)


def _by_handbook(posed: Posed, demand: Demand, section: Section) -> FlawGrowth:
    """Its formulas have values at the very ends of the front, and those are the ones that it is used with."""
    angles, notes = np.arange(0, 91, 5), {}

    def source(a: float, c: float) -> tuple[NDArray, NDArray, bool]:
        loads: list[dict[str, float]] = [{}, {"sigma": demand.residual or 0, "sigma_b": 0}]
        K = np.zeros((2, len(angles)))
        for row, load in enumerate(loads[: 1 + bool(demand.residual)]):
            reference = look_up(_resized(posed, a=a, c=c, **load))
            K[row] = reference.front["K_I"][: len(angles)]
            notes.update(dict.fromkeys(reference.notes[1:]))  # the first only says how accuracy is stated
        return K, 0 * K, True

    flaw = EllipticalFlaw(posed.values, section, angles, source, FORMULA_TOLERANCE)
    flaw.first_step, flaw.reach, flaw.rounds = flaw.first_step / 5, flaw.reach / 3, 2
    return replace(_run(posed, demand, flaw, section, [], lambda: None), notes=tuple(notes))


def _run(
    posed: Posed, demand: Demand, flaw: EllipticalFlaw, section: Section, doubts: list[str],
    solved: Callable[[], None],
) -> FlawGrowth:  # fmt: skip
    until, step = extent(demand, flaw)
    found, forecast, looseness = survey(flaw, demand.cycling, until, solved)

    def step_at(total: float) -> FlawStep:
        growth, _ = found.course.at(total)
        K, high = (demand.cycling.peak(each(total, growth)) for each in (found.K, found.shifted(np.array(1))))
        measures = (Measure(float(K[k]), float(high[k] - K[k])) for k in (*flaw.driven, K.argmax()))
        a, c = map(float, flaw.sizes(growth))
        return FlawStep(a, c, *measures)  # type: ignore[arg-type]

    def where(point: int, growth: NDArray) -> str:
        a, c = (stated(each, LENGTH) for each in flaw.sizes(growth))
        return f"at φ = {flaw.angles[point]}°, with a = {a} and c = {c}"

    account = Account(
        posed, demand, found, forecast, looseness, step, ("a", "c"), np.zeros(2), where, step_at, None
    )
    sizes = zip("ac", flaw.sizes(account.end.course.growth), account.end.growth_errors, strict=True)
    measures: dict[str, Any] = {name: Measure(float(size), float(error)) for name, size, error in sizes}
    return told(account, doubts, {}, partial(FlawGrowth, engine="fast", whole=section, **measures))
