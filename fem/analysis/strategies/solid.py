"""The refinement of a linear elastic solid: the order rises, and the layers about each front with it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib import import_module
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fem.analysis.adaptivity import Progress, TooLarge, refine
from fem.analysis.error_estimate import (
    ErrorRule,
    ErrorRules,
    Estimate,
    GeometryTerm,
    Getter,
    Step,
    build_result,
)
from fem.analysis.error_terms.load_imbalance import imbalance_errors, require_small_imbalance
from fem.analysis.front_errors import ROUNDOFF, FrontErrors
from fem.analysis.postprocess import SolutionValues, solution_values
from fem.analysis.solve_plan import plan_solve, solve_with_plan
from fem.assembly.equilibrium import solve_statics
from fem.elements.solid_space import MAX_ORDER, FoldedCell, SolidSpace
from fem.error_budget import ErrorBudget
from fem.errors import SingularSystem
from fem.fracture.front_values import FrontValues, front_values
from fem.fracture.symmetry import sample_fronts
from fem.linalg import solid_kernels
from fem.linalg.jit.cache import compiled
from fem.linalg.memory import retain_freed_memory
from fem.linalg.solid_ordering import EliminationPlan
from fem.linalg.threads import serial_blas, thread_count
from fem.model import Model
from fem.preprocess.flawed import EdgeLengths
from fem.preprocess.solid import prepare_solid
from fem.problem import Problem
from fem.results import SOLID_FORCE_ROUNDOFF, Front, Result, TipResult
from fem.solution import Solution
from meshes.geometry.shapes import GeometryError

FINE_MESH_FACTOR = 1.15  # the mesh is this much finer for a tight tolerance
ASYMPTOTIC_ORDER = 6  # from this order on, the error bar's fall tells what the next orders will gain

FLOOR_MARGIN = 3  # an error within this multiple of the round-off and the model's error is not refined


def solve_solid(problem: Problem, tol: float, model_error: float, progress: Progress) -> Result:
    """Refine a solid to the tolerance. The arguments are those of `fem.solve`."""
    estimator = partial(SolidEstimate, tolerance=tol, model_error=model_error)
    with serial_blas():
        return build_result(refine(_steps(problem, tol, progress), estimator, (SingularSystem, FoldedCell)))


def refinements(
    problem: Problem, tol: float, model_error: float = 0.0, progress: Progress | None = None
) -> Iterator[Result]:
    """Yield the result at each order that has an earlier one to be compared with, even once converged."""
    steps = _steps(problem, tol, progress or (lambda stage: None))
    while True:
        with serial_blas():  # but not while the caller works
            step = next(steps, None)
            if step is None:
                return
            result = build_result(SolidEstimate(step, tol, model_error))
        yield result


@dataclass(frozen=True, eq=False)
class SolidStep(Step[FrontValues]):
    imbalance: float  # that of the loads as they were given, as a share of their size
    imbalance_errors: NDArray  # what it may do to the K of each front


def _steps(
    problem: Problem, tol: float, progress: Progress, edge_lengths: EdgeLengths = ()
) -> Iterator[SolidStep]:
    """Solve at rising orders, and yield each but the first. Peaks of K in the first call for a finer mesh."""
    progress("meshing")
    retain_freed_memory()
    statics = solve_statics(
        prepare_solid(problem, FINE_MESH_FACTOR if tol < 3e-4 else 1.0, _load_libraries, edge_lengths)
    )
    model = statics.model
    # An order that is sure to be needed is planned first, so that too large a body is refused at once.
    sure_order = 4 if tol < 1e-2 else 3
    plans = {sure_order: plan_solve(model, sure_order)}
    earlier: tuple[SolutionValues[FrontValues], ...] = ()
    for order in range(2 if tol > 2e-3 else 3, MAX_ORDER + 1):
        space, plan = plans.pop(order) if order in plans else plan_solve(model, order)
        progress(f"order {order}, {3 * space.size} unknowns")
        try:
            solution = solve_with_plan(model, space, plan)
            values = postprocess_solid(solution)
        except FoldedCell:
            if order > 4:
                raise
            continue
        if not earlier:
            if not edge_lengths and (finer := _steps_for_peaks(problem, tol, progress, values.fronts)):
                yield from finer
                return
            errors = imbalance_errors(statics, values.fronts, partial(_solve_at_lowest_order, space, plan))
        require_small_imbalance(statics, values.fronts, errors)
        if earlier:
            yield SolidStep(solution, values, earlier, statics.balance.share, errors)
        earlier += (values,)


def _steps_for_peaks(
    problem: Problem, tol: float, progress: Progress, fronts: list[FrontValues]
) -> Iterator[SolidStep] | None:
    """Return the steps on a mesh that resolves the peaks of K, if one is needed and can be solved.

    If it cannot be, the error bars on the first mesh cover the peaks.
    """
    edge_lengths = [length for front in fronts for length in front.peaks.edge_lengths(tol * front.scale)]
    if edge_lengths:
        steps = _steps(problem, tol, progress, edge_lengths)
        with suppress(TooLarge, FoldedCell, GeometryError):
            return chain([next(steps)], steps)
    return None


def _solve_at_lowest_order(space: SolidSpace, plan: EliminationPlan, model: Model) -> list[FrontValues]:
    """Solve at the lowest order, or else in a space whose cells are known not to fold."""
    try:
        return postprocess_solid(solve_with_plan(model, *plan_solve(model, 2))).fronts
    except FoldedCell:
        return postprocess_solid(solve_with_plan(model, space, plan)).fronts


def _load_libraries() -> None:
    """Load the compiled kernels while gmsh works, and with a core to spare what only some meshes need."""
    for loop in vars(solid_kernels).values():
        if isinstance(loop, compiled):
            loop.load()
    if thread_count() > 1:
        import_module("scipy.optimize")


def postprocess_solid(solution: Solution) -> SolutionValues[FrontValues]:
    """Return the values of a solid's solution. The work on an extruded body is per unit thickness."""
    fronts = [front_values(solution, samples) for samples in sample_fronts(solution)]
    values = solution_values(solution, fronts)
    if solution.model.section is None:
        return values
    return replace(values, work=values.work / fronts[0].length)


@dataclass(frozen=True, eq=False)
class SolidEstimate(Estimate[FrontValues]):
    """The errors of a solid. The tolerance applies to its fronts alone."""

    step: SolidStep
    model_error: float

    @cached_property
    def fronts(self) -> list[FrontErrors]:
        step, geometry_error = self.step, self.step.solution.model.geometry_error
        histories = zip(*(values.fronts for values in (*step.earlier, step.values)), strict=True)
        return [
            FrontErrors(history, self.model_error, geometry_error, imbalance_error)
            for history, imbalance_error in zip(histories, step.imbalance_errors, strict=True)
        ]

    @property
    def front_errors(self) -> list[ErrorBudget]:
        return [front.relative_error for front in self.fronts]

    @property
    def relative_imbalance_error(self) -> float:
        return max(errors.imbalance_error / errors.front.scale for errors in self.fronts)

    def change(self, quantity: Getter) -> float:
        """Far from the fronts nothing is graded, so the openings and work may converge more slowly."""
        safety = 2 * max(front.safety for front in self.fronts)
        return safety * float(abs(quantity(self.step.values) - quantity(self.step.earlier[-1])))

    @cached_property
    def rules(self) -> ErrorRules:
        solution, values = self.step.solution, self.step.values
        floor = (
            ROUNDOFF + self.model_error + 2 * (self.relative_imbalance_error + solution.model.geometry_error)
        )
        like_work = self.change(lambda values: values.work) / (abs(values.work) or 1) + floor
        opening = max(
            front.scale * np.sqrt(front.crack.curve.size) / front.modulus for front in values.fronts
        )
        has_point_forces = solution.model.load_case.point_forces or solution.quadrature.has_concentrated_force
        return ErrorRules(
            openings=ErrorRule(floor=floor, least=like_work, least_scale=opening),
            work=None if has_point_forces else ErrorRule(floor=floor),
            overlap=opening * self.front_error.total,
        )

    def tips_and_fronts(self, geometry: GeometryTerm) -> tuple[list[TipResult], list[Front]]:
        tips, fronts = zip(*(front.tip_and_front() for front in self.fronts), strict=True)
        return list(tips) if self.step.solution.model.section else [], list(fronts)

    def warnings(self) -> list[str]:
        step, warnings = self.step, []
        imbalance_error = self.relative_imbalance_error
        if step.imbalance > SOLID_FORCE_ROUNDOFF or imbalance_error > self.tolerance / 10:
            warnings.append(
                f"the loads were {step.imbalance:.1e} short of balance, which was made good; the error bars "
                f"include {imbalance_error:.1e} of K for that, and the tolerance applies to the rest"
            )
        quadrature_error = max(front.quadrature_error / front.scale for front in step.values.fronts)
        if quadrature_error > self.tolerance / 2:
            warnings.append(
                "a load has a step or a layer that is too fine to integrate closely; the error bars include "
                f"{quadrature_error:.1e} of K for that"
            )
        if not all(front.crack.field for front in step.values.fronts):
            warnings.append(
                "where the moduli vary along a front, or are not isotropic about it, only J is given"
            )
        return warnings

    @property
    def floor(self) -> ErrorBudget:
        return ErrorBudget(roundoff=ROUNDOFF, model=self.model_error) * FLOOR_MARGIN

    def replaces(self, best: Self) -> bool:
        """A higher order is reported even if its bar is somewhat wider."""
        return self.reached < 2 * best.reached

    def slow_convergence(self, best: Self) -> str | None:
        order, ratio = self.step.solution.space.order, self.reached / best.reached
        at_last_order = self.reached * ratio ** (MAX_ORDER - order)
        if ASYMPTOTIC_ORDER <= order < MAX_ORDER and at_last_order > 3 * self.tolerance:
            return f"refinement stopped, as no order up to {MAX_ORDER} would meet the tolerance"
        return None
