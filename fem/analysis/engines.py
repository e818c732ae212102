"""The two ways to solve the same forms: plainly through scikit-fem, or by kernels tuned for them."""

from collections.abc import Callable
from dataclasses import dataclass

import fem.fracture.domain
import fem.solution
from fem.fracture.domain import Domain
from fem.fracture.front import TipFrame
from fem.preprocess.plane import Model
from fem.problem import ModelError
from fem.solution import Solution


@dataclass(frozen=True)
class Engine:
    solve: Callable[[Model, int], Solution]  # a pinned model on its mesh as it is, at this order
    domain: Callable[[Solution, TipFrame], Domain]
    max_unknowns: Callable[[int], int]  # at this order
    most_points: int  # of the composite rules of one mesh


def _plain_solve(model: Model, order: int) -> Solution:
    from fem.assembly.skfem_backend.solving import solve_linear  # SciPy's sparse solvers are slow to import

    return solve_linear(model, order)


def _plain_domain(solution: Solution, frame: TipFrame) -> Domain:
    from fem.assembly.skfem_backend.domain import sample_domain

    return sample_domain(solution, frame)


ENGINES = {
    "fast": Engine(
        fem.solution.solve_linear, fem.fracture.domain.sample_domain, lambda order: 3_000_000, 1_500_000
    ),
    # A basis keeps every function at every point, so its memory for one unknown grows as the order squared.
    "scikit-fem": Engine(
        _plain_solve,
        _plain_domain,
        lambda order: min(600_000, 20_000_000 // (order + 2) ** 2),
        most_points=100_000,
    ),
}


def engine_named(name: str) -> Engine:
    if name not in ENGINES:
        raise ModelError(f"the engine must be {' or '.join(ENGINES)}, not {name!r}")
    return ENGINES[name]


def domain_of(solution: Solution, frame: TipFrame) -> Domain:
    """The outermost ring about a tip, by the engine that gave the solution."""
    return ENGINES[solution.engine].domain(solution, frame)
