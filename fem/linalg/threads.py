"""The threads of a solid's solve: as many as BLAS has, so that OMP_NUM_THREADS and joblib set them."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from fem.linalg.thread_pools import blas_thread_count, one_blas_thread

MOST = 8  # the top of the tree bounds what more would gain
Item = TypeVar("Item")
Value = TypeVar("Value")
_taken = ContextVar("threads taken from BLAS", default=0)


def thread_count() -> int:
    return _taken.get() or min(MOST, blas_thread_count())


@contextmanager
def serial_blas() -> Iterator[None]:
    """Its threads become ours. They spin after each call, and so would fight ours for the cores."""
    if _taken.get():
        yield
        return
    token = _taken.set(thread_count())
    try:
        with one_blas_thread():
            yield
    finally:
        _taken.reset(token)


def in_threads(work: Callable[[Item], Value], items: Iterable[Item], count: int) -> list[Value]:
    if count <= 1:
        return [*map(work, items)]
    pool = ThreadPoolExecutor(count)
    try:
        return [each.result() for each in [pool.submit(copy_context().run, work, item) for item in items]]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def on_all_threads(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    with serial_blas():
        return in_threads(work, items, thread_count())
