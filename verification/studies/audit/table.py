"""A user's table as values of one quantity against one parameter, in SI."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from verification.cases.case import Case, quantity_unit
from verification.cases.hardening import NONLINEAR
from verification.inputs.ambiguity import other_reading
from verification.inputs.decimal_marks import check_decimal_marks
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import Parameter
from verification.inputs.systems import System, stated
from verification.inputs.table_columns import Columns, called
from verification.inputs.table_files import Table
from verification.inputs.usage import Usage, usage_of
from verification.studies.audit.columns import Choice, chosen, parameters_in


@dataclass(frozen=True)
class Tabulated:
    parameter: str
    quantity: str
    entries: dict[float, float]
    notes: list[str]
    usage: Usage


def tabulated(
    table: Table,
    case: Case,
    typed: Mapping[str, Any],
    x: Choice,
    value: Choice,
    columns: Columns | None,
    checked: Callable[[str | None], str],
    shown_in: System | None = None,
) -> Tabulated:
    """`checked` refuses a name that x cannot have. The table's units count beside those of `typed`."""
    with table.naming():
        table, ((of_x, name), (of_value, quantity)) = chosen(table, x, value, columns)
        parameter = case.parameter(checked(name))
        if quantity is None or quantity not in value.known:
            raise unknown("quantity", str(quantity), value.known)
        audited = Parameter(f"the table's {quantity}", None, quantity_unit(quantity), "")
        check_decimal_marks(table, [of_x, of_value])
        xs, typed_xs = table.values(of_x, parameter.name, parameter.unit)
        values, typed_values = table.values(of_value, quantity, audited.unit)
        beside = [
            *usage_of(case.parameters, typed, case.units, shown_in).beside,
            *map(table.unit_of, (of_x, of_value)),
        ]
        _check_bare(table, of_x, parameter, xs, beside)
        _check_bare(table, of_value, audited, values, beside)
        entries: dict[float, float] = {}
        for row, at, entry in zip(table.body, xs, values, strict=True):
            try:
                parameter.checked(at)
            except InputError as error:
                raise InputError(f"{table.word} {row.line}: {error}") from None
            if entries.setdefault(at, entry) != entry:
                raise InputError(
                    f"{table.word} {row.line} gives a second, different value at "
                    f"{parameter.name} = {stated(at, parameter.unit)}"
                )
    notes = list(table.notes)
    own = [p.name for p in case.parameters if p not in NONLINEAR]
    for k, heading in table.headings.items():
        others = [] if k in (of_x, of_value) else parameters_in(heading, own, value.known)
        if others and others[0] not in typed and len({row.cell(k) for row in table.body}) == 1:
            notes.append(f"the column {heading.text!r} is not used; to set it, add {others[0]}=VALUE")
    if value.asked is None and re.search(r"_\d+$", quantity) and quantity != table.headings[of_value].name:
        notes.append(f"there are several tips, and {quantity} is audited; --quantity chooses another")
    given = {**typed, parameter.name: typed_xs, audited.name: typed_values}
    return Tabulated(
        parameter.name, quantity, entries, notes, usage_of([*case.parameters, audited], given, case.units)
    )


def _check_bare(
    table: Table, column: int, parameter: Parameter, values: Sequence[float], beside: Sequence[str]
) -> None:
    """A column without a unit is SI, unless it would be plausible in the units beside it too."""
    largest, unit = max(values, key=abs), parameter.unit
    if not table.unit_of(column) and (other := other_reading(parameter.name, largest, unit, beside)):
        name = table.headings[column].label or parameter.name.removeprefix("the table's ")
        raise InputError(
            f"{called(table, column)} has no unit, and is ambiguous, as other units are in use here: "
            f"{largest:g} may be '{largest:g} {other}' or '{largest:g} {unit}'. Head it with the unit that "
            f"is meant, as in '{name} ({other})'"
        )
