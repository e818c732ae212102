"""The threads of a solve. There are as many as BLAS has, so OMP_NUM_THREADS and joblib set their number."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from threading import Lock
from typing import TypeVar

from meshes.host import temporary_environment

with temporary_environment():  # threadpoolctl sets one of OpenMP's variables as it loads
    from threadpoolctl import ThreadpoolController

MAX_THREADS = 8  # the top of the elimination tree bounds what more would gain
Item = TypeVar("Item")
Value = TypeVar("Value")

_limit_lock = Lock()
_taken_from_blas = ContextVar("threads taken from BLAS", default=0)


@cache
def _blas_libraries() -> ThreadpoolController:
    import scipy.linalg.blas  # noqa: F401, as it has a BLAS of its own

    return ThreadpoolController().select(user_api="blas")


def _blas_thread_count() -> int:
    counts = [library["num_threads"] for library in _blas_libraries().info()]
    if counts:
        return min(counts)
    # threadpoolctl does not see Apple's Accelerate.
    requested = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if requested.isdecimal():
        return max(1, int(requested))
    return os.cpu_count() or 1


def thread_count() -> int:
    """Return the number of threads that a solid's solve may use."""
    return _taken_from_blas.get() or min(MAX_THREADS, _blas_thread_count())


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread.

    If solves overlap in time, only the first sets the limit. A later one would restore it to 1.
    """
    if not _limit_lock.acquire(blocking=False):
        yield
        return
    try:
        with _blas_libraries().limit(limits=1):
            yield
    finally:
        _limit_lock.release()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread, while `thread_count` goes on giving the number that it had.

    Its threads spin after each call, and so would compete with the solver's for the cores.
    """
    if _taken_from_blas.get():
        yield
        return
    token = _taken_from_blas.set(thread_count())
    try:
        with one_blas_thread():
            yield
    finally:
        _taken_from_blas.reset(token)


def in_threads(work: Callable[[Item], Value], items: Iterable[Item], count: int) -> list[Value]:
    """Return `work(item)` for each item, computed in `count` threads."""
    if count <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(count)
    try:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in futures]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def on_all_threads(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Return `work(item)` for each item, computed in the threads that BLAS would use."""
    with serial_blas():
        return in_threads(work, items, thread_count())
