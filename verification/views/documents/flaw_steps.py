"""The growth of an elliptical flaw, with the handbook's life beside ours."""

from collections.abc import Iterator
from functools import partial

from verification.inputs.systems import System
from verification.inputs.units import INTENSITY, LENGTH
from verification.studies.grow.spatial import FlawGrowth
from verification.views.document import Document, Picture, Table, percent
from verification.views.documents.grow import LIFE, cycles_at, life_document
from verification.views.plots.grow import draw_fronts

ELLIPSE = (
    "The flaw stays an ellipse. a and c grow by the finite-element K at their ends, or 5° from an end that "
    "lies on a free surface, where K has no limit. Fracture is where K anywhere on the front reaches the "
    "toughness. The error bars do not cover these rules. The handbook's life takes K at the ends themselves."
)


def flaw_growth(found: FlawGrowth, units: System) -> Document:
    fronts = partial(draw_fronts, found, units)
    pictures = [
        Picture(fronts, "The front at each step, in the whole section."),
        Picture(partial(fronts, close_up=True), "The fronts, close up."),
    ]
    findings = list(_findings(found, units))
    return life_document(found, units, _table(found, units), pictures, [ELLIPSE, LIFE], findings)


def _findings(found: FlawGrowth, units: System) -> Iterator[str]:
    show = partial(units.show, unit=LENGTH, like=found.a.value)
    if not found.extension.value:
        return
    name = "Critical size" if found.ending == "fracture" else "Size there"
    yield f"{name}: a = {show(found.a)} and c = {show(found.c)}."
    if not (theirs := found.handbook):
        return
    after = f", after {theirs.life.value:.5g} cycles" if theirs.life else ""
    if theirs.life and found.life and theirs.ending != "unsolved":
        after += f" ({percent(theirs.life.value / found.life.value - 1, '+')})"
    stop = theirs.stop.replace("the next step cannot be solved", "it leaves the formula's range")
    yield units.restate(f"On the handbook's K{after}: {stop}.", 4)
    if theirs.notes:
        yield f"Of the handbook's K: {'; '.join(theirs.notes)}."


def _table(found: FlawGrowth, units: System) -> Table:
    per_m, length = units.scale(found.steps[0].a, LENGTH)
    per_K, K = units.scale(found.steps[0].K_max.value, INTENSITY)
    rows = [
        [
            str(number),
            *(f"{each:#.4g}" for each in (step.a * per_m, step.c * per_m, step.a / step.c)),
            *(f"{each.value * per_K:#.4g}".rstrip(".") for each in (step.K_a, step.K_c, step.K_max)),
            cycles_at(found, number),
        ]
        for number, step in enumerate(found.steps)
    ]
    headers = ["step", "a", "c", "a/c", "K at a", "K at c", "largest K", "cycles"]
    return Table(headers, rows, headers, f"Lengths in {length}, and K in {K}").trimmed()
