"""Solves the levels of a convergence study, and evaluates one quantity on each by every method.

A tip is treated as a front of one point, so plane and solid bodies give the same `Refinement`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

from fem.analysis.adaptivity import check_tolerance, plane_solve_context
from fem.analysis.engines import ENGINES
from fem.assembly.constraints import add_pins, is_statically_indeterminate
from fem.fracture.methods import METHODS, NotApplicable
from fem.fracture.symmetry import TipImage
from fem.fracture.tip import TipFrame, tip_frames
from fem.measure import Measure
from fem.model import Model
from fem.preprocess.plane import prepare_plane
from fem.problem import Problem
from fem.results import FrontPoint, TipResult
from fem.solution import Solution
from meshes.geometry.shapes import Geometry
from meshes.plane.quarter_point import first_level
from meshes.plane.sizing import Sizing
from verification.cases.case import PosedCase
from verification.inputs.errors import InputError
from verification.inputs.units import LENGTH, to_si
from verification.studies.converge.families import Family
from verification.studies.converge.results import Level
from verification.studies.solve.answer import MODES, Answer, K_magnitude, extrapolated_K, point_measures
from verification.studies.solve.mirror_images import image_at

SOLID_FIRST_ORDER = 3
SOLID_METHODS = ("domain-j", "interaction", "extrapolation")
NO_MODES = "it gives J, and does not separate the modes"


@dataclass(frozen=True)
class Options:
    """The quantity and the methods that a study evaluates on each level."""

    quantity: str
    methods: Sequence[str]
    tip: int | None  # the number of the tip or the front, from 1; None for that of the largest J
    report: Callable[[str], None]


@dataclass(frozen=True)
class Refinement:
    """The values that each method gives on each level of one family."""

    converged: Answer
    family: Family
    tip: int
    points: Sequence[TipResult | FrontPoint]  # of the converged answer: a tip, or those of a front
    levels: list[Level]
    values: dict[str, list[list[float]]]  # by method, with shape (levels, points)
    seconds: dict[str, list[float]]  # by method, for each level
    not_applicable: dict[str, str]
    finest: Any  # the last level's solution
    mean_errors: tuple[float, ...] = ()


def quantity_at(quantity: str, point: TipResult | FrontPoint) -> Measure:
    """Return the value of "K" (that is |K|), of J or of one mode at a tip or at a point of a front."""
    return K_magnitude(point) if quantity == "K" else point_measures(point)[quantity]


def coarse_models(problem: Problem, families: list[Family], size: float | str | None) -> dict[Family, Model]:
    """Mesh a plane body for each family's first level. `size` is the longest edge, if the user sets it."""
    sizing = None
    if size is not None:
        if not isinstance(problem.body, Geometry):
            raise InputError("the size cannot be set for an imported mesh, which is itself the first level")
        largest = to_si("size", size, LENGTH)
        if largest <= 0:
            raise InputError(f"size = {size} must be positive")
        sizing = Sizing(max_length=largest)
    model = add_pins(prepare_plane(problem, sizing))
    if is_statically_indeterminate(model):
        raise InputError(
            "a redundant point support lets go as the mesh is refined, so there is no limit to converge to; "
            "hold a stretch of boundary, or apply a force"
        )
    classical = model
    if isinstance(problem.body, Geometry) and size is None:
        classical = model.on(first_level(model.mesh))
    return {family: model if family.mesh == "graded" else classical for family in families}


def refine_plane(answer: Answer, family: Family, coarse: Model, engine: str, options: Options) -> Refinement:
    """Solve a plane or axisymmetric body on each level of a family. `answer` is the converged one."""
    number = _tip_number(answer, options.tip)
    tip = answer.tips[number - 1]
    K = K_magnitude(tip)
    if K.value <= K.error:
        raise InputError("K is zero at this tip, so there is no relative error to study")
    if options.quantity == "K_III" and tip.K_III is None:
        raise InputError("there is no K_III, as no load or support acts out of the plane")
    frames = tip_frames(coarse)
    image = image_at(tip, frames)
    levels: list[Level] = []
    values: dict[str, list[list[float]]] = {name: [] for name in options.methods}
    seconds: dict[str, list[float]] = {name: [] for name in options.methods}
    not_applicable = {}
    with plane_solve_context():
        for k, (model, order) in enumerate(family.on(coarse)):
            options.report(f"{family.mesh}, level {k + 1} of {family.levels}")
            start = perf_counter()
            solution = ENGINES[engine].solve(model, order)
            solve_seconds = perf_counter() - start
            h = 0.5**k if family.refine == "h" or k == 0 else math.sqrt(levels[0].dofs / solution.dofs)
            levels.append(Level(h, order, len(model.mesh.triangles), solution.dofs, solve_seconds))
            for name in list(values):
                start = perf_counter()
                try:
                    values[name].append([_at_tip(name, options.quantity, solution, frames, image, tip)])
                except NotApplicable as reason:
                    not_applicable[name] = str(reason)
                    del values[name]
                seconds[name].append(solve_seconds + perf_counter() - start)
            if not values:
                raise InputError(
                    f"none of these methods applies on the {family.mesh} mesh. {_listing(not_applicable)}"
                )
    return Refinement(answer, family, number, [tip], levels, values, seconds, not_applicable, solution)


def _tip_number(answer: Answer, asked: int | None) -> int:
    """Return the tip that was asked for, or else the last of those whose J may be the largest."""
    if asked is None:
        largest = max(tip.J.value - tip.J.error for tip in answer.tips)
        return max(k for k, tip in enumerate(answer.tips, 1) if tip.J.value + tip.J.error >= largest)
    if not 1 <= asked <= len(answer.tips):
        raise InputError(
            f"there is no tip {asked}: {answer.case.name} has {len(answer.tips)}, counted from 1"
        )
    return asked


def _at_tip(
    method: str, quantity: str, solution: Solution, frames: list[TipFrame], image: TipImage, tip: TipResult
) -> float:
    """Evaluate a quantity by one method on one level. `tip` holds the converged values."""
    frame = replace(frames[image.index], model=solution.model)
    value = METHODS[method](solution, frame)
    J, K, K_III = value.J, value.K, value.K_III
    if quantity == "J":
        return J
    if quantity == "K":
        if K is not None and (K_III is not None or not frame.is_isotropic):
            return math.hypot(abs(K), K_III or 0)
        modulus = frame.E_star if frame.is_isotropic and tip.K_III is None else _modulus(tip)
        return math.copysign(math.sqrt(modulus * abs(J)), J)  # a coarse mesh can give J < 0
    if K is None:
        raise NotApplicable(NO_MODES)
    modes = {"K_I": K.real, "K_II": K.imag * image.signs[1], "K_III": (K_III or 0) * image.signs[2]}
    return float(modes[quantity])


def _modulus(converged: TipResult | FrontPoint) -> float:
    """Return |K|²/J, which in general depends on the mix of the modes, for the converged mix."""
    return K_magnitude(converged).value ** 2 / converged.J.value


def refine_solid(posed: PosedCase, count: int, tol: float, options: Options) -> Refinement:
    """Solve a solid on `count` levels of its own graded meshes, and on further ones until it converges."""
    from fem.analysis.strategies.solid import refinements
    from fem.elements.solid_space import MAX_ORDER

    if count > MAX_ORDER - SOLID_FIRST_ORDER:
        raise InputError(f"a solid has at most {MAX_ORDER - SOLID_FIRST_ORDER} levels, not {count}")
    _inapplicable_on_front(options, None)
    family = Family("graded", "hp", SOLID_FIRST_ORDER, count)
    check_tolerance(tol)
    results, levels, start = [], [], perf_counter()
    for result in refinements(posed.problem, tol, posed.case.model_error, options.report):
        if options.tip is not None and not 1 <= options.tip <= len(result.fronts):
            raise InputError(
                f"there is no front {options.tip}: there are {len(result.fronts)}, counted from 1"
            )
        results.append(result)
        space, h = result.solution.space, (results[0].dofs / result.dofs) ** (1 / 3)
        levels.append(Level(h, space.order, space.mesh.cell_count, result.dofs, perf_counter() - start))
        if len(results) > count and result.converged:
            break
    if len(results) <= count:
        raise InputError(f"this solid has at most {len(results) - 1} levels, not {count}")

    answer, results, levels = Answer(posed, results[-1]), results[:count], levels[:count]
    index = max(range(len(answer.fronts)), key=lambda k: answer.fronts[k].mean)
    if options.tip:
        index = options.tip - 1
    converged, fronts = answer.fronts[index], [result.fronts[index] for result in results]
    points = {k: point for k, point in enumerate(converged.points) if point.is_bound}
    if not points:
        raise InputError("the front is too short to have a point that is clear of a free surface")
    worst = max(points.values(), key=lambda point: point.J)
    if worst.J.value <= worst.J.error:
        raise InputError("J is zero on this front, so there is no relative error to study")
    if options.quantity != "J" and worst.K_I is None:
        raise InputError("only J is defined on this front; add --quantity J")
    not_applicable = _inapplicable_on_front(options, worst)
    values = {
        name: [
            [_on_front(name, options.quantity, front.points[k], point) for k, point in points.items()]
            for front in fronts
        ]
        for name in options.methods
        if name not in not_applicable
    }
    return Refinement(
        converged=answer,
        family=replace(family, order=levels[0].order),
        tip=index + 1,
        points=list(points.values()),
        levels=levels,
        values=values,
        seconds={name: [level.seconds for level in levels] for name in values},
        not_applicable=not_applicable,
        finest=results[-1].solution,
        mean_errors=tuple(front.mean.value / converged.mean.value - 1 for front in fronts),
    )


def _inapplicable_on_front(options: Options, point: FrontPoint | None) -> dict[str, str]:
    """Return why each method does not apply at this point, or at any. Refuse the study if none applies."""
    reasons = {}
    for name in options.methods:
        if name not in SOLID_METHODS:
            reasons[name] = f"a solid is read by {', '.join(SOLID_METHODS)}"
        elif name == "domain-j" and options.quantity in MODES:
            reasons[name] = NO_MODES
        elif name != "domain-j" and options.quantity == "J":
            reasons[name] = "in a solid it gives K; J is read by domain-j"
        elif name == "extrapolation" and point and not point.K_extrapolated:
            reasons[name] = "it is not defined on this front"
    if len(reasons) == len(options.methods):
        raise InputError(f"no method applies: {_listing(reasons)}")
    return reasons


def _on_front(method: str, quantity: str, point: FrontPoint, converged: FrontPoint) -> float:
    """Evaluate a quantity by one method at a point of one level's front."""
    if method == "extrapolation":
        K = extrapolated_K(point)
        return math.hypot(*K.values()) if quantity == "K" else K[quantity]
    if method == "domain-j" and quantity == "K":
        return math.sqrt(abs(_modulus(converged) * point.J.value))
    return quantity_at(quantity, point).value


def _listing(reasons: Mapping[str, str]) -> str:
    return "; ".join(f"{name}: {reason}" for name, reason in reasons.items())
