"""Where a growing crack's ligament collapses, and where its point leaves the Option 1 diagram."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.fad import OptionOne
from fem.measure import Measure
from fem.problem import ModelError, Problem
from verification.inputs.errors import InputError
from verification.studies.assess.limit_load import LimitLoadCurve, LimitLoadSolver, primary_problem
from verification.studies.grow.forecast import Survey
from verification.studies.load_scaling import is_on_faces, scale_loads, with_loads


def at_peak(problem: Problem, steady: frozenset[int], level: float) -> Problem:
    """The primary loads. A steady one on the crack's faces stands for a residual stress, and is none."""
    residual = [k for k in steady if is_on_faces(problem.loads[k])]
    return primary_problem(with_loads(problem, scale_loads(problem.loads, level, but=steady)), residual)


def first_limit(problem: Problem, limit_load: LimitLoadSolver) -> Measure | None:
    if not problem.loads:
        return None
    try:
        return limit_load(problem)
    except ModelError as error:
        raise InputError(f"collapse cannot be checked, so leave out --yield: {error}") from None


@dataclass(frozen=True)
class Collapse:
    """A size here is the growth of the tip that has grown most."""

    survey: Survey
    curve: OptionOne
    limit_load: LimitLoadSolver
    first: Measure | None  # the limit factor before any growth
    problem_at: Callable[[NDArray], Problem]

    @cached_property
    def ligament(self) -> LimitLoadCurve:
        course, last = self.survey.course, self.survey.samples[-1]

        def limit(extension: float) -> Measure:
            growth, _ = course.at(course.total_at(extension))
            return self.limit_load(self.problem_at(growth))

        wall = float((last.growth + last.room)[course.growth.argmax()])
        return LimitLoadCurve(limit, wall, {0.0: self.first}) if self.first else LimitLoadCurve(None, wall)

    def collapse(self) -> Measure | None:
        sizes = np.linspace(0, self.survey.course.growth.max(), 50)
        return self.ligament.first_failure(lambda L_r: self.curve.L_max - L_r, lambda x, shift: 0 * x, sizes)

    def departure(self, end: float) -> Measure | None:
        """From the diagram, by the time that it has grown to `end`."""
        return self.ligament.first_failure(self.curve, self.K_r, np.linspace(0, end * (1 + 1e-6), 50))

    def K_r(self, extensions: NDArray, shift: int = 0) -> NDArray:
        survey = self.survey

        def peak(total: float) -> float:
            K = survey.shifted(np.array(shift))(total, survey.course.at(total)[0])
            return max(float(survey.cycling.peak(K).max()), 0)

        return np.array([peak(survey.course.total_at(x)) for x in extensions]) / survey.cycling.toughness
