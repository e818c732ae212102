"""What an audit is given: a formula, and the accuracy claimed for it."""

import re
from collections.abc import Callable, Sequence
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verification.cases.case import Case
from verification.inputs.angles import refuse_degrees
from verification.inputs.errors import InputError
from verification.inputs.expressions import parse
from verification.inputs.parameters import Values
from verification.inputs.units import ANGLE, split

IMPLAUSIBLE = 0.1  # a bare number this large is a percentage that lost its sign


def claimed_fraction(claimed: float | str) -> float:
    number, unit = split(
        "the claimed accuracy", claimed.strip().lstrip("±") if isinstance(claimed, str) else claimed
    )
    if unit not in ("", "%"):
        raise InputError(
            f"the claimed accuracy {claimed!r} must be a percentage or a fraction, as 0.5% or 0.005"
        )
    if not unit and IMPLAUSIBLE <= number < np.inf:
        raise InputError(
            f"the claimed accuracy {claimed} is ambiguous; write {number:g}% or {100 * number:g}%"
        )
    fraction = number / 100 if unit else number
    if not 0 < fraction <= 1:
        raise InputError(f"the claimed accuracy must be above 0 and at most 100%, not {claimed}")
    return fraction


def formula_of(text: str, case: Case, fixed: Values, parameter: str) -> Callable[[Sequence[float]], NDArray]:
    """The formula as a function of x. It may use the case's other numbers too, as in S/W."""
    names = [p.name for p in case.parameters if p.name.isidentifier() and not p.choices]
    expression = parse(re.sub(r"^\s*(\w+(\([\w/]+\))?\s*)?=", "", text), ["x", *names])
    others = expression.names - {"x"}
    angles = {p.name for p in case.parameters if p.unit == ANGLE}
    in_degrees = [name for name in expression.names if (parameter if name == "x" else name) in angles]

    def evaluate(x: Sequence[float]) -> NDArray:
        values = [case.values(fixed | {parameter: each}) for each in x] if others else []
        for name in (name for name in others if name not in values[0]):
            raise InputError(f"the formula uses {name}, which has no value here")
        variables = {name: [each[name] for each in values] for name in others} | {"x": list(x)}
        refuse_degrees(expression, {name: variables[name] for name in in_degrees})
        found = expression(variables)
        return _finite(np.broadcast_to(found, len(x)), x, parameter)

    return evaluate


def function_of(function: Callable[[Any], Any], parameter: str) -> Callable[[Sequence[float]], NDArray]:
    """A user's function, which may want one number or an array."""
    if not callable(function):
        raise InputError(f"the formula must be text or a function of x, not {function!r:.60}")

    def at(x: float) -> complex:
        errors = []
        for argument in (float(x), np.array([x], dtype=float)):
            try:
                with np.errstate(all="ignore"):
                    found = function(argument)
            except Exception as error:  # the user's own code may raise anything
                errors.append(error)
                continue
            value = np.asarray(None if hasattr(found, "magnitude") else found, dtype=object)
            if value.size != 1 or not isinstance(value.item(), Number):
                raise InputError(
                    f"the formula must give one number in SI, but at x = {x:.6g} gives {found!r:.60}"
                )
            return complex(value.item())
        cause = " ".join(f"{type(errors[0]).__name__}: {errors[0]}".split())
        raise InputError(
            f"the formula fails at x = {x:.6g} with {cause:.200}; {_remedy(parameter)}"
        ) from errors[0]

    def evaluate(x: Sequence[float]) -> NDArray:
        found = np.array([at(each) for each in x])
        return _finite(np.where(found.imag == 0, found.real, np.nan), x, parameter)

    return evaluate


def _finite(found: NDArray, x: Sequence[float], parameter: str) -> NDArray:
    if (bad := ~(abs(found) < 1e100)).any():
        raise InputError(
            f"the formula has no finite value at x = {x[int(bad.argmax())]:.6g}; {_remedy(parameter)}"
        )
    return found


def _remedy(parameter: str) -> str:
    return f"mend it, or narrow the range with {parameter}=START:STOP:COUNT"
