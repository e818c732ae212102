"""A plane or round body at one step of its growth."""

from dataclasses import asdict, dataclass
from math import degrees
from typing import Any

from fem.results import TipResult
from meshes.geometry.shapes import Geometry
from verification.studies.solve.answer import tip_measures


@dataclass(frozen=True)
class Front:
    """A tip at one step. `tip` is under the case's loads, and `K_eq` at the peak of the cycle."""

    tip: TipResult
    extension: float  # since the start, along the path
    kink: float  # radians, anticlockwise from the crack's direction
    K_eq: float

    def to_json(self) -> dict[str, Any]:
        place = {"x": self.tip.x, "y": self.tip.y, "extension": self.extension}
        measures = {name: asdict(measure) for name, measure in tip_measures(self.tip).items()}
        return place | {"kink_angle": degrees(self.kink), "K_eq": self.K_eq} | measures


@dataclass(frozen=True)
class Step:
    body: Geometry  # as it is modelled
    fronts: list[Front]  # of the whole body, in the order of the first step's tips
    converged: bool
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {"tips": [front.to_json() for front in self.fronts]}
