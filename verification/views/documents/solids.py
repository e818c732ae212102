"""A solid's answer: J and K along each front, beside the handbook's and the plane's."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.measure import Measure
from fem.results import Front, FrontPoint
from verification.cases.case import Reference, quantity_unit
from verification.cases.reference import reference_if_any
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH
from verification.studies.solve.answer import tip_measures
from verification.studies.solve.solid_answer import MODES, SolidAnswer, point_measures
from verification.views.document import Document, Picture, Section, Sheet, Table, Text, deviation
from verification.views.documents.forces import solid_forces
from verification.views.documents.front_tables import (
    EXTRAPOLATED,
    course,
    is_alike,
    located,
    quantities,
    tables,
    worst,
)
from verification.views.documents.parts import SOLID_SOLVES, model_facts
from verification.views.documents.solve import concluded, with_errors
from verification.views.plots.cutaways import draw_face, draw_opened, draw_whole
from verification.views.plots.fronts import Beside, draw_front
from verification.views.plots.scene import Scene

MOST_DRAWN = 3  # fronts in the one figure


def solid(answer: SolidAnswer, units: System) -> Document:
    reference, scene, fronts = reference_if_any(answer.posed), Scene(answer.result.solution), answer.fronts
    sections: list[Section] = []
    drawn: dict[int, list[Picture]] = {}
    for k, front in enumerate(fronts):
        title = f"Front {k + 1}" if len(fronts) > 1 else "The front"
        blocks: list[str | Table] = [course(front, units)]
        if not front.points:
            blocks.append(
                f"It is too short to have a point. Its mean J is {units.show(front.mean, ENERGY_RATE)}."
            )
        elif twins := [j for j in drawn if is_alike(fronts[j], front)]:
            blocks.append(f"Its values are those of front {twins[0] + 1}.")
        else:
            beside = _beside(answer, reference, k)
            blocks += tables(front, beside, units)
            drawn[k] = _pictures(scene, front, beside, f"Along {title.lower()}", units)
        sections.append(Section(title, blocks, pictures=drawn.get(k, ())))

    ranked = sorted(drawn, key=lambda k: -worst(fronts[k]).J.value)
    first = ranked[0] if ranked else 0
    opened = Picture(partial(draw_opened, scene, fronts[first], units), "About the front of the largest J.")
    whole = Picture(partial(draw_whole, scene, units), "With its mirror images, and its fronts in red.")
    if len(ranked) > 1:  # a row for each of the first two
        charts = [picture for k in sorted(ranked[:MOST_DRAWN]) for picture in drawn[k][:2]]
        panels = [*charts[:2], opened, *charts[2:4], whole, *charts[4:]]
    else:
        panels = [*drawn.get(first, ()), opened, whole][:4]
    summary = _summary(answer, reference, list(drawn), units)
    sections += [
        Section("In all", [summary] * bool(summary.rows), _facts(answer), [opened, whole]),
        Section("Forces", solid_forces(answer, units)),
    ]
    findings = [_headline(fronts[first], f" of front {first + 1}" * (len(fronts) > 1), units)]
    draft = Document("", "", sections, findings, panels, [SOLID_SOLVES], sheet=_sheet(answer, reference))
    return concluded(answer, reference, units, draft)


def _pictures(scene: Scene, front: Front, beside: Beside, title: str, units: System) -> list[Picture]:
    """Plane stress and plane strain differ in J and seldom in K, so a through crack has a chart of each."""
    charts = [names := quantities(front), *[["J"]] * (front.points[0].angle is None and names != ["J"])]
    marks = " Open marks are near a free surface." * (not front.is_closed)
    return [
        *(
            Picture(
                partial(draw_front, front, each, beside, title, units),
                f"{', '.join(each)}, with the error bar.{marks}",
            )
            for each in charts
        ),
        Picture(partial(draw_face, scene, front, units), "The crack's face, with the front in red."),
    ]


def _facts(answer: SolidAnswer) -> dict[str, str]:
    space = answer.result.solution.space
    part = ("all", "a half", "a quarter", "an eighth")[len(space.mesh.surfaces.mirrors)]
    mesh = f"{space.mesh.cell_count} cells of order {space.order}, in {part} of the body as it is described."
    return model_facts(answer.posed) | {"Mesh": mesh}


def _headline(front: Front, which: str, units: System) -> Text:
    """The largest J that the tolerance binds, and any larger one that is nearer to a surface."""
    if not front.points:
        return Text(f"The mean J{which} is {units.show(front.mean, ENERGY_RATE)}.", "strong")
    point, outermost = worst(front), max(front.points, key=lambda point: point.J.value)
    name = max(quantities(front), key=lambda name: abs(getattr(point, name).value))

    def said(point: FrontPoint) -> str:
        where = located(front, (point.x, point.y, point.z), units)
        where = where if point.angle is None else f"φ = {point.angle:g}°, {where}"
        return f"{name} = {units.show(getattr(point, name), quantity_unit(name))} at {where}"

    beyond = f" away from a free surface. Nearer to one, {said(outermost)}" * (not outermost.is_bound)
    return Text(f"{said(point)}, where J{which} is largest{beyond}.", "strong")


def _beside(answer: SolidAnswer, reference: Reference | None, k: int) -> Beside:
    """The handbook's answer at each point of a front, and for a through crack that of each plane state."""
    points, found = answer.fronts[k].points, {}

    def level(values: dict[str, float]) -> dict[str, NDArray]:
        return {name: np.full(len(points), value) for name, value in values.items()}

    for source, table in {"handbook": "front", "recomputed table": "recomputed_front"}.items():
        if along := getattr(reference, table, None):
            rows = [along["angle"].index(p.angle) if p.angle in along["angle"] else -1 for p in points]
            found[source] = {name: np.r_[values, np.nan][rows] for name, values in along.items()}
    if reference and reference.tips:
        found["handbook"] = level(reference.tips[k])
    for state, plane in answer.plane_answers.items():
        found[f"plane {state}"] = level({n: m.value for n, m in tip_measures(plane.tips[k]).items()})
    return found


def _summary(answer: SolidAnswer, reference: Reference | None, fronts: list[int], units: System) -> Table:
    """The means along each front and the case's own quantities, beside the plane's and the handbook's."""
    planes, rows = answer.plane_answers.values(), []
    largest_K = max((front.K_mean.value for front in answer.fronts if front.K_mean), default=0)

    def add(label: str, name: str, measure: Measure, sources: Sequence[Mapping[str, Any]]) -> None:
        unit = quantity_unit(name)
        like = largest_K if unit == INTENSITY else max(abs(measure.value), measure.error)
        factor, _ = units.scale(like, unit)
        cells = (f"{factor * float(each[name]) + 0:.6g}" if name in each else "" for each in sources)
        rows.append(
            [label, units.show(measure, unit, like), *cells, deviation(sources[-1].get(name), measure)]
        )

    for k in fronts:
        front, which = answer.fronts[k], f", front {k + 1}" * (len(answer.fronts) > 1)
        means = {"J": front.mean} | {n: getattr(answer.tips[k], n) for n in quantities(front) if answer.tips}
        sources: list[Mapping[str, Any]] = [
            *(tip_measures(p.tips[k]) for p in planes),
            reference.tips[k] if reference and reference.tips else {},
        ]
        for name, mean in means.items():
            add(f"mean {name}{which}", name, mean, sources)
        if front.K_mean and not front.epsilon:
            add(f"K of the mean J{which}", "K_I", front.K_mean, [{}] * len(sources))
    sources = [*(p.normalised | p.displacements for p in planes), reference.normalised if reference else {}]
    for name, measure in (answer.normalised | answer.displacements).items():
        add(name, name, measure, sources)
    headers = [
        "quantity",
        "finite elements",
        *(f"plane {state}" for state in answer.plane_answers),
        "handbook",
        "off by",
    ]
    return Table(headers, rows, ["off by"]).trimmed()


def _sheet(answer: SolidAnswer, reference: Reference | None) -> Sheet:
    """A row for each point."""
    rows, units = [], dict.fromkeys("xyz", LENGTH)
    for k, front in enumerate(answer.fronts):
        beside = _beside(answer, reference, k)
        for j, point in enumerate(front.points):
            row: dict[str, Any] = {"front": k + 1} | ({} if point.angle is None else {"angle": point.angle})
            row |= {name: getattr(point, name) for name in ("position", "x", "y", "z", "is_bound")}
            others = {source: {n: each[j] for n, each in found.items()} for source, found in beside.items()}
            others[EXTRAPOLATED] = dict(zip(MODES, point.K_extrapolated or (), strict=False))
            for name, measure in point_measures(point).items():
                columns = with_errors({name: measure})
                for source, found in others.items():
                    if np.isfinite(found.get(name, np.nan)):
                        columns[f"{name}_{source.replace(' ', '_')}"] = float(found[name])
                row, units = row | columns, units | dict.fromkeys(columns, quantity_unit(name))
            rows.append(row | with_errors({"J_mean": front.mean}))
    return Sheet(rows, units | dict.fromkeys(("J_mean", "J_mean_error"), ENERGY_RATE))
