"""A case file's solid: a STEP part or an outline with a thickness, its flaws, and the faces that it names."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from fem.preprocess.sections import section_of
from fem.problem import Problem
from meshes.geometry.shapes import Geometry, GeometryError
from meshes.geometry.solids import Extrusion, Flaw, Level, Near, Solid, Step
from verification.cases import STEP_SUFFIXES
from verification.cases.case_file.schema import ON_TOP, CaseFile, FacesTable, FlawTable, beside, checked
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError
from verification.inputs.text_files import read_bytes
from verification.inputs.units import LENGTH

MAX_STEP_BYTES = 50_000_000


def step_of(file: CaseFile, folder: Path) -> Step | None:
    """It is read once and travels with the case, as a worker may not see the file."""
    geometry = file.geometry
    if geometry.mesh is not None and Path(geometry.mesh).suffix.lower() in STEP_SUFFIXES:
        raise InputError(f"geometry: {geometry.mesh} is a STEP file, not a mesh; name it as `solid`")
    if geometry.solid is None:
        return None
    for key in sorted(geometry.model_fields_set - {"solid"}):
        remedy = (
            "describe each crack as a [[flaw]]" if key in ("cracks", "tips") else "that is the whole body"
        )
        raise InputError(f"geometry: `{key}` does not go with `solid`; {remedy}")
    if file.thickness is not None:
        raise InputError("`thickness` does not go with `solid`, which is the whole body")
    if not file.flaw:
        raise InputError("the solid has no flaw; add a [[flaw]] with its centre, normal, along, c and a")
    path = beside(folder, geometry.solid)
    return Step(read_bytes(path, MAX_STEP_BYTES), path.name)


def check_flawed(file: CaseFile, plane: str) -> None:
    """What a file with flaws must be."""
    if file.geometry.mesh is not None:
        raise InputError("a [[flaw]] cannot be cut in an imported mesh; give a `solid` or an `outline`")
    if plane != "3d":
        remedy = f'the key `plane = "3d"` {ON_TOP}' if file.plane is None else "a plane body takes `cracks`"
        raise InputError(f"a [[flaw]] needs a solid body, but plane is {plane}; {remedy}")
    if file.geometry.cracks:
        raise InputError("a body has either `cracks` through its thickness or a [[flaw]], but not both")
    if file.openings:
        raise InputError("[openings] are measured on a crack through the thickness, and not on a [[flaw]]")


def flawed_part(file: CaseFile, step: Step, scope: Scope) -> Solid:
    for k, region in enumerate(file.region, 1):
        if region.near is None or region.outline is not None or region.set is not None:
            raise InputError(f"region {k} needs `near = [x, y, z]`, a point inside one solid of {step.name}")
    inside = [scope.vector(region.near, f"region {k} near") for k, region in enumerate(file.region, 1)]
    return Solid(step, _flaws(file, scope), inside)


def flawed_extrusion(file: CaseFile, geometry: Geometry, thickness: float, scope: Scope) -> Solid:
    return Solid(Extrusion(geometry, thickness), _flaws(file, scope))


def _flaws(file: CaseFile, scope: Scope) -> list[Flaw]:
    return [_flaw(table, f"flaw {k}", scope) for k, table in enumerate(file.flaw, 1)]


def _flaw(table: FlawTable, where: str, scope: Scope) -> Flaw:
    centre = scope.vector(table.centre, f"{where} centre")
    normal, along = (scope.vector(getattr(table, key), f"{where} {key}", "") for key in ("normal", "along"))
    c, a = (scope.number(getattr(table, key), LENGTH, f"{where} {key}") for key in "ca")
    behind = math.inf if table.behind is None else scope.number(table.behind, LENGTH, f"{where} behind")
    for key, size in {"c": c, "a": a, "behind": behind}.items():
        if size <= 0:
            raise InputError(f"{where} {key} must be positive, not {size:g} m")
    try:
        return Flaw(centre, normal, along, c, a, behind=behind)
    except GeometryError as error:
        raise InputError(f"{where}: {error}") from None


def faces_of(given: Any, where: str, scope: Scope) -> Near | Level:
    table = checked(FacesTable, given, where)
    if len(table.model_fields_set) != 1:
        raise InputError(f"{where} needs exactly one of `near`, `x`, `y` and `z`")
    if table.near is not None:
        return Near(scope.vector(table.near, f"{where} near"))
    [axis] = table.model_fields_set
    return Level(axis, scope.number(getattr(table, axis), LENGTH, f"{where} {axis}"))


def with_paths(problem: Problem, thickness: float) -> Problem:
    """A plane problem that names its edges as it would a solid's faces, so that one file serves for both."""
    actions = *problem.loads, *problem.supports
    if not any(isinstance(getattr(each, "on", None), Near | Level) for each in actions):
        return problem
    section, on_free_faces = section_of(problem, thickness)
    for name in on_free_faces:
        raise InputError(f'{name} is on a face across the thickness, which needs plane = "3d"')
    return replace(section, plane=problem.plane)
