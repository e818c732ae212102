"""Refuses an expression whose dimension is wrong, and doubts one that only a habit could make right."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from verification.cases.case import UNITS
from verification.cases.case_file.schema import AT_TIP
from verification.cases.case_file.scope import POWERS
from verification.cases.case_file.slots import Slot
from verification.inputs.dimensions import (
    PURE,
    Equation,
    Form,
    Role,
    bare,
    form_of,
    kind,
    measured_in,
    position,
    solvable,
)
from verification.inputs.errors import InputError
from verification.inputs.quantities import Quantity
from verification.inputs.units import FORCE, LENGTH, MOMENT, parse_unit

ANYTHING = {Role.PARAMETER}
FREE = {Role.PARAMETER, Role.LITERAL}


def forms_of(slots: list[Slot], sizes: Collection[float]) -> tuple[list[Form], dict[str, Form]]:
    """That of each slot, and that of each variable."""
    variables = {axis: position() for axis in "xyz"}
    variables |= {name: measured_in(parse_unit(name, UNITS[name])) for name in AT_TIP}
    forms = []
    for slot in slots:
        forms.append(form := form_of(slot.expression.tree, variables, sizes))
        if slot.where.startswith("parameter "):
            is_known = form.units or isinstance(slot.expression.tree, Quantity)
            variables[slot.key] = form if is_known else bare()
    return forms, variables


@dataclass(frozen=True)
class Judge:
    variables: Mapping[str, Form]
    is_unit_body: bool
    is_of_unit_thickness: bool

    def doubt(self, slot: Slot, form: Form) -> str | None:
        """A warning, if any. What no reading can make right is refused."""
        inner = list(form.equations)
        equations = inner + self._outcome(slot, form)
        if not equations or solvable(equations, FREE, ANYTHING):
            return None
        # As in 100 * (1 - x/W): the number is the value itself.
        is_pure = form.powers == PURE and solvable(inner, FREE, ANYTHING)
        if is_pure and Role.LITERAL in form.roles:
            return None
        stated = f"{slot.where} = {slot.value!r}"
        if isinstance(slot.expression.tree, Quantity):
            raise InputError(f"{stated} has the wrong unit: it needs {kind(POWERS[slot.unit or ''])}")
        first = next(
            each for k, each in enumerate(equations, 1) if not solvable(equations[:k], FREE, ANYTHING)
        )
        excuse = self._excuse(slot, form, is_pure)
        if excuse is None:
            named = sorted(slot.expression.names - {*"xyz"})
            kinds = [
                f"{name} is {kind(each.powers)}" for name in named if (each := self.variables[name]).units
            ]
            raise InputError(f"{stated} {first.fault}" + f" ({', '.join(kinds[:8])})" * bool(kinds))
        return f"{stated} {first.fault}. It is right only if {excuse}"

    def _outcome(self, slot: Slot, form: Form) -> list[Equation]:
        if slot.unit is None or not form.units:
            return []
        wanted = POWERS[slot.unit]
        fault = f"comes out as {kind(form.powers)}, where {kind(wanted)} is needed"
        return [Equation(form * Form(wanted) ** -1, fault)]

    def _excuse(self, slot: Slot, form: Form, is_pure: bool) -> str | None:
        def holds(lengths: set[Role], forces: set[Role], factor: Form | None = None) -> bool:
            whole = form * factor if factor else form
            return solvable([*form.equations, *self._outcome(slot, whole)], lengths, forces)

        has_force = slot.unit == FORCE or not form.units.isdisjoint({POWERS[FORCE], POWERS[MOMENT]})
        thickness = Form(POWERS[LENGTH]) ** (1 if slot.unit == FORCE else -1)
        if self.is_of_unit_thickness and has_force and holds(FREE, ANYTHING, thickness):
            return "the body is one unit of length thick; else put the thickness in it, and give `thickness`"
        if holds(FREE, FREE):
            return "a bare number in it carries a force, in the file's units; give that number its unit"
        if holds(FREE | {Role.SIZE}, FREE):
            return "a bare number in it is a length, in the file's units; give that number its unit"
        # Lengths alone, as in W*a, never want a size of 1 to make sense.
        is_scaled = is_pure or any(any(powers[1:]) for powers in form.units)
        unwritten = bare(Role.UNWRITTEN) if is_scaled else None
        if self.is_unit_body and holds(FREE | {Role.SIZE, Role.UNWRITTEN}, FREE, unwritten):
            return "a size of 1, in the file's units, is left out of it; write that size with its unit"
        if is_pure and (slot.unit != LENGTH or form.has_position):
            return "that number is meant in the file's units; multiply it by a quantity"
        return None
