"""What a run of growth finds, and its JSON."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from numpy.typing import NDArray

from analytic.fad import OptionOne
from fem.measure import Measure
from verification.cases.case import Case
from verification.inputs.parameters import Values
from verification.inputs.systems import SI
from verification.studies.grow.laws import StatedLaw
from verification.studies.result import StudyResult, stamped


@dataclass(frozen=True, eq=False)
class Curves:
    """The course at many points. `sizes` and `K`, at the peak of the cycle, have a row for each tip."""

    names: tuple[str, ...]
    sizes: NDArray
    K: NDArray
    cycles: NDArray


@dataclass(frozen=True, eq=False)
class Locus:
    """The way of the peak load's point across the Option 1 diagram, and where it leaves."""

    curve: OptionOne
    L_r: NDArray
    K_r: NDArray
    extension: Measure | None
    size: Measure | None
    life: Measure | None


@dataclass(frozen=True, kw_only=True)
class Growth(StudyResult):
    """In SI. An extension or a size is that of the leading tip."""

    case: Case
    parameters: Values
    engine: str
    steps: tuple[Any, ...]
    cycles: tuple[float | None, ...] | None  # at each step, if a law is given; None at an arrest
    path_errors: tuple[float, ...]  # how far from the true path a tip may be, up to each step
    ending: str  # "fracture", "collapse", "boundary", "arrest", "length" or "unsolved"
    stop: str  # the same in words
    extension: Measure  # at the last step
    size: Measure
    life: Measure | None  # the cycles to the last step; None without a law, or if the crack arrests
    critical_extension: Measure | None  # where K reaches the toughness
    critical_size: Measure | None
    converged: bool
    warnings: list[str]
    notes: tuple[str, ...]
    toughness: float | None
    law: StatedLaw | None
    inputs: Mapping[str, str]  # in words
    curves: Curves = field(repr=False)
    locus: Locus | None = field(repr=False)
    whole: Any = field(repr=False)  # what a picture of the body needs

    @property
    def passed(self) -> bool:
        return self.converged

    def to_json(self) -> dict[str, Any]:
        steps = [
            step.to_json() | {"cycles": self.cycles and self.cycles[k], "path_error": self.path_errors[k]}
            for k, step in enumerate(self.steps)
        ]
        names = "life", "critical_extension", "critical_size", "extension", "size"
        return stamped(
            case=self.case.name, parameters=self.parameters, steps=steps,
            cycles=self.cycles and self.cycles[-1], stop=SI.restate(self.stop), ending=self.ending,
            **measures_json(self, names), path_error=self.path_errors[-1],
            diagram=self.locus and measures_json(self.locus, ("extension", "size", "life")),
            law=self.law and self.law.to_json(), converged=self.converged,
            warnings=[SI.restate(text) for text in self.warnings],
            notes=[SI.restate(text) for text in self.notes], engine=self.engine,
        )  # fmt: skip


def measures_json(owner: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: (found := getattr(owner, name)) and asdict(found) for name in names}
