"""A finite-element answer for a solid: J and K along each front."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

import fem
from fem.measure import Measure
from fem.problem import ModelError, SolveFailed
from fem.results import Front, FrontPoint, Result
from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from verification.cases.case import Posed
from verification.inputs.errors import InputError
from verification.studies.solve.answer import Answer

if TYPE_CHECKING:
    from skfem import Basis

MODES = ("K_I", "K_II", "K_III")
PLANES = ("strain", "stress")


@dataclass(frozen=True)
class SolidAnswer(Answer):
    """A crack through the thickness also has `tips`, with the means along each front. A flaw has none."""

    result: Result

    @property
    def fronts(self) -> tuple[Front, ...]:
        return self.result.fronts

    @cached_property
    def plane_answers(self) -> dict[str, Answer]:
        """Of an extruded body: the same case in plane "strain" and plane "stress", if it can be so posed."""
        if not self.tips or "plane" not in self.parameters:
            return {}
        states = {plane: Posed(self.case, self.parameters | {"plane": plane}, None) for plane in PLANES}
        try:
            return {plane: Answer(posed, fem.solve(posed.problem)) for plane, posed in states.items()}
        except (
            InputError,
            ModelError,
            GeometryError,
            SolveFailed,
        ):  # as where a load varies through the thickness
            return {}

    @property
    def loads(self) -> dict[str, dict[str, float]]:
        """Each one's whole force on the body as it was described."""
        return {name: dict(zip("xyz", force, strict=True)) for name, force in self.result.forces.items()}

    @property
    def reactions(self) -> dict[str, dict[str, Measure]]:
        return {}

    @property
    def ledger(self) -> tuple[Entry, ...]:
        return self.result.ledger

    @property
    def basis(self) -> Basis:
        raise InputError("`basis` is that of a plane or round body, and this one is a solid")

    @property
    def u(self) -> NDArray:
        raise InputError("`u` is that of a plane or round body, and this one is a solid")

    def to_json(self) -> dict[str, Any]:
        found = super().to_json() | {"fronts": [_front_json(front) for front in self.fronts]}
        for plane, answer in self.plane_answers.items():
            whole = answer.to_json()
            found[f"plane_{plane}"] = {key: whole[key] for key in ("tips", "normalised", "displacements")}
        return found


def point_measures(point: FrontPoint) -> dict[str, Measure]:
    """The quantities that are defined at a point, by name."""
    return {name: measure for name in ("J", *MODES) if (measure := getattr(point, name)) is not None}


def _front_json(front: Front) -> dict[str, Any]:
    return {
        "mean": asdict(front.mean),
        **({"K_mean": asdict(front.K_mean)} if front.K_mean else {}),
        "length": front.length,
        **({} if front.epsilon is None else {"epsilon": front.epsilon}),
        "points": [_point_json(point) for point in front.points],
    }


def _point_json(point: FrontPoint) -> dict[str, Any]:
    found: dict[str, Any] = {"x": point.x, "y": point.y, "z": point.z, "position": point.position}
    found |= {} if point.angle is None else {"angle": point.angle}
    found |= {name: asdict(measure) for name, measure in point_measures(point).items()}
    if point.K_extrapolated is not None:
        found["extrapolation"] = dict(zip(MODES, point.K_extrapolated, strict=True))
    return found
