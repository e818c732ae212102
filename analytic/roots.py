"""Bisection on whole arrays, for a condition rather than a continuous function, as SciPy would need."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray


def bisect(is_above: Callable[[NDArray], NDArray], low: ArrayLike, high: ArrayLike) -> NDArray:
    """Return where `is_above` changes from False at `low` to True at `high`, to rounding error.

    Both ends must be positive. Each step takes the geometric mean, so the bracket may span many powers of
    ten.
    """
    low, high = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    for _ in range(60):
        middle = np.sqrt(low) * np.sqrt(high)
        above = is_above(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high[()]
