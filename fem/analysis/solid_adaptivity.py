"""From a solid problem to its result: order and grading rise together until the tolerance is met."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fem.analysis.error_estimate import FLOOR, estimate, safety_of
from fem.analysis.imbalance import check_spread, spread_of_K
from fem.analysis.linear import Factorisation
from fem.analysis.solid_postprocess import Reading, read
from fem.assembly.equilibrium import EXACT, Statics, solve_statics
from fem.elements.solid_space import MAX_ORDER, Folded, SolidSpace
from fem.errors import ModelError, SingularSystem
from fem.linalg import solid_kernels
from fem.linalg.jit.cache import compiled
from fem.linalg.memory import available, retain_freed_memory
from fem.linalg.solid_ordering import EliminationPlan, plan_elimination
from fem.linalg.threads import serial_blas, thread_count
from fem.measure import Measure
from fem.model import Model
from fem.preprocess.flawed import EdgeLengths
from fem.preprocess.solid import prepare_solid
from fem.problem import Problem
from fem.results import Front, Result, warned
from fem.solution import Solution
from meshes.geometry.shapes import GeometryError
from meshes.messages import Message, position

FINER = 1.15  # the mesh, for a tight tolerance
SETTLED = 6  # from this order on, the error bar's fall tells what the next orders will gain
MOST_OPERATIONS = 1e13  # of one factorisation: some minutes
BYTES_A_NODE = 2500  # beside the factors

Progress = Callable[[str], None] | None


class TooLarge(ModelError):
    """For this machine's memory, or for anyone's patience."""


def solve_solid(problem: Problem, tol: float, model_error: float = 0.0, progress: Progress = None) -> Result:
    best: Result | None = None
    try:
        for result in refinements(problem, tol, model_error, progress):
            if result.converged:
                return result
            order, gain = result.solution.space.order, result.reached / best.reached if best else 0.0
            best = result if gain < 2 else best
            if result.reached < 3 * (FLOOR + model_error):
                break
            if SETTLED <= order < MAX_ORDER and result.reached * gain ** (MAX_ORDER - order) > 3 * tol:
                assert best is not None
                return warned(
                    best, f"refinement stopped, as no order up to {MAX_ORDER} would meet the tolerance"
                )
    except (TooLarge, SingularSystem, Folded) as error:
        if best is None:
            raise
        return warned(best, Message("refinement stopped, as {}", error))
    assert best is not None
    return best


def refinements(
    problem: Problem, tol: float, model_error: float = 0.0, progress: Progress = None
) -> Iterator[Result]:
    """The result at each order that has an earlier one to be judged by."""
    steps = _refinements(problem, tol, model_error, progress)
    while True:
        with serial_blas():  # but not while the caller works
            result = next(steps, None)
        if result is None:
            return
        yield result


def _refinements(
    problem: Problem, tol: float, model_error: float, progress: Progress, sizes: EdgeLengths = ()
) -> Iterator[Result]:
    say = progress or (lambda text: None)
    say("meshing")
    retain_freed_memory()
    statics = solve_statics(prepare_solid(problem, FINER if tol < 3e-4 else 1.0, _load_libraries, sizes))

    model = statics.model
    # An order that is sure to be needed is planned first, so that too large a body is refused at once.
    plans = {(order := 4 if tol < 1e-2 else 3): planned(model, order)}
    history: list[Reading] = []
    spread = np.empty(0)
    for order in range(2 if tol > 2e-3 else 3, MAX_ORDER + 1):
        space, plan = plans.pop(order) if order in plans else planned(model, order)
        say(f"order {order}, {3 * space.size} unknowns")
        try:
            solution = solve_planned(model, space, plan)
            history.append(read(solution))
        except Folded:
            if order > 4:
                raise
            continue
        if len(history) == 1:
            wanted = [
                each for front in history[0].fronts for each in front.peaks.edge_lengths(tol * front.scale)
            ]
            if wanted and not sizes:
                finer, first = _refinements(problem, tol, model_error, progress, wanted), None
                with suppress(TooLarge, Folded, GeometryError):  # this mesh's bars then cover the peaks
                    first = next(finer)
                if first:
                    yield from chain([first], finer)
                    return
            spread = spread_of_K(statics, history[0], partial(_rough_reading, space, plan))
        check_spread(statics, history[-1], spread)
        if len(history) > 1:
            yield _result(history, solution, statics, tol, model_error, spread)


def _rough_reading(space: SolidSpace, plan: EliminationPlan, model: Model) -> Reading:
    """At the lowest order, or else in a space that is known to be sound."""
    try:
        return read(solve_planned(model, *planned(model, 2)))
    except Folded:
        return read(solve_planned(model, space, plan))


def _load_libraries() -> None:
    """While gmsh works. With a core to spare, also what only some meshes need."""
    for loop in vars(solid_kernels).values():
        if isinstance(loop, compiled):
            loop.load()
    if thread_count() > 1:
        import_module("scipy.optimize")


def solve_planned(model: Model, space: SolidSpace, plan: EliminationPlan) -> Solution:
    return Factorisation(model, space, plan=plan, keep=False).solve()


def planned(model: Model, order: int) -> tuple[SolidSpace, EliminationPlan]:
    space = SolidSpace(model.mesh_for(order), order)
    plan, free = plan_elimination(space), available()
    if (threaded := replace(plan, threads=thread_count())).memory + BYTES_A_NODE * space.size < free:
        plan = threaded
    name = f"order {order} has {3 * space.size} unknowns"
    if (needed := plan.memory + BYTES_A_NODE * space.size) > free:
        more, less = np.ceil(needed / 1e8) / 10, np.floor(max(free, 0) / 1e8) / 10  # so that they differ
        raise TooLarge(f"{name} and needs {more:.1f} GB of memory, but {less:.1f} GB is free")
    if plan.operations > MOST_OPERATIONS:
        raise TooLarge(
            f"{name} and needs {plan.operations:.0e} operations, but the limit is {MOST_OPERATIONS:.0e}"
        )
    return space, plan


def _result(
    history: list[Reading],
    solution: Solution,
    statics: Statics,
    tol: float,
    model_error: float,
    spread: NDArray,
) -> Result:
    """`spread` is what the loads' imbalance may do to the K of each front."""
    model, (old, new) = solution.model, history[-2:]
    series = list(zip(*(reading.fronts for reading in history), strict=True))
    doubts = spread / [front.scale for front in new.fronts]
    estimates = (
        estimate(each, model_error, own + model.geometry_error)
        for each, own in zip(series, doubts, strict=True)
    )
    fronts, tips, reached = zip(*estimates, strict=True)
    doubt = float(doubts.max())
    # Far from the fronts nothing is graded, so these may converge more slowly than K.
    safety, floor = 2 * max(map(safety_of, series)), FLOOR + model_error + 2 * (doubt + model.geometry_error)
    typical = max(front.scale * np.sqrt(front.curve.size) / front.modulus for front in new.fronts)
    of_work = abs(new.work - old.work) / (abs(new.work) or 1)

    def measured(value: float, before: float, scale: float) -> Measure:
        return Measure(value, float(safety * max(abs(value - before), of_work * scale) + floor * scale))

    openings = {
        name: measured(each, old.openings[name], max(abs(each), typical))
        for name, each in new.openings.items()
    }
    warnings = [*model.notes, *_overlap(fronts, new, typical * max(reached))]
    if statics.balance.share > EXACT or doubt > tol / 10:
        warnings.append(
            f"the loads were {statics.balance.share:.1e} short of balance, which was made good; the "
            f"error bars include {doubt:.1e} of K for that, and the tolerance applies to the rest"
        )
    if (missed := max(front.missed / front.scale for front in new.fronts)) > tol / 2:
        warnings.append(
            f"a load has a step or a layer that is too fine to integrate closely; the error bars include "
            f"{missed:.1e} of K for that"
        )
    if any(front.K_mean is None for front in fronts):
        warnings.append("where the moduli vary along a front, or are not isotropic about it, only J is given")
    return Result(
        tips if model.section else (),
        openings,
        None
        if model.load_case.point_forces or solution.quadrature.has_concentrated_force
        else measured(new.work, old.work, abs(new.work)),
        solution.dofs,
        tol,
        max(reached),
        tuple(warnings),
        solution,
        fronts=fronts,
        forces={name: (*map(float, force),) for name, force in statics.forces.items()},  # type: ignore[misc]
    )


def _overlap(fronts: tuple[Front, ...], reading: Reading, slack: float) -> list[str]:
    points = [p for front in fronts if not front.epsilon for p in front.points]
    shut: list = [(p.x, p.y, p.z) for p in points if p.K_I and p.K_I.value < -p.K_I.error]
    shut += [reading.least_opening[1]] * int(reading.least_opening[0] < -slack)
    return [
        Message("the crack's faces overlap near {}; contact is not modelled", position(where))
        for where in shut[:1]
    ]
