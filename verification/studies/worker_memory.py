"""Shares each machine's memory among the workers of a batch of solids."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from fem.linalg.memory import CEILING, available

A_SOLID = 3e9  # bytes: a worker with less could not finish an ordinary solve
BEFORE_A_PAUSE = 0.75  # of a Dask worker's own limit

_one_at_a_time = threading.Lock()


def within_memory(task: Callable[..., Any], workers: int) -> tuple[Callable[..., Any], int]:
    """The task, held to one worker's share, and as many of the workers as there is room for."""
    free = available()
    workers = max(1, min(workers, int(free / A_SOLID)))
    return (partial(_under, free / workers, task) if workers > 1 else task), workers


def within_a_cluster(task: Callable[..., Any], client: Any) -> tuple[Callable[..., Any], list[str]]:
    """The same for a Dask client, with the addresses of the workers that there is room for."""
    by_host: defaultdict[str, dict[str, tuple[float, float]]] = defaultdict(dict)
    for address, (host, free, limit) in client.run(_resources).items():
        by_host[host][address] = free, limit
    ceilings: dict[str, float] = {}
    for workers in by_host.values():
        free = min(free for free, _ in workers.values())
        chosen = list(workers)[: max(1, int(free / A_SOLID))]
        ceilings |= {address: min(free / len(chosen), workers[address][1]) for address in chosen}
    return partial(_on_a_worker, ceilings, task), list(ceilings)


def _resources(dask_worker: Any) -> tuple[str, float, float]:
    limit = dask_worker.memory_manager.memory_limit or float("inf")
    return dask_worker.ip, available(), BEFORE_A_PAUSE * limit


def _on_a_worker(ceilings: dict[str, float], task: Callable[..., Any], *arguments: Any) -> Any:
    from distributed import get_worker

    ceiling = ceilings.get(get_worker().address) or min(ceilings.values(), default=available())
    with _one_at_a_time:  # its threads have one share between them
        return _under(ceiling, task, *arguments)


def _under(ceiling: float, task: Callable[..., Any], *arguments: Any) -> Any:
    before = os.environ.get(CEILING)
    os.environ[CEILING] = str(ceiling / 1e9)
    try:
        return task(*arguments)
    finally:  # the worker may serve another batch
        del os.environ[CEILING]
        os.environ.update({} if before is None else {CEILING: before})
