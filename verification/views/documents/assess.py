"""An assessment: what governs, every figure, and whether each theory's assumptions hold."""

from typing import Any

from fem.measure import Measure
from verification.inputs.parameters import describe
from verification.inputs.systems import System
from verification.studies.assess.diagrams import OnOptionOne
from verification.studies.assess.report import DIGITS, Assessment, Finding
from verification.views.document import Document, Section, Table, Text, off_by
from verification.views.plots.assess import pictures_of


def assessment(found: Assessment, units: System) -> Document:
    report, theirs, deviations = (
        found.report,
        found.handbook.results if found.handbook else {},
        found.deviations,
    )
    # A finding without a label is one that the summary has already put in words.
    rows = [
        [
            each.label,
            _cell(Measure(each.value, each.error) if each.error else each.value, each, units),
            _cell(theirs.get(each.key), each, units),
            off_by(deviations[each.key]) if deviations.get(each.key) else "",
        ]
        for each in report.findings
        if each.label and each.value is not None
    ]
    headers = [
        "quantity",
        "finite elements" if found.source == "fe" else "handbook",
        "handbook",
        "its deviation",
    ]
    blocks = [Table(headers, rows, ["its deviation"]).trimmed()]
    if report.assumptions:
        marks = {True: Text("holds", "good"), False: Text("FAILS", "bad")}
        needs = [(a.of, a.condition, f"{a.value:.{DIGITS}g}", marks[a.holds]) for a in report.assumptions]
        blocks.append(Table(["for", "assumption", "here", ""], needs, ["here"]))
    # Option 1 comes last, so that the other panels keep the places at which programs look for them.
    diagrams = sorted(report.diagrams, key=lambda each: isinstance(each, OnOptionOne))
    pictures = [picture for diagram in diagrams for picture in pictures_of(diagram, units)]
    findings = [Text(units.restate(sentence, DIGITS), "strong") for sentence in report.summary]
    findings += [Text(units.restate(note, DIGITS)) for note in report.notes]
    missed = [] if found.converged else ["the finite elements did not reach their tolerance"]
    return Document(
        f"{found.name}: {found.title}", units.restate(describe(found.described, found.parameters)),
        [Section("", blocks, pictures=pictures)], findings, pictures,
        warnings=[*found.warnings, *missed],
    )  # fmt: skip


def _cell(value: Any, finding: Finding, units: System) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return ", ".join(_cell(each, finding, units) for each in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return units.show(value, finding.unit, digits=finding.digits)
