"""A field that a case file gives at the nodes of some triangles, as a converted deck does."""

from typing import Any

import numpy as np

from fem.elements.interpolation import NodalField
from verification.cases.case_file.schema import NodalTable, checked
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError


def field_of(given: Any, unit: str, scope: Scope, where: str) -> Any:
    """In SI: a constant, or a function of the position from an expression or a table of triangles."""
    if not isinstance(given, dict):
        return scope.varying(given, unit, where)
    table = checked(NodalTable, given, where)
    rows = [row for row in table.triangles if isinstance(row, list) and len(row) == 12]
    is_sound = all(isinstance(each, int | float) and abs(each) < 1e300 for row in rows for each in row)
    if not (rows and is_sound and len(rows) == len(table.triangles)):
        raise InputError(f"{where}: each triangle is twelve plain numbers, three points and six values")
    factor = scope.number(table.times, "", f"{where} times") * scope.units.factor(unit)
    return NodalField(np.array(rows, dtype=float) * np.repeat([scope.units.length, factor], 6))
