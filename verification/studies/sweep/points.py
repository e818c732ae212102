"""Solves a case at many points, in parallel, and keeps what is done so that a run can resume."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from fem.measure import Measure
from verification.cases.case import Case
from verification.cases.reference import reference_if_any
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import Values
from verification.studies.batch import Outcome, run_batch
from verification.studies.journal import Journal, cache_folder, digest
from verification.studies.solve.answer import MODES
from verification.studies.solve.study import answer_to, check_engine
from verification.studies.sweep.front_angle import answer_at, parted, reference_at


@dataclass(frozen=True)
class Point:
    """One solve. `answer` is what `cracktip solve --json` prints, or None if it failed."""

    given: Values
    answer: dict[str, Any] | None
    failure: str | None = None

    @property
    def converged(self) -> bool:
        return self.answer is not None and self.answer["converged"]

    @cached_property
    def quantities(self) -> dict[str, Measure]:
        """Normalised ones first. With several tips or fronts, theirs are numbered: K_I_1, K_I_2."""
        if self.answer is None:
            return {}
        fronts = _by_tip([_of_front(front) for front in self.answer.get("fronts", ())])
        found = _by_tip(self.answer["tips"]) | fronts | self.answer.get("displacements", {})
        found = self.answer["normalised"] | found | self.answer["normalised"]
        return {
            name: Measure(each["value"], each["error"])
            for name, each in found.items()
            if isinstance(each, dict) and "error" in each
        }


@dataclass(frozen=True)
class Runner:
    case: Case
    tol: float | None = None
    jobs: int | None = 1
    scheduler: str | None = None
    journal: Journal | None = None
    progress: Callable[[int, int], None] | None = None
    engine: str | None = None

    def __post_init__(self) -> None:
        if self.tol is not None and not 0 < self.tol < 1:
            raise InputError(f"the tolerance must lie between 0 and 1, not {self.tol:g}")

    def run(self, points: Sequence[Values]) -> list[Point]:
        """Bad values are refused before anything is solved, and so is a case that no point can use."""
        for given in points:
            check_engine(self.engine, posed := self.case.pose(given))
            self.case.problem(posed.values)
        found, refused = self._solve(points)
        if refused:
            raise InputError(f"at {self.case.label(points[0])}: {found[0].failure}")
        return found

    def attempt(self, points: Sequence[Values]) -> list[Point]:
        """For points of our own choosing, which the case is free to refuse."""
        return self._solve(points)[0]

    def _solve(self, points: Sequence[Values]) -> tuple[list[Point], bool]:
        parts = [parted(self.case, given) for given in points]
        bodies = {tuple(body.items()): body for body, _ in parts}
        solved = run_batch(
            partial(_answer, self.case, self.tol, self.engine),
            list(bodies.values()),
            jobs=self.jobs,
            scheduler=self.scheduler,
            journal=self.journal,
            progress=self.progress,
            has_solids=any(map(self._is_solid, points)),
        )
        by_body = dict(zip(bodies, solved, strict=True))
        outcomes = [_at(by_body[tuple(body.items())], angle) for body, angle in parts]
        found = [Point(given, each.value, each.failure) for given, each in zip(points, outcomes, strict=True)]
        return found, all(each.refused for each in outcomes)

    def _is_solid(self, given: Values) -> bool:
        try:
            return self.case.pose(given).is_solid
        except InputError:
            return False


def _answer(case: Case, tol: float | None, engine: str | None, given: Values) -> dict[str, Any]:
    return answer_to(case.pose(given), tol, engine, limit_load=True).to_json()


def _at(outcome: Outcome, angle: float | None) -> Outcome:
    try:
        return outcome if angle is None or outcome.value is None else Outcome(answer_at(outcome.value, angle))
    except InputError as error:
        return Outcome(failure=str(error), refused=True)


def journal_for(case: Case, settings: Any, command: Any, beside: Path | None = None) -> Journal:
    """Beside a file, or else in the user's cache. `settings` is all else that a point's answer depends on."""
    job = [case.name, case.fingerprint, settings]
    if beside is not None and (beside.is_file() or not beside.exists()):
        return Journal(beside.with_name(beside.name + ".journal"), job)
    return Journal(cache_folder() / f"{digest([job, command])}.journal", job)


def chosen_quantity(points: Sequence[Point], name: str | None) -> str:
    """By default the first normalised quantity, or else K_I or J; K_III where the plane carries no load."""
    answered = [point for point in points if point.answer is not None]
    known = list(dict.fromkeys(each for point in answered for each in point.quantities))
    if name is None:
        first = (each for point in answered for each in (point.answer or {})["normalised"])
        modes = [each for each in known if each.startswith("K_I")]
        in_plane = (K for p in answered for n, K in p.quantities.items() if n in modes and "K_III" not in n)
        if not any(abs(K.value) > K.error for K in in_plane):
            modes.sort(key=lambda each: "K_III" not in each)
        return next(first, None) or next(iter(modes), known[0])
    if name not in known:
        raise unknown("quantity", name, known)
    return name


def handbook_values(case: Case, given: Values) -> dict[str, float]:
    """Under the names of `Point.quantities`; none where the handbook does not reach."""
    try:
        reference = reference_if_any(case.pose(given))
    except InputError:
        return {}
    if reference and (angle := parted(case, given)[1]) is not None:
        return reference_at(reference, angle)
    return _by_tip(reference.tips) | reference.normalised if reference else {}


def _of_front(front: dict[str, Any]) -> dict[str, Any]:
    """Its means, each K where it is largest, and K_I and J halfway along it."""
    points = front["points"]
    found = {"K_mean": front.get("K_mean"), "J_mean": front["mean"]}
    for name in (name for name in (*MODES, "J") if points and name in points[0]):
        found[f"{name}_max"] = max((point[name] for point in points), key=lambda each: abs(each["value"]))
    for point in (point for point in points if abs(point["position"] - 0.5) < 1e-6):
        found |= {"K_I_middle": point.get("K_I"), "J_middle": point["J"]}
    return found


def _by_tip(tips: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {
        name + (f"_{k}" if len(tips) > 1 else ""): value
        for k, tip in enumerate(tips, 1)
        for name, value in tip.items()
        if name not in ("x", "y", "z")
    }
