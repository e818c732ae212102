"""K against the parameter that is a crack's size, from solves that stay short of whatever lies ahead."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from fem.measure import Measure
from fem.problem import SolveFailed
from verification.inputs.errors import InputError, refusals
from verification.studies.assess.ligament import Curve, Ligament

APPROACH = 0.4  # the longest step, over the room ahead
RATIO = 1.5  # of one size to the next, at most
RANGE = 1e3  # the factor on the size, either way, within which a critical one is sought
POLISHES, FAILURES = 3, 5
UNSOLVABLE: tuple[type[Exception], ...] = (SolveFailed, *refusals())


class NoSize(InputError):
    """A parameter is not the size of the crack."""


@dataclass(frozen=True)
class Reading:
    """Of the body at one size."""

    K: Measure  # at its worst tip
    length: float  # of its cracks together
    room: float  # ahead of them


@dataclass
class Sizing:
    read: Callable[[float], Reading]
    size: float
    name: str
    gap: float  # the share of the way to a boundary that is left
    readings: dict[float, Reading] = field(default_factory=dict)
    wall: float = inf  # the size at which no room would be left

    def add(self, size: float) -> Reading:
        if size not in self.readings:
            self.readings[size] = self.read(size)
        return self.readings[size]

    def upwards(self, K_max: float, is_length: bool) -> None:
        """Until K passes this, or the crack meets something, or the case takes no longer one."""
        size, here, failures = self.size, self.add(self.size), 0
        pace = max(here.length / size, 2 * is_length)  # at which the room shrinks; at first a guess
        step = min((RATIO - 1) * size, APPROACH * here.room / pace)
        while size < RANGE * self.size and failures < FAILURES:
            try:
                there = self.add(size + step)
            except UNSOLVABLE:
                step, failures = step / 3, failures + 1
                continue
            if (lengthening := (there.length - here.length) / step) * size < 1e-9 * here.length:
                raise NoSize(f"the crack does not lengthen with {self.name}; name its size as crack=NAME")
            # Something may come into view from the side, which is no approach.
            pace = float(
                np.clip(np.nan_to_num((here.room - there.room) / step), lengthening / 2, 2 * lengthening)
            )
            size, here = size + step, there
            if K_max < here.K.value or here.room < self.gap * min(here.length, pace * size):
                break
            step = min((RATIO - 1) * size, APPROACH * here.room / pace)
        self.wall = size + min(here.room / pace, RANGE * size)

    def downwards(self, is_enough: Callable[[float, Reading], bool]) -> None:
        size, ratio, failures = min(self.readings), RATIO**2, 0
        while size > self.size / RANGE and failures < FAILURES and not is_enough(size, self.readings[size]):
            try:
                self.add(size / ratio)
                size /= ratio
            except UNSOLVABLE:
                ratio, failures = ratio**0.25, failures + 1

    @property
    def sizes(self) -> NDArray:
        """Those that are solved, and some between."""
        nodes = np.array(sorted(self.readings))
        return np.interp(np.arange(4 * len(nodes) - 3) / 4, range(len(nodes)), nodes)

    def K(self, sizes: NDArray, shift: int = 0) -> NDArray:
        """Moved by `shift` error bars. Between solves, the bar gains the difference from a straight line."""
        nodes = np.array(sorted(self.readings))
        values, errors = np.transpose([(self.readings[x].K.value, self.readings[x].K.error) for x in nodes])
        x, at = np.sqrt(nodes), np.sqrt(sizes)
        straight = np.interp(at, x, values)
        smooth = PchipInterpolator(x, values)(at) if len(nodes) > 1 else straight
        return np.maximum(smooth + shift * (np.interp(at, x, errors) + abs(smooth - straight)), 0)

    def critical(self, curve: Curve, ligament: Ligament, toughness: float) -> Measure | None:
        """The nearest size at which the point crosses the curve: above this one if it is safe, else below."""

        def K_r(sizes: NDArray, shift: int) -> NDArray:
            return self.K(sizes, shift) / toughness

        def is_safe(size: float, reading: Reading) -> bool:
            return bool(reading.K.value / toughness < curve(ligament.L_r(size)))

        for polish in range(POLISHES + 1):
            if not (safe := is_safe(self.size, self.readings[self.size])):
                self.downwards(is_safe)
            sizes = self.sizes[self.sizes >= self.size] if safe else self.sizes[self.sizes <= self.size]
            found = ligament.first_failure(curve, K_r, sizes)
            if found is None or polish == POLISHES:
                break
            if found.value:
                at, nearest = np.array([found.value]), min(self.readings, key=lambda x: abs(x - found.value))
                if self.K(at, 1) - self.K(at) < 2 * self.readings[nearest].K.error + 1e-6 * toughness:
                    break
                self.add(found.value)
        return found
