"""A case under assessment, solved at any size of its crack."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import hypot, inf, sqrt
from typing import Any

import numpy as np

from fem.fracture.tip import tip_frames
from fem.measure import Measure
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.shapes import Geometry
from verification.cases.case import Case, PosedCase, Variable
from verification.cases.catalogue import CATALOGUE
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values
from verification.studies.assess.finite_elements import FiniteElements, pose_resolved
from verification.studies.assess.k_curve import Sample
from verification.studies.assess.limit_load import primary_problem
from verification.studies.ligament import ligament_ahead
from verification.studies.load_scaling import load_indices


@dataclass(frozen=True, eq=False)
class CrackedBody:
    """A case whose parameter `size_name`, if it has one, sets the size of the crack."""

    case: Case
    given: Mapping[str, Any]  # the case's own parameters, as the user gave them
    v: Values  # all the values of the assessment
    size_name: str | None
    fe: FiniteElements

    @cached_property
    def posed(self) -> PosedCase:
        return self.case.pose(self.given)

    @cached_property
    def result(self) -> Result:
        return self.fe.solve_posed(self.posed).result

    @cached_property
    def size(self) -> Variable | None:
        name = self.size_name
        return Variable(name, self.case.parameter(name).unit, self.posed.values[name]) if name else None

    @property
    def load(self) -> Variable:
        load = self.posed.load
        return load if load.value else Variable("load factor", "", 1.0)

    @cached_property
    def tip_material(self) -> Any:
        """The material at the first tip."""
        return _tip_material(self.posed, self.result)

    def at(self, size: float) -> PosedCase:
        """Pose the case at another size. What it derives from the size follows, and a flaw keeps its a/c."""
        if self.size is None or size == self.size.value:
            return self.posed
        name, v = self.size.name, self.posed.values
        if self.case.is_solid and self.case.name in CATALOGUE:  # by default its plate would follow the flaw
            return pose_resolved(self.case, v | {"c": size / v["a/c"], name: size})
        kept = {
            key: value for key, value in self.given.items() if name not in self.case.parameter(key).excludes
        }
        return self.case.pose(kept | {name: size})

    def sample(self, size: float) -> Sample:
        posed = self.at(size)
        result = self.result if posed is self.posed else self.fe.solve_posed(posed, is_auxiliary=True).result
        K = _largest_K(result, _tip_material(posed, result))
        if result.fronts:
            return Sample(K, size, _remaining_depth(posed))
        return Sample(K, sum(tip.a for tip in result.tips), _shortest_ligament(result))

    def primary_problem(self, size: float) -> Problem:
        problem = self.at(size).elastic().problem
        return primary_problem(problem, load_indices(self.v.get("secondary"), problem.loads, "secondary"))


def effective_K(K_I: float, K_II: float, K_III: float, nu: float) -> float:
    """Return √(K_I² + K_II² + K_III²/(1 − ν)), or √(E′J) in plane strain. A negative K_I counts as 0."""
    return hypot(max(K_I, 0), K_II, K_III / sqrt(1 - nu))


def _largest_K(result: Result, material: Any) -> Measure:
    """Return the largest effective K on the fronts, or at the tips."""
    nu = getattr(material, "nu", None)
    if not isinstance(nu, float | int):  # an orthotropic or a graded material
        nu = 0.3
    values, upper_bounds = [], []
    points: Any = [point for front in result.fronts for point in front.points] or result.tips
    for point in points:
        if point.K_I is None:
            raise InputError("assess needs K, and in this material a solid's front has only J")
        K_I, K_II, K_III = point.K_I, point.K_II, point.K_III or Measure(0.0, 0.0)
        values.append(effective_K(K_I.value, K_II.value, K_III.value, nu))
        upper_bounds.append(values[-1] + effective_K(K_I.error, K_II.error, K_III.error, nu))
    return Measure(max(values), max(upper_bounds) - max(values))


def _tip_material(posed: PosedCase, result: Result) -> Any:
    return (
        posed.problem.materials[0]
        if result.fronts
        else tip_frames(result.solution.model)[0].known_field.above
    )


def _shortest_ligament(result: Result) -> float:
    model = result.solution.model
    body, mesh = model.problem.body, model.mesh
    if not isinstance(body, Geometry):
        return inf
    return min(ligament_ahead(body, mesh.z[tip.vertex], np.angle(tip.direction))[0] for tip in mesh.tips)


def _remaining_depth(posed: PosedCase) -> float:
    """Return the wall left ahead of a catalogue flaw. Any other flaw grows until its case refuses it."""
    v = posed.values
    if CATALOGUE.get(posed.case.name) is not posed.case or "t" not in v:
        return inf
    return v["t"] / (2 if posed.case.name == "embedded" else 1) - v["a"]
