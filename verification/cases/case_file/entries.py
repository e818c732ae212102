"""Every value in a case file, parsed and evaluated at the file's own parameters, for the review."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from verification.cases.case_file.key_types import Value, values_in
from verification.cases.case_file.materials import unit_as_typed
from verification.cases.case_file.schema import CaseFile
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError
from verification.inputs.expressions import Expression, Tree, nodes
from verification.inputs.profiles import OutsideTableError
from verification.inputs.quantities import Quantity
from verification.inputs.units import ANGLE, split_quantity


@dataclass(frozen=True, eq=False)
class Entry:
    value: Value
    expression: Expression
    unit: str | None  # the SI unit that it needs; None where any will do
    number: float  # in the file's units; NaN where it varies

    def __str__(self) -> str:
        return f"{self.name} = {self.value.typed!r}"

    @property
    def name(self) -> str:
        """The entry's name in messages, such as "load 1 pressure"."""
        return self.value.location.name

    @property
    def section(self) -> str:
        """The first word of its name. That of the outline is "geometry"."""
        return self.value.location.words[0]

    @property
    def key(self) -> str:
        """The last word of its name."""
        return self.value.location.words[-1]


def entries_of(file: CaseFile, scope: Scope) -> list[Entry]:
    """The parameters come first. A value that cannot be read is left out, and refused where it is used."""
    entries = []
    for value in values_in(file):
        try:
            expression = scope.expression(value)
            unit = "" if value.unit == ANGLE else unit_as_typed(value, scope)
        except InputError:
            continue
        number = math.nan
        if scope.is_constant(expression):
            with suppress(OutsideTableError):  # it is refused later, unless the command line mends it
                number = scope.evaluate(expression)
        entries.append(Entry(value, expression, None if value.has_any_dimension else unit, number))
    return entries


def nodes_in(entries: Sequence[Entry]) -> Iterator[Tree]:
    for entry in entries:
        yield from nodes(entry.expression.tree)


def units_in(file: CaseFile, entries: Sequence[Entry]) -> tuple[str, ...]:
    """Return the units that a file is written in: those of its [units], and those of its quantities."""
    declared = [getattr(file.units, key) for key in sorted(file.units.model_fields_set)]
    typed = [split_quantity("", node.text)[1] for node in nodes_in(entries) if isinstance(node, Quantity)]
    return tuple(dict.fromkeys([*declared, *typed]))
