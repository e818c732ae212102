"""Error against time on the ellipse, for cracktip and NGSolve; and what a second core gains.

Each run is a whole process. python benchmarks/race_solid.py [PICTURE]
"""

import sys
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from whole import Run, cracktip, medians, python

from analytic import ellipse

ELLIPSE = "solve ellipse a=1 c=2.5 sigma=1 tau=0 --json"
EXACT = ellipse.tension(0.4, np.radians(np.arange(0, 360, 5)))


def rms(F: np.ndarray) -> float:
    return np.sqrt(np.mean(F**2))


def errors(run: Run) -> tuple[float, float]:
    """Of the mean, and of the worst point."""
    F = np.array([point["K_I"]["value"] for point in run.json["fronts"][0]["points"]]) / np.sqrt(np.pi)
    return abs(rms(F) / rms(EXACT) - 1), abs(F - EXACT).max() / EXACT.max()


def draw(path: str) -> None:
    ours = [cracktip(f"{ELLIPSE} --tol {tol}", threads=1) for tol in (3e-2, 1e-3, 1e-4)]
    peer = [python("benchmarks/peer_ellipse.py", *each, threads=1) for each in ("23", "34", "45", "55")]
    curves = {
        "cracktip, mean": [(run.seconds, errors(run)[0]) for run in ours],
        "cracktip, worst point": [(run.seconds, errors(run)[1]) for run in ours],
        "NGSolve, mean": [(run.seconds, abs(run.json / rms(EXACT) - 1)) for run in peer],
    }
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        print(f"{name}: " + ", ".join(f"{error:.1e} in {seconds:.1f} s" for seconds, error in points))
        axes.loglog(*zip(*points, strict=True), "o-", label=name)
    axes.set(xlabel="time of the whole process, s", ylabel="relative error in K")
    axes.set_title("ellipse, a/c = 0.4, one thread")
    axes.legend()
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    cracktip(f"{ELLIPSE} --tol 0.5")  # the first run compiles the loops
    ours, theirs = medians(
        partial(cracktip, ELLIPSE, threads=1), partial(python, "benchmarks/peer_ellipse.py", threads=1)
    )
    print(f"ellipse: {ours:.2f} s against NGSolve's {theirs:.2f} s: {ours / theirs:.2f} (target 0.33)")
    for case in ("surface", "examples/cases/bracket.toml", "surface --tol 1e-4"):
        one, two = medians(*(partial(cracktip, f"solve {case}", threads=count) for count in (1, 2)))
        print(f"{case}: {one:.1f} s on one core, {one / two:.2f} times faster on two (target 1.5)")
    if sys.argv[1:]:
        draw(sys.argv[1])
