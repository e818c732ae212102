"""A run of growth: its inputs, its steps, and the figures that an engineer signs."""

from collections.abc import Iterator
from functools import partial
from math import degrees

from verification.inputs.systems import System
from verification.inputs.units import INTENSITY, LENGTH
from verification.studies.grow.outcome import Growth
from verification.views.document import Document, Picture, Section, Table, Text
from verification.views.documents.parts import SOLVES, heading
from verification.views.plots.fad import draw_locus
from verification.views.plots.grow import draw_intensities, draw_life, draw_path, is_a_dot

SIZES = {"fracture": "Critical size", "collapse": "Size at collapse", "arrest": "Size at arrest"}
PATH = (
    "A tip kinks towards the largest hoop stress, then follows arcs at whose ends K_II is zero. A size is "
    "the length of a crack along its path, halved if it has two tips."
)
LIFE = (
    "K is interpolated between the solves, and the law is integrated on it. For the error bars it is "
    "integrated again, with K moved either way by the solves' bars plus the change that steps twice as long "
    "would make. They cover the numerics, and not the scatter of the law's constants or of the toughness."
)


def growth(found: Growth, units: System) -> Document:
    path = partial(draw_path, found, units)
    # An infinite plate has no outline to show.
    pictures = [] if found.case.model_error else [Picture(path, "The path in the whole body.")]
    if found.case.model_error or is_a_dot(found.whole):
        pictures.append(Picture(partial(path, close_up=True), "The path, close up."))
    return life_document(
        found, units, _table(found, units), pictures, [SOLVES, PATH, LIFE], list(_findings(found, units))
    )


def life_document(
    found: Growth, units: System, table: Table, of_body: list[Picture], method: list[str], more: list[str]
) -> Document:
    """`more` are the findings about its size."""
    pictures = [Picture(partial(draw_intensities, found, units), "K against size.")]
    if found.cycles:
        pictures.append(Picture(partial(draw_life, found, units), "Size against cycles."))
    if found.locus:
        caption = "The peak load on the Option 1 diagram. L_r is interpolated between a few limit loads."
        pictures.append(Picture(partial(draw_locus, found.locus), caption))
    pictures += of_body
    inputs = {"Model": found.case.model} | {name: units.restate(text) for name, text in found.inputs.items()}
    sections = [Section("", pictures=pictures, facts=inputs), Section("", [table])]
    findings: list[str | Text] = [Text(f"Stopped: {units.restate(found.stop)}.", "strong")]
    findings += [f"Fatigue life to there: {found.life} cycles."] if found.life and found.life.value else []
    findings += [*more, *map(units.restate, found.notes)]
    findings += [f"{inputs[name]}." for name in ("Law", "Loading") if found.law]
    title, parameters = heading(found.case, found.parameters, units)
    return Document(title, parameters, sections, findings, pictures, method, found.warnings)


def _findings(found: Growth, units: System) -> Iterator[str]:
    show = partial(units.show, unit=LENGTH, like=found.size.value)
    if not found.extension.value:
        return
    if name := SIZES.get(found.ending):
        yield f"{name}: {show(found.size)}, after a growth of {show(found.extension)}."
    if found.ending != "fracture" and found.critical_size:
        yield f"K would reach the toughness only at the size {show(found.critical_size)}."
    if found.locus and found.locus.size and found.locus.extension:
        after = f", after {found.locus.life} cycles" if found.locus.life else ""
        leaves = f"It leaves the Option 1 diagram at the size {show(found.locus.size)}{after}."
        yield (
            leaves if found.locus.extension.value else "It lies outside the Option 1 diagram from the start."
        )
    elif found.locus:
        yield "It stays inside the Option 1 diagram."
    if found.path_errors[-1]:
        yield f"The path is within {show(found.path_errors[-1], digits=2)} of the true one."


def cycles_at(found: Growth, step: int) -> str:
    return "" if not found.cycles or found.cycles[step] is None else f"{found.cycles[step]:.5g}"


def _table(found: Growth, units: System) -> Table:
    first = found.steps[0].fronts
    per_m, length = units.scale([front.tip.a for front in first], LENGTH)
    per_K, K = units.scale([front.K_eq or abs(front.tip.K_I.value) for front in first], INTENSITY)
    rows = []
    for number, step in enumerate(found.steps):
        for k, front in enumerate(step.fronts, 1):
            tip, digits = front.tip, 4 if length == "in" else 3
            lengths = (f"{value * per_m:z.{digits}f}" for value in (tip.x, tip.y, front.extension))
            intensities = (f"{float(value) * per_K:z.3f}" for value in (tip.K_I, tip.K_II, front.K_eq))
            tip_number, kink = str(k) if len(first) > 1 else "", f"{degrees(front.kink):z.2f}"
            rows.append([str(number), tip_number, *lengths, *intensities, kink, cycles_at(found, number)])
    headers = ["step", "tip", "x", "y", "growth", "K_I", "K_II", "K_eq", "kink", "cycles"]
    return Table(headers, rows, headers, f"Lengths in {length}, K in {K}, and the kink in degrees").trimmed()
