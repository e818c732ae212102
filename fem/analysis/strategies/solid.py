"""The refinement of a linear elastic solid: the order rises, and the layers about each front with it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib import import_module
from itertools import chain, pairwise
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
from fem.analysis.linear import Factorisation
from fem.analysis.postprocess import SolutionValues, solution_values
from fem.assembly.equilibrium import EXACT, solve_statics
from fem.elements.solid_space import MAX_ORDER, FoldedCell, SolidSpace
from fem.error_budget import ErrorBudget
from fem.errors import SingularSystem
from fem.fracture.front_values import FrontValues, front_values
from fem.fracture.symmetry import sample_fronts
from fem.linalg import solid_kernels
from fem.linalg.jit.cache import compiled
from fem.linalg.memory import available_memory, retain_freed_memory
from fem.linalg.solid_ordering import EliminationPlan, plan_elimination
from fem.linalg.threads import serial_blas, thread_count
from fem.measure import Measure
from fem.model import Model
from fem.preprocess.flawed import EdgeLengths
from fem.preprocess.solid import prepare_solid
from fem.problem import Problem
from fem.results import Front, FrontPoint, Result, TipResult
from fem.solution import Solution
from meshes.geometry.crack_front import Ellipse
from meshes.geometry.shapes import GeometryError

FINE_MESH_FACTOR = 1.15  # the mesh is this much finer for a tight tolerance
MAX_OPERATIONS = 1e13  # in one factorisation, which then takes some minutes
BYTES_PER_NODE = 2500  # the memory that a node needs beside the factors
ASYMPTOTIC_ORDER = 6  # from this order on, the error bar's fall tells what the next orders will gain

ROUNDOFF = 3e-6  # the share of K for the cells' own shape, the cut-off of the weights, and rounding
FLOOR_MARGIN = 3  # an error within this multiple of the round-off and the model's error is not refined
SAFETY = 3.0  # the factor on the sum of the changes still to come
SLOWEST_RATIO = 0.8  # the largest ratio of one change to the one before that the error bar allows for
POINT_SAFETY = 1.5  # a concentrated force gives K the error of a field at one point, which falls unsteadily
EARLIER_SHARE = 0.1  # this much of the change before the last counts, as errors may cancel in the last
SURFACE_SHARE = 0.2  # this much of a change near a free surface counts where the tolerance applies
REMAINING_LAYERS_FACTOR = (
    1.5  # times the last layer's effect: at an end in shear, each adds 0.6 of the one before
)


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


def plan_solve(model: Model, order: int) -> tuple[SolidSpace, EliminationPlan]:
    """Return the space of an order and the plan of its factorisation, or raise `TooLarge`."""
    space = SolidSpace(model.mesh_for(order), order)
    plan, free, other_memory = plan_elimination(space), available_memory(), BYTES_PER_NODE * space.size
    threaded = replace(plan, threads=thread_count())
    if threaded.memory + other_memory < free:
        plan = threaded
    size, needed = f"order {order} has {3 * space.size} unknowns", plan.memory + other_memory
    if needed > free:
        more, less = np.ceil(needed / 1e8) / 10, np.floor(max(free, 0) / 1e8) / 10  # so that they differ
        raise TooLarge(f"{size} and needs {more:.1f} GB of memory, but {less:.1f} GB is free")
    if plan.operations > MAX_OPERATIONS:
        raise TooLarge(
            f"{size} and needs {plan.operations:.0e} operations, but the limit is {MAX_OPERATIONS:.0e}"
        )
    return space, plan


def solve_with_plan(model: Model, space: SolidSpace, plan: EliminationPlan) -> Solution:
    """Solve once by a plan, without keeping the factors."""
    return Factorisation(model, space, plan=plan, keep=False).solve()


def postprocess_solid(solution: Solution) -> SolutionValues[FrontValues]:
    """Return the values of a solid's solution. The work on an extruded body is per unit thickness."""
    fronts = [front_values(solution, samples) for samples in sample_fronts(solution)]
    values = solution_values(solution, fronts)
    if solution.model.section is None:
        return values
    return replace(values, work=values.work / fronts[0].length)


@dataclass(frozen=True, eq=False)
class FrontErrors:
    """The errors on one front, all on the scale of K.

    One change may vanish by chance. So a point's error covers the changes of its neighbours and of the other
    quantities too, and a share of the change before.
    """

    history: Sequence[FrontValues]  # at rising orders
    model_error: float = 0.0
    geometry_error: float = 0.0  # relative, like the model's
    imbalance_error: float = 0.0  # absolute

    @property
    def front(self) -> FrontValues:
        return self.history[-1]

    @cached_property
    def safety(self) -> float:
        """The factor on the last change. If each is ρ times the one before, the rest add ρ/(1 − ρ) of it."""
        if len(self.history) < 3:
            return SAFETY / 2
        before, last = (_largest_change(coarse, fine) for coarse, fine in pairwise(self.history[-3:]))
        ratio = min(last / (before + ROUNDOFF), SLOWEST_RATIO)
        return max(1.0, SAFETY * ratio / (1 - ratio))

    @cached_property
    def discretisation_errors(self) -> tuple[NDArray, NDArray]:
        """The error at each point, (points,), and that of the means of J and the three K, (4,)."""
        front, to_K = self.front, self.front.to_K
        point_changes, mean_changes = np.zeros_like(front.values), np.zeros_like(front.means)
        for (fine, coarse), share in zip(pairwise(self.history[::-1]), (1, EARLIER_SHARE), strict=False):
            weights = share * to_K
            point_changes = np.maximum(point_changes, weights[:, None] * abs(fine.values - coarse.values))
            mean_changes = np.maximum(mean_changes, weights * abs(fine.means - coarse.means))
        influence = front.influence * np.where(front.is_bound[:, None] & ~front.is_bound, SURFACE_SHARE, 1)
        local = (influence * point_changes.max(axis=0)).max(axis=1, initial=0)
        typical = local[front.is_bound].mean() if front.is_bound.any() else 0.0

        safety = self.safety * (POINT_SAFETY if front.has_concentrated_force else 1)
        near_surface = front.surface_error * np.linalg.norm(front.values * to_K[:, None], axis=0)
        at_points = np.maximum(safety * local, front.peaks.errors) + near_surface
        of_means = safety * np.maximum(mean_changes, typical / 2) + self._errors_from_ends()
        of_means[0] += (
            front.peaks.missed_K_squared / (2 * front.length * front.scale) + front.end_error * to_K[0]
        )
        return at_points, of_means

    def _errors_from_ends(self) -> NDArray:
        """Return what more layers at the front's ends would add to its means. Every other order adds one."""
        with_new_layer = [
            (coarse, fine)
            for coarse, fine in pairwise(self.history)
            if fine.shortest_edge < coarse.shortest_edge / 2
        ]
        coarse, fine = with_new_layer[-1] if with_new_layer else self.history[-2:]
        return REMAINING_LAYERS_FACTOR * abs(fine.at_ends - coarse.at_ends) * fine.to_K

    @cached_property
    def bound_errors(self) -> ErrorBudget:
        """The other terms that the tolerance applies to. They are the same all along the front."""
        scale = self.front.scale
        return ErrorBudget(
            quadrature=self.front.quadrature_error, roundoff=ROUNDOFF * scale, model=self.model_error * scale
        )

    @cached_property
    def relative_error(self) -> ErrorBudget:
        """The largest error that the tolerance applies to, over the front's scale."""
        at_points, of_means = self.discretisation_errors
        largest = max(at_points[self.front.is_bound].max(initial=0), of_means[0])
        return (self.bound_errors + ErrorBudget(discretisation=largest)) / self.front.scale

    def budget(self, discretisation: float) -> ErrorBudget:
        """Return the whole error of a quantity with this discretisation error."""
        return self.bound_errors + ErrorBudget(
            discretisation=discretisation,
            geometry=self.geometry_error * self.front.scale,
            load_imbalance=self.imbalance_error,
        )

    def _measures(self, values: NDArray, budgets: Sequence[ErrorBudget]) -> tuple[Measure, list[Measure]]:
        """Return J and the three K with their error bars. There are no K without a known crack-tip field."""
        errors = [budget.total for budget in budgets] / self.front.to_K
        J, *K = map(Measure, values.tolist(), errors.tolist())
        return J, K if self.front.crack.field else []

    def points(self) -> Iterator[FrontPoint]:
        """Yield the front's points with their error bars."""
        front = self.front
        extrapolated = front.extrapolate() if front.extrapolate else None
        for k, (t, error) in enumerate(zip(front.t, self.discretisation_errors[0], strict=True)):
            x, y, z = front.crack.curve.at(t).tolist()
            position, angle = float(t), None
            if isinstance(front.crack.curve, Ellipse):
                position, angle = float(front.positions[k]), float(np.degrees(t).round() % 360)
            budget = self.budget(error)
            J, K = self._measures(front.values[:, k], [budget] * 4)
            yield FrontPoint(
                x,
                y,
                J,
                *K,
                z=z,
                position=position,
                angle=angle,
                K_extrapolated=None if extrapolated is None else tuple(extrapolated[:, k].tolist()),
                is_bound=bool(front.is_bound[k]),
                error_budget=budget.shares,
            )

    def tip_and_front(self) -> tuple[TipResult, Front]:
        """Return the front's means as the quantities of a tip, and the front itself."""
        front, crack, field = self.front, self.front.crack, self.front.crack.field
        budgets = [self.budget(error) for error in self.discretisation_errors[1]]
        J, K = self._measures(front.means, budgets)
        roots = np.sqrt(front.modulus * np.clip([J.value - J.error, J.value, J.value + J.error], 0, None))
        K_mean = Measure(float(roots[1]), float(np.diff(roots).max())) if field else None
        epsilon = field.epsilon if field and field.is_interface else None
        x, y, _ = crack.curve.at(np.array(0.0)).tolist()
        points, shares, is_closed = tuple(self.points()), budgets[0].shares, bool(crack.is_closed)
        return (
            TipResult(x, y, J, *K, a=crack.curve.size, epsilon=epsilon, error_budget=shares),
            Front(points, J, K_mean, front.length, crack.curve, crack.span, is_closed, epsilon, shares),
        )


def _largest_change(coarse: FrontValues, fine: FrontValues) -> float:
    """Return the largest change of a quantity that the tolerance applies to, over the front's scale."""
    changes = np.c_[(fine.values - coarse.values)[:, fine.is_bound], fine.means - coarse.means]
    return float((abs(changes) * fine.to_K[:, None]).max() / fine.scale)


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
        if step.imbalance > EXACT or imbalance_error > self.tolerance / 10:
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
