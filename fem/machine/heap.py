"""Spares a plane solve the page faults that would else take a sixth of its time."""

from functools import cache

import numpy as np

LARGEST_LEARNT = 30 << 20  # bytes; glibc learns from blocks of up to 32 MB


@cache
def keep_heap() -> None:
    """glibc hands freed memory back to the system, but for twice the largest block that it has seen freed."""
    np.empty(LARGEST_LEARNT, dtype=np.uint8)
