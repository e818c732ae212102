"""Spares a solve its page faults, which would take a sixth of a plane one's time."""

from functools import cache

import numpy as np

LARGEST_LEARNT = 30 << 20  # bytes; glibc learns from blocks of up to 32 MB


@cache
def keep_heap() -> None:
    """glibc hands freed memory back to the system, but for twice the largest block that it has seen freed."""
    np.empty(LARGEST_LEARNT, dtype=np.uint8)
