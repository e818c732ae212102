"""A finite-element answer: its tips, the loads that gave them, and the ledger of an import."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import copysign, floor, hypot, log10

from fem.fracture.front import tip_frames
from fem.materials.hardening import ByRegion
from fem.measure import Measure
from fem.results import TipResult
from verification.cases.case import Reference, quantity_unit
from verification.cases.reference import reference_if_any
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH
from verification.studies.solve.answer import Answer, PlasticAnswer, tip_measures
from verification.views.document import Document, Picture, Section, Sheet, Table, Text, deviation
from verification.views.documents.forces import forces
from verification.views.documents.parts import SOLVES, heading, ledger_section, model_facts, provenance
from verification.views.plots import elastic as panels
from verification.views.plots import fields
from verification.views.plots.plastic import draw_J_against_load, draw_yielding
from verification.views.plots.sketch import draw_sketch


def elastic(answer: Answer, units: System) -> Document:
    """The pictures are of the tip with the largest J."""
    solution = answer.result.solution
    meshed = [
        (frame, min(answer.tips, key=lambda tip: abs(complex(tip.x, tip.y) - frame.origin)))
        for frame in tip_frames(solution.model)
    ]
    frame, worst = max(meshed, key=lambda pair: pair[1].J.value)
    captions: dict[Callable[..., None], str] = {
        panels.draw_rings: "The mesh about the tip of the largest J.",
        panels.draw_stress: "Von Mises stress on the deformed body.",
    }
    if answer.is_axisymmetric:
        captions[fields.draw_hoop_stress] = "The hoop stress."
    if solution.out_of_plane:
        captions[fields.draw_shear] = "The size of the shear stress out of the plane."
        captions[fields.draw_warping] = "The displacement out of the plane."
    if K := _in_plane(worst):
        if not frame.tip.curvature:
            captions[partial(panels.draw_opening, K=K)] = (
                "The opening behind the tip, beside that of K alone."
            )
        captions[partial(panels.draw_extrapolation, K=K)] = "K by displacement extrapolation."
    if worst.J.value > worst.J.error:
        captions[partial(panels.draw_domains, error_in_K=answer.result.reached)] = "J on nested domains."
    notes = [
        f"At {units.position(tip.x, tip.y)}: ε = {tip.epsilon:.6f}; the phase angle is that at "
        f"r = {units.show(tip.a, LENGTH)}."
        for tip in answer.tips
        if tip.epsilon is not None
    ]
    if any(tip.epsilon for tip in answer.tips):
        notes.append("On an interface K_I + iK_II is the complex K of K (r/1 m)^(iε).")
    pictures = [Picture(partial(draw, solution, frame, units), text) for draw, text in captions.items()]
    return _document(answer, units, notes, pictures)


def _in_plane(tip: TipResult) -> complex:
    """K_I + iK_II, or zero if it is within its error bar of that."""
    assert tip.K_I is not None and tip.K_II is not None
    K = complex(tip.K_I.value, tip.K_II.value)
    return K if abs(K) > tip.K_I.error else 0


def plastic(answer: PlasticAnswer, units: System) -> Document:
    tip = max(reversed(answer.result.tips), key=lambda tip: tip.J.value)
    pictures = [
        Picture(partial(draw_yielding, answer, tip, units), "Yielding about the tip of the largest J."),
        Picture(partial(draw_J_against_load, answer, tip, units), "J against the load."),
    ]
    return _document(answer, units, list(_plastic_blocks(answer, units)), pictures)


def _document(
    answer: Answer, units: System, more: Sequence[str | Table], pictures: list[Picture]
) -> Document:
    result, reference = answer.result, reference_if_any(answer.posed)
    model = result.solution.model
    is_half = any(tip.half for tip in model.mesh.tips)
    part = {0: "whole body", 1: "half model"}.get(len(model.mirrors) or is_half, "quarter model")
    caption = f"The {part}: {len(model.mesh.triangles)} triangles of order {result.solution.space.order}."
    pictures = [Picture(partial(draw_sketch, model, units, with_mesh=True), caption), *pictures]

    worst = max(answer.tips, key=lambda tip: tip.J.value)
    name, measure = ("K_I", worst.K_I) if worst.K_I else ("J", worst.J)
    if worst.K_III and abs(worst.K_III.value) > abs(measure.value):
        name, measure = "K_III", worst.K_III
    findings: list[str | Text] = [
        Text(
            f"{name} = {units.show(measure, quantity_unit(name))} at {units.position(worst.x, worst.y)}.",
            "strong",
        ),
        *(
            f"On the mesh as given, J at {units.position(tip.x, tip.y)} is "
            f"{units.show(given.J.value, ENERGY_RATE)}: "
            f"{100 * (given.J.value / tip.J.value - 1):+.3f} % from converged."
            for given, tip in zip(result.as_meshed, result.tips, strict=False)
            if abs(tip.J.value) > tip.J.error
        ),
    ]
    sections = [Section("", [_values(answer, reference, units), *more], model_facts(answer.posed), pictures)]
    sections.append(Section(f"Forces on the {part}", forces(answer, units)))
    return concluded(
        answer,
        reference,
        units,
        Document("", "", sections, findings, pictures, [SOLVES], sheet=_sheet(answer)),
    )


def concluded(answer: Answer, reference: Reference | None, units: System, draft: Document) -> Document:
    """With what every answer has: its heading, its ledger, its warnings, and whether it met its tolerance."""
    result, (headline, *others) = answer.result, draft.findings
    met = Text(
        f"{result.dofs} unknowns, {result.engine} engine; tolerance {result.tolerance:g} "
        f"{'met' if answer.converged else 'MISSED'} ({result.reached:.1e}).",
        "" if answer.converged else "bad",
    )
    missed = f"the tolerance {result.tolerance:g} was not reached; the error bars are {result.reached:.1e}"
    title, inputs = heading(answer.case, answer.parameters, units)
    return replace(
        draft,
        title=title + ("" if answer.converged else ". TOLERANCE MISSED"),
        inputs=inputs,
        sections=[*draft.sections, *([ledger_section(answer.ledger, units)] if answer.ledger else [])],
        findings=[headline, met, *others, *([f"Handbook: {provenance(reference)}"] if reference else [])],
        warnings=[*answer.warnings, *([] if answer.converged else [missed])],
    )


def _sheet(answer: Answer) -> Sheet:
    """A row for each tip."""
    rows = [{"x": tip.x, "y": tip.y} | with_errors(tip_measures(tip)) for tip in answer.tips]
    units = {name: quantity_unit(name.removesuffix("_error")) for row in rows for name in row}
    return Sheet(rows, units | dict.fromkeys("xy", LENGTH))


def with_errors(measures: dict[str, Measure]) -> dict[str, float]:
    """As the columns of a sheet."""
    return {name + end: x for name, m in measures.items() for end, x in (("", m.value), ("_error", m.error))}


def _values(answer: Answer, reference: Reference | None, units: System) -> Table:
    rows = []

    def add(
        where: str, name: str, measure: Measure, like: float, other: float | None, handbook: float | None
    ) -> None:
        factor, _ = units.scale(like, quantity_unit(name))
        beside = ("" if value is None else f"{factor * value + 0:.7g}" for value in (other, handbook))
        # A small mode's deviation is a share of |K|, as in `verify`.
        scale = copysign(like, measure.value) if quantity_unit(name) == INTENSITY else None
        ours = units.show(measure, quantity_unit(name), like)
        rows.append([where, name, ours, *beside, deviation(handbook, measure, scale)])

    for k, tip in enumerate(answer.tips):
        measures, where = tip_measures(tip), units.position(tip.x, tip.y)
        K = hypot(*(measures[name].value for name in ("K_I", "K_II", "K_III") if name in measures))
        expected = reference.tips[k] if reference and reference.tips else {}
        other = _extrapolated(tip.K_extrapolated or None, K, units)
        for name, measure in measures.items():
            like = max(K if quantity_unit(name) == INTENSITY else abs(measure.value), measure.error)
            add(where, name, measure, like, other.get(name), expected.get(name))
            where = ""
    for name, measure in (answer.normalised | answer.displacements).items():
        add("", name, measure, measure.value, None, reference.normalised.get(name) if reference else None)
    headers = ["tip", "quantity", "finite elements", "extrap.", "handbook", "off by"]
    return Table(headers, rows, ["off by"], grouped=True).trimmed()


def _extrapolated(K: complex | None, size: float, units: System) -> dict[str, float]:
    """Both components to the same place: five digits of |K|, which is about what the method has."""
    if K is None:
        return {}
    factor, _ = units.scale(size, INTENSITY)
    places = 4 - floor(log10(factor * size or 1))
    return {"K_I": round(factor * K.real, places) / factor, "K_II": round(factor * K.imag, places) / factor}


def _plastic_blocks(answer: PlasticAnswer, units: System) -> Iterator[str | Table]:
    result, scaling, (name, unit, load) = answer.result, answer.posed.scaling, answer.posed.load
    if len(result.load_factors) > 1:
        tips = [""] if len(result.tips) == 1 else [f", tip {k}" for k in range(1, len(result.tips) + 1)]
        columns = ([units.show(J, ENERGY_RATE) for J in tip.J_against_load] for tip in result.tips)
        loads = (units.show(factor * load, unit) for factor in result.load_factors)
        yield Table([name, *(f"J{tip}" for tip in tips)], list(zip(loads, *columns, strict=True)))
    if answer.posed.is_power_law:
        rule = f"; J goes as the load to the power {result.load_exponent:.4g}" if result.load_exponent else ""
        yield f"The power law is incompressible and has no elastic strain{rule}."
    if isinstance(hardening := answer.posed.hardening, ByRegion):
        names = (
            f"region {k}" if k else "the main material" for k, law in enumerate(hardening.laws) if not law
        )
        elastic = f" Elastic throughout: {listed}." if (listed := ", ".join(names)) else ""
        yield f"The hardening is solved as deformation theory, for loads that rise in proportion.{elastic}"
    if factor := answer.limit_load_factor:
        limit = (
            f"{name} = {units.show(factor * load, unit)}" if answer.case.load else f"{factor} times the loads"
        )
        if scaling:
            P_0 = units.show(scaling.reference_load, unit, digits=5)
            limit += f", which is {factor * abs(scaling.load_ratio)} times the EPRI {name}₀ = {P_0}"
        yield f"Limit load for a yield stress of sigma0: {limit}."
    if scaling and scaling.table_plane != (plane := answer.posed.problem.plane):
        yield f"This is plane {plane}; the EPRI table is for plane={scaling.table_plane}."
