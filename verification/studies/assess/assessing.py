"""Finds the subject, and assesses it with K from the handbook or from finite elements."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analytic.errors import RangeError, RangeWarning
from verification.cases import CATALOGUE, AnyCase, find_case
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import Values, resolve
from verification.inputs.systems import OWN, System
from verification.inputs.usage import usage_of
from verification.studies.assess import energetic, own_bodies, specimens, stepping, vessel
from verification.studies.assess.finite_elements import FiniteElements
from verification.studies.assess.report import Assessment, Report
from verification.studies.assess.subject import Subject
from verification.studies.solve.study import check_engine

SUBJECTS = {
    subject.name: subject
    for subject in (*specimens.SUBJECTS, vessel.SUBJECT, *energetic.SUBJECTS, stepping.SUBJECT)
}
SOURCES = ("handbook", "fe")
MATERIAL = {"K_Ic": {"K_Ic", "J_c", "G_c"}, "sigma_ys": {"sigma_ys", "sigma0"}}  # and what may stand for each


def assess(
    case: AnyCase,
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    source: str | None = None,
    tol: float | None = None,
    engine: str | None = None,
    progress: Callable[[str], None] | None = None,
    **more: Any,
) -> Assessment:
    """Assess a case. Values are in SI or carry a unit; `a_over_W` stands for `a/W`.

    `source` is "handbook" by default where the handbook has a collapse load, and "fe" elsewhere.

    >>> assess("cct", W="250 mm", B="4 mm", a="10 mm", K_Ic=70e6, sigma_ys=350e6)["governs"]
    'collapse'
    """
    given = {**(parameters or {}), **more}
    subject = find_subject(case, given)
    check_engine(engine)
    source, solved = source or ("fe" if subject.solved else "handbook"), subject.solved
    if source not in SOURCES:
        raise unknown("source", source, SOURCES)
    if solved and source == "handbook":
        raise InputError(
            f"the handbook cannot assess {subject.name}; leave out --source, for finite elements"
        )
    for option in (name for name, value in (("tol", tol), ("engine", engine)) if value is not None):
        if source != "fe":
            raise InputError(f"--{option} is that of the finite elements, so it needs --source fe")
    values = resolve(subject.parameters, given, subject.name)
    caveats = Report(notes=_caveats(subject, values, given, source))
    assessment = partial(
        Assessment, subject.name, subject.title, subject.parameters, source=source,
        usage=usage_of(subject.parameters, given, subject.units),
        warnings=solved.warnings if solved else (),
    )  # fmt: skip
    if source == "handbook":
        return assessment(values, report=_evaluate(subject, values, None) + caveats)

    fe = FiniteElements(tol, engine := engine or "fast", progress)
    report = _evaluate(subject, values, fe) + caveats + Report(notes=tuple(dict.fromkeys(fe.warnings)))
    try:
        handbook = _evaluate(subject, values, None)
    except RangeError as error:
        handbook, report = None, report + Report(notes=(f"The handbook has no answer: {error}.",))
    return assessment(
        values | dict(report.chosen), report=report, handbook=handbook, converged=fe.converged, engine=engine
    )


def find_subject(case: AnyCase, given: Mapping[str, Any], units: System | None = None) -> Subject:
    """`units` declares those of a deck."""
    name = case.lower() if isinstance(case, str) else None
    if name in SUBJECTS and not ("n" in given and SUBJECTS[name] in energetic.SUBJECTS):
        return SUBJECTS[name]
    if name and name not in CATALOGUE and not Path(name).suffix:
        raise unknown("case", str(case), {**CATALOGUE, **SUBJECTS})
    if (found := find_case(case, units)).units == OWN:
        raise InputError("a deck has no units, and a toughness has; declare the deck's with --units")
    return own_bodies.subject(found, given)


def _evaluate(subject: Subject, values: Values, fe: FiniteElements | None) -> Report:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RangeWarning)
        report = subject.evaluate(values, fe)
    for finding in report.findings:
        if isinstance(finding.value, float) and not np.isfinite(finding.value):
            raise InputError(f"{finding.key} overflows: these inputs are far outside any real range")
    # A warning about a formula's range does not touch a K from finite elements.
    relevant = (str(each.message) for each in caught if each.category is RangeWarning and fe is None)
    return report + Report(notes=tuple(f"Caution: {text}." for text in dict.fromkeys(relevant)))


def _caveats(subject: Subject, values: Values, given: Mapping[str, Any], source: str) -> tuple[str, ...]:
    notes, stated = [], {*given, *subject.implied}
    assumed = [name for name, aliases in MATERIAL.items() if name in values and not aliases & stated]
    if assumed and subject is not stepping.SUBJECT:
        notes.append(f"Not given, so taken by default: {' and '.join(assumed)}. Give your material's.")
    if "L" in given and source == "handbook":
        notes.append(
            "The handbook's K is that of a long specimen, whatever L is; --source fe takes L into account."
        )
    return tuple(notes)
