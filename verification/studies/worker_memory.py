"""Shares each machine's memory among the workers of a batch of solids."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from fem.linalg.memory import MEMORY_LIMIT_VARIABLE, available_memory

BYTES_PER_SOLID = 3e9  # a worker with less could not finish an ordinary solve
PAUSE_FRACTION = 0.75  # Dask pauses a worker somewhat above this fraction of its own limit

_one_at_a_time = threading.Lock()


def within_memory(task: Callable[..., Any], workers: int) -> tuple[Callable[..., Any], int]:
    """Return the task limited to one worker's share, and the number of workers that there is room for."""
    free = available_memory()
    workers = max(1, min(workers, int(free / BYTES_PER_SOLID)))
    return (partial(_with_ceiling, free / workers, task) if workers > 1 else task), workers


def within_a_cluster(task: Callable[..., Any], client: Any) -> tuple[Callable[..., Any], list[str]]:
    """Return the task limited likewise on a Dask cluster, and the workers that there is room for."""
    by_host: defaultdict[str, dict[str, tuple[float, float]]] = defaultdict(dict)
    for address, (host, free, limit) in client.run(_resources).items():
        by_host[host][address] = free, limit
    ceilings: dict[str, float] = {}
    for workers in by_host.values():
        free = min(free for free, _ in workers.values())
        chosen = list(workers)[: max(1, int(free / BYTES_PER_SOLID))]
        ceilings |= {address: min(free / len(chosen), workers[address][1]) for address in chosen}
    return partial(_on_a_worker, ceilings, task), list(ceilings)


def _resources(dask_worker: Any) -> tuple[str, float, float]:
    """Return a worker's host, the bytes that are free there, and the bytes that the worker may use."""
    limit = dask_worker.memory_manager.memory_limit or float("inf")
    return dask_worker.ip, available_memory(), PAUSE_FRACTION * limit


def _on_a_worker(ceilings: dict[str, float], task: Callable[..., Any], *arguments: Any) -> Any:
    from distributed import get_worker

    ceiling = ceilings.get(get_worker().address) or min(ceilings.values(), default=available_memory())
    with _one_at_a_time:  # its threads have one share between them
        return _with_ceiling(ceiling, task, *arguments)


def _with_ceiling(ceiling: float, task: Callable[..., Any], *arguments: Any) -> Any:
    """Run a task with the solver's memory limited to `ceiling` bytes."""
    before = os.environ.get(MEMORY_LIMIT_VARIABLE)
    os.environ[MEMORY_LIMIT_VARIABLE] = str(ceiling / 1e9)
    try:
        return task(*arguments)
    finally:  # the worker may serve another batch
        if before is None:
            del os.environ[MEMORY_LIMIT_VARIABLE]
        else:
            os.environ[MEMORY_LIMIT_VARIABLE] = before
