"""Runs a convergence study."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fem.fracture.methods import METHODS
from fem.measure import Measure
from fem.results import FrontPoint
from verification.cases import AnyCase, find_case
from verification.inputs.errors import InputError, unknown_name_error
from verification.inputs.parameters import Parameter
from verification.inputs.typed_units import TypedUnits, typed_units_of
from verification.inputs.units import LENGTH
from verification.studies.converge.families import families_of
from verification.studies.converge.levels import (
    SOLID_FIRST_ORDER,
    SOLID_METHODS,
    Options,
    Refinement,
    coarse_models,
    quantity_at,
    refine_plane,
    refine_solid,
)
from verification.studies.converge.results import QUANTITIES, Series, Studies, Study
from verification.studies.converge.richardson import Trend, trend
from verification.studies.solve.study import check_engine, solve_posed

REFERENCE_TOLERANCE = 1e-7
SOLID_LEVELS = 3
SIZE = Parameter("--size", None, LENGTH, "")
NO_POWER = Trend(None, None, None, False, "order and grading rise together, so no power of h fits")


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
    """Solve a linear elastic case on ever finer meshes, and evaluate one tip or front by several methods.

    A solid is always studied on its own graded meshes, from order 3.

    Args:
        case: A name from the catalogue, the path of a case file or an Abaqus deck, or a `Problem`.
        parameters: The case's parameters by name, as for `solve`.
        mesh: "uniform" (the default), "quarter-point" or "graded"; several of these, or "all", to compare.
        refine: "h", "p" or "hp". By default it is "hp" for the graded mesh and "h" for the others.
        order: The order of the elements on the first level; 2 by default.
        levels: The number of levels; 5 by default, and 3 for a solid.
        size: The longest edge of the coarsest mesh.
        methods: The names of the methods. By default all are used, or one where meshes are compared.
        quantity: "K" (that is |K|), "J", "K_I", "K_II" or "K_III".
        tip: The number of the tip or the front, from 1. By default it is that of the largest J.
        tol: The tolerance of the solve from which errors are measured; 1e-7, or 1e-3 for a solid.
        engine: The engine that solves the levels. By default it is "scikit-fem" on uniform and quarter-point
            meshes that are small enough for it, and otherwise "fast".
        progress: A function that is called with a description of each stage.
        **more: Parameters as keywords.

    Returns:
        A `Study`, or for several kinds of mesh a `Studies` that holds one for each.

    Raises:
        InputError: The case is nonlinear, no method applies, or a name or value cannot be used.

    Example:
        >>> study = converge("sent", order=1, levels=3, methods=["domain-j"], tol=1e-4)
        >>> [level.h for level in study.levels]
        [1.0, 0.5, 0.25]
        >>> errors = study.methods["domain-j"].errors
        >>> abs(errors[-1]) < abs(errors[0])
        True
    """
    case, typed = find_case(case), {**(parameters or {}), **more}
    typed_units = typed_units_of((*case.parameters, SIZE), typed | {SIZE.name: size}, case.units)
    posed = case.pose(typed)
    if posed.hardening:
        raise InputError("converge studies linear elastic cases, and n makes this one nonlinear")
    check_engine(engine, posed)
    if quantity not in QUANTITIES:
        raise unknown_name_error("quantity", quantity, QUANTITIES)
    methods = list(dict.fromkeys(methods or ()))
    for name in methods:
        if name not in METHODS:
            raise unknown_name_error("method", name, METHODS)
    report = progress or (lambda stage: None)

    if posed.is_solid:
        _check_solid_options(mesh=mesh, refine=refine, order=order, size=size)
        options = Options(quantity, methods or SOLID_METHODS, tip, report)
        count = SOLID_LEVELS if levels is None else levels
        refinement = refine_solid(posed, count, posed.tolerance if tol is None else tol, options)
        return _study(refinement, quantity, typed_units)

    families = families_of(mesh, refine, order, levels)
    if not methods and len(families) > 1:
        methods = ["domain-j" if quantity in ("K", "J") else "interaction"]
    options = Options(quantity, methods or list(METHODS), tip, report)
    # A family that is too large for its engine is refused before anything is solved.
    models = coarse_models(posed.problem, families, size)
    engines = {family: family.engine_for(model, engine) for family, model in models.items()}
    report("the converged answer")
    answer = solve_posed(posed, REFERENCE_TOLERANCE if tol is None else tol)
    studies = {
        family.mesh: _study(
            refine_plane(answer, family, model, engines[family], options), quantity, typed_units
        )
        for family, model in models.items()
    }
    return Studies(studies, typed_units=typed_units) if len(studies) > 1 else studies[families[0].mesh]


def _check_solid_options(**options: Any) -> None:
    allowed = {"mesh": ("graded", "hp"), "refine": ("hp",), "order": (SOLID_FIRST_ORDER,)}
    for name, value in options.items():
        if value is not None and value not in allowed.get(name, ()):
            raise InputError(
                f"a solid is studied on its own graded meshes, from order {SOLID_FIRST_ORDER}; "
                f"leave out --{name} {value}"
            )


def _study(refinement: Refinement, quantity: str, typed_units: TypedUnits) -> Study:
    """Measure each method's errors from the converged answer, at the point of the largest J."""
    worst = int(np.argmax([point.J.value for point in refinement.points]))
    point = refinement.points[worst]
    reference = quantity_at(quantity, point)
    scale = quantity_at("J" if quantity == "J" else "K", point).value
    converged = [quantity_at(quantity, point).value for point in refinement.points]
    methods = {}
    for name, by_level in refinement.values.items():
        values = np.array(by_level)
        errors = (values - converged) / scale
        series = Series(
            values=tuple(values[:, worst].tolist()),
            errors=tuple(errors[:, worst].tolist()),
            seconds=tuple(refinement.seconds[name]),
            trend=NO_POWER,
        )
        if isinstance(point, FrontPoint):
            methods[name] = replace(series, along_front=tuple(abs(errors).max(axis=1).tolist()))
        else:
            methods[name] = _with_trend(series, refinement, reference, scale)
    return Study(
        converged=replace(refinement.converged, typed_units=typed_units),
        family=refinement.family,
        tip=refinement.tip,
        quantity=quantity,
        reference=reference,
        scale=scale,
        levels=tuple(refinement.levels),
        methods=methods,
        not_applicable=refinement.not_applicable,
        finest=refinement.finest,
        point=point if isinstance(point, FrontPoint) else None,
        mean_errors=refinement.mean_errors,
        typed_units=typed_units,
    )


def _with_trend(series: Series, refinement: Refinement, reference: Measure, scale: float) -> Series:
    """Add Richardson's extrapolation, and what only the converged answer can tell about it."""
    observed = trend([level.h for level in refinement.levels], series.values, scale)
    floor = reference.error / scale
    first, last = (max(abs(error), floor) for error in (series.errors[0], series.errors[-1]))
    digits_per_level = math.log10(first / last) / (len(series.errors) - 1) if last else 0
    if refinement.family.is_exponential and digits_per_level > 0.5 and last < 1e-3:
        statement = (
            f"exponential, {digits_per_level:.1f} digits a level: no power of h fits, "
            "so trust the finest level"
        )
        return replace(series, trend=replace(observed, asymptotic=False, statement=statement))
    if observed.gci is not None and observed.extrapolated is not None and last > observed.gci + floor:
        bias = (observed.extrapolated - reference.value) / scale
        statement = f"{observed.statement}; its limit is off by {bias:+.1e}, beyond its GCI"
        return replace(series, trend=replace(observed, statement=statement), bias=bias)
    return replace(series, trend=observed)
