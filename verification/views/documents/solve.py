"""The document of a finite-element answer. It has each section for which the answer has data."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from math import copysign, floor, log10
from typing import Any

from fem.measure import Measure
from fem.results import TipResult
from verification.cases.case import Reference, quantity_unit
from verification.cases.reference import reference_if_any
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH
from verification.studies.solve.answer import Answer, K_magnitude, extrapolated_K, point_measures
from verification.views.document import Document, Picture, Section, Sheet, Table, Text, deviation, with_errors
from verification.views.documents import fronts
from verification.views.documents.forces import force_blocks
from verification.views.documents.parts import heading, ledger_section, model_facts, provenance, solve_method
from verification.views.plots.sketch import draw_sketch
from verification.views.plots.solve.plastic import plastic_pictures
from verification.views.plots.solve.tip import elastic_pictures
from verification.views.sampling import mesh_summary

PLANE_PARTS = ("whole body", "half model", "quarter model")
SOLID_PARTS = ("all", "a half", "a quarter", "an eighth")


def document(answer: Answer, units: System) -> Document:
    result, reference = answer.result, reference_if_any(answer.posed)
    mesh, facts = mesh_summary(result), model_facts(answer.posed)
    if answer.fronts:
        headline = fronts.headline(answer.fronts, units)
        sections, overview, panels = fronts.sections_and_pictures(answer, reference, units)
        facts["Mesh"] = (
            f"{mesh.cells} cells of order {mesh.order}, in {SOLID_PARTS[mesh.mirrors]} of the body as it is "
            "described."
        )
        means = _table_of_means(answer, reference, units)
        sections.append(Section("In all", [means] if means.rows else [], facts, overview))
        sections.append(Section("Forces", force_blocks(answer, units)))
    else:
        headline = _headline(answer.tips, units)
        part = PLANE_PARTS[min(mesh.mirrors, 2)]
        draw_mesh = partial(draw_sketch, result.solution.model, units, with_mesh=True)
        panels = [Picture(draw_mesh, f"The {part}: {mesh.cells} triangles of order {mesh.order}.")]
        panels += (
            plastic_pictures(answer, units) if answer.posed.hardening else elastic_pictures(answer, units)
        )
        blocks: list[str | Table] = [
            _table_of_tips(answer, reference, units),
            *_interface_notes(answer.tips, units),
        ]
        sections = [
            Section("", [*blocks, *_plasticity(answer, units)], facts, panels),
            Section(f"Forces on the {part}", force_blocks(answer, units)),
        ]
    if answer.ledger:
        sections.append(ledger_section(answer.ledger, units))

    title, inputs = heading(answer.case, answer.parameters, units)
    warnings = list(answer.warnings)
    if not answer.converged:
        title += ". TOLERANCE MISSED"
        warnings.append(
            f"the tolerance {result.tolerance:g} was not reached; the error bars are {result.reached:.1e}"
        )
    return Document(
        title=title,
        inputs=inputs,
        sections=sections,
        findings=[Text(headline, "strong"), *_findings(answer, reference, units)],
        panels=panels,
        method=[solve_method(answer.posed)],
        warnings=warnings,
        sheet=_sheet(answer, reference),
    )


def _headline(tips: Sequence[TipResult], units: System) -> str:
    """State the larger of K_I and K_III, or else J, at the tip of the largest J."""
    tip = max(tips, key=lambda tip: tip.J)
    name, measure = ("K_I", tip.K_I) if tip.K_I else ("J", tip.J)
    if tip.K_III and abs(tip.K_III) > abs(measure):
        name, measure = "K_III", tip.K_III
    return f"{name} = {units.show(measure, quantity_unit(name))} at {units.position(tip.x, tip.y)}."


def _findings(answer: Answer, reference: Reference | None, units: System) -> Iterator[str | Text]:
    result = answer.result
    outcome = "met" if answer.converged else "MISSED"
    yield Text(
        f"{result.dofs} unknowns, {result.engine} engine; tolerance {result.tolerance:g} {outcome} "
        f"({result.reached:.1e}).",
        "" if answer.converged else "bad",
    )
    for as_meshed, tip in zip(result.as_meshed, result.tips, strict=False):
        if abs(tip.J.value) > tip.J.error:
            yield (
                f"On the mesh as given, J at {units.position(tip.x, tip.y)} is "
                f"{units.show(as_meshed.J.value, ENERGY_RATE)}: "
                f"{100 * (as_meshed.J.value / tip.J.value - 1):+.3f} % from converged."
            )
    if reference:
        yield f"Handbook: {provenance(reference, units)}"


def _comparison(
    name: str, measure: Measure, K: float, others: Sequence[Mapping[str, Any]], units: System, digits: int
) -> list[str]:
    """Return the cells of our value, of each other source's, and of the last one's deviation from ours.

    All modes share the unit that suits |K|, and a small mode's deviation is a fraction of it, as in `verify`.
    """
    unit = quantity_unit(name)
    size = max(K if unit == INTENSITY else abs(measure.value), measure.error)
    factor, _ = units.scale(size, unit)
    cells = [f"{factor * float(other[name]) + 0:.{digits}g}" if name in other else "" for other in others]
    off_by = deviation(others[-1].get(name), measure, copysign(size, measure.value))
    return [units.show(measure, unit, size), *cells, off_by]


def _handbook_tip(reference: Reference | None, k: int) -> dict[str, float]:
    return reference.tips[k] if reference and reference.tips else {}


def _table_of_tips(answer: Answer, reference: Reference | None, units: System) -> Table:
    """Set each tip's values and the case's own quantities beside the extrapolated and the handbook's."""
    rows = []
    for k, tip in enumerate(answer.tips):
        label, K = units.position(tip.x, tip.y), K_magnitude(tip).value
        others = [_rounded_extrapolation(tip, units), _handbook_tip(reference, k)]
        for name, measure in point_measures(tip).items():
            rows.append([label, name, *_comparison(name, measure, K, others, units, digits=7)])
            label = ""
    others = [{}, reference.normalised if reference else {}]
    for name, measure in (answer.normalised | answer.displacements).items():
        rows.append(["", name, *_comparison(name, measure, abs(measure.value), others, units, digits=7)])
    headers = ["tip", "quantity", "finite elements", "extrap.", "handbook", "off by"]
    return Table(headers, rows, ["off by"], grouped=True).without_empty_columns()


def _rounded_extrapolation(tip: TipResult, units: System) -> dict[str, float]:
    """Round both modes to five digits of |K|, which is about the accuracy of displacement extrapolation."""
    if not tip.K_extrapolated:
        return {}
    size = K_magnitude(tip).value
    factor, _ = units.scale(size, INTENSITY)
    decimals = 4 - floor(log10(factor * size or 1))
    return {name: round(factor * K, decimals) / factor for name, K in extrapolated_K(tip).items()}


def _table_of_means(answer: Answer, reference: Reference | None, units: System) -> Table:
    """Set the fronts' means and the case's own quantities beside the plane answers and the handbook's."""
    planes = answer.plane_answers.values()
    rows = []

    def add(label: str, name: str, measure: Measure, K: float, others: Sequence[Mapping[str, Any]]) -> None:
        rows.append([label, *_comparison(name, measure, K, others, units, digits=6)])

    others: list[Mapping[str, Any]]
    for k in fronts.distinct_fronts(answer.fronts):
        front = answer.fronts[k]
        which = f", front {k + 1}" if len(answer.fronts) > 1 else ""
        means, K = {"J": front.mean}, 0.0
        if answer.tips:
            K = K_magnitude(answer.tips[k]).value
            means |= {name: getattr(answer.tips[k], name) for name in fronts.main_quantities(front)}
        others = [*(point_measures(plane.tips[k]) for plane in planes), _handbook_tip(reference, k)]
        for name, mean in means.items():
            add(f"mean {name}{which}", name, mean, K, others)
        if front.K_mean and not front.epsilon:
            add(f"K of the mean J{which}", "K_I", front.K_mean, front.K_mean.value, [{}] * len(others))
    others = [plane.normalised | plane.displacements for plane in planes]
    others.append(reference.normalised if reference else {})
    for name, measure in (answer.normalised | answer.displacements).items():
        add(name, name, measure, abs(measure.value), others)
    states = [f"plane {state}" for state in answer.plane_answers]
    return Table(
        ["quantity", "finite elements", *states, "handbook", "off by"], rows, ["off by"]
    ).without_empty_columns()


def _interface_notes(tips: Sequence[TipResult], units: System) -> Iterator[str]:
    for tip in tips:
        if tip.epsilon is not None:
            yield (
                f"At {units.position(tip.x, tip.y)}: ε = {tip.epsilon:.6f}; the phase angle is that at "
                f"r = {units.show(tip.a, LENGTH)}."
            )
    if any(tip.epsilon for tip in tips):
        yield "On an interface K_I + iK_II is the complex K of K (r/1 m)^(iε)."


def _plasticity(answer: Answer, units: System) -> Iterator[str | Table]:
    """Yield J against the load, the limit load, and notes on the hardening law. Elastic bodies have none."""
    posed, result, scaling = answer.posed, answer.result, answer.posed.scaling
    if not posed.hardening:
        return
    name, unit, load = posed.load
    if len(result.load_factors) > 1:
        count = len(answer.tips)
        headers = ["J"] if count == 1 else [f"J, tip {k + 1}" for k in range(count)]
        columns = ([units.show(J, ENERGY_RATE) for J in tip.J_against_load] for tip in answer.tips)
        loads = (units.show(factor * load, unit) for factor in result.load_factors)
        yield Table([name, *headers], list(zip(loads, *columns, strict=True)))
    if posed.is_power_law:
        rule = f"; J goes as the load to the power {result.load_exponent:.4g}" if result.load_exponent else ""
        yield f"The power law is incompressible and has no elastic strain{rule}."
    if not posed.problem.uniform_hardening:
        note = "The hardening is solved as deformation theory, for loads that rise in proportion."
        laws = enumerate(material.hardening for material in posed.problem.materials)
        elastic = [f"region {k}" if k else "the main material" for k, law in laws if not law]
        yield f"{note} Elastic throughout: {', '.join(elastic)}." if elastic else note
    if factor := answer.limit_load_factor:
        limit = f"{factor} times the loads"
        if answer.case.load:
            limit = f"{name} = {units.show(factor * load, unit)}"
        if scaling:
            P_0 = units.show(scaling.reference_load, unit, digits=5)
            limit += f", which is {factor * abs(scaling.load_ratio)} times the EPRI {name}₀ = {P_0}"
        yield f"Limit load for a yield stress of sigma0: {limit}."
    if scaling and scaling.table_plane != posed.problem.plane:
        yield f"This is plane {posed.problem.plane}; the EPRI table is for plane={scaling.table_plane}."


def _sheet(answer: Answer, reference: Reference | None) -> Sheet:
    """Make a row for each point of a front, or else for each tip."""
    if answer.fronts:
        return fronts.sheet(answer, reference)
    rows = [{"x": tip.x, "y": tip.y} | with_errors(point_measures(tip)) for tip in answer.tips]
    units = {name: quantity_unit(name.removesuffix("_error")) for row in rows for name in row}
    return Sheet(rows, units | dict.fromkeys("xy", LENGTH))
