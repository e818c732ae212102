"""The convergence study of a solid."""

from functools import partial

from verification.inputs.systems import System
from verification.studies.converge.orders import SolidStudy
from verification.views.document import Document, Picture, Section, Sheet, Table, Text
from verification.views.documents.converge import missed_reference
from verification.views.documents.parts import SOLID_SOLVES, heading, model_facts, sketch
from verification.views.plots.converge import draw_front_errors

ERRORS = (
    "Errors are measured from a higher order than that of any level, as fractions of the value where J is "
    "largest. Along the front they are the largest at the points that are a tenth of its length or more from "
    "a free surface. Order and grading rise together, so no power of h fits, and nothing is extrapolated."
)


def solid_study(study: SolidStudy, units: System) -> Document:
    answer, levels, point = study.converged, study.levels, study.point
    name = "|K|" if study.quantity == "K" else study.quantity
    where = f"{point.position:.2f} of its length" if point.angle is None else f"{point.angle:g}°"
    front = f"front {study.tip}" if len(answer.fronts) > 1 else "the front"
    numbers = [str(k + 1) for k in range(len(levels))]
    rows = [
        ["order", *(str(level.order) for level in levels)],
        ["unknowns", *(str(level.dofs) for level in levels)],
        ["seconds so far", *(f"{level.seconds:.1f}" for level in levels)],
        ["mean J", *(f"{error:+.2e}" for error in study.of_mean)],
    ]
    for method, series in study.methods.items():
        rows.append([f"{method}, at {where}", *(f"{error:+.2e}" for error in series.errors)])
        rows.append([f"{method}, along the front", *(f"{error:.2e}" for error in study.along_front[method])])
    table = Table(["level", *numbers], rows, numbers, f"Relative error in {study.quantity} at each level")
    pictures = [
        Picture(
            partial(draw_front_errors, study, cost), f"The largest error along the front, against the {cost}."
        )
        for cost in ("order", "unknowns")
    ]
    finest = ", ".join(f"{errors[-1]:.1e} by {method}" for method, errors in study.along_front.items())
    findings: list[str | Text] = [
        Text(
            f"The converged {name} on {front}, at {where}, is "
            f"{units.show(study.reference, study.unit, study.scale)}, from order "
            f"{answer.result.solution.space.order}.",
            "strong",
        ),
        f"With {levels[-1].dofs} unknowns the largest error along the front is {finest}.",
        *(f"{method} does not apply: {reason}." for method, reason in study.not_applicable.items()),
        *missed_reference(answer.result),
    ]
    records = [
        {"method": method, "level": k + 1, "h": level.h, "order": level.order, "dofs": level.dofs}
        | {"seconds": level.seconds, study.quantity: series.values[k], "error": series.errors[k]}
        | {"along_front": study.along_front[method][k], "mean_error": study.of_mean[k]}
        for method, series in study.methods.items()
        for k, level in enumerate(levels)
    ]
    section = Section("", [table], model_facts(answer.posed), [sketch(answer.posed, units), *pictures])
    return Document(
        *heading(answer.case, answer.parameters, units), [section], findings, pictures,
        [SOLID_SOLVES, ERRORS], answer.warnings, Sheet(records, {study.quantity: study.unit}),
    )  # fmt: skip
