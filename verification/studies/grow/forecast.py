"""Life and final size with their error bars: the law is integrated again with K at either end of its doubt.

The doubt is the sum of three things: the difference from the K of steps twice as long, the solves' own error
bars, and how far each solve lies from the course.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.measure import Measure
from verification.studies.grow.cycling import Cycling
from verification.studies.grow.history import Course, Crack, Intensity, Sample, follow, interpolated
from verification.studies.grow.marching import March, march, offset

FLOOR = 1e-7  # relative, for the integration


@dataclass(frozen=True, eq=False)
class Forecast:
    course: Course
    others: list[Course]  # with K at the ends of its doubt
    growth_errors: NDArray
    life: Measure  # of no meaning where the crack arrests
    is_marginal: bool  # within the doubt in K, it might arrest or might go on

    def growth(self, tip: int) -> Measure:
        return Measure(float(self.course.growth[tip]), float(self.growth_errors[tip]))


@dataclass(frozen=True, eq=False)
class Survey:
    """The solves of one march, and what is known of K between them."""

    crack: Crack
    cycling: Cycling
    march: March
    until: float

    @property
    def samples(self) -> list[Sample]:
        return self.march.samples

    @cached_property
    def totals(self) -> list[float]:
        return [each.total for each in self.samples]

    @cached_property
    def course(self) -> Course:
        return follow(self.crack, self.cycling, self.K, self.totals, self.crack.start.growth, self.until)

    @cached_property
    def path_errors(self) -> NDArray:
        return self.crack.path_errors(self.samples, self.rough)

    def path_error(self, total: float) -> float:
        """Up to this total growth."""
        following = np.searchsorted(self.totals[:-1], total * (1 - 1e-12))
        return float(self.path_errors[:, following].sum())

    @cached_property
    def rough(self) -> Sequence[Sample]:
        """Every other sample, counted from the last."""
        return self.crack.retraced([self.samples[0], *self.samples[:1:-2][::-1]])

    @cached_property
    def K(self) -> Intensity:
        return interpolated(self.crack, self.samples)

    @cached_property
    def _rough_K(self) -> Intensity:
        return interpolated(self.crack, self.rough)

    @cached_property
    def _bars(self) -> NDArray:
        """Of K over its shape at each sample: those of the solves, and those of where they were made."""
        rough, samples = {each.total: each for each in self.rough}, self.samples
        shapes = np.array([[self.crack.shape(each.growth)] for each in samples])
        moved = [abs(each.K) * offset(self.crack, each, self.course.at(each.total)[0]) for each in samples]
        # On a curved path the two marches differ even at their common solves, and may cross by chance.
        apart = np.array([abs(rough.get(each.total, each).K - each.K) for each in samples]) / shapes
        nearby = [apart[max(k - 2, 0) : k + 3].max(axis=0) / 2 for k in range(len(samples))]
        return np.array([[each.error for each in samples] / shapes, moved / shapes + nearby])

    def doubt(self, total: float, growth: NDArray, of_steps: bool = True) -> NDArray:
        place = np.interp(total, self.totals, range(len(self.totals)))
        bars = self._bars[: 1 + of_steps, int(place) : int(place) + 2].sum(axis=0)
        between = abs(self.K(total, growth) - self._rough_K(total, growth)) if of_steps else 0
        return (bars[0] + place % 1 * (bars[-1] - bars[0])) * self.crack.shape(growth) + between

    def shifted(self, signs: NDArray, of_steps: bool = True) -> Intensity:
        """K, moved by its doubt: to drive a point harder where its sign is 1, and less where it is −1."""

        def K(total: float, growth: NDArray) -> NDArray:
            found, doubt = self.K(total, growth), signs * self.doubt(total, growth, of_steps)
            doubt[0] *= np.sign(found[0])
            return found + doubt

        return K

    def forecast(self, until: Measure, of_steps: bool = True) -> Forecast:
        """To the first event, or to where the tip that has grown most has grown by `until`."""
        crack, course, totals = self.crack, self.course, list(self.totals)
        if until.value != self.until:
            course = follow(crack, self.cycling, self.K, totals, crack.start.growth, until.value)
        if course.ending and len(totals) > 1:
            totals.append(2 * totals[-1] - totals[-2])

        def other(signs: NDArray) -> Course:
            reach = max(until.value - signs.mean() * until.error, 0)
            return follow(
                crack, self.cycling, self.shifted(signs, of_steps), totals, crack.start.growth, reach
            )

        patterns = [np.ones(crack.start.K.shape[1])]
        if len(crack.driven) > 1:  # one tip may gain on the others
            patterns.append(-patterns[0])
            patterns[1][crack.driven[course.growth.argmax()]] = 1
        others = [other(sign * pattern) for pattern in patterns for sign in (1, -1)]
        alike = [each for each in others if (each.ending == "arrest") == (course.ending == "arrest")]
        errors = np.max([abs(each.growth - course.growth) for each in (course, *alike)], axis=0)
        spread = max(abs(each.cycles - course.cycles) for each in (course, *alike))
        life = Measure(course.cycles, spread + FLOOR * course.cycles)
        return Forecast(course, alike, errors + FLOOR * course.growth, life, len(alike) < len(others))

    def looseness(self, found: Forecast) -> float:
        """The widest error bar, on the scale of the life and of the crack."""
        of_size = (found.growth_errors / self.crack.sizes(found.course.growth)).max()
        has_life = found.course.ending != "arrest" and found.life.value
        return max(of_size, found.life.error / found.life.value if has_life else 0)


def survey(
    crack: Crack, cycling: Cycling, until: float, solved: Callable[[], None]
) -> tuple[Survey, Forecast, float]:
    """March with ever shorter steps. Also gives what the steps add needlessly to a relative error bar."""
    for halvings in range(crack.rounds):
        found = Survey(crack, cycling, march(crack, cycling, until, 0.5**halvings, solved), until)
        forecast = found.forecast(Measure(until, 0.0))
        if (looseness := found.looseness(forecast)) > goal(crack):
            of_solves = found.looseness(found.forecast(Measure(until, 0.0), of_steps=False))
            looseness = max(looseness - 2 * of_solves, 0)  # shorter steps could hardly halve such a bar
        size = crack.sizes(found.samples[-1].growth).max()
        looseness = max(looseness, found.path_errors[0, -1] / size)
        if found.march.failure or looseness <= goal(crack):
            break
    return found, forecast, looseness


def goal(crack: Crack) -> float:
    """A life has about three times the error of K, and steps twice as long overstate that tenfold."""
    return 30 * crack.tol
