"""A condition that an answer rests on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.errors import Range

SLACK = 2e-5  # so that a size which just meets a condition still does when it is typed with six digits


@dataclass(frozen=True)
class Criterion:
    """A condition of validity: `value`, a pure number called `name`, should lie in `range`."""

    name: str
    value: ArrayLike
    range: Range

    @property
    def holds(self) -> NDArray:
        low, high = (self.range.contains(np.multiply(self.value, 1 + s)) for s in (-SLACK, SLACK))
        return low | high

    def __str__(self) -> str:
        return self.range.describe(self.name)
