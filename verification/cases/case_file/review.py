"""Looks a case file over before anything is solved, for what would give a confident wrong number."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from meshes.geometry.shapes import Arc, Circle
from verification.cases.case_file.ambiguity import refuse_ambiguous
from verification.cases.case_file.consistency import Judge, forms_of
from verification.cases.case_file.materials import PROPERTIES
from verification.cases.case_file.mixtures import doubts_of
from verification.cases.case_file.problem import MeshFile, thickness
from verification.cases.case_file.schema import ON_TOP, CaseFile
from verification.cases.case_file.scope import Scope
from verification.cases.case_file.slots import Slot
from verification.cases.case_file.tabulations import refuse_bare_columns
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter
from verification.inputs.profiles import Uncovered
from verification.inputs.systems import stated
from verification.inputs.units import LENGTH, STRESS
from verification.inputs.usage import doubt

THICKNESSES = ("thickness", "thick", "t", "b", "depth")
ASSESSED = ("K_Ic", "sigma_ys", "sigma_ts")  # parameters that `assess` reads
LARGEST_BODY = 100.0  # m
LARGEST_FLAW = 0.2  # m
LARGEST_MODULUS = 2e12  # Pa; diamond has 1.2e12
MOST_OF_A_KIND = 5


def review(file: CaseFile, mesh: MeshFile | None, scope: Scope, slots: list[Slot]) -> tuple[str, ...]:
    """The warnings, at the file's own values. Wrong dimensions and ambiguous numbers are refused."""
    values = [_value(slot, scope) for slot in slots]
    spans = _spans(file, mesh, scope)
    of_body = [
        v
        for slot, v in zip(slots, values, strict=True)
        if slot.where.startswith(("outline", "hole", "crack", "flaw"))
    ]
    sizes = {round(abs(size), 9) for size in (*of_body, *spans, *(span / 2 for span in spans))}
    depth = next((round(v, 9) for slot, v in zip(slots, values, strict=True) if slot.where == "thickness"), 1)
    forms, variables = forms_of(slots, sizes | {1 / span for span in spans if span} | {depth})
    judge = Judge(variables, 1 in sizes, depth == 1)
    doubts = dict.fromkeys(filter(None, map(judge.doubt, slots, forms)))
    bare = [
        (slot, v) for slot, v, form in zip(slots, values, forms, strict=True) if not form.units and abs(v) > 0
    ]
    refuse_ambiguous(file, slots, bare, max(spans, default=0))
    refuse_bare_columns(file, slots, max(spans, default=0))
    return (
        *list(doubts)[:MOST_OF_A_KIND],
        *_unused(file, slots),
        *doubts_of(slots, forms, values, scope),
        *_implausible(file, mesh, scope, bare, max(spans, default=0)),
        *_of_thickness(file, mesh, scope),
    )


def _value(slot: Slot, scope: Scope) -> float:
    """In the file's units; NaN where it varies."""
    is_constant = slot.expression.names <= scope.variables.keys()
    with suppress(Uncovered):  # it is refused later, unless the command line mends it
        return float(slot.expression(scope.variables, scope.units.size)) if is_constant else math.nan
    return math.nan


def _spans(file: CaseFile, mesh: MeshFile | None, scope: Scope) -> list[float]:
    """The body's width and height, in the file's units."""
    with suppress(InputError), np.errstate(all="ignore"):
        if mesh:
            used = [cells.ravel() for _, cells in mesh.contents.faces]
            points = mesh.contents.points[np.concatenate(used)] if used else np.empty(0)
        elif isinstance(loop := scope.path(file.geometry.outline, "outline"), Circle):
            return [2 * loop.radius / scope.units.length]
        else:
            points = (
                np.array([each.through if isinstance(each, Arc) else each for each in loop])
                / scope.units.length
            )
        return [span for span in np.ptp(points, axis=0).tolist() if span < math.inf] if points.size else []
    return []


def _unused(file: CaseFile, slots: list[Slot]) -> Iterator[str]:
    used: set[str] = set()
    for slot in reversed(slots):  # a parameter uses only those before it
        if not slot.where.startswith("parameter ") or slot.key in used:
            used |= slot.expression.names
    unused = [name for name in file.parameters if name not in {*used, *ASSESSED}]
    has_force = any(load.force is not None for load in file.load)
    for name in file.parameters:
        is_lost = name in unused or (has_force and name.casefold() == "thickness")
        if (
            file.thickness is None
            and file.geometry.solid is None
            and name.casefold() in THICKNESSES
            and is_lost
        ):
            fact = "is used by nothing" if name in unused else "does not divide the point forces"
            key = f'`thickness = "{name}"`'
            yield f"the parameter {name} {fact}. If it is the body's thickness, the key {key} {ON_TOP}"
            unused = [each for each in unused if each != name]
    if len(unused) == 1:
        yield f"the parameter {unused[0]} is used by nothing, so it changes nothing; use it or remove it"
    elif unused:
        yield (
            f"the parameters {', '.join(unused[:20])} are used by nothing, so they change nothing; use or "
            "remove them"
        )


def _implausible(
    file: CaseFile, mesh: MeshFile | None, scope: Scope, bare: list[tuple[Slot, float]], span: float
) -> Iterator[str]:
    """`bare` holds the values that have no unit. A modulus of 1 makes the whole problem dimensionless."""
    moduli = [(slot, value) for slot, value in bare if slot.key in PROPERTIES and slot.unit == STRESS]
    if any(value == 1 for _, value in moduli):
        return
    doubts = []
    if not file.units.model_fields_set:
        loads = [each for each in bare if each[0].where.startswith("load") and each[0].unit == STRESS]
        thicknesses = [each for each in bare if each[0].where == "thickness"]
        each_material = {slot.where.rpartition(" ")[0]: (slot, value) for slot, value in moduli[::-1]}
        for slot, value in (
            *reversed(each_material.values()),
            *sorted(loads, key=lambda each: abs(each[1]))[-1:],
            *thicknesses,
        ):
            doubts.append(doubt(Parameter(slot.key, None, slot.unit or "", ""), value))
    for text in list(filter(None, doubts))[:MOST_OF_A_KIND]:
        yield f"{text}, or state the file's [units]"
    for slot, value in moduli:
        if (modulus := value * scope.units.factor(STRESS)) > LARGEST_MODULUS and file.units.model_fields_set:
            yield (
                f"{slot.where} = {value:g} is in the file's [units], which makes it '{modulus / 1e9:g} "
                "GPa'; give its unit"
            )
    sizes = [value for slot, value in bare if slot.where.startswith("flaw") and slot.key in ("a", "c")]
    if "length" not in file.units.model_fields_set and max(sizes, default=0) >= LARGEST_FLAW:
        yield (
            f"a flaw has a size of '{max(sizes):g} m', as its numbers have no unit. If that is not meant, "
            'give the unit under [units], as in length = "mm"'
        )
    is_bare = mesh or any(slot.where == "outline" and abs(value) >= span / 4 for slot, value in bare)
    if "length" not in file.units.model_fields_set and span >= LARGEST_BODY and is_bare:
        yield (
            f"the {'mesh' if mesh else 'body'} is '{span:g} m' across, as its numbers have no unit. "
            "If that is not "
            'meant, give the unit under [units], as in length = "mm"'
        )


def _of_thickness(file: CaseFile, mesh: MeshFile | None, scope: Scope) -> Iterator[str]:
    if mesh is None or mesh.contents.thickness is None:
        return
    with suppress(InputError):
        of_mesh, in_use = mesh.contents.thickness * scope.units.length, thickness(file, mesh, scope)
        # Abaqus writes a thickness of 1 where none was given.
        if not math.isclose(of_mesh, in_use, rel_tol=1e-6) and mesh.contents.thickness != 1:
            remedy = f"; to use it, the key `thickness = {mesh.contents.thickness:g}` {ON_TOP}"
            yield (
                f"the thickness in use is {stated(in_use, LENGTH)}, but {mesh.path.name} gives "
                f"{stated(of_mesh, LENGTH)}{remedy * (file.thickness is None)}"
            )
