"""Runs a convergence study."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from fem.analysis.adaptivity import one_thread
from fem.analysis.engines import ENGINES
from fem.assembly.constraints import has_redundant_points, pinned
from fem.fracture.front import tip_frames
from fem.fracture.methods import METHODS, NotApplicable
from fem.measure import Measure
from fem.preprocess.plane import Model, prepare
from fem.problem import Problem
from meshes.geometry.shapes import Geometry
from meshes.plane.boundary_segments import Sizing
from meshes.plane.quarter_point import first_level
from verification.cases import AnyCase, find_case
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import Parameter
from verification.inputs.units import LENGTH, to_si
from verification.inputs.usage import usage_of
from verification.studies.converge.families import MESHES, Family
from verification.studies.converge.orders import FIRST_ORDER, LEVELS, SOLID_METHODS, converge_solid
from verification.studies.converge.reading import Reader, reference_of
from verification.studies.converge.richardson import trend
from verification.studies.converge.series import QUANTITIES, Level, Series, Studies, Study
from verification.studies.solve.answer import Answer
from verification.studies.solve.mirror_images import image_at
from verification.studies.solve.study import answer_to, check_engine

REFERENCE_TOLERANCE = 1e-7
OPTIONS = (Parameter("--size", None, LENGTH, ""),)


def converge(
    case: AnyCase,
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    mesh: str | Sequence[str] | None = None,
    refine: str | None = None,
    order: int | None = None,
    levels: int | None = None,
    size: float | str | None = None,
    methods: Sequence[str] | None = None,
    quantity: str = "K",
    tip: int | None = None,
    tol: float | None = None,
    engine: str | None = None,
    progress: Callable[[str], None] | None = None,
    **more: Any,
) -> Study | Studies:
    """Solve a case on ever finer meshes, and read one tip by each method.

    `mesh` may be several kinds, or "all", to set them side by side. `refine` is by default hp for the graded
    mesh and h for the others. `size` is the longest edge of the coarse mesh. `quantity` is K (that is |K|),
    J, K_I, K_II or K_III. `tip` counts from 1 and is by default the one with the largest J. `tol` is that of
    the solve from which errors are measured, and `engine` that of the levels.

    By default there are five levels of uniform meshes, of order 2. A solid has three of its own graded
    meshes, from order 3, and `tip` counts its fronts.
    """
    case, given = find_case(case), {**(parameters or {}), **more}
    usage = usage_of((*case.parameters, *OPTIONS), given | {"--size": size}, case.units)
    posed = case.pose(given)
    if posed.hardening:
        raise InputError("converge studies linear elastic cases, and n makes this one nonlinear")
    check_engine(engine, posed)
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    for name in set(methods or ()) - set(METHODS):
        raise unknown("method", name, METHODS)
    report = progress or (lambda text: None)
    if posed.is_solid:
        _only_graded({"mesh": mesh, "refine": refine, "order": order, "size": size})
        methods, levels = list(dict.fromkeys(methods or SOLID_METHODS)), LEVELS if levels is None else levels
        return converge_solid(posed, levels, methods, quantity, tip, tol, usage, report)

    mesh = "uniform" if mesh is None else mesh
    order, levels = 2 if order is None else order, 5 if levels is None else levels
    kinds = MESHES if mesh == "all" else mesh.split(",") if isinstance(mesh, str) else mesh
    kinds = list(dict.fromkeys({"hp": "graded"}.get(kind.strip(), kind.strip()) for kind in kinds or [""]))
    families = [Family(kind, refine or ("hp" if kind == "graded" else "h"), order, levels) for kind in kinds]
    # Meshes are compared by one method, unless more are asked for.
    one = ["domain-j" if quantity in ("K", "J") else "interaction"]
    methods = methods or (one if len(families) > 1 else list(METHODS))

    coarse = pinned(prepare(posed.problem, _sizing(posed.problem, size)))
    if has_redundant_points(coarse):
        raise InputError(
            "a redundant point support lets go as the mesh is refined, so there is no limit to converge to; "
            "hold a stretch of boundary, or apply a force"
        )
    is_halved = isinstance(posed.problem.body, Geometry) and size is None
    classical = coarse.on(first_level(coarse.mesh)) if is_halved else coarse
    starts = {family: coarse if family.mesh == "graded" else classical for family in families}
    engines = {family: family.engine_for(start, engine) for family, start in starts.items()}

    report("the converged answer")
    answer = replace(answer_to(posed, REFERENCE_TOLERANCE if tol is None else tol), usage=usage)
    tip = _chosen_tip(answer, tip)
    studies = {
        family.mesh: _study(answer, family, start, engines[family], methods, quantity, tip, report)
        for family, start in starts.items()
    }
    return Studies(studies, usage=usage) if len(studies) > 1 else studies[kinds[0]]


def _only_graded(options: Mapping[str, Any]) -> None:
    own = {"mesh": ("graded", "hp"), "refine": ("hp",), "order": (FIRST_ORDER,)}
    for name, value in options.items():
        if value is not None and value not in own.get(name, ()):
            raise InputError(
                f"a solid is studied on its own graded meshes, from order {FIRST_ORDER}; "
                f"leave out --{name} {value}"
            )


def _study(
    answer: Answer, family: Family, coarse: Model, engine: str, methods: Sequence[str], quantity: str,
    tip: int, report: Callable[[str], None],
) -> Study:  # fmt: skip
    converged = answer.tips[tip - 1]
    reference, scale = reference_of(quantity, converged)
    read = Reader(quantity, converged, image_at(converged, tip_frames(coarse)))
    levels: list[Level] = []
    readings: dict[str, list[tuple[float, float]]] = {name: [] for name in methods}
    not_applicable = {}
    with one_thread():
        for k, (model, p) in enumerate(family.on(coarse)):
            report(f"{family.mesh}, level {k + 1} of {family.levels}")
            solution, seconds = _timed(ENGINES[engine].solve, model, p)
            h = 0.5**k if family.refine == "h" or not k else math.sqrt(levels[0].dofs / solution.dofs)
            levels.append(Level(h, p, len(model.mesh.triangles), solution.dofs, seconds))
            for name in list(readings):
                try:
                    value, extra = _timed(read, name, solution)
                    readings[name].append((value, seconds + extra))
                except NotApplicable as reason:
                    not_applicable[name] = str(reason)
                    del readings[name]
            if not readings:
                reasons = "; ".join(f"{name}: {reason}" for name, reason in not_applicable.items())
                raise InputError(f"none of these methods applies on the {family.mesh} mesh. {reasons}")
    series = {name: _series(each, levels, family, reference, scale) for name, each in readings.items()}
    return Study(
        answer, family, tip, quantity, reference, scale, tuple(levels), series, not_applicable, solution,
        usage=answer.usage,
    )  # fmt: skip


def _sizing(problem: Problem, size: float | str | None) -> Sizing | None:
    if size is None:
        return None
    if not isinstance(problem.body, Geometry):
        raise InputError("the size cannot be set for an imported mesh, which is itself the first level")
    if (largest := to_si("size", size, LENGTH)) <= 0:
        raise InputError(f"size = {size} must be positive")
    return Sizing(largest=largest)


def _chosen_tip(answer: Answer, tip: int | None) -> int:
    count = len(answer.tips)
    if tip is None:
        largest = max(each.J.value - each.J.error for each in answer.tips)
        return max(k for k, each in enumerate(answer.tips, 1) if each.J.value + each.J.error >= largest)
    if not 1 <= tip <= count:
        raise InputError(f"there is no tip {tip}: {answer.case.name} has {count}, counted from 1")
    return tip


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = perf_counter()
    return function(*arguments), perf_counter() - start


def _series(
    readings: list[tuple[float, float]], levels: list[Level], family: Family, reference: Measure, scale: float
) -> Series:
    values, seconds = zip(*readings, strict=True)
    errors = tuple((value - reference.value) / scale for value in values)
    found = trend([level.h for level in levels], values, scale)

    # What follows only the converged answer can tell.
    floor = reference.error / scale
    first, last = (max(abs(error), floor) for error in (errors[0], errors[-1]))
    gain = math.log10(first / last) / (len(errors) - 1) if last else 0
    if family.is_exponential and gain > 0.5 and last < 1e-3:
        statement = f"exponential, {gain:.1f} digits a level: no power of h fits, so trust the finest level"
        return Series(values, errors, seconds, replace(found, asymptotic=False, statement=statement))
    if found.gci is not None and found.extrapolated is not None and last > found.gci + floor:
        bias = (found.extrapolated - reference.value) / scale
        statement = f"{found.statement}; its limit is off by {bias:+.1e}, beyond its GCI"
        return Series(values, errors, seconds, replace(found, statement=statement), bias)
    return Series(values, errors, seconds, found)
