"""One case, solved by finite elements."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import fem
from fem.results import warned
from verification.cases import AnyCase, find_case
from verification.cases.case import Posed
from verification.inputs.errors import InputError, unknown
from verification.studies.solve.answer import Answer
from verification.studies.solve.plastic import solve_plastic, with_limit_load
from verification.studies.solve.solid_answer import SolidAnswer

ENGINES = ("fast", "scikit-fem")


def solve(
    case: AnyCase,
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    tol: float | None = None,
    engine: str | None = None,
    progress: Callable[[str], None] | None = None,
    limit_load: bool = True,
    **more: Any,
) -> Answer:
    """Solve a case by finite elements. Values are in SI or carry a unit; `a_over_W` stands for `a/W`.

    `engine` is "fast" (the default) or "scikit-fem". `n` makes the material nonlinear. The limit load then
    takes a solve of its own, unless it is not wanted.

    >>> solve("sent", W="2 in", a_over_W=0.5).normalised["f"].value  # doctest: +ELLIPSIS
    3.54008...
    """
    case, given = find_case(case), {**(parameters or {}), **more}
    usage = case.usage(given)
    posed = case.pose(given)
    answer = answer_to(posed, tol, engine, progress, limit_load)
    if posed.is_power_law and "nu" in given and posed.values["nu"] != 0.5:
        unused = "nu plays no part, as the power law is incompressible; law=ramberg-osgood uses it"
        answer = replace(answer, result=warned(answer.result, unused))
    return replace(answer, usage=usage)


def answer_to(
    posed: Posed,
    tol: float | None = None,
    engine: str | None = None,
    progress: Callable[[str], None] | None = None,
    limit_load: bool = False,
) -> Answer:
    check_engine(engine, posed)
    if posed.hardening:
        answer = solve_plastic(posed, tol, progress)
        posed.case.validate(posed.values, answer.result)
        return with_limit_load(answer, progress) if limit_load else answer
    tol, model_error = posed.tolerance if tol is None else tol, posed.case.model_error
    result = fem.solve(
        posed.problem, tol, engine=engine or "fast", model_error=model_error, progress=progress
    )
    posed.case.validate(posed.values, result)
    return SolidAnswer(posed, result) if result.fronts else Answer(posed, result)


def check_engine(engine: str | None, posed: Posed | None = None) -> None:
    if engine not in (None, *ENGINES):
        raise unknown("engine", str(engine), ENGINES)
    if engine == "scikit-fem" and posed and posed.hardening:
        raise InputError("the scikit-fem engine is linear elastic, and n makes this case nonlinear")
    if engine == "scikit-fem" and posed and posed.is_solid:
        raise InputError("the scikit-fem engine is for plane and round bodies, and this one is a solid")
