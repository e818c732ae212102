"""The convergence of a solid: its own graded meshes, at one order after another."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem import Basis

from fem.analysis.adaptivity import check_tolerance
from fem.analysis.solid_adaptivity import refinements
from fem.analysis.solid_solution import SolidSolution
from fem.elements.solid_space import MAX_ORDER
from fem.measure import Measure
from fem.results import Front, FrontPoint, Result
from verification.cases.case import Posed
from verification.inputs.errors import InputError
from verification.inputs.usage import Usage
from verification.studies.converge.families import Family
from verification.studies.converge.richardson import Trend
from verification.studies.converge.series import Level, Series, Study
from verification.studies.solve.solid_answer import MODES, SolidAnswer

FIRST_ORDER, LEVELS = 3, 3
SOLID_METHODS = ("domain-j", "interaction", "extrapolation")
NO_POWER = Trend(None, None, None, False, "order and grading rise together, so no power of h fits")


@dataclass(frozen=True)
class SolidStudy(Study):
    """`tip` counts the fronts, and `methods` read `point`, where J is largest.

    Errors are measured from a higher order than that of any level. A level's `triangles` are its cells.
    """

    converged: SolidAnswer
    finest: SolidSolution = field(repr=False, compare=False)  # type: ignore[assignment]
    point: FrontPoint = field(kw_only=True)
    along_front: dict[str, tuple[float, ...]] = field(kw_only=True)  # each method's largest |error|
    of_mean: tuple[float, ...] = field(kw_only=True)  # the error of the mean J, as a fraction of it

    @property
    def basis(self) -> Basis:
        return self.converged.basis

    @property
    def u(self) -> NDArray:
        return self.converged.u

    def to_json(self) -> dict[str, Any]:
        found = super().to_json()
        for name, errors in self.along_front.items():
            found["methods"][name]["along_front"] = errors
        place = {name: getattr(self.point, name) for name in ("x", "y", "z", "position", "angle")}
        return found | {"point": place, "mean_errors": self.of_mean}


def converge_solid(
    posed: Posed, levels: int, methods: Sequence[str], quantity: str, number: int | None, tol: float | None,
    usage: Usage, report: Callable[[str], None],
) -> SolidStudy:  # fmt: skip
    if levels > (most := MAX_ORDER - FIRST_ORDER):
        raise InputError(f"a solid has at most {most} levels, not {levels}")
    _check_methods({name: _never(name, quantity) for name in methods})
    family, tol = Family("graded", "hp", FIRST_ORDER, levels), posed.tolerance if tol is None else tol
    check_tolerance(tol)
    results, seconds, start = [], [], perf_counter()
    for result in refinements(posed.problem, tol, posed.case.model_error, report):
        if number is not None and not 1 <= number <= len(result.fronts):
            raise InputError(f"there is no front {number}: there are {len(result.fronts)}, counted from 1")
        results.append(result)
        seconds.append(perf_counter() - start)
        if len(results) > levels and result.converged:
            break
    if len(results) <= levels:
        raise InputError(f"this solid has at most {len(results) - 1} levels, not {levels}")
    best, results, seconds = results[-1], results[:levels], seconds[:levels]
    number = number or 1 + int(np.argmax([front.mean.value for front in best.fronts]))
    front = best.fronts[number - 1]
    bound = [k for k, point in enumerate(front.points) if point.is_bound]
    if not bound:
        raise InputError("the front is too short to have a point that is clear of a free surface")
    at = int(np.argmax([front.points[k].J.value for k in bound]))
    point = front.points[bound[at]]
    reference, scale = _reference(quantity, point)

    def read(method: str, each: Front) -> NDArray:
        return np.array([_read(method, quantity, each.points[k], front.points[k]) for k in bound])

    reasons = {name: _never(name, quantity) or _not_here(name, point) for name in methods}
    _check_methods(reasons)
    not_applicable = {name: reason for name, reason in reasons.items() if reason}
    converged = read("domain-j" if quantity == "J" else "interaction", front)
    series, along_front = {}, {}
    for name in (name for name in methods if name not in not_applicable):
        values = np.array([read(name, result.fronts[number - 1]) for result in results])
        errors = (values - converged) / scale
        series[name] = Series((*values[:, at].tolist(),), (*errors[:, at].tolist(),), (*seconds,), NO_POWER)
        along_front[name] = tuple(abs(errors).max(axis=1).tolist())
    return SolidStudy(
        SolidAnswer(posed, best, usage=usage), replace(family, order=results[0].solution.space.order), number,
        quantity, reference, scale, _levels(results, seconds), series, not_applicable, results[-1].solution,
        point=point, along_front=along_front, usage=usage,
        of_mean=tuple(result.fronts[number - 1].mean.value / front.mean.value - 1 for result in results),
    )  # fmt: skip


def _levels(results: Sequence[Result], seconds: Sequence[float]) -> tuple[Level, ...]:
    """The seconds run from the start: each level needs those before it for its error bar."""
    return tuple(
        Level((results[0].dofs / each.dofs) ** (1 / 3), space.order, space.mesh.cell_count, each.dofs, time)
        for each, time in zip(results, seconds, strict=True)
        for space in [each.solution.space]
    )


def _reference(quantity: str, point: FrontPoint) -> tuple[Measure, float]:
    """The converged value, and the scale of errors."""
    if point.J.value <= point.J.error:
        raise InputError("J is zero on this front, so there is no relative error to study")
    if quantity == "J":
        return point.J, point.J.value
    if point.K_I is None:
        raise InputError("only J is defined on this front; add --quantity J")
    K = Measure(math.hypot(*_modes(point)), point.K_I.error)
    return (K if quantity == "K" else getattr(point, quantity)), K.value


def _check_methods(reasons: Mapping[str, str | None]) -> None:
    if all(reasons.values()):
        raise InputError(f"no method applies: {'; '.join(f'{name}: {why}' for name, why in reasons.items())}")


def _never(method: str, quantity: str) -> str | None:
    if method not in SOLID_METHODS:
        return f"a solid is read by {', '.join(SOLID_METHODS)}"
    if method == "domain-j":
        return "it gives J, and does not separate the modes" if quantity in MODES else None
    return "in a solid it gives K; J is read by domain-j" if quantity == "J" else None


def _not_here(method: str, point: FrontPoint) -> str | None:
    return (
        "it is not defined on this front" if method == "extrapolation" and not point.K_extrapolated else None
    )


def _read(method: str, quantity: str, point: FrontPoint, converged: FrontPoint) -> float:
    """|K|²/J depends on the mix of the modes, and is taken for the converged mix."""
    if quantity == "J":
        return point.J.value
    if method == "domain-j":
        return math.hypot(*_modes(converged)) * math.sqrt(abs(point.J.value / converged.J.value))
    K = _modes(point) if method == "interaction" else point.K_extrapolated or ()
    return math.hypot(*K) if quantity == "K" else K[MODES.index(quantity)]


def _modes(point: FrontPoint) -> Sequence[float]:
    return [getattr(point, name).value for name in MODES]
