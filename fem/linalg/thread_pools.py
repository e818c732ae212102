"""Counts the threads of BLAS, and holds it to one during a solve."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock

from meshes.host import environment_kept

with environment_kept():  # threadpoolctl sets one of OpenMP's variables as it loads
    from threadpoolctl import ThreadpoolController

_limiting = Lock()


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg.blas  # noqa: F401, as it has a BLAS of its own

    return ThreadpoolController().select(user_api="blas")


def blas_thread_count() -> int:
    """threadpoolctl does not see Apple's Accelerate. There it is OMP_NUM_THREADS, or else every core."""
    if counts := [library["num_threads"] for library in _libraries().info()]:
        return min(counts)
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return max(1, int(asked)) if asked.isdecimal() else os.cpu_count() or 1


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Of solves that overlap in time only the first sets the limit, or a later one would restore it to 1."""
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        _limiting.release()
