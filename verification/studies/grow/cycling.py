"""How the loads vary: one level or a block of them, and what a law makes of it at each tip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.fatigue import Law
from verification.inputs.errors import InputError

ONSET = 1e-4  # of K: a rate that jumps at its threshold rises over this much, so that a tip can dwell there


@dataclass(frozen=True, eq=False)
class Block:
    """Each level's highest and lowest load, as multiples of the case's cyclic loads, and its cycles."""

    highs: NDArray
    lows: NDArray
    counts: NDArray
    name: str
    notes: tuple[str, ...] = ()

    @classmethod
    def constant(cls, R: float) -> "Block":
        if not -1e6 < R < 1:
            raise InputError(
                f"the load ratio R = {R:g} must be below 1: it is the least load over the largest"
            )
        return cls(np.ones(1), np.array([R]), np.ones(1), f"Constant amplitude, with R = {R:g}")

    @cached_property
    def span(self) -> tuple[float, float]:
        return float(self.lows.min()), float(self.highs.max())


@dataclass(frozen=True, eq=False)
class Cycling:
    """`K` has two rows, that of the cyclic and that of the steady loads, and a column for each tip."""

    law: Law
    block: Block
    toughness: float | None

    def peak_level(self, cyclic: NDArray | float) -> NDArray:
        """The multiple of the cyclic loads that opens each tip most."""
        return np.where(np.less(cyclic, 0), *self.block.span)

    def peak(self, K: NDArray) -> NDArray:
        return self.peak_level(K[0]) * K[0] + K[1]

    def extremes(self, K: NDArray) -> tuple[NDArray, NDArray]:
        """K_max and K_min, with a row for each level."""
        ends = self.block.highs[:, None] * K[0] + K[1], self.block.lows[:, None] * K[0] + K[1]
        return np.maximum(*ends), np.minimum(*ends)

    def excess(self, K: NDArray, sizes: NDArray) -> NDArray:
        """Positive at a tip that grows."""
        return self.law.excess(*self.extremes(K), sizes).max(axis=0)

    def rates(self, K: NDArray, sizes: NDArray) -> NDArray:
        """The mean growth in a cycle. No level remembers another."""
        K_max, K_min = self.extremes(K)
        onset = np.clip(self.law.excess(K_max, K_min, sizes) / (ONSET * (K_max - K_min) + 1e-30), 0, 1)
        return self.block.counts @ (onset * self.law.rate(K_max, K_min, sizes)) / self.block.counts.sum()
