"""Angles in expressions: which are in radians, and which plain numbers may have been meant as degrees."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from verification.inputs.errors import InputError
from verification.inputs.expressions import Expression, Lookup, Operation, Tree, evaluate, nodes
from verification.inputs.quantities import Quantity

GIVE_RADIANS = ("asin", "acos", "atan", "atan2", "radians")
TAKE_RADIANS = ("sin", "cos", "tan", "sec", "csc", "cot")
FULL_TURN = 6.3  # radians, with room for a rounded 2π
KEEP_THE_UNIT = ("negative", "positive", "abs", "add", "subtract", "min", "max", "hypot")


def angle_power(tree: Tree, of_variables: Mapping[str, float]) -> float:
    """Return the power of the radian in an expression: 1, 0 for a plain number, or NaN for a sum of both.

    π counts as half a turn, so that pi/6 is in radians and atan(x)*180/pi is plain.
    """
    match tree:
        case str():
            return of_variables.get(tree, 0)
        case Quantity():
            return tree.unit.dimension.angle
        case Lookup():
            return tree.profile.values.unit.dimension.angle
        case Operation():
            return _power_of_operation(
                tree, [angle_power(operand, of_variables) for operand in tree.operands]
            )
    return float(tree == math.pi)


def _power_of_operation(operation: Operation, powers: list[float]) -> float:
    name, operands = operation.name, operation.operands
    if name in KEEP_THE_UNIT:
        # A zero suits any unit.
        distinct = {power for power, operand in zip(powers, operands, strict=True) if operand != 0} or {0}
        return distinct.pop() if len(distinct) == 1 else math.nan
    if name == "multiply":
        return powers[0] + powers[1]
    if name == "divide":
        return powers[0] - powers[1]
    if name in ("sqrt", "pow") and powers[0]:
        exponent = 0.5 if name == "sqrt" else operands[1]
        return powers[0] * exponent if isinstance(exponent, float) else math.nan
    return float(name in GIVE_RADIANS)


def refuse_degrees(
    expression: Expression, plain: Mapping[str, ArrayLike], angles: Collection[str] = ()
) -> None:
    """Refuse a plain number that a sine takes as radians but that looks like degrees, as in cos(30).

    `plain` has the values of the variables without a unit. `angles` names those that are in radians already,
    which must not be converted again.
    """
    for node in nodes(expression.tree):
        if not isinstance(node, Operation):
            continue
        if _converts_twice(node, angles):
            raise InputError(
                f"{expression.text!r} converts to radians an angle that is in radians already, as it has a "
                "unit; leave the conversion out"
            )
        if node.name not in TAKE_RADIANS:
            continue
        for term in _terms(node.operands[0]):
            angle = _value_like_degrees(term, plain) if _is_plain(term, plain) else None
            if angle is not None:
                raise InputError(
                    f"the angle {angle:g} in {expression.text!r} is ambiguous: it is '{angle:g} rad' as it "
                    f"stands, but may mean '{angle:g} deg'. Give the angle its unit, or convert degrees "
                    "with radians()"
                )


def _terms(tree: Tree) -> Iterator[Tree]:
    """Yield the terms of a sum."""
    if isinstance(tree, Operation) and tree.name in ("add", "subtract", "negative", "positive"):
        for operand in tree.operands:
            yield from _terms(operand)
    else:
        yield tree


def _is_plain(term: Tree, plain: Collection[str]) -> bool:
    """Say whether a term has only bare numbers, and is no ratio such as an arc's length over its radius."""
    for node in nodes(term):
        if isinstance(node, Quantity | Lookup) or (isinstance(node, str) and node not in plain):
            return False
        match node:
            case Operation("divide", (_, divisor)) if any(isinstance(part, str) for part in nodes(divisor)):
                return False
    return angle_power(term, {}) == 0


def _value_like_degrees(term: Tree, plain: Mapping[str, ArrayLike]) -> float | None:
    """Return the term's first value that is more than a full turn in radians, or a whole number from 2."""
    with np.errstate(all="ignore"):
        values = np.ravel(evaluate(term, plain))
    values = values[np.isfinite(values)]
    likely = values[(abs(values) > FULL_TURN) | ((abs(values) >= 2) & (values == values.round()))]
    return float(likely[0]) if likely.size else None


def _converts_twice(node: Operation, angles: Collection[str]) -> bool:
    """Say whether an angle is converted again, as in radians(beta) or beta*pi/180 with beta = "30 deg"."""
    powers = dict.fromkeys(angles, 1.0)
    if node.name == "radians":
        return angle_power(node.operands[0], powers) == 1
    parts = list(nodes(node))
    has_angle = any(part in powers for part in parts if isinstance(part, str))
    return has_angle and 180 in parts and angle_power(node, powers) == 2
