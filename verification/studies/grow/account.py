"""From a survey to what is reported: what came first, and the steps and curves up to there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.measure import Measure
from verification.cases.case import Posed
from verification.studies.grow.collapsing import Collapse
from verification.studies.grow.demands import Demand, check_count
from verification.studies.grow.forecast import Forecast, Survey
from verification.studies.grow.history import Crack
from verification.studies.grow.outcome import Curves, Locus

POINTS = 8  # of a curve, between two solves


def extent(demand: Demand, crack: Crack) -> tuple[float, float | None]:
    """The most growth, and the step at which it is reported if that is fixed."""
    if demand.until:
        return demand.until, demand.step
    step = demand.step or float(crack.sizes(crack.start.growth).min()) / 5
    return demand.steps * step, step


@dataclass(frozen=True, eq=False)
class Account:
    posed: Posed
    demand: Demand
    survey: Survey
    forecast: Forecast
    looseness: float
    step: float | None
    names: tuple[str, ...]  # of the tips
    datum: NDArray  # what a size as the user counts it has more than the crack's own
    where: Callable[[int, NDArray], str]  # a point is, after some growth
    step_at: Callable[[float], Any]  # a total growth
    collapse: Collapse | None

    @cached_property
    def collapsed(self) -> Measure | None:
        return self.collapse.collapse() if self.collapse else None

    @cached_property
    def ending(self) -> str:
        found = self.forecast.course.ending
        if self.collapsed and (found != "fracture" or self.forecast.course.end):
            return "collapse"
        return found or ("boundary" if self.survey.march.blocked else "unsolved")

    @cached_property
    def end(self) -> Forecast:
        course = self.forecast.course
        if self.ending == "collapse" and self.collapsed:
            return self.survey.forecast(self.collapsed)
        if self.ending in ("boundary", "unsolved") and self.step and not self.demand.until:
            return self.survey.forecast(Measure(course.growth.max() // self.step * self.step, 0.0))
        return self.forecast

    @cached_property
    def totals(self) -> list[float]:
        """Of the steps that are reported."""
        course = self.end.course
        if self.step:
            check_count(course.growth.max(), self.step)
            lengths = np.arange(0, course.growth.max() * (1 - 1e-9), self.step)
            return [*map(course.total_at, lengths), course.end]
        return [*(total for total in self.survey.totals if total < 0.999 * course.end), course.end]

    def path_error(self, total: float) -> float:
        """How far a tip may be from where it is given: beside its path, or ahead of the other tips."""
        course, gain = self.end.course, 0.0
        for other in self.end.others if len(course.growth) > 1 else ():
            reached = min(total, other.end)
            gain = max(gain, float(abs(other.at(reached)[0] - course.at(reached)[0]).max()))
        return self.survey.path_error(total) + gain

    def K(self, total: float) -> NDArray:
        return self.survey.K(total, self.survey.course.at(total)[0])

    def leader(self, found: Forecast) -> int:
        """The tip that breaks, or else the one that has grown most."""
        peaks = self.survey.cycling.peak(self.K(found.course.end))[self.survey.crack.driven]
        is_by_K = found.course.ending == "fracture" or not found.course.end
        return int((peaks if is_by_K else found.course.growth).argmax())

    def reach(self, found: Forecast) -> tuple[Measure, Measure]:
        k, sizes, growth = self.leader(found), self.survey.crack.sizes, found.course.growth
        error = (sizes(growth + found.growth_errors) - sizes(growth))[k]
        return found.growth(k), Measure(float((sizes(growth) + self.datum)[k]), float(error))

    @cached_property
    def life(self) -> Measure | None:
        life, course, last = self.end.life, self.end.course, self.survey.samples[-1]
        if not self.demand.law or self.ending == "arrest":
            return None
        if self.ending == "boundary" and self.end is self.forecast:  # the bar covers the last of the way
            rates = self.survey.cycling.rates(
                last.K[:, self.survey.crack.driven], self.survey.crack.sizes(course.growth)
            )
            return Measure(life.value, life.error + float(1 / (rates / last.room).max()))
        return life

    @cached_property
    def locus(self) -> Locus | None:
        if not (self.collapse and self.demand.cycling.toughness):
            return None
        end = float(self.end.course.growth.max())
        left = self.collapse.departure(end)
        if left is None and self.ending in ("fracture", "collapse"):  # both lie on the curve or outside it
            left = Measure(end, float(self.end.growth_errors.max()))
        there = left and self.survey.forecast(left)
        extension, size = self.reach(there) if there else (None, None)
        sizes = np.linspace(0, end, 100)
        L_r, K_r = self.collapse.ligament.L_r(sizes), self.collapse.K_r(sizes)
        return Locus(
            self.collapse.curve, L_r, K_r, extension, size, there.life if there and self.demand.law else None
        )

    @cached_property
    def dense(self) -> NDArray:
        end = self.end.course.end
        nodes = [*(total for total in self.survey.totals if total < end), end]
        return np.interp(
            np.linspace(0, len(nodes) - 1, POINTS * (len(nodes) - 1) + 1), range(len(nodes)), nodes
        )

    @cached_property
    def curves(self) -> Curves:
        crack = self.survey.crack
        growth, cycles = zip(*map(self.end.course.at, self.dense), strict=True)
        peaks = [self.survey.cycling.peak(self.K(total))[crack.driven] for total in self.dense]
        sizes = [crack.sizes(each) + self.datum for each in growth]
        return Curves(self.names, np.transpose(sizes), np.transpose(peaks), np.array(cycles))
