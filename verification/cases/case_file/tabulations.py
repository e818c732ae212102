"""A case file's [tables]. Each is a function in its expressions."""

import hashlib
import keyword
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from verification.cases.case_file.ambiguity import units_in
from verification.cases.case_file.schema import CaseFile, Table, beside, checked
from verification.cases.case_file.scope import Scope
from verification.cases.case_file.slots import Slot
from verification.inputs.ambiguity import other_reading
from verification.inputs.angles import KEEP_THE_UNIT
from verification.inputs.errors import InputError
from verification.inputs.expressions import (
    CONSTANTS,
    FUNCTIONS,
    FUNCTIONS_OF_TWO,
    Lookup,
    Operation,
    Tree,
    nodes,
)
from verification.inputs.parameters import Parameter
from verification.inputs.profiles import Column, Profile, read_profile
from verification.inputs.quantities import lone_quantity
from verification.inputs.units import LENGTH, STRESS, split
from verification.inputs.usage import doubt

LONGEST = 10  # times the body's span: how far a table of positions may plausibly reach


class FileTable(Table):
    """A table's file, and where in it the table is."""

    file: str
    columns: Any = None
    sheet: Any = None


@dataclass(frozen=True)
class Filed:
    """It is read once and travels with the case, as a worker may not see the file."""

    profile: Profile

    def __call__(self, scope: Scope) -> Profile:
        return self.profile

    @property
    def digest(self) -> str:
        columns = self.profile.arguments, self.profile.values
        return hashlib.sha256(b"".join(c.numbers.tobytes() + c.label.encode() for c in columns)).hexdigest()


@dataclass(frozen=True)
class Inline:
    """Its cells are values like any others, so they may use the parameters."""

    name: str
    rows: list[Any]

    def __call__(self, scope: Scope) -> Profile:
        where, plain = f"table {self.name}", replace(scope, tables={})
        rows = [
            plain.components(row, ("x", "value"), f"{where}, row {k}") for k, row in enumerate(self.rows, 1)
        ]
        arguments, values = (_column([row[k] for row in rows], plain, where) for k in (0, 1))
        try:
            return Profile.of(self.name, arguments, values)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None


def tables_of(file: CaseFile, folder: Path) -> dict[str, Callable[[Scope], Profile]]:
    found: dict[str, Callable[[Scope], Profile]] = {}
    for name, given in file.tables.items():
        taken = (*CONSTANTS, *FUNCTIONS, *FUNCTIONS_OF_TWO, "x", "y", *map(str.lower, found))
        if (
            name.lower() in taken
            or name in file.parameters
            or keyword.iskeyword(name)
            or not name.isidentifier()
        ):
            raise InputError(
                f"table {name!r}: a name has letters, digits and _, and is not that of a function, a "
                "parameter or another table"
            )
        if isinstance(given, str | dict):
            source = checked(FileTable, {"file": given} if isinstance(given, str) else given, f"table {name}")
            try:
                path = beside(folder, source.file)
                found[name] = Filed(read_profile(name, path, source.columns, source.sheet))
            except InputError as error:
                raise InputError(f"table {name}: {error}") from None
        elif isinstance(given, list) and given:
            found[name] = Inline(name, given)
        else:
            raise InputError(f"table {name} must be a file's name, or rows such as [[0, 100], [5, -20]]")
    return found


def refuse_bare_columns(file: CaseFile, slots: Sequence[Slot], span: float) -> None:
    """A column without a unit, in a file without [units], is SI. It may be meant in the file's other units.

    `span` is the body's largest dimension.
    """
    stated = file.units.model_fields_set
    for slot in slots:
        for lookup in (node for node in nodes(slot.expression.tree) if isinstance(node, Lookup)):
            arguments, values = lookup.profile.arguments, lookup.profile.values
            reach, peak = (float(abs(column.numbers).max()) for column in (arguments, values))
            suspects = []
            is_of_positions = not arguments.label and _has_the_unit_of(lookup.operand, ("x", "y", "z"))
            if is_of_positions and "length" not in stated and np.ptp(arguments.numbers) > LONGEST * span > 0:
                suspects.append(("arguments", reach, LENGTH, span))
            is_of_stresses = slot.unit == STRESS and _has_the_unit_of(slot.expression.tree, (lookup,))
            if (
                is_of_stresses
                and not (stated or values.label)
                and doubt(Parameter(slot.key, None, STRESS, ""), peak)
            ):
                suspects.append(("values", peak, STRESS, 0.0))
            for what, number, unit, usual in suspects:
                beside = [*units_in(file, slots), arguments.label, values.label]
                if other := other_reading(slot.key, number, unit, beside, usual):
                    raise InputError(
                        f"table {lookup.profile.name}: its {what} have no unit, and are ambiguous, as other "
                        f"units are in use here: {number:g} may be '{number:g} {other}' or "
                        f"'{number:g} {unit}'. Give the column its unit, or state the units of bare numbers "
                        "under [units]"
                    )


def _has_the_unit_of(tree: Tree, parts: Sequence[Tree]) -> bool:
    """Whether it is one of these parts, or a sum or the like that holds one."""
    if isinstance(tree, Operation) and tree.name in KEEP_THE_UNIT:
        return any(_has_the_unit_of(operand, parts) for operand in tree.operands)
    return tree in parts


def _column(cells: list[Any], scope: Scope, where: str) -> Column:
    """In the unit of its first quantity, if it has one. A bare number is in the file's units, as anywhere."""
    quantities = [each for cell in cells if (each := lone_quantity(cell, scope.variables))]
    for odd in (each for each in quantities if each.unit.dimension != quantities[0].unit.dimension):
        raise InputError(f"{where} has both {quantities[0].text!r} and {odd.text!r} in one column")
    numbers = np.array(
        [float(scope.expression(cell, where)(scope.variables, scope.units.size)) for cell in cells]
    )
    for k in np.flatnonzero(~np.isfinite(numbers)):
        raise InputError(f"{where}, row {k + 1}: {cells[k]!r} is not a finite number")
    if not quantities:
        return Column(numbers)
    return Column(numbers / scope.units.size(quantities[0].unit), split(where, quantities[0].text)[1])
