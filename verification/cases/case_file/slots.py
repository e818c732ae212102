"""Every value in a case file, with the unit that its key calls for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from verification.cases.case_file.loads import DISPLACEMENTS, LOAD_KINDS
from verification.cases.case_file.materials import PROPERTIES, unit_as_typed
from verification.cases.case_file.schema import AT_TIP, CaseFile, MaterialTable, Region
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError
from verification.inputs.expressions import Expression
from verification.inputs.units import ANGLE, DENSITY, LENGTH, STRESS

DIRECTIONS = ("normal", "along")


@dataclass(frozen=True)
class Slot:
    where: str
    value: Any
    unit: str | None  # None where any will do
    expression: Expression

    @property
    def key(self) -> str:
        return self.where.split()[-1]


def slots_of(file: CaseFile, scope: Scope) -> list[Slot]:
    """The parameters come first. A value that cannot be read is left out, and refused where it is used."""
    found = []
    for where, given, unit, more in _keys(file, tuple(scope.axes)):
        for value in _leaves(given):
            try:
                typed = unit_as_typed("density", value, scope, where) if unit == DENSITY else unit
                found.append(
                    Slot(where, value, "" if unit == ANGLE else typed, scope.expression(value, where, more))
                )
            except InputError:
                continue
    return found


def _keys(
    file: CaseFile, position: tuple[str, ...]
) -> Iterator[tuple[str, Any, str | None, tuple[str, ...]]]:
    """Each with the variables that it may use beside the parameters."""
    geometry = file.geometry
    yield from ((f"parameter {name}", value, None, ()) for name, value in file.parameters.items())
    yield from (
        (f"table {name}", rows, None, ()) for name, rows in file.tables.items() if isinstance(rows, list)
    )
    yield "thickness", file.thickness, LENGTH, ()
    yield "outline", geometry.outline, LENGTH, ()
    tips = geometry.tips if isinstance(geometry.tips, list) else []
    for name, paths in (("hole", geometry.holes), ("crack", geometry.cracks), ("tip", tips)):
        yield from ((f"{name} {k}", _unless_named(path), LENGTH, ()) for k, path in enumerate(paths, 1))
    regions = {f"region {k}": region for k, region in enumerate(file.region, 1)}
    yield from ((f"{name} outline", region.outline, LENGTH, ()) for name, region in regions.items())
    yield from ((f"{name} near", region.near, LENGTH, ()) for name, region in regions.items())
    for k, flaw in enumerate(file.flaw, 1):
        yield from (
            (f"flaw {k} {key}", value, None if key in DIRECTIONS else LENGTH, ()) for key, value in flaw
        )
    materials: dict[str, MaterialTable | Region] = {"material": file.material, **regions}
    for name, material in materials.items():
        yield from (
            (f"{name} {key}", getattr(material, key), unit, position) for key, unit in PROPERTIES.items()
        )
        yield from (
            (f"{name} hardening", value, unit, ()) for value, unit in _of_hardening(material.hardening)
        )
    actions: list[tuple[str, list[Any], dict[str, str]]] = [
        ("load", file.load, LOAD_KINDS),
        ("support", file.support, dict.fromkeys((*DISPLACEMENTS, "about"), LENGTH) | {"rotation": ANGLE}),
    ]
    for name, tables, units in actions:
        for k, table in enumerate(tables, 1):
            path = [_unless_named(item) for item in table.on] if isinstance(table.on, list) else table.on
            yield f"{name} {k} on", _unless_named(path), LENGTH, ()
            yield f"{name} {k} at", _unless_named(table.at), LENGTH, ()
            yield from (
                (f"{name} {k} {key}", getattr(table, key), unit, position) for key, unit in units.items()
            )
    yield from ((f"openings {name}", point, LENGTH, ()) for name, point in file.openings.items())
    yield from ((f"normalised {name}", formula, None, AT_TIP) for name, formula in file.normalised.items())
    for name, formula in file.handbook.items():
        if name.casefold() not in ("accuracy", "source"):
            yield f"handbook {name}", formula, None, ()


def _of_hardening(given: Any) -> Iterator[tuple[Any, str]]:
    if isinstance(given, dict):
        yield from ((value, STRESS if key.lower() == "sigma0" else "") for key, value in given.items())
    for row in given if isinstance(given, list) else ():
        yield from zip(row if isinstance(row, list) else (), (STRESS, ""), strict=False)


def _unless_named(place: Any) -> Any:
    return place if isinstance(place, list | dict) else None


def _leaves(given: Any) -> Iterator[Any]:
    if isinstance(given, dict) and "triangles" in given:  # plain numbers, and very many
        yield from _leaves(given.get("times"))
    elif isinstance(given, list | dict):
        for each in given.values() if isinstance(given, dict) else given:
            yield from _leaves(each)
    elif given is not None:
        yield given
