"""Chooses where to solve: short steps where the crack is short, turning, near something, or K surprises."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fem.problem import SolveFailed
from verification.inputs.errors import refusals
from verification.studies.grow.cycling import Cycling
from verification.studies.grow.history import Crack, Sample, follow, interpolated

FEWEST, MOST = 5, 400  # samples
APPROACH = 0.35  # of the room ahead; two tips may be closing on each other
SHORTEST = 1e-3  # of a tip's scale
OVERSHOOT = 1.03  # so that the end is interpolated
SURPRISE, STRAYING = 60, 1.0  # times the tolerance: in a predicted K, and of one step's path
REJECTED = 8  # times what is allowed
UNSOLVABLE: tuple[type[Exception], ...] = (SolveFailed, *refusals())


@dataclass(frozen=True)
class March:
    samples: list[Sample]
    blocked: str | None = None  # by this obstacle
    failure: str | None = None  # why it could go no further


def march(crack: Crack, cycling: Cycling, until: float, fineness: float, solved: Callable[[], None]) -> March:
    """Each step is predicted from those behind it, solved, and corrected. `fineness` scales the steps."""
    samples, step, failures = [crack.start], crack.first_step * fineness, 0
    onwards = partial(follow, crack, cycling, until=until)
    course, cycles = onwards(interpolated(crack, samples), [0.0], crack.start.growth), 0.0
    if course.ending:
        return March(samples)
    while not course.ending or len(samples) < FEWEST:
        last, K = samples[-1], interpolated(crack, samples)
        here, growth, sizes = last.total, course.at(last.total)[0], crack.sizes(last.growth)
        is_there = (last.room <= crack.gap * np.minimum(sizes, last.growth + last.room)) & (course.shares > 0)
        if is_there.any():
            return March(samples, blocked=last.obstacles[is_there.argmax()])
        if len(samples) == MOST:
            return March(samples, failure=f"the path needs more than {MOST} steps")
        shares = course.shares + 1e-9
        longest = (np.minimum(crack.reach * sizes, APPROACH * last.room) / shares).min() * fineness
        shortest = max(
            SHORTEST * (scales(crack, last) / shares).min() * fineness, last.shortest / shares.max()
        )
        step, left = max(min(step, longest), shortest), max(FEWEST - len(samples), 1)
        ahead = course if course.ending else onwards(K, [here, here + left * step], growth)
        if ahead.ending:
            step = max(min(step, OVERSHOOT * (ahead.end - here) / left), step / 4, shortest)

        try:
            target = ahead.at(here + step)[0]
            for _ in range(2):
                new = crack.probe(last, np.maximum(target, last.growth))
                known = interpolated(crack, [*samples, new])
                behind = course if course.ending else onwards(known, [here, new.total], growth)
                target = behind.at(new.total)[0]
                if offset(crack, new, target) < 2 * crack.tol:
                    break
        except UNSOLVABLE as error:
            if (failures := failures + 1) > 3:
                return March(samples, failure=f"the next step cannot be solved: {error}")
            step /= 3
            continue
        solved()

        # Where few of the cycles are spent, K need not be so well known.
        weight = np.clip(cycles / (20 * behind.cycles + 1e-300), 1, 10) if not ahead.ending else 1
        miss = _surprise(new, K(new.total, new.growth), samples) / (SURPRISE * crack.tol * weight)
        is_foreseeable = len(samples) > 1 + samples[0].is_kinked
        strain = max((miss * is_foreseeable) ** (1 / 4), (new.straying / (STRAYING * crack.tol)) ** (1 / 3))
        strain = max(strain / fineness, 1e-9)
        if strain < REJECTED ** (1 / 3) or step <= 1.01 * shortest:
            samples, course, cycles = [*samples, new], behind, cycles + behind.cycles
            if course.ending and len(samples) >= FEWEST:  # unless the newest solves have moved the end
                course = onwards(known, [each.total for each in samples], crack.start.growth)
        step *= np.clip(0.9 / strain, 0.25, 2)
    return March(samples)


def scales(crack: Crack, sample: Sample) -> NDArray:
    """The growth of each tip over which K may change by about its own size."""
    return np.minimum(crack.sizes(sample.growth), sample.room)


def offset(crack: Crack, sample: Sample, growth: NDArray) -> float:
    """A bound on the relative change in K over its shape, were the sample moved to this growth."""
    return float((abs(growth - sample.growth) / scales(crack, sample)).max())


def _surprise(new: Sample, predicted: NDArray, samples: list[Sample]) -> float:
    """A K that falls to nothing is measured against what it was."""
    scale = max(abs(new.K).max(), 0.3 * max(abs(each.K).max() for each in samples))
    return float(np.maximum(abs(new.K - predicted) - new.error, 0).max() / scale)
