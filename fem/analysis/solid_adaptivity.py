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
from fem.analysis.solid_linear import solve_linear
from fem.analysis.solid_model import EdgeLengths, SolidModel
from fem.analysis.solid_postprocess import Reading, read
from fem.analysis.solid_solution import SolidSolution
from fem.assembly.equilibrium import EXACT, Statics, balanced
from fem.elements.solid_space import MAX_ORDER, Folded, Space
from fem.errors import ModelError
from fem.linalg import solid_kernels
from fem.linalg.jit.cache import compiled
from fem.linalg.jit.heap import keep_heap
from fem.linalg.memory import available
from fem.linalg.ordering import Plan, plan_elimination
from fem.linalg.plane_cholesky import SingularSystem
from fem.linalg.threads import serial_blas, thread_count
from fem.materials.elastic import Material, Orthotropic
from fem.measure import Measure
from fem.preprocess.extruded import prepare_extruded
from fem.preprocess.flawed import prepare_flawed
from fem.problem import BodyForce, Coupling, Problem
from fem.quadrature.narrow_loads import with_narrow_loads
from fem.results import Front, Result, warned
from meshes.geometry.shapes import GeometryError, place
from meshes.geometry.solids import Solid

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
        return warned(best, f"refinement stopped, as {error}")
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
    keep_heap()
    statics = balanced(prepare(problem, FINER if tol < 3e-4 else 1.0, _load_libraries, sizes))

    model = statics.model
    # An order that is sure to be needed is planned first, so that too large a body is refused at once.
    plans = {(order := 4 if tol < 1e-2 else 3): planned(model, order)}
    history: list[Reading] = []
    spread = np.empty(0)
    for order in range(2 if tol > 2e-3 else 3, MAX_ORDER + 1):
        space, plan = plans.pop(order) if order in plans else planned(model, order)
        say(f"order {order}, {3 * space.size} unknowns")
        try:
            solution = solve_linear(model, space, plan)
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


def _rough_reading(space: Space, plan: Plan, model: SolidModel) -> Reading:
    """At the lowest order, or else in a space that is known to be sound."""
    try:
        return read(solve_linear(model, *planned(model, 2)))
    except Folded:
        return read(solve_linear(model, space, plan))


def _load_libraries() -> None:
    """While gmsh works. With a core to spare, also what only some meshes need."""
    for loop in vars(solid_kernels).values():
        if isinstance(loop, compiled):
            loop.load()
    if thread_count() > 1:
        import_module("scipy.optimize")


def prepare(
    problem: Problem,
    fineness: float = 1.0,
    meanwhile: Callable[[], object] | None = None,
    sizes: EdgeLengths = (),
) -> SolidModel:
    for material in problem.materials:
        if isinstance(material, Material) and material.nu == 0.5:
            raise ModelError("nu = 0.5 is incompressible in a solid; use nu < 0.5")
        if isinstance(material, Orthotropic):
            needed = ("E3", "nu13", "nu23", "G13", "G23")
            if missing := [name for name in needed if getattr(material, name) is None]:
                raise ModelError(f"the orthotropic material needs {', '.join(missing)} in a solid")
    if any(isinstance(support, Coupling) for support in problem.supports):
        raise ModelError("a coupling to a reference point is not supported in a solid")
    if any(isinstance(load, BodyForce) and load.region is not None for load in problem.loads):
        raise ModelError("a body force in one region alone is not supported in a solid")
    if isinstance(problem.body, Solid):
        return with_narrow_loads(prepare_flawed(problem, problem.body, fineness, meanwhile, sizes))
    return with_narrow_loads(prepare_extruded(problem, sizes))


def planned(model: SolidModel, order: int) -> tuple[Space, Plan]:
    space = Space(model.grade(order), order)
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
    solution: SolidSolution,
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
        estimate(each, model_error, own + model.doubt) for each, own in zip(series, doubts, strict=True)
    )
    fronts, tips, reached = zip(*estimates, strict=True)
    doubt = float(doubts.max())
    # Far from the fronts nothing is graded, so these may converge more slowly than K.
    safety, floor = 2 * max(map(safety_of, series)), FLOOR + model_error + 2 * (doubt + model.doubt)
    typical = max(front.scale * np.sqrt(front.curve.size) / front.modulus for front in new.fronts)
    of_work = abs(new.work - old.work) / (abs(new.work) or 1)

    def measured(value: float, before: float, scale: float) -> Measure:
        return Measure(value, float(safety * max(abs(value - before), of_work * scale) + floor * scale))

    openings = {
        name: measured(each, old.openings[name], max(abs(each), typical))
        for name, each in new.openings.items()
    }
    warnings = [*model.notes, *_overlap(fronts, new, typical * max(reached))]
    if statics.imbalance > EXACT or doubt > tol / 10:
        warnings.append(
            f"the loads were {statics.imbalance:.1e} short of balance, which was made good; the error bars "
            f"include {doubt:.1e} of K for that, and the tolerance applies to the rest"
        )
    if (missed := max(front.missed / front.scale for front in new.fronts)) > tol / 2:
        warnings.append(
            f"a load has a step or a layer that is too fine to integrate closely; the error bars include "
            f"{missed:.1e} of K for that"
        )
    if any(front.K_mean is None for front in fronts):
        warnings.append("where the moduli vary along a front, or are not isotropic about it, only J is given")
    return Result(
        tips if model.plane else (),
        openings,
        None
        if model.forces or solution.quadrature.has_concentrated_force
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
    return [f"the crack's faces overlap near {place(where)}; contact is not modelled" for where in shut[:1]]
