"""Time and memory of large problems, each in a process of its own.

python benchmarks/scale.py
"""

import cmath
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import fem
from fem.analysis.adaptivity import plane_solve_context
from fem.analysis.linear import solve_linear
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.postprocess import postprocess
from fem.analysis.singularities import singularity_strengths
from fem.analysis.solve_plan import plan_solve, solve_with_plan
from fem.analysis.strategies.solid import postprocess_solid
from fem.assembly.constraints import add_pins
from fem.fracture.tip import tip_frames
from fem.linalg.plane_kernels import PIVOTS, SIZE
from fem.linalg.solid_ordering import plan_elimination
from fem.preprocess.models import build_model
from fem.preprocess.plane import prepare_plane
from fem.solution import Solution
from meshes import Geometry, rectangle
from meshes.plane.sizing import Sizing
from verification.cases import find_case


def plate(columns: int, rows: int) -> fem.Problem:
    """A crack at a seeded angle in each unit square."""
    angles = np.random.default_rng(0).uniform(-1, 1, (columns, rows))
    cracks = []
    for (i, j), angle in np.ndenumerate(angles):
        ends = (complex(i + 0.5, j + 0.5) + side * cmath.rect(0.25, angle) for side in (-1, 1))
        cracks.append([(z.real, z.imag) for z in ends])
    outline = rectangle(0, 0, columns, rows)
    load = fem.Stress([*outline, outline[0]], (0, 1, 0))
    return fem.Problem(Geometry(outline, cracks), [fem.Material(1, 0.3)], [load])


def even_mesh(edge: float, order: int) -> Solution:
    """One mesh, from geometry to K."""
    with plane_solve_context():
        model = add_pins(prepare_plane(plate(1, 1), Sizing(max_length=edge)))
        solution = solve_linear(with_rings(model, singularity_strengths(model), 9), order)
        postprocess(solution, tip_frames(model))
    return solution


def cracked_plate(columns: int, rows: int) -> Solution:
    result = fem.solve(plate(columns, rows))
    assert result.converged
    return result.solution


def solid(order: int) -> Solution:
    """The surface crack at one order, from geometry to K."""
    model = build_model(find_case("surface").pose({}).problem)
    with plane_solve_context():
        solution = solve_with_plan(model, *plan_solve(model, order))
        postprocess_solid(solution)
    return solution


def multiplications(solution: Solution) -> float:
    if solution.model.mesh.dim == 3:
        return plan_elimination(solution.space).operations / 2
    sizes = solution.space.supernodes.table[:, [SIZE, PIVOTS]].tolist()
    return sum(8 * (size**3 - (size - inner) ** 3) / 6 for size, inner in sizes)


def measure(task: str, *arguments: float) -> tuple[int, float, float, float]:
    """Unknowns, seconds, gigabytes, and the multiplications in the last factorisation."""
    fem.solve(plate(1, 1), tol=0.1)  # the imports
    start = time.perf_counter()
    solution = globals()[task](*arguments)
    seconds = time.perf_counter() - start
    work = multiplications(solution)
    return solution.dofs, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, work


def main() -> None:
    pairs = {
        "even mesh, order 7": [("even_mesh", 0.042, 7), ("even_mesh", 0.0115, 7)],
        "even mesh, order 2": [("even_mesh", 0.0105, 2), ("even_mesh", 0.0033, 2)],
        "5 and 50 cracks, to 1e-6": [("cracked_plate", 5, 1), ("cracked_plate", 10, 5)],
        "a surface crack at orders 3 and 7": [("solid", 3), ("solid", 7)],
    }
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, tasks in pairs.items():
            print(name)
            small, large = (pool.submit(measure, *task).result() for task in tasks)
            for unknowns, seconds, gigabytes, _ in (small, large):
                print(f"  {unknowns:>9} unknowns {seconds:6.1f} s {gigabytes:5.2f} GB")
            unknowns, seconds, _, work = np.divide(large, small)
            print(f"  ratios: unknowns {unknowns:.1f}, time {seconds:.1f}, factorisation's work {work:.1f}")


if __name__ == "__main__":
    main()
