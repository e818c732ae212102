"""A convergence study, on one kind of mesh or on several."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from fem.results import Result
from verification.inputs.systems import System
from verification.studies.converge.series import Studies, Study
from verification.views.document import Document, Picture, Section, Sheet, Table, Text
from verification.views.documents.parts import SOLVES, heading, model_facts, sketch
from verification.views.plots.converge import draw_errors

RICHARDSON = (
    "The observed order p and Richardson's value fit value = limit + C hᵖ to the last three levels. A "
    "sequence is in its asymptotic range if the last level changes p by less than 20 %. The grid convergence "
    "index (GCI) is the distance from the finest value to that limit, times 1.25 in that range and 3 outside."
)
COSTS = {"unknowns": "the number of unknowns", "seconds": "the time to solve and read"}


def study(found: Study, units: System) -> Document:
    return _document([found], units)


def studies(found: Studies, units: System) -> Document:
    return _document(list(found.studies.values()), units)


def _document(every: Sequence[Study], units: System) -> Document:
    first, answer, result = every[0], every[0].converged, every[0].converged.result
    pictures = [
        Picture(partial(draw_errors, every, cost), f"The error against {what}.")
        for cost, what in COSTS.items()
    ]
    sections = [Section("The model", [], model_facts(answer.posed), [sketch(answer.posed, units), *pictures])]
    sections += [Section(str(each.family).capitalize(), _tables(each, units)) for each in every]

    name, at = (
        "|K|" if first.quantity == "K" else first.quantity,
        f" at tip {first.tip}" * (len(answer.tips) > 1),
    )
    value = units.show(first.reference, first.unit, first.scale)
    findings = [Text(f"The converged {name}{at} is {value}, from an hp solve.", "strong")]
    findings += [Text(line) for each in every for line in _summary(each)]
    findings += missed_reference(result)

    rows = [
        ({"mesh": each.family.mesh} if len(every) > 1 else {}) | row
        for each in every
        for row in _records(each)
    ]
    return Document(
        *heading(answer.case, answer.parameters, units), sections, findings,
        pictures if len(every) == 1 else pictures[:1], [SOLVES, RICHARDSON], answer.warnings,
        Sheet(rows, dict.fromkeys((first.quantity, "extrapolated"), first.unit)),
    )  # fmt: skip


def missed_reference(result: Result) -> list[Text]:
    missed = f"its tolerance of {result.tolerance:g}: errors below {result.reached:.1e} mean nothing"
    return [] if result.converged else [Text(f"The hp solve MISSED {missed}.", "bad")]


def _summary(study: Study) -> Iterator[str]:
    finest = sorted(abs(series.errors[-1]) for series in study.methods.values())
    spread = f"{finest[0]:.1e}" + f" to {finest[-1]:.1e}" * (len(finest) > 1)
    yield (
        f"On {study.family}, by the {study.finest.engine} engine: with {study.levels[-1].dofs} unknowns the "
        f"error is {spread} of {'J' if study.quantity == 'J' else '|K|'}."
    )
    if not study.family.is_exponential:
        steady = [method for method, series in study.methods.items() if series.trend.asymptotic]
        yield f"In the asymptotic range: {', '.join(steady) or 'no method'}."
    if biased := [method for method, series in study.methods.items() if series.bias is not None]:
        yield f"Heading for a wrong limit, which the GCI does not show: {', '.join(biased)}."


def _tables(study: Study, units: System) -> list[Table]:
    levels, (factor, unit) = study.levels, units.scale(study.scale, study.unit)
    by_level = [
        ["h", *(f"{level.h:.3g}" for level in levels)],
        ["order", *(str(level.order) for level in levels)],
        ["unknowns", *(str(level.dofs) for level in levels)],
        ["seconds to solve", *(f"{level.seconds:.3f}" for level in levels)],
        *([name, *(f"{error:+.2e}" for error in series.errors)] for name, series in study.methods.items()),
    ]
    trends = []
    for name, series in study.methods.items():
        trend, limit = series.trend, series.trend.extrapolated
        figures = {
            "finest": (factor * series.values[-1], "#.7g"),
            "order in h": (trend.observed_order, ".2f"),
            "Richardson": (limit and factor * limit, "#.7g"),
            "its error": (limit and (limit - study.reference.value) / study.scale, "+.1e"),
            "GCI": (trend.gci, ".1e"),
        }
        trends.append(
            [name, *("–" if value is None else format(value, spec) for value, spec in figures.values())]
        )
    trust = [[name, series.trend.statement] for name, series in study.methods.items()]
    declined: dict[str, list[str]] = {}
    for name, reason in study.not_applicable.items():
        declined.setdefault(reason, []).append(name)
    trust += [[", ".join(names), f"does not apply: {reason}"] for reason, names in declined.items()]
    numbers = [str(k + 1) for k in range(len(levels))]
    return [
        Table(["level", *numbers], by_level, numbers, f"Relative error in {study.quantity} at each level"),
        Table(
            ["method", *figures],
            trends,
            list(figures),
            f"{study.quantity} in {unit}, from the last three levels",
        ),
        Table(["method", "finding"], trust, caption="How far to trust each"),
    ]


def _records(study: Study) -> Iterator[dict[str, Any]]:
    """One for each method and level. A method's trend is on its finest level."""
    for name, series in study.methods.items():
        for k, level in enumerate(study.levels):
            yield (
                {"method": name, "level": k + 1, "h": level.h, "order": level.order, "dofs": level.dofs}
                | {"seconds": series.seconds[k], study.quantity: series.values[k], "error": series.errors[k]}
                | (vars(series.trend) if level is study.levels[-1] else {})
            )
