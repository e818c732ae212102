"""Runs one task on many points, on local cores or a Dask cluster. A failed point loses nothing else."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from meshes.host import temporary_environment
from meshes.messages import Message, message_of
from verification.inputs.errors import InputError, refusal_types
from verification.studies.journal import Journal
from verification.studies.worker_memory import within_a_cluster, within_memory

Point = TypeVar("Point")
Value = TypeVar("Value")
SCHEDULER_TIMEOUT = 10  # seconds


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """A task's value, or the reason why there is none."""

    value: Value | None = None
    failure: str | None = None
    refused: bool = False  # the failure is one of bad input


def run_batch(
    task: Callable[[Point], Value],
    points: Sequence[Point],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    journal: Journal | None = None,
    progress: Callable[[int, int], None] | None = None,
    refusals_stop: bool = False,
    has_solids: bool = False,
) -> list[Outcome[Value]]:
    """Run a task on each point, and return the outcomes in order.

    `jobs=None` uses every core. With a journal, points and values must be JSON: each value is written as it
    arrives, and the points that the journal holds are not run again. `refusals_stop` raises bad input at once
    in place of recording it. If the batch `has_solids`, the workers on a machine share its memory.
    """
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}")
    recorded = [journal.get(point) if journal else None for point in points]
    outcomes = {k: Outcome(value) for k, value in enumerate(recorded) if value is not None}
    pending = {k: point for k, point in enumerate(points) if k not in outcomes}
    attempt = partial(_attempt, task)
    report = progress or (lambda done, total: None)
    report(len(outcomes), len(points))
    if scheduler:
        arrivals = _on_cluster(attempt, pending, scheduler, has_solids)
    else:
        arrivals = _on_cores(attempt, pending, jobs, has_solids)
    for k, outcome in arrivals:
        if outcome.refused and refusals_stop:
            raise InputError(outcome.failure)
        outcomes[k] = outcome
        if journal and outcome.failure is None:
            journal.add(points[k], outcome.value)
        report(len(outcomes), len(points))
    return [outcomes[k] for k in range(len(points))]


def _attempt(task: Callable[[Any], Any], k: int, point: Any) -> tuple[int, Outcome]:
    try:
        return k, Outcome(task(point))
    except refusal_types() as error:
        return k, Outcome(failure=message_of(error), refused=True)
    except Exception as error:  # reported with its point, so that the others go on
        return k, _failure(error)


def _failure(error: Exception) -> Outcome:
    return Outcome(failure=Message("{}: {}", type(error).__name__, error))


def _on_cores(
    attempt: Callable, pending: dict[int, Any], jobs: int | None, has_solids: bool
) -> Iterator[tuple[int, Outcome]]:
    with temporary_environment():  # joblib sets OpenMP's variables as it loads
        from joblib import Parallel, cpu_count, delayed
        from joblib.externals.loky import BrokenProcessPool

    wanted = cpu_count() if jobs is None or jobs == -1 else jobs
    workers = min(wanted, 4 * cpu_count(), len(pending))
    if has_solids:
        attempt, workers = within_memory(attempt, workers)
    if workers <= 1:
        yield from (attempt(k, point) for k, point in pending.items())
        return
    unfinished = dict(pending)

    def run(keys: list[int]) -> Iterator[tuple[int, Outcome]]:
        parallel = Parallel(
            workers,
            return_as="generator_unordered",
            batch_size=1,
            initializer=_start_worker,
            initargs=(os.getpid(),),
        )
        results = parallel(delayed(attempt)(k, pending[k]) for k in keys)
        try:
            for k, outcome in results:
                del unfinished[k]
                yield k, outcome
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib warns of a run that is cut short
                results.close()

    while unfinished:
        try:
            yield from run(list(unfinished))
        except BrokenProcessPool:
            # Any of the points under way may have killed its worker, so each is tried again alone.
            for suspect in list(unfinished)[:workers]:
                try:
                    yield from run([suspect])
                except BrokenProcessPool:
                    del unfinished[suspect]
                    yield suspect, Outcome(failure="its worker died twice; it may have run out of memory")


def _start_worker(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and exit when the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    attempt: Callable, pending: dict[int, Any], address: str, has_solids: bool
) -> Iterator[tuple[int, Outcome]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=SCHEDULER_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        placement = {}
        if has_solids:
            attempt, workers = within_a_cluster(attempt, client)
            placement = {"workers": workers, "allow_other_workers": True} if workers else {}
        futures = {
            client.submit(attempt, k, point, pure=False, retries=1, **placement): k
            for k, point in pending.items()
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # Dask has already tried other workers
                yield futures[future], _failure(error)
