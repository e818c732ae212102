"""What a user waits for: each plane case in process, whole commands, and a sweep on one core and on two.

python benchmarks/commands.py [ANOTHER_CHECKOUT]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from whole import cracktip, medians, python

from verification import solve
from verification.cases.catalogue import CATALOGUE

SWEEP = "sweep ct a/W=0.2:0.8:300 --json"
LIBRARIES = "gmsh, pygmsh, skfem, typer"


def seconds(run: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return median(times)


def start_up(other: str | None) -> None:
    entrants = {
        "cracktip solve sent": partial(cracktip, "solve sent"),
        "importing its libraries, and no more": partial(python, "-c", f"import {LIBRARIES}"),
        **({"the other checkout": partial(cracktip, "solve sent", checkout=other)} if other else {}),
    }
    ours, *_ = times = medians(*(partial(entrant, threads=1) for entrant in entrants.values()), rounds=11)
    for name, each in zip(entrants, times, strict=True):
        print(f"{name}: {each:.2f} s; ours is {ours / each:.2f} of that")


def main() -> None:
    start_up(sys.argv[1] if sys.argv[1:] else None)
    for words in ("--help", "handbook cylinder", "verify"):
        print(f"cracktip {words}: {cracktip(words)}")
    solve("sent")
    for name in (name for name, case in CATALOGUE.items() if not case.is_solid):
        print(f"{name} in process: {seconds(partial(solve, name), 5):.3f} s")
    one, two = (cracktip(f"{SWEEP} --jobs {jobs}").seconds for jobs in "12")
    print(f"cracktip {SWEEP}: {one:.1f} s on one core, {one / two:.2f} times faster on two")


if __name__ == "__main__":
    main()
