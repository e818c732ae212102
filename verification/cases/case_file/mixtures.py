"""Warnings about heat, mass and tables: bare numbers that are unlikely to be in the units that they get."""

from collections.abc import Iterator, Sequence

from verification.cases.case_file.scope import Scope
from verification.cases.case_file.slots import Slot
from verification.inputs.dimensions import Form
from verification.inputs.expressions import Lookup, nodes
from verification.inputs.quantities import Quantity
from verification.inputs.units import BODY_FORCE, DENSITY, EXPANSION, TEMPERATURE

DENSITIES = (1.0, 3e4)  # kg/m³: from air to beyond osmium


def doubts_of(
    slots: Sequence[Slot], forms: Sequence[Form], values: Sequence[float], scope: Scope
) -> Iterator[str]:
    """`values` are in the file's units, and NaN where they vary."""
    parts = [node for slot in slots for node in nodes(slot.expression.tree)]
    profiles = {node.profile.name: node.profile for node in parts if isinstance(node, Lookup)}
    for name in scope.tables:
        unused = f"the table {name} is used by nothing, so it changes nothing; use it, as in {name}(x)"
        yield from profiles[name].notes if name in profiles else [unused]

    units = [node.unit for node in parts if isinstance(node, Quantity)]
    units += [profile.values.unit for profile in profiles.values()]
    has_fahrenheit = any(unit.is_fahrenheit for unit in units)
    is_dimensionless = any(
        slot.key in ("E", "E1", "E2") and value == 1 for slot, value in zip(slots, values, strict=True)
    )
    for slot, form, value in zip(slots, forms, values, strict=True):
        stated, is_in_kelvins = f"{slot.where} = {slot.value!r}", not any(powers[3] for powers in form.units)
        if slot.unit in (TEMPERATURE, EXPANSION) and has_fahrenheit and is_in_kelvins and value != 0:
            yield f"{stated} has no unit of temperature, so it is in kelvins, though the file also uses °F"
        if slot.unit == DENSITY and not form.units and value > 0 and not is_dimensionless:
            density = value * scope.units.factor(DENSITY)
            if not DENSITIES[0] <= density <= DENSITIES[1]:
                yield f"{stated} is in the file's units, which makes it '{density:.4g} kg/m³'; give its unit"
        if slot.unit == BODY_FORCE and form.powers[2] and scope.units.length != 1:
            yield f"{stated} has a bare acceleration, which is in the file's units; give it one, as m/s^2"
