"""Something that can be assessed."""

from collections.abc import Callable
from dataclasses import dataclass

from verification.cases.case import Case
from verification.inputs.parameters import Parameter, Values
from verification.inputs.systems import System
from verification.studies.assess.finite_elements import FiniteElements
from verification.studies.assess.report import Report


@dataclass(frozen=True)
class Subject:
    """`evaluate` takes K from the handbook unless it is given a solver."""

    name: str
    title: str
    parameters: tuple[Parameter, ...]
    evaluate: Callable[[Values, FiniteElements | None], Report]
    solved: Case | None = None  # a case that only finite elements can assess
    units: System | None = None  # those of a user's file
    implied: frozenset[str] = frozenset()  # the parameters that such a file gives
