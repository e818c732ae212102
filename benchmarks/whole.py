"""Runs a whole command, start-up included, and measures it."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Run:
    output: bytes
    seconds: float
    processor: float
    gigabytes: float

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.processor:.1f} s of processor, {self.gigabytes:.2f} GB"


def python(*arguments: str, threads: int | None = None, checkout: Path | str = HERE) -> Run:
    """`checkout` may be that of another version, to set the two side by side."""
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads)) if threads else {}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=checkout,
        env=os.environ | limits,
    ) as child:  # fmt: skip
        if threads and hasattr(os, "sched_setaffinity"):  # or gmsh's process would have a core to itself
            os.sched_setaffinity(child.pid, sorted(os.sched_getaffinity(0))[-threads:])
        assert child.stdout
        output, usage = child.stdout.read(), os.wait4(child.pid, 0)[2]
    return Run(output, time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6)


def cracktip(words: str, **where: Any) -> Run:
    return python("-m", "verification", *words.split(), **where)


def medians(*entrants: Callable[[], Run], rounds: int = 5) -> list[float]:
    """Of their seconds. They take turns, so that a busy moment slows all alike."""
    times = [[entrant().seconds for entrant in entrants] for _ in range(rounds)]
    return [*map(median, zip(*times, strict=True))]
