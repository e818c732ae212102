"""Finds the units that the user typed values in, and the values that seem to lack one."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from verification.inputs.ambiguity import ambiguity_error, missing_unit_warning, other_plausible_unit
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values, find_parameter, resolve_values
from verification.inputs.systems import INCHES, MILLIMETRES, SI, System
from verification.inputs.units import ANGLE, INTENSITY, LENGTH, parse_unit, split_quantity, unit_if_any

MAX_CHECKED = 1000  # values of one list


@dataclass(frozen=True)
class TypedUnits:
    """The units in which some values were typed."""

    units: System = SI  # in which results are shown
    warnings: tuple[str, ...] = ()  # warnings of bare numbers that are unlikely in SI
    units_in_use: tuple[str, ...] = ()  # the units of the values, of their file and of `--units`


def typed_units_of(
    parameters: Sequence[Parameter],
    given: Mapping[str, Any],
    units: System | None = None,
    shown_in: System | None = None,
) -> TypedUnits:
    """Find how these values were typed. A bare number that is ambiguous beside the others is refused.

    `units` is the system that a case file states, and `shown_in` the one that `--units` asks for. Values
    that cannot be read are refused elsewhere.
    """
    typed, bare = [], []
    for name, value in given.items():
        parameter = find_parameter(parameters, name)
        if parameter is None or parameter.unit in ("", ANGLE):
            continue
        for number, unit in _numbers_and_units(value):
            if unit:
                typed.append(unit)
            else:
                bare.append((parameter, number))

    beside = typed + [unit for parameter in parameters for unit in parameter.file_units]
    beside += [system.labels[LENGTH] for system in (units, shown_in) if system and system.labels]
    if bare:
        defaults = _defaults(parameters)
        for parameter, number in reversed(bare):
            usual = parameter.typical or defaults.get(parameter.name)
            if other := other_plausible_unit(parameter.name, number, parameter.unit, beside, usual):
                raise ambiguity_error(parameter.name, number, parameter.unit, other)

    warnings = {}
    for parameter, number in bare:
        if warning := missing_unit_warning(parameter.name, number, parameter.unit, parameter.typical):
            warnings[parameter.name] = warning
    system = _with_typed_intensity(units or system_of(typed) or SI, typed)
    return TypedUnits(system, tuple(warnings.values()), tuple(dict.fromkeys(beside)))


def system_of(typed: Iterable[str]) -> System | None:
    """Return the system that holds all these units: that of inches, that of mm, N and MPa, or else SI."""
    try:
        units = {text: parse_unit("", text) for text in typed}
    except InputError:
        return None
    # Angles, temperatures and speeds belong to every system, and densities are quoted in any.
    units = {text: unit for text, unit in units.items() if unit.customary and not any(unit.dimension[3:])}
    if not units:
        return None
    if all(unit.customary == {True} for unit in units.values()):
        return INCHES
    is_consistent = all(math.isclose(unit.factor, 1e-3 ** unit.dimension[0]) for unit in units.values())
    return MILLIMETRES if is_consistent and any(re.search("mm|millimet", text) for text in units) else SI


def _with_typed_intensity(system: System, typed: Sequence[str]) -> System:
    """Millimetres beside MPa√m are no consistent system, but are the usual pair: both are given back."""

    units = list(filter(None, map(unit_if_any, typed)))

    def has(text: str) -> bool:
        wanted = parse_unit(text, text)
        return any(u.dimension == wanted.dimension and math.isclose(u.factor, wanted.factor) for u in units)

    if has("MPa√m") and (system == MILLIMETRES or (system == SI and has("mm"))):
        return replace(system, labels={**system.labels, LENGTH: "mm", INTENSITY: "MPa√m"})
    return system


def _defaults(parameters: Sequence[Parameter]) -> Values:
    try:
        return resolve_values(parameters, {}, "")
    except InputError:  # a case file whose own values the command line mends
        return {}


def _numbers_and_units(value: Any) -> Iterator[tuple[float, str]]:
    """Split one value, the items of a list, or the ends of START:STOP:COUNT."""
    items: Any = [value]
    if isinstance(value, str):
        items = value.split(":")[:2] if ":" in value else value.split(",")
    elif isinstance(value, list | tuple | range) or np.ndim(value):
        items = value
    for item in items[:MAX_CHECKED]:
        with suppress(InputError):
            yield split_quantity("", item)
