"""Refuses a case file whose bare numbers are SI by default, but look as if they were in its other units."""

from collections.abc import Iterator, Sequence

from verification.cases.case_file.schema import CaseFile
from verification.cases.case_file.slots import Slot
from verification.inputs.ambiguity import is_modulus, other_reading
from verification.inputs.errors import InputError
from verification.inputs.expressions import nodes
from verification.inputs.parameters import Parameter
from verification.inputs.quantities import Quantity
from verification.inputs.units import FORCE, LENGTH, STRESS, split
from verification.inputs.usage import doubt

Bare = tuple[Slot, float]  # a value with no unit, and the number that it comes to


def units_in(file: CaseFile, slots: Sequence[Slot]) -> tuple[str, ...]:
    """The units that a file is written in: those of its [units], and those of its quantities."""
    stated = [getattr(file.units, key) for key in sorted(file.units.model_fields_set)]
    quantities = (
        node for slot in slots for node in nodes(slot.expression.tree) if isinstance(node, Quantity)
    )
    typed = [split("", quantity.text)[1] for quantity in quantities]
    return tuple(dict.fromkeys([*stated, *typed]))


def refuse_ambiguous(file: CaseFile, slots: Sequence[Slot], bare: Sequence[Bare], span: float) -> None:
    """`span` is the body's largest dimension, in the file's units."""
    beside = units_in(file, slots)
    for slot, value in _suspects(file, bare, span):
        unit = slot.unit or ""
        if other := other_reading(slot.key, value, unit, beside):
            raise InputError(
                f"{slot.where}: the bare number {value:g} is ambiguous. It is '{value:g} {unit}' by default, "
                f"but may mean '{value:g} {other}', as the file uses other units too. Give it its unit, or "
                "state the units of bare numbers under [units]"
            )


def _suspects(file: CaseFile, bare: Sequence[Bare], span: float) -> Iterator[Bare]:
    """The bare numbers that [units] does not cover and that are odd in SI.

    A 1 is left alone, as it stands for a unit load or a unit thickness.
    """
    stated = file.units.model_fields_set
    bare = [(slot, value) for slot, value in bare if abs(value) != 1]

    def largest(unit: str, *keys: str) -> list[Bare]:
        found = [(slot, value) for slot, value in bare if slot.unit == unit and slot.where.startswith(keys)]
        return sorted(found, key=lambda each: abs(each[1]))[-1:]

    if "length" not in stated:
        for slot, value in largest(LENGTH, "outline"):
            if abs(value) >= span / 4 and _is_odd(slot, span):
                yield slot, value
        for slot, value in largest(LENGTH, "thickness"):
            if value > span > 0:
                yield slot, value
    if not stated:
        moduli = [(slot, value) for slot, value in bare if is_modulus(slot.key, slot.unit or "")]
        strengths = [(slot, value) for slot, value in bare if slot.key == "hardening" and slot.unit == STRESS]
        for slot, value in (*moduli, *strengths, *largest(STRESS, "load")):
            if _is_odd(slot, value):
                yield slot, value
        for slot, value in largest(FORCE, "load"):
            yield slot, value


def _is_odd(slot: Slot, value: float) -> bool:
    return doubt(Parameter(slot.key, None, slot.unit or "", ""), value) is not None
