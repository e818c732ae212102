"""The loads and supports that a case file describes."""

import math
from typing import Any

from fem import problem
from meshes.geometry.shapes import Point
from meshes.plane.selection import BoundarySelector
from verification.cases.case_file.flawed import faces_of
from verification.cases.case_file.materials import property_of
from verification.cases.case_file.nodal_values import field_of
from verification.cases.case_file.schema import Load, StressTable, SupportTable, checked
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError, unknown
from verification.inputs.units import BODY_FORCE, FORCE, LENGTH, SPEED, STRESS, TEMPERATURE

ON_A_STRETCH = {"traction": STRESS, "pressure": STRESS, "stress": STRESS}
THROUGHOUT = {"temperature": TEMPERATURE, "body": BODY_FORCE, "spin": SPEED}
LOAD_KINDS = ON_A_STRETCH | {"force": FORCE} | THROUGHOUT
DISPLACEMENTS = ("ux", "uy", "uz")
COUPLINGS = ("rigid", "mean")


def place_of(value: Any, where: str, scope: Scope) -> Point | str:
    return str(value) if type(value) in (str, int) else scope.point(value, where)


def load_of(load: Load, where: str, scope: Scope, thickness: float | None) -> problem.Load:
    """A round body, or one with flaws, has no thickness: a force on it is a whole force."""
    kinds = [kind for kind in LOAD_KINDS if getattr(load, kind) is not None]
    if len(kinds) != 1:
        raise InputError(f"{where} needs exactly one of {', '.join(LOAD_KINDS)}")
    name = f"{where} {kinds[0]}"
    if load.region is not None and load.body is None:
        raise InputError(f"{where}: only a `body` force can be confined to a `region`")
    if kinds[0] in THROUGHOUT:
        if load.on is not None or load.at is not None:
            raise InputError(f"{where}: `{kinds[0]}` acts throughout the body, so it takes no `on` or `at`")
        return _throughout(load, name, scope)
    if load.force is not None:
        paired = isinstance(load.on, str) and load.on.strip().lower() == "crack"
        if load.at is None or (load.on is not None and not paired):
            raise InputError(
                f"{where}: a force acts `at` a point; spread a load `on` a stretch as a traction"
            )
        parts = scope.components(load.force, ("fx", "fy"), name, more=("fz",))
        force: Any = tuple(scope.number(f, FORCE, name) / (thickness or 1) for f in parts)
        return problem.Force(_point(load.at, f"{where} at", scope), force, paired)
    if load.on is None or load.at is not None:
        raise InputError(
            f"{where}: a {kinds[0]} acts `on` a stretch of boundary, and only a force `at` a point"
        )
    on = _stretch(load.on, f"{where} on", scope)
    if load.pressure is not None:
        return problem.Pressure(on, scope.varying(load.pressure, STRESS, name))
    if load.traction is not None:
        return problem.Traction(on, scope.fields(load.traction, ("tx", "ty"), STRESS, name, ("tz",)))
    return problem.Stress(on, _stress(load.stress, name, scope))


def _stress(given: Any, name: str, scope: Scope) -> Any:
    """There are several habits for the order of six components, so those go by name."""
    names = list(StressTable.model_fields)
    if isinstance(given, dict):
        table = checked(StressTable, given, name)
        if "zz" in table.model_fields_set and not scope.has_flaws:
            raise InputError(f"{name}: zz is for a body with flaws; in 3D put a traction `on = {{z = 0}}`")
        count = next(n for n in (3, 5, 6) if table.model_fields_set <= {*names[:n]})
        return scope.fields([getattr(table, key) for key in names[:count]], names[:count], STRESS, name)
    if scope.has_flaws and isinstance(given, list) and len(given) == len(names):
        if any(each != 0 for each in given[2:]):
            raise InputError(f"{name}: give six components by name, as in {{yy = 100, xz = 20, zz = 50}}")
        given = given[:3]
    return scope.fields(given, names[:3], STRESS, name, names[3:5])


def _point(value: Any, where: str, scope: Scope) -> Any:
    if scope.has_flaws:
        return scope.vector(value, where)
    if scope.is_solid and isinstance(value, list) and len(value) == 3:
        raise InputError(f"{where} must be [x, y]: with a through crack, it is spread through the thickness")
    return place_of(value, where, scope)


def support_of(
    support: SupportTable, where: str, scope: Scope
) -> problem.Support | problem.Symmetry | problem.Coupling:
    on = None if support.on is None else _stretch(support.on, f"{where} on", scope)
    given = {name: value for name in DISPLACEMENTS if (value := getattr(support, name)) is not None}
    if support.model_fields_set & {"coupling", "about", "along", "rotation"}:
        return _coupling(support, on, where, scope)
    if support.symmetry:
        if on is None or support.at is not None or given:
            raise InputError(f"{where}: `symmetry` goes with `on` alone")
        return problem.Symmetry(on)
    at = None if support.at is None else _point(support.at, f"{where} at", scope)
    held = {name: scope.varying(value, LENGTH, f"{where} {name}") for name, value in given.items()}
    try:
        return problem.Support(on, at, **held)
    except problem.ModelError as error:
        raise InputError(f"{where}: {error}") from None


def _coupling(
    support: SupportTable, on: BoundarySelector | None, where: str, scope: Scope
) -> problem.Coupling:
    if (
        on is None
        or None in (support.coupling, support.about)
        or support.model_fields_set & {"at", "uz", "symmetry"}
    ):
        raise InputError(
            f"{where}: a coupling needs `coupling`, `on` and `about`, and takes no `at`, `uz` or `symmetry`"
        )
    if (kind := str(support.coupling).strip().lower()) not in COUPLINGS:
        raise unknown(f"coupling of {where}", kind, COUPLINGS)
    motion: dict[str, Any] = {
        key: scope.number(value, LENGTH, f"{where} {key}")
        for key in ("ux", "uy")
        if (value := getattr(support, key)) is not None
    }
    if support.rotation is not None:
        if callable(degrees := property_of("angle", support.rotation, scope, f"{where} rotation")):
            raise InputError(f"{where} rotation is one number, and cannot depend on x or y")
        motion["rotation"] = math.radians(degrees)
    along = None if support.along is None else scope.point(support.along, f"{where} along")
    try:
        about = scope.point(support.about, f"{where} about")
        return problem.Coupling(on, about, **motion, rigid=kind == "rigid", along=along)
    except problem.ModelError as error:
        raise InputError(f"{where}: {error}") from None


def _throughout(load: Load, name: str, scope: Scope) -> problem.VolumeLoad:
    if load.temperature is not None:
        return problem.Temperature(field_of(load.temperature, TEMPERATURE, scope, name))
    if load.body is not None:
        return problem.BodyForce(
            scope.fields(load.body, ("fx", "fy"), BODY_FORCE, name, ("fz",)), load.region
        )
    return problem.Spin(scope.number(load.spin, SPEED, name))


def _stretch(value: Any, where: str, scope: Scope) -> Any:
    """A name, a list of names, a path, or some faces of a solid."""
    if isinstance(value, dict) and not {"centre", "center", "radius"} & {*map(str.casefold, value)}:
        return faces_of(value, where, scope)
    if (
        scope.has_flaws
        and isinstance(value, list)
        and len(value) == 3
        and {*map(type, value)} <= {int, float}
    ):
        raise InputError(f"{where} is a point; for the face that is nearest to it write {{near = {value}}}")
    if type(value) in (str, int):
        return str(value)
    if isinstance(value, list) and value and all(type(each) in (str, int) for each in value):
        return [str(each) for each in value]
    return scope.path(value, where)
