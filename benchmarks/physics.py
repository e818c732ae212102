"""Seeded bodies with every kind of physics: the time of a solve, and whether its error bar holds.

python benchmarks/physics.py [count]

Each is solved at a random tolerance, and set against the same body with its edges split elsewhere, at 1e-7.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from fem import (
    BodyForce,
    Graded,
    Material,
    Orthotropic,
    Pressure,
    Problem,
    Spin,
    Support,
    Temperature,
    Traction,
    solve,
)
from meshes import Geometry
from meshes.geometry.shapes import rectangle

KINDS = ("plane", "axisymmetric", "heated", "spun", "mode III", "graded", "orthotropic")


def body(rng: np.random.Generator, kinds: set[str]) -> Problem:
    left, height = rng.choice([0, 0.05, 1, 30]), rng.uniform(0.7, 3)
    k = rng.uniform(-2, 2, 6)
    start = (left + rng.choice([0, 0.25, 1]), rng.uniform(-0.2, 0.2))
    crack = [start, (left + rng.uniform(0.4, 0.8), rng.uniform(-0.3, 0.3))]
    top, foot = ([(left, y), (left + 1, y)] for y in (height, -height))
    loads: list = [Traction(top, (0, 1, k[0]) if "mode III" in kinds else (0, 1)), Pressure("crack", 0.3)]
    if "heated" in kinds:
        loads.append(Temperature(lambda x, y: np.exp(-(x - left) * np.exp(1 + k[1])) + np.sin(k[2] * y)))
    if "spun" in kinds:
        loads += [Spin(0.3 / (1 + left)), BodyForce((0, k[3] / 4))]
    material: Material | Graded | Orthotropic = Material(1, 0.3, 1, 1)
    if "orthotropic" in kinds:
        material = Orthotropic(
            rng.uniform(1, 12), 1, 0.5, 0.3, 90 * k[4], 1, 0.2, 0.3, 0.8, 0.3, (0.2, 1, 1), 1
        )
    elif "graded" in kinds:
        material = Graded(lambda x, y: np.exp(k[4] * (x - left) + k[5] * y / 3), 0.3, 1, 1)
    held = Support(foot, uy=0, uz=0) if "mode III" in kinds else Support(foot, uy=0)
    is_axisymmetric = "axisymmetric" in kinds
    supports = [held] if is_axisymmetric else [replace(held, ux=0)]
    section = Geometry(rectangle(left, -height, left + 1, height), [crack])
    return Problem(section, [material], loads, supports, "axisymmetric" if is_axisymmetric else "strain")


def error_over_bar(problem: Problem, tol: float) -> tuple[float, bool]:
    (x, y), _ = problem.loads[0].on  # type: ignore[misc, union-attr]
    other = replace(problem, marks=[(x + 0.37, y), (x + 1, 0.41 * y), (x, -0.53 * y)])
    result, reference = solve(problem, tol), solve(other, 1e-7)
    pairs = [
        (getattr(tip, name), getattr(better, name))
        for tip, better in zip(result.tips, reference.tips, strict=True)
        for name in ("J", "K_I", "K_II", "K_III")
    ]
    return max((abs(a.value - b.value) - b.error) / a.error for a, b in pairs if a), result.converged


def main(count: int) -> None:
    solve(body(np.random.default_rng(0), set()))  # the imports
    for kind in KINDS:
        seconds = []
        for seed in range(5):
            problem, start = body(np.random.default_rng(seed), {kind}), time.process_time()
            solve(problem)
            seconds.append(time.process_time() - start)
        print(f"{kind}: {np.median(seconds):.2f} s to 1e-6", flush=True)
    ratios = []
    for seed in range(count):
        rng = np.random.default_rng(seed)
        kinds, tol = {kind for kind in KINDS if rng.random() < 0.4}, 10 ** rng.uniform(-6, -2)
        ratio, converged = error_over_bar(body(rng, kinds), tol)
        ratios.append(ratio)
        if ratio > 1 or not converged:
            print(
                f"seed {seed}, {sorted(kinds)}, {tol:.0e}: error/bar {ratio:.2f}, met: {converged}",
                flush=True,
            )
    print(f"{count} bodies: error over bar {np.median(ratios):.2f} in the median, {max(ratios):.2f} at most")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
