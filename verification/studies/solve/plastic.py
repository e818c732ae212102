"""Solves a case whose material hardens."""

from collections.abc import Callable
from dataclasses import replace

import fem.plastic
from fem.materials.hardening import Hardening
from fem.problem import SolveFailed
from fem.results import PLASTIC_TOLERANCE, Result, warned
from verification.cases.case import Case, Posed
from verification.studies.solve.answer import PlasticAnswer

LOAD_STEPS = 8
FELT = 1e-4  # an effect on J above this is worth a warning


def solve_plastic(
    posed: Posed, tol: float | None, progress: Callable[[str], None] | None, load_steps: int = LOAD_STEPS
) -> PlasticAnswer:
    assert posed.hardening
    uncracked_work = 0.0
    if posed.is_power_law and posed.scaling and posed.thickness:
        try:
            uncracked_work = posed.scaling.uncracked_stretch * posed.scaling.load / posed.thickness
        except OverflowError:
            uncracked_work = float("inf")  # the solver refuses such a load, and says why
    result = fem.plastic.solve(
        posed.problem,
        posed.hardening,
        PLASTIC_TOLERANCE if tol is None else tol,
        load_steps=1 if posed.is_power_law else load_steps,  # there J is just a power of the load
        uncracked_work=uncracked_work,
        progress=progress,
    )
    return PlasticAnswer(posed, warned(result, *_finite_plate(posed.case, result)))


def with_limit_load(answer: PlasticAnswer, progress: Callable[[str], None] | None) -> PlasticAnswer:
    """A plate that stands for an infinite one has none of its own, and a table has no one yield stress."""
    posed, report = answer.posed, progress and (lambda text: progress(f"limit load: {text}"))
    if posed.case.model_error or not isinstance(posed.hardening, Hardening):
        return answer
    try:
        factor = fem.plastic.limit_load_factor(posed.problem, posed.hardening.sigma0, report)
    except SolveFailed as error:
        return replace(answer, result=warned(answer.result, f"there is no limit load: {error}"))
    return replace(answer, limit_load_factor=factor)


def _finite_plate(case: Case, result: Result) -> list[str]:
    """An incompressible plate has to make room for a pressurised crack, and does so out to its edges."""
    solution = result.solution
    if not case.model_error or any(
        getattr(load, "on", None) != "crack" for load in solution.model.problem.loads
    ):
        return []
    work = solution.response.work * solution.level.volume
    share = work[abs(solution.level.z) > solution.model.mesh.size / 30].sum() / work.sum()
    if solution.response.law.n * share < FELT:
        return []
    return [
        f"the plate's outer parts take {100 * share:.2g} % of the work, so this is the answer for the finite "
        "plate, and an infinite one has a lower J; law=ramberg-osgood confines the flow"
    ]
