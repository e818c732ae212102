"""The materials that a case file describes. A region has whatever it does not state from [material]."""

from collections.abc import Mapping
from functools import wraps
from typing import Any

from fem.materials.elastic import AnyMaterial, Graded, Material, Orthotropic
from fem.problem import ModelError
from verification.cases.case_file.nodal_values import field_of
from verification.cases.case_file.schema import CaseFile, MaterialTable
from verification.cases.case_file.scope import Scope, unit_of
from verification.inputs.angles import angle_power
from verification.inputs.errors import InputError
from verification.inputs.expressions import Lookup, Tree, nodes
from verification.inputs.quantities import Quantity
from verification.inputs.units import ANGLE, BODY_FORCE, DENSITY, EXPANSION, GRAVITY, STRESS

ISOTROPIC = {"E": STRESS, "nu": ""}
IN_PLANE = {"E1": STRESS, "E2": STRESS, "G12": STRESS, "nu12": ""}
ORTHOTROPIC = IN_PLANE | {"angle": ANGLE, "E3": STRESS, "nu13": "", "nu23": "", "G13": STRESS, "G23": STRESS}
ORTHOTROPIC |= {"eta1": "", "eta2": "", "eta3": ""}
PROPERTIES = ISOTROPIC | ORTHOTROPIC | {"expansion": EXPANSION, "density": DENSITY}


def materials_of(file: CaseFile, scope: Scope, replaced: Mapping[str, float]) -> list[AnyMaterial]:
    """`replaced` holds the properties of [material] that are parameters of the case."""
    base = _stated(file.material, scope, "material", replaced)
    materials = [_material(base, "material")]
    for k, region in enumerate(file.region, 1):
        if not (own := _stated(region, scope, f"region {k}", {})) and region.hardening is None:
            raise InputError(f"region {k} needs its own E, nu or both, or another property of a material")
        other_kind = ORTHOTROPIC if own.keys() & ISOTROPIC else ISOTROPIC if own.keys() & IN_PLANE else {}
        inherited = {key: value for key, value in base.items() if key not in other_kind}
        materials.append(_material(inherited | own, f"region {k}"))
    return materials


def property_of(key: str, value: Any, scope: Scope, where: str) -> Any:
    """In SI, and an angle in degrees: a constant, or a function of the position."""
    if key == "expansion" and isinstance(value, list):
        parts = scope.components(value, ("along 1", "along 2", "along 3"), where)
        return tuple(field_of(part, EXPANSION, scope, where) for part in parts)
    if isinstance(value, dict) and key != "angle":
        return field_of(value, PROPERTIES[key], scope, where)
    unit = unit_as_typed(key, value, scope, where)
    found = scope.varying(value, unit, where)
    if unit != BODY_FORCE:
        return found
    return wraps(found)(lambda *x: found(*x) / GRAVITY) if callable(found) else found / GRAVITY


def unit_as_typed(key: str, value: Any, scope: Scope, where: str) -> str:
    """A plain number as an angle is in degrees already, and a density such as 0.284 lb/in^3 is a weight."""
    if key == "angle":
        power = angle_power(scope.expression(value, where, scope.axes).tree, scope.angle_powers)
        if power not in (0, 1):
            raise InputError(f"{where} = {value!r} mixes radians and degrees; give each angle in it its unit")
        return ANGLE if power else ""
    if key == "density":
        tree = scope.expression(value, where, scope.axes).tree
        kinds = {_unit(each, scope) for each in nodes(tree)}
        if _unit(tree, scope) == BODY_FORCE:
            return BODY_FORCE
        if BODY_FORCE in kinds and not any(
            isinstance(n, Quantity) and n.unit.dimension[3] for n in nodes(tree)
        ):
            raise InputError(
                f"{where} = {value!r} is worked out from a weight; for a pound of mass write lbm"
            )
    return PROPERTIES[key]


def _unit(tree: Tree, scope: Scope) -> str:
    if isinstance(tree, Quantity | Lookup):
        return unit_of(tree.unit if isinstance(tree, Quantity) else tree.profile.values.unit)
    return scope.kinds.get(tree, "") if isinstance(tree, str) else ""


def _stated(table: MaterialTable, scope: Scope, where: str, replaced: Mapping[str, float]) -> dict[str, Any]:
    return {
        key: replaced[key] if key in replaced else property_of(key, value, scope, f"{where} {key}")
        for key in PROPERTIES
        if (value := getattr(table, key)) is not None
    }


def _material(given: dict[str, Any], where: str) -> AnyMaterial:
    isotropic, orthotropic = ([key for key in kind if key in given] for kind in (ISOTROPIC, ORTHOTROPIC))
    if isotropic and orthotropic:
        raise InputError(
            f"{where} has {isotropic[0]}, of an isotropic material, and {orthotropic[0]}, of an orthotropic "
            f"one; give either E and nu, or {', '.join(IN_PLANE)}"
        )
    for key in (key for key in (IN_PLANE if orthotropic else ISOTROPIC) if key not in given):
        raise InputError(f"{where}: the key {key!r} is missing")
    if isotropic and isinstance(given.get("expansion"), tuple):
        raise InputError(f"{where} is isotropic, so it needs an expansion of one coefficient")
    if not callable(density := given.get("density", 0)) and density < 0:
        raise InputError(f"{where}: the density cannot be negative")
    try:
        if orthotropic:
            return Orthotropic(**given)
        return Graded(**given) if callable(given["E"]) or callable(given["nu"]) else Material(**given)
    except ModelError as error:
        raise InputError(f"{where}: {error}") from None
