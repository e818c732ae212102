"""What an assessment finds, and its JSON."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from analytic.criteria import Criterion
from fem.measure import Measure
from verification.inputs.parameters import Parameter, Values
from verification.inputs.systems import SI
from verification.studies.assess.diagrams import Diagram
from verification.studies.result import StudyResult, stamped

DIGITS = 4


@dataclass(frozen=True)
class Finding:
    """A number, a list of numbers, a word or a truth value; None where the case has no such thing."""

    key: str
    label: str
    value: Any
    unit: str = ""
    digits: int = DIGITS
    error: float = 0.0  # of finite elements

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", np.asarray(self.value).tolist())  # plain Python, for JSON


def measured(key: str, label: str, found: Measure | float | None, unit: str = "") -> Finding:
    if isinstance(found, Measure):
        return Finding(key, label, found.value, unit, error=float(found.error))
    return Finding(key, label, found, unit)


@dataclass(frozen=True)
class Assumption:
    of: str  # the theory or standard that needs it
    condition: str
    value: float
    holds: bool


def assumptions(of: str, criteria: Iterable[Criterion]) -> tuple[Assumption, ...]:
    return tuple(Assumption(of, str(c), np.asarray(c.value).item(), bool(c.holds)) for c in criteria)


@dataclass(frozen=True)
class Report:
    """Reports add up, so that each theory writes its own part. Their sentences are `stated` in plain SI."""

    summary: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    notes: tuple[str, ...] = ()
    lengths: tuple[float, ...] = ()  # each crack length at which a finding used K
    diagrams: tuple[Diagram, ...] = ()
    chosen: tuple[tuple[str, float], ...] = ()  # the parameters that it picked, such as a deck's worst step

    def __add__(self, other: Report) -> Report:
        return Report(*(getattr(self, part.name) + getattr(other, part.name) for part in fields(self)))

    @property
    def results(self) -> dict[str, Any]:
        return {finding.key: finding.value for finding in self.findings}


@dataclass(frozen=True)
class Assessment(StudyResult):
    """In SI, with angles in degrees. `assessment["fracture_load"]` gives a result by its JSON key."""

    name: str
    title: str
    described: tuple[Parameter, ...]
    parameters: Values
    source: str
    report: Report
    handbook: Report | None = None  # for comparison, where the source is finite elements
    converged: bool = True
    engine: str | None = None
    warnings: tuple[str, ...] = ()  # about a user's file

    @property
    def passed(self) -> bool:
        return self.converged

    def __getitem__(self, key: str) -> Any:
        return self.report.results[key]

    @property
    def errors(self) -> dict[str, float]:
        """The error bar of each result that has one, by its key."""
        return {each.key: each.error for each in self.report.findings if each.error}

    @property
    def deviations(self) -> dict[str, float]:
        """Of the handbook's numbers from the finite-element ones, as fractions."""
        ours, theirs = self.report.results, self.handbook.results if self.handbook else {}
        numbers = (key for key, value in ours.items() if isinstance(value, float) and value)
        return {key: theirs[key] / ours[key] - 1 for key in numbers if theirs.get(key) is not None}

    def to_json(self) -> dict[str, Any]:
        comparison = {"handbook": self.handbook and self.handbook.results, "deviation": self.deviations}
        return stamped(
            case=self.name,
            parameters=self.parameters,
            source=self.source,
            summary=SI.restate(" ".join(self.report.summary), DIGITS),
            **self.report.results,
            assumptions=[asdict(each) for each in self.report.assumptions],
            notes=[SI.restate(note, DIGITS) for note in self.report.notes],
            warnings=[*self.usage.doubts, *map(SI.restate, self.warnings)],
            errors=self.errors,
            **(
                {**comparison, "converged": self.converged, "engine": self.engine}
                if self.source == "fe"
                else {}
            ),
        )
