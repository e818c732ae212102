"""A sweep with its fit, and an audit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from verification.cases.case import Case, Posed, quantity_unit
from verification.inputs.systems import SI, System
from verification.studies.audit.findings import Audit
from verification.studies.sweep.fit import Fit
from verification.studies.sweep.points import Point, handbook_values
from verification.studies.sweep.study import Sweep
from verification.views.document import Document, Picture, Rows, Section, Sheet, Table, Text, failed, percent
from verification.views.documents.parts import (
    SOLID_SOLVES,
    SOLVES,
    TONES,
    VERDICTS,
    heading,
    model_facts,
    sketch,
)
from verification.views.plots import deviations as panels

CLAIMS = {
    "agrees": "is within its claimed",
    "outside": "is OUTSIDE its claimed",
    "undecided": "could be neither confirmed nor refuted at its claimed",
}


def sweep(done: Sweep, units: System) -> Document:
    case, quantity, axes = done.case, done.quantity or "", list(done.grid.axes)
    unit, printed = (
        quantity_unit(quantity),
        [handbook_values(case, p.given).get(quantity) for p in done.points],
    )
    rows, deviations = [], {}
    for k, (point, handbook) in enumerate(zip(done.points, printed, strict=True)):
        fe = point.quantities.get(quantity)
        if fe and handbook is not None and abs(fe.value) > fe.error:
            deviations[k] = handbook / fe.value - 1
        rows.append(
            [
                *(_shown(case, name, point.given[name], units) for name in axes),
                units.show(fe, unit) if fe else "",
                "" if handbook is None else units.show(handbook, unit, fe.value if fe else None, digits=6),
                percent(deviations[k], "+") if k in deviations else "",
                "" if point.converged else units.restate(_status(point)),
            ]
        )
    table = Table(
        [*axes, quantity, "handbook", "its deviation", "status"], rows, [*axes, "handbook", "its deviation"]
    )
    pictures = [Picture(partial(panels.draw_sweep, done, units), f"{quantity} by finite elements.")]
    if deviations or done.fit:
        draw = partial(panels.draw_sweep_deviations, done, deviations, units)
        pictures.append(Picture(draw, "Deviations from finite elements."))
    solved = [point for point in done.points if point.answer]
    posed = case.pose((solved or done.points)[0].given)
    sketched = [sketch(posed, units), *pictures] if solved else []
    section = Section("", [table.trimmed()], model_facts(posed, units), sketched)
    met = sum(point.converged for point in done.points)
    findings = [f"{met} of {len(done.points)} points were solved to their tolerance."]
    findings += _fit_lines(case, done.fit, units) if done.fit else []
    return Document(
        *heading(case, done.grid.fixed, units), [section], findings, pictures, [method(posed)],
        [*_warnings(case, solved), *(f"FAILED {text}" for text in done.failures)], _sheet(done, printed),
    )  # fmt: skip


def audit(done: Audit, units: System) -> Document:
    case, name, unit, worst = done.case, done.parameter, quantity_unit(done.quantity), done.worst
    x = partial(_shown, case, name, units=units)
    rows: Rows = [
        [
            x(point.x),
            units.show(point.given, unit, point.fe.value),
            units.show(point.fe, unit),
            percent(point.deviation, "+"),
            Text(point.verdict + ("" if point.converged else ", missed the tolerance"), TONES[point.verdict]),
        ]
        for point in done.points
    ]
    table = Table(
        [name, done.kind, "finite elements", "deviation", "verdict"], rows, [name, done.kind, "deviation"]
    )
    ranges = " and ".join(f"{x(a)} ≤ {name} ≤ {x(b)}" if a < b else f"{name} = {x(a)}" for a, b in done.holds)
    findings: list[str | Text] = [
        Text(
            f"The {done.kind} for {done.quantity} {CLAIMS[done.verdict]} {percent(done.claimed)}, tested for "
            f"{x(done.points[0].x)} ≤ {name} ≤ {x(done.points[-1].x)}.",
            "strong",
        ),
        f"Largest deviation: {percent(worst.deviation, '+')} at {name} = {x(worst.x)}.",
        f"The claim holds for {ranges}." if ranges else "The claim holds at none of the points.",
        *(f"Note: {units.restate(note)}." for note in done.notes),
        *failed([units.restate(text) for text in done.failures]),
    ]
    pictures = [
        Picture(partial(panels.draw_audit, done, units), f"The {done.kind} beside finite elements."),
        Picture(partial(panels.draw_audit_deviations, done, units), "Its deviation, with the claimed band."),
    ]
    middle = case.pose(done.fixed | {name: done.points[len(done.points) // 2].x})
    facts = {done.kind.capitalize(): done.subject, "Gives": f"{done.quantity} against x = {name}"}
    section = Section("", [table], facts | model_facts(middle, units), [sketch(middle, units), *pictures])
    return Document(
        *heading(case, done.fixed, units), [section], findings, pictures, [method(middle), VERDICTS]
    )


def method(posed: Posed) -> str:
    return SOLID_SOLVES if posed.is_solid else SOLVES


def _fit_lines(case: Case, fit: Fit, units: System) -> Iterator[str]:
    low, high, at = (_shown(case, fit.parameter, x, units) for x in (*fit.range, fit.at))
    named = {
        "x = " + fit.parameter: case.parameter(fit.parameter).unit,
        fit.quantity: quantity_unit(fit.quantity),
    }
    x, y = (f"{name} in {unit}" if unit else name for name, unit in named.items())
    yield f"{fit.quantity} = {fit.formula}"
    yield f"with {x}{'' if y == fit.quantity else f' and {y}'}, for {low} ≤ {fit.parameter} ≤ {high}."
    tested = f"{len(fit.test_points)} points that were not fitted"
    yield f"Largest error on {tested}: {percent(fit.max_error)}, at {at}."
    ends = [
        f"{base}^{exponent:g} as x → {limit}" if exponent else f"a constant as x → {limit}"
        for limit, (base, exponent) in enumerate(zip(("x", "(1 − x)"), fit.exponents, strict=True))
        if exponent is not None
    ]
    yield from [f"It goes as {' and as '.join(ends)}, as solves near the ends do."] if ends else []
    yield from (f"Note: {note}." for note in fit.notes)


def _warnings(case: Case, solved: list[Point]) -> Iterator[str]:
    """One that every point has is said once."""
    points: dict[str, list[Point]] = {}
    for point in solved:
        for text in (
            *(point.answer or {})["warnings"],
            *["the tolerance was not reached"] * (not point.converged),
        ):
            points.setdefault(text, []).append(point)
    for text, where in points.items():
        yield from (
            [text] if len(where) == len(solved) > 1 else (f"{case.label(p.given)}: {text}" for p in where)
        )


def _sheet(done: Sweep, printed: list[float | None]) -> Sheet:
    """The swept parameters, the results with their error bars, and then the other parameters."""
    rows, units = [], {parameter.name: parameter.unit for parameter in done.case.parameters}
    for point, handbook in zip(done.points, printed, strict=True):
        row: dict[str, Any] = {name: point.given[name] for name in done.grid.axes}
        parameters = done.case.values(point.given)
        for name, measure in point.quantities.items():
            column = f"{name}_fe" if name in parameters else name  # k-field both takes K_I and gives it
            found = {column: measure.value, f"{column}_error": measure.error}
            found |= {f"{name}_handbook": handbook} if name == done.quantity and handbook is not None else {}
            row, units = row | found, units | dict.fromkeys(found, quantity_unit(name))
        rest = {"dofs": (point.answer or {}).get("dofs"), "status": SI.restate(_status(point))}
        rows.append((row, parameters | rest))
    blank = dict.fromkeys(name for row, _ in rows for name in row)
    return Sheet([blank | row | rest for row, rest in rows], units)


def _shown(case: Case, name: str, value: float | str, units: System) -> str:
    return units.show(value, case.parameter(name).unit, digits=6)


def _status(point: Point) -> str:
    return (
        f"failed: {point.failure}" if point.failure else "ok" if point.converged else "missed the tolerance"
    )
