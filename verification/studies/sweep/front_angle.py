"""The angle round a flaw's front, as a parameter to sweep or audit. One solve serves all its values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analytic.errors import Range
from verification.cases.case import Case, Reference
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import ANGLE as DEGREES
from verification.studies.solve.answer import MODES

ANGLE = Parameter("angle", None, DEGREES, "φ on the front, in a sweep or an audit", Range(-360, 360))
NEAREST = 6  # points of the front that a value between them is interpolated from
STEP = 5

Json = dict[str, Any]


def with_angle(case: Case) -> Case:
    """A solid takes it, unless it has a parameter of that name."""
    is_solid = case.is_solid or any(p.name == "plane" and p.default == "3d" for p in case.parameters)
    if not is_solid or any(parameter.name == ANGLE.name for parameter in case.parameters):
        return case
    return replace(case, parameters=(*case.parameters, ANGLE))


def parted(case: Case, given: Values) -> tuple[Values, float | None]:
    """What shapes the solve, and the angle."""
    if ANGLE not in case.parameters:
        return given, None
    return {name: value for name, value in given.items() if name != ANGLE.name}, given.get(ANGLE.name)


def answer_at(answer: Json, angle: float) -> Json:
    """As if each front were a tip at that angle."""
    fronts = [[point for point in front["points"] if "angle" in point] for front in answer["fronts"]]
    tips = [tip for points in fronts if (tip := _between(points, angle))]
    if not tips:
        raise InputError(
            f"no front has a point at {angle:g}°; points go round an elliptical front, and stop short of a "
            "free surface"
        )
    named, at_45 = answer["normalised"].get("F45"), _between(fronts[0], 45)
    per_K = named["value"] / at_45["K_I"]["value"] if named and at_45 and named["value"] else None
    K = tips[0].get("K_I")
    normalised = {"F": {"value": per_K * K["value"], "error": abs(per_K) * K["error"]}} if per_K and K else {}
    parameters = answer["parameters"] | {ANGLE.name: angle}
    return answer | {"parameters": parameters, "tips": tips, "normalised": normalised, "fronts": []}


def reference_at(reference: Reference, angle: float) -> dict[str, float]:
    """Under the names of `answer_at`, at the reference's own angles."""
    front = reference.front
    if angle % 360 not in front.get("angle", ()):
        return {}
    found = {name: each[front["angle"].index(angle % 360)] for name, each in front.items() if name != "angle"}
    if F := reference.normalised["F45"]:
        found["F"] = found["K_I"] * F / front["K_I"][front["angle"].index(45)]
    return found


def _between(points: Sequence[Mapping[str, Any]], angle: float) -> Json | None:
    """By a polynomial through the nearest points. Its bar gains the change that the two farthest make."""
    offsets = (np.array([point["angle"] for point in points]) - angle + 180) % 360 - 180
    near = np.argsort(abs(offsets))[:NEAREST]
    close = offsets[abs(offsets) < STEP]
    if not len(close) or not close.min() <= 0 <= close.max():
        return None
    fine, rough = (
        np.linalg.inv(np.vander(offsets[near[:count]] / STEP, increasing=True))[0]
        for count in (NEAREST, NEAREST - 2)
    )
    found: Json = {axis: float(fine @ [points[k][axis] for k in near]) for axis in "xyz"}
    for name in (name for name in ("J", *MODES) if name in points[0]):
        values, errors = np.array([(points[k][name]["value"], points[k][name]["error"]) for k in near]).T
        change = abs(fine @ values - rough @ values[: len(rough)])
        found[name] = {"value": float(fine @ values), "error": float(abs(fine) @ errors + change)}
    return found
