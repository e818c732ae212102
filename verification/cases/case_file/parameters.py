"""A case file's [parameters]: their values, and the unit of each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from verification.cases.case_file.key_types import ON_TOP
from verification.cases.case_file.schema import CaseFile
from verification.cases.case_file.scope import NAMED_UNITS, Scope, UnitSystem, powers_of, si_unit
from verification.inputs.angles import angle_power
from verification.inputs.errors import InputError
from verification.inputs.profiles import OutsideTableError, Profile
from verification.inputs.quantities import Quantity
from verification.inputs.units import compose_unit

RESERVED = ("x", "y", "pi", "plane", "K_I", "K_II", "J", "T")
BASE_UNITS = ("length", "force", "time", "temperature")
LARGEST_POWER = 9  # that a unit can be written with


def default_scope(
    file: CaseFile, units: UnitSystem, tables: Mapping[str, Callable[[Scope], Profile]]
) -> Scope:
    """Return the scope with the file's own values. An expression gets the unit that it scales as, if any."""
    scope = Scope(units, {}, tables=tables, axes=_axes(file))
    # The parameters' values if one base unit were half as large. They show each expression's dimension.
    rescaled: dict[str, dict[str, float]] = {base: {} for base in BASE_UNITS}
    for name, value in file.parameters.items():
        _check_name(name)
        expression = scope.expression(value)
        number = scope.evaluate(expression)
        for base, values in rescaled.items():
            halved = replace(units, **{base: getattr(units, base) / 2})
            try:
                values[name] = float(expression(values, halved.size))
            except OutsideTableError:  # a table of bare numbers does not scale
                values[name] = number
        if isinstance(expression.tree, Quantity):
            unit = si_unit(expression.tree.unit.dimension)
            number = scope.number(value.in_unit(unit)) / units.factor(unit)
        else:
            unit = _unit_from_scaling(number, [rescaled[base][name] for base in BASE_UNITS])
        scope.roundings[name] = scope.rounding(value)
        scope.angle_powers[name] = angle_power(expression.tree, scope.angle_powers)
        scope.si_units[name] = unit
        scope.variables[name] = number
    for table in tables.values():
        table(scope)  # a faulty one is refused even if nothing uses it
    return scope


def _check_name(name: str) -> None:
    if name == "plane":
        raise InputError(f"parameter plane: the key 'plane' {ON_TOP}")
    if name in RESERVED or not name.isidentifier():
        raise InputError(
            f"parameter {name!r}: a name has letters, digits and _, and is none of {', '.join(RESERVED)}"
        )


def _unit_from_scaling(number: float, rescaled: Sequence[float]) -> str:
    """Return the SI unit, or "", of a number that becomes `rescaled` as each base unit is halved in turn."""
    if not (number and all(0 < value / number < math.inf for value in rescaled)):
        return ""
    measured = [math.log2(value / number) for value in rescaled]
    powers = tuple(round(2 * power) / 2 for power in measured)
    if math.dist(measured, powers) > 1e-9 or max(map(abs, powers)) > LARGEST_POWER:
        return ""
    length, force, time, temperature = powers
    named = (unit for unit in NAMED_UNITS if powers_of(unit) == powers)
    return next(named, compose_unit((length, force, 0, time, temperature)))


def _axes(file: CaseFile) -> str:
    names = [*file.parameters, *map(str.lower, file.tables)]
    if file.flaw and "z" in names:
        raise InputError(
            "z is a coordinate of a body with flaws, so a parameter or a table needs another name"
        )
    return "xyz" if file.flaw or "z" not in map(str.lower, names) else "xy"
