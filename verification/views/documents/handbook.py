"""The handbook's answer, and the list of its cases."""

from functools import partial
from math import hypot

from analytic import fits
from analytic.specimens import SPECIMENS
from verification.cases.case import UNITS
from verification.cases.hardening import NONLINEAR
from verification.inputs.systems import System
from verification.inputs.units import INTENSITY
from verification.studies.handbook import Catalogue, HandbookAnswer
from verification.views.document import Document, Picture, Section, Table, off_by, percent
from verification.views.documents.parts import heading, provenance
from verification.views.plots.printed import draw_formulas, draw_handbook_front


def handbook(answer: HandbookAnswer, units: System) -> Document:
    rows, posed = [], answer.posed
    for tip in answer.tips:
        where, K = (
            units.position(tip["x"], tip["y"]),
            hypot(*(tip.get(k, 0) for k in ("K_I", "K_II", "K_III"))),
        )
        for name in (name for name in tip if name in UNITS):
            rows.append(
                [
                    where,
                    name,
                    units.show(tip[name], UNITS[name], K if UNITS[name] == INTENSITY else None),
                    "",
                    "",
                ]
            )
            where = ""
    for name, value in answer.normalised.items():
        again = units.show(answer.recomputed[name], digits=4) if name in answer.recomputed else ""
        ours = units.show(answer.fitted[name], digits=5) if name in answer.fitted else ""
        rows.append(["", name, units.show(value), again, ours])
    table = Table(["tip", "quantity", "handbook", "recomputed", "our fit"], rows, grouped=True).trimmed()
    pictures = [
        Picture(partial(draw_formulas, [posed], units), "The handbook's curve, with this case on it.")
    ]
    if answer.front:
        pictures.insert(0, Picture(partial(draw_handbook_front, answer, units), "K along the front."))
    blocks = [_front(answer, units), table] if answer.front else [table]
    section = Section("", blocks, {"Model": posed.case.model}, pictures)
    findings = [f"Handbook: {provenance(answer, units)}"]
    findings += [
        f"Our fit is within {percent(fits.ACCURACY)} of finite elements on the default model. The "
        f"handbook's {name} is {off_by(answer.normalised[name] / ours - 1)} from it."
        for name, ours in answer.fitted.items()
    ]
    return Document(
        *heading(posed.case, posed.values, units), [section], findings, pictures, warnings=posed.case.warnings
    )


def _front(answer: HandbookAnswer, units: System) -> Table:
    """Its first quarter, which the others mirror."""
    columns = {name: values for name, values in answer.front.items() if name != "angle" and any(values)}
    K = max(abs(value) for name, values in columns.items() if name != "J" for value in values)
    again = dict(zip(*(answer.recomputed_front.get(name, ()) for name in ("angle", "K_I")), strict=True))
    rows = [
        [
            f"{angle:g}°",
            *(units.show(each[k], UNITS[name], None if name == "J" else K) for name, each in columns.items()),
            units.show(again[angle], INTENSITY, K, digits=4) if angle in again else "",
        ]
        for k, angle in enumerate(answer.front["angle"])
        if angle == 5 or (angle <= 90 and angle % 15 == 0)
    ]
    return Table(["angle", *columns, "K_I, recomputed"], rows, ["angle"]).trimmed()


def catalogue(listing: Catalogue, units: System) -> Document:
    sections = []
    for case in listing.cases:
        defaults = case.values({})
        rows = [
            [p.name, units.show(defaults.get(p.name, ""), p.unit), p.meaning]
            for p in case.parameters
            if p not in NONLINEAR
        ]
        sections.append(Section(f"{case.name}: {case.title}", [case.model, Table(["", "", ""], rows)]))
    specimens = [case.pose({}) for case in listing.cases if case.name in SPECIMENS]
    pictures = [Picture(partial(draw_formulas, specimens, units), "K = P f/(B√W) for the five specimens.")]
    shared = Table(["", ""], [[p.name, p.meaning] for p in NONLINEAR])
    sections.append(Section("Every case of one material also takes", [shared], pictures=pictures))
    findings = [f"{len(listing.cases)} cases. Each parameter is shown with its default."]
    return Document("The cases", "", sections, findings, pictures)
