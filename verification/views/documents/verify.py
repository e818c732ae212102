"""A verification: a table for each case, the two engines side by side, and the findings."""

from collections.abc import Iterator, Sequence
from functools import partial

from verification.cases.case import Case, Posed, quantity_unit
from verification.cases.reference import look_up
from verification.inputs.systems import System
from verification.inputs.units import INTENSITY
from verification.studies.verify.study import ENGINES_TOLERANCE, EnginePair, Row, Verification
from verification.views.document import Document, Picture, Rows, Section, Table, Text, failed, off_by, percent
from verification.views.documents.parts import (
    SOLID_SOLVES,
    SOLVES,
    TONES,
    VERDICTS,
    model_facts,
    provenance,
    sketch,
)
from verification.views.plots.deviations import draw_all_rows, draw_handbook_rows

KNOWN = (
    "An exact solution must lie within the error bar. A known disagreement is one that the catalogue has on "
    "record; it is a finding about the handbook, and does not fail the run. The column extrap. is the same "
    "quantity by displacement extrapolation. A formula whose source states no accuracy can break no claim, "
    "so it only differs, where it is further off than we allow."
)
ALLOWANCES = {
    "stated": "against {} allowed.",
    "quoted": "against the {} that is quoted for it, which was not traced to its source.",
    "none": "against our own allowance of {}; its source states no accuracy.",
}
FRONTS = (
    "On a flaw a deviation is a fraction of the front's largest |K|, and each K is shown at the angle where "
    "it is furthest off."
)


def verification(found: Verification, units: System) -> Document:
    cases = {case.name: case for case in found.cases}
    sections = [
        _section(case, rows, units)
        for name, case in cases.items()
        if (rows := [r for r in found.rows if r.case == name])
    ]
    panels = [picture for section in sections for picture in section.pictures[1:]]
    panels.append(Picture(partial(draw_all_rows, found.rows), "Every row against what it is allowed."))
    if found.engines:
        sections.append(Section("engines: the same K_I by both", [_engines(found.engines, units)]))
    faults = [
        f"{r.case} {_point(cases[r.case], r, units)}, {r.quantity}: {', '.join(r.faults)}"
        for r in found.rows
        if r.faults
    ]
    faults += [f"{pair.case}: the engines disagree" for pair in found.engines if not pair.agree]
    findings: list[str | Text] = [
        _outcome(found),
        *failed([*faults, *map(units.restate, found.failures)]),
        *_misses(found, cases, units),
    ]
    warnings = [text for case in cases.values() for text in case.warnings]
    has_fronts = any(row.angle is not None for row in found.rows)
    method = [SOLVES, VERDICTS, KNOWN, *[SOLID_SOLVES, FRONTS] * has_fronts]
    return Document("Verification", "", sections, findings, panels, method, warnings)


def _section(case: Case, rows: Sequence[Row], units: System) -> Section:
    def posed(row: Row) -> Posed:
        return case.pose({name: row.parameters[name] for name in row.given})

    facts = {"Reference": " ".join(dict.fromkeys(provenance(look_up(posed(row)), units) for row in rows))}
    if len({posed(row).hardening is None for row in rows}) > 1:
        facts["With n"] = "A point with n has a hardening material, by deformation plasticity."
    # The sketch and the plot are of the first formula, which has one band.
    fitted = [row for row in rows if row.accuracy and _is_alike(row, rows[0])]
    middle = posed(fitted[len(fitted) // 2] if fitted else rows[0])
    pictures = [sketch(middle, units)]
    for name in [name for name in rows[0].given if len({row.parameters[name] for row in fitted}) > 1][:1]:
        caption = f"The handbook's deviation against {name}, with its band. Red points lie outside it."
        pictures.append(Picture(partial(draw_handbook_rows, case, name, fitted, units), caption))
    return Section(
        f"{case.name}: {case.title}",
        [_table(case, rows, units)],
        facts | model_facts(middle, units),
        pictures,
    )


def _is_alike(row: Row, first: Row) -> bool:
    """Whether they are of one formula on one body, and differ at most in the first parameter given."""
    others = {*row.given[1:], *first.given[1:]}
    is_same_body = all(row.parameters.get(name) == first.parameters.get(name) for name in others)
    return is_same_body and (row.source, row.accuracy) == (first.source, first.accuracy)


def _table(case: Case, rows: Sequence[Row], units: System) -> Table:
    headers = [
        "at",
        "",
        "finite elements",
        "extrap.",
        "handbook" if rows[0].accuracy else "exact",
        "off by",
        "verdict",
    ]
    cells: Rows = []
    previous = None
    for row in rows:
        point, (factor, unit) = _point(case, row, units), units.scale(row.scale, quantity_unit(row.quantity))
        verdict: str = "differs" if row.verdict == "outside" and row.basis == "none" else row.verdict
        verdict += ", FAILED" if row.faults else ", known" if row.known else ""
        other = (
            None
            if row.extrapolation is None
            else row.extrapolation * (abs(row.extrapolation) > 1e-6 * abs(row.scale))
        )
        cells.append(
            [
                "" if point == previous else point,
                row.name + (f", {unit}" if unit else ""),
                str(row.fe * factor),
                "" if other is None else units.show(other * factor, digits=6),
                units.show(row.reference * factor, digits=5 if row.accuracy else 8),
                off_by(row.deviation) if row.accuracy else f"{row.deviation:+.0e}",
                Text(verdict, "bad" if row.faults else TONES[row.verdict]),
            ]
        )
        previous = point
    return Table(headers, cells, headers[3:6], grouped=True).trimmed()


def _engines(pairs: Sequence[EnginePair], units: System) -> Table:
    factor, unit = units.scale([K.value for pair in pairs for K in pair.K_I.values()], INTENSITY)
    rows: Rows = [
        [
            pair.case,
            *(str(K * factor) for K in pair.K_I.values()),
            f"{pair.difference:+.0e}",
            Text("agree", "good") if pair.agree else Text("FAILED", "bad"),
        ]
        for pair in pairs
    ]
    caption = f"In {unit}, at the defaults, to a tolerance of {ENGINES_TOLERANCE:g}"
    return Table(["case", *pairs[0].K_I, "difference", "verdict"], rows, ["difference"], caption)


def _outcome(found: Verification) -> Text:
    fitted, exact = (
        [row for row in found.rows if row.accuracy],
        [row for row in found.rows if not row.accuracy],
    )
    agreeing, undecided = (
        sum(r.verdict == "agrees" for r in exact),
        [r for r in found.rows if r.verdict == "undecided"],
    )
    pairs = found.engines
    counts = {
        f"{len(found.findings)} of {len(fitted)} handbook values lie outside their allowance": fitted,
        f"{agreeing} of {len(exact)} exact values lie within our error bars": exact,
        f"{len(undecided)} are undecided": undecided,
        f"the engines agree on {sum(pair.agree for pair in pairs)} of {len(pairs)}": pairs,
    }
    said = "; ".join(text for text, any_rows in counts.items() if any_rows) or "nothing was solved"
    return (
        Text(f"The run passed: {said}.", "strong")
        if found.passed
        else Text(f"The run FAILED: {said}.", "bad")
    )


def _misses(found: Verification, cases: dict[str, Case], units: System) -> Iterator[str]:
    """The worst row of each formula that misses its accuracy."""
    formulas: dict[tuple[str, str], list[Row]] = {}
    for row in found.findings:
        formulas.setdefault((row.case, row.quantity), []).append(row)
    for (name, quantity), rows in formulas.items():
        worst = max(rows, key=lambda row: abs(row.deviation))
        what = quantity if worst.angle is None else worst.name
        side = "high" if worst.deviation > 0 else "low"
        yield (
            f"{name} {what} is {100 * abs(worst.deviation):.2f} % {side} at "
            f"{_point(cases[name], worst, units)}, {ALLOWANCES[worst.basis].format(percent(worst.accuracy))}"
            + ("" if all(row.known for row in rows) else " NEW.")
        )


def _point(case: Case, row: Row, units: System) -> str:
    return units.restate(case.label({name: row.parameters[name] for name in row.given}))
