"""What an assessment reads from an elastic solve: the worst K, and the room that the crack has."""

from collections.abc import Iterable
from math import hypot, inf, sqrt
from typing import Any

import numpy as np

from fem.measure import Measure
from fem.results import Result
from meshes.geometry.shapes import Geometry
from verification.cases import CATALOGUE
from verification.cases.case import Posed
from verification.inputs.errors import InputError
from verification.studies.assess.sizing import Reading
from verification.studies.obstacles import ahead_of


def effective(K_I: float, K_II: float, K_III: float, nu: float) -> float:
    """√(E′J) in plane strain, but that a K_I below zero is left out."""
    return hypot(max(K_I, 0), K_II, K_III / sqrt(1 - nu))


def material_of(posed: Posed, result: Result) -> Any:
    """At the first tip."""
    if result.fronts:
        return posed.problem.materials[0]
    from fem.fracture.front import tip_frames

    return tip_frames(result.solution.model)[0].above


def reading_of(posed: Posed, result: Result, size: float) -> Reading:
    nu = getattr(material_of(posed, result), "nu", None)
    nu = nu if isinstance(nu, float | int) else 0.3
    if result.fronts:
        K = _worst((point for front in result.fronts for point in front.points), nu)
        return Reading(K, size, _depth_left(posed))
    return Reading(_worst(result.tips, nu), sum(tip.a for tip in result.tips), _room(result))


def _worst(points: Iterable[Any], nu: float) -> Measure:
    found = []
    for point in points:
        if point.K_I is None:
            raise InputError("assess needs K, and in this material a solid's front has only J")
        modes = [point.K_I, point.K_II, point.K_III or Measure(0.0, 0.0)]
        found.append([effective(*(getattr(K, part) for K in modes), nu) for part in ("value", "error")])  # type: ignore[call-arg]
    values, errors = np.transpose(found)
    return Measure(float(values.max()), float((values + errors).max() - values.max()))


def _room(result: Result) -> float:
    model = result.solution.model
    if not isinstance(body := model.problem.body, Geometry):
        return inf
    points = model.mesh.z
    return min(ahead_of(body, points[t.vertex], np.angle(t.direction), False)[0] for t in model.mesh.tips)


def _depth_left(posed: Posed) -> float:
    """Known only in the catalogue. Elsewhere a flaw grows until the case refuses it."""
    v = posed.values
    if CATALOGUE.get(posed.case.name) is not posed.case or "t" not in v:
        return inf
    return v["t"] / (2 if posed.case.name == "embedded" else 1) - v["a"]
