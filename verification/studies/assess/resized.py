"""A case under assessment, solved at any size of its crack."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fem.measure import Measure
from fem.results import Result
from verification.cases import CATALOGUE
from verification.cases.case import Case, Posed
from verification.inputs.parameters import Values
from verification.studies.assess.finite_elements import FiniteElements, given_to
from verification.studies.assess.ligament import LimitLoad, primary
from verification.studies.assess.reserve import Amount
from verification.studies.assess.sizing import Reading
from verification.studies.assess.worst import reading_of
from verification.studies.loadings import load_numbers


@dataclass(frozen=True, eq=False)
class Flawed:
    """`given` are the case's own values as the user gave them, and `v` all those of the assessment."""

    case: Case
    given: Mapping[str, Any]
    v: Values
    size_name: str | None
    fe: FiniteElements

    @cached_property
    def posed(self) -> Posed:
        return self.case.pose(self.given)

    @cached_property
    def result(self) -> Result:
        return self.fe.solve_posed(self.posed).result

    @cached_property
    def limit_load(self) -> LimitLoad:
        return LimitLoad(self.v["sigma_ys"], self.fe.progress)

    @cached_property
    def size(self) -> Amount | None:
        name = self.size_name
        return (name, self.case.parameter(name).unit, self.posed.values[name]) if name else None

    @property
    def load(self) -> Amount:
        return self.posed.load if self.posed.load[2] else ("load factor", "", 1.0)

    def at(self, size: float) -> Posed:
        """Whatever the case derives from the size follows it. An elliptical flaw keeps its a/c."""
        if not self.size or size == self.size[2]:
            return self.posed
        name, parameter = self.size[0], self.case.parameter
        if self.case.is_solid and self.case.name in CATALOGUE:  # its plate would follow the flaw
            v = self.posed.values
            return self.case.pose(given_to(self.case, v | {"c": size / v["a/c"], name: size}))
        kept = {key: value for key, value in self.given.items() if name not in parameter(key).excludes}
        return self.case.pose(kept | {name: size})

    def read(self, size: float) -> Reading:
        posed = self.at(size)
        result = self.result if posed is self.posed else self.fe.solve_posed(posed, counts=False).result
        return reading_of(posed, result, size)

    def limit(self, size: float) -> Measure:
        problem = self.at(size).problem
        secondary = load_numbers(self.v.get("secondary"), problem.loads, "secondary")
        return self.limit_load(primary(problem, secondary))
