"""Sets finite elements beside the handbook, and gives a verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from operator import call
from typing import Any, Literal

from analytic.formula import Basis
from fem.measure import Measure
from fem.results import PLASTIC_TOLERANCE
from verification.cases import CATALOGUE, AnyCase, find_case
from verification.cases.case import Case, Check
from verification.cases.reference import look_up
from verification.inputs.parameters import Values, describe
from verification.inputs.systems import SI
from verification.inputs.usage import Usage
from verification.studies.batch import run_batch
from verification.studies.result import StudyResult, stamped
from verification.studies.solve.answer import Answer, tip_measures
from verification.studies.solve.study import ENGINES, answer_to, check_engine
from verification.studies.verify.pairing import pairings

Verdict = Literal["agrees", "outside", "undecided"]
KNOWN_WITHIN = 1e-4  # known deviations are recorded to 0.01 %
METHODS_AGREE_WITHIN = 1e-3
METHODS_AGREE_IN_A_SOLID = 1e-2
ENGINES_TOLERANCE = 1e-4
SURVEY_TOLERANCE = 1e-2  # of a solid, where the whole catalogue is checked


@dataclass(frozen=True)
class Row:
    """One quantity of one solve.

    `deviation` is the reference less the finite-element value, over `scale`: that value, or |K| for a
    component of K, or |K|/√(πa) for T. `accuracy` is what the reference is allowed; 0 if it is exact.
    On a flaw the scale is the front's largest |K|, and each K has a row for the `angle` where it is worst.
    """

    case: str
    parameters: Values
    label: str  # the parameters that differ from the defaults
    quantity: str
    tip: int | None  # its place in the sorted tips, where the quantity belongs to one of several
    fe: Measure
    extrapolation: float | None
    reference: float
    deviation: float
    scale: float
    accuracy: float
    source: str
    verdict: Verdict
    known: bool  # a disagreement that is on record
    faults: tuple[str, ...]  # why this row fails the run, if it does
    engine: str
    given: tuple[str, ...]  # the names in `label`
    angle: float | None = None
    basis: Basis = "stated"  # of `accuracy`

    @property
    def name(self) -> str:
        at = "" if self.angle is None else f" at {self.angle:g}°"
        return self.quantity + at + ("" if self.tip is None else f" tip {self.tip + 1}")


@dataclass(frozen=True)
class EnginePair:
    """K_I of a case at its defaults, by each engine."""

    case: str
    K_I: dict[str, Measure]
    converged: bool

    @property
    def difference(self) -> float:
        first, second = self.K_I.values()
        return second.value / first.value - 1

    @property
    def agree(self) -> bool:
        first, second = self.K_I.values()
        return self.converged and abs(second.value - first.value) <= first.error + second.error


@dataclass(frozen=True)
class Verification(StudyResult):
    rows: tuple[Row, ...]
    failures: tuple[str, ...] = ()  # solves that gave no answer
    engines: tuple[EnginePair, ...] = ()
    cases: tuple[Case, ...] = field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        has_faults = self.failures or any(row.faults for row in self.rows)
        return not has_faults and all(pair.agree for pair in self.engines)

    @property
    def findings(self) -> list[Row]:
        """The rows in which a handbook formula lies outside what it is allowed."""
        return [row for row in self.rows if row.verdict == "outside" and row.accuracy]

    def to_json(self) -> dict[str, Any]:
        return stamped(
            rows=[asdict(row) for row in self.rows],
            engines=[
                asdict(pair) | {"difference": pair.difference, "agree": pair.agree} for pair in self.engines
            ],
            failures=self.failures,
            passed=self.passed,
        )


def verdict(deviation: float, error: float, accuracy: float) -> Verdict:
    """All three are fractions. An exact reference (accuracy 0) must lie within the error bar."""
    if abs(deviation) > accuracy + error:
        return "outside"
    return "agrees" if not accuracy or abs(deviation) + error <= accuracy else "undecided"


def verify(
    *cases: AnyCase,
    tol: float | None = None,
    engine: str | None = None,
    jobs: int | None = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Check these cases, or the whole catalogue. `jobs=None` uses every core.

    Solids are slow. The whole catalogue has one rough check of each flaw; a named case has all its own.
    """
    check_engine(engine)
    found = tuple(map(find_case, cases or CATALOGUE))
    checks = [(case, check) for case in found for check in (case.checks if cases else _survey(case))]
    posed = [case.pose(check.given) for case, check in checks]
    for each in posed:
        look_up(each)
    for case in found if cases else ():
        check_engine(engine, first if (first := case.pose(case.checks[0].given)).is_solid else None)
    tasks: list[tuple[str, Callable[[], Sequence[Row | EnginePair]]]]
    tasks = [
        (f"{case.name} {dict(check.given)}", partial(_check, case, check, tol, engine, not cases))
        for case, check in checks
    ]
    tasks += [
        (f"{case.name} on both engines", partial(_both, case)) for case in found if case.on_both_engines
    ]
    outcomes = run_batch(
        call, [task for _, task in tasks], jobs=jobs, progress=progress, refusals_stop=True,
        has_solids=any(each.is_solid for each in posed),
    )  # fmt: skip
    values = [each for outcome in outcomes for each in outcome.value or ()]
    return Verification(
        tuple(each for each in values if isinstance(each, Row)),
        tuple(
            f"{name}: {each.failure}" for (name, _), each in zip(tasks, outcomes, strict=True) if each.failure
        ),
        tuple(each for each in values if isinstance(each, EnginePair)),
        found,
        usage=Usage(found[0].units or SI),
    )


def compare(answer: Answer, given: Sequence[str] = (), known: Mapping[str, float] | None = None) -> list[Row]:
    """The rows of one answer. `given` names the parameters for the label."""
    case, values = answer.case, answer.parameters
    reference = look_up(answer.posed)
    label = SI.restate(describe(case.parameters, {name: values[name] for name in given}))
    tol = answer.result.tolerance
    within = (
        max(METHODS_AGREE_IN_A_SOLID, tol) if answer.posed.is_solid else max(METHODS_AGREE_WITHIN, 1e3 * tol)
    )
    rows = []
    for quantity, expected, fe, scale, other, tip, angle in pairings(answer, reference):
        deviation, claim = (expected - fe.value) / scale, reference.claim(quantity)
        found = verdict(deviation, fe.error / abs(scale), claim.accuracy)
        on_record = abs(deviation - (known or {}).get(quantity, 1e9)) <= KNOWN_WITHIN + fe.error / abs(scale)
        slack = within * abs(scale) * (2 if quantity == "J" else 1)
        faults = {
            "missed the tolerance": not answer.converged,
            "missed the exact solution": found == "outside" and not claim.accuracy,
            "new disagreement": found == "outside" and bool(claim.accuracy) and not on_record,
            "the two methods differ": other is not None and abs(other - fe.value) > slack,
        }
        rows.append(
            Row(
                case.name, values, label, quantity, tip if len(answer.tips) > 1 else None, fe, other,
                expected, deviation, scale, claim.accuracy, claim.source, found,
                found == "outside" and on_record, tuple(fault for fault, holds in faults.items() if holds),
                answer.result.engine, tuple(given), angle, claim.basis,
            )
        )  # fmt: skip
    return rows


def _survey(case: Case) -> Sequence[Check]:
    return [check for check in case.checks if not case.pose(check.given).is_solid] or case.checks[:1]


def _check(case: Case, check: Check, tol: float | None, engine: str | None, is_survey: bool) -> list[Row]:
    posed = case.pose(check.given)
    if posed.is_solid:  # it has one engine too; a tolerance that is meant for plane cases is out of its reach
        least = SURVEY_TOLERANCE if is_survey else 0 if case.pose({}).is_solid else posed.tolerance
        tol, engine = max(posed.tolerance if tol is None else tol, least), None
    if posed.hardening:  # it has one engine, and an elastic solve's tolerance is out of its reach
        tol, engine = max(tol, PLASTIC_TOLERANCE) if tol and tol > 0 else tol, None
    return compare(answer_to(posed, tol, engine), list(check.given), check.known)


def _both(case: Case) -> list[EnginePair]:
    answers = {engine: answer_to(case.pose({}), ENGINES_TOLERANCE, engine) for engine in ENGINES}
    K_I = {engine: tip_measures(answer.tips[-1])["K_I"] for engine, answer in answers.items()}
    return [EnginePair(case.name, K_I, all(answer.converged for answer in answers.values()))]
