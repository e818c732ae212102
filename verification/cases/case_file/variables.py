"""A case file's [parameters]: their values, and the unit of each."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from verification.cases.case_file.schema import ON_TOP, CaseFile
from verification.cases.case_file.scope import POWERS, Scope, UnitSystem, unit_of
from verification.inputs.angles import angle_power
from verification.inputs.errors import InputError
from verification.inputs.profiles import Profile, Uncovered
from verification.inputs.quantities import Quantity
from verification.inputs.units import composed

RESERVED = ("x", "y", "pi", "plane", "K_I", "K_II", "J", "T")
BASES = ("length", "force", "time", "temperature")
LARGEST_POWER = 9  # that a unit can be written with


def own_scope(file: CaseFile, units: UnitSystem, tables: Mapping[str, Callable[[Scope], Profile]]) -> Scope:
    """With the file's own values. An expression has the unit that it scales as, if any."""
    unit: dict[str, str] = {}
    # The parameters' values if one base unit were half as large. They show each expression's dimension.
    rescaled: dict[str, dict[str, float]] = {base: {} for base in BASES}
    roundings: dict[str, float] = {}
    angles: dict[str, float] = {}
    own = Scope(units, {}, roundings, unit, angles, tables, _axes(file), has_flaws=bool(file.flaw))
    for name, value in file.parameters.items():
        where = f"parameter {name}"
        if name == "plane":
            raise InputError(f"{where}: the key 'plane' {ON_TOP}")
        if name in RESERVED or not name.isidentifier():
            raise InputError(
                f"parameter {name!r}: a name has letters, digits and _, and is none of {', '.join(RESERVED)}"
            )
        expression = own.expression(value, where)
        number = float(expression(own.variables, units.size))
        for base, values in rescaled.items():
            halved = replace(units, **{base: getattr(units, base) / 2})
            try:
                values[name] = float(expression(values, halved.size))
            except Uncovered:  # a table of bare numbers does not scale
                values[name] = number
        if isinstance(expression.tree, Quantity):
            unit[name] = unit_of(expression.tree.unit)
            number = own.number(value, unit[name], where) / units.factor(unit[name])
        else:
            unit[name] = _unit_that_scales(number, [rescaled[base][name] for base in BASES])
        roundings[name], angles[name] = own.rounding(value, where), angle_power(expression.tree, angles)
        own.variables[name] = number
    for table in tables.values():
        table(own)  # a faulty one is refused even if nothing uses it
    return own


def _unit_that_scales(number: float, rescaled: list[float]) -> str:
    """The SI unit, if there is one, of a value that becomes `rescaled` as each base unit is halved."""
    if not (number and all(0 < each / number < math.inf for each in rescaled)):
        return ""
    measured = [math.log2(each / number) for each in rescaled]
    powers = tuple(round(2 * each) / 2 for each in measured)
    if math.dist(measured, powers) > 1e-9 or max(map(abs, powers)) > LARGEST_POWER:
        return ""
    length, force, time, temperature = powers
    named = (unit for unit, known in POWERS.items() if known == powers)
    return next(named, composed((length, force, 0, time, temperature)))


def _axes(file: CaseFile) -> str:
    names = [*file.parameters, *map(str.lower, file.tables)]
    if file.flaw and "z" in names:
        raise InputError(
            "z is a coordinate of a body with flaws, so a parameter or a table needs another name"
        )
    return "xyz" if file.flaw or "z" not in map(str.lower, names) else "xy"
