"""The parts of an answer's document that follow J and K along its fronts."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fem.results import Front, FrontPoint
from verification.cases.case import Reference, quantity_unit
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH
from verification.studies.solve.answer import MODES, Answer, extrapolated_K, point_measures
from verification.views.document import Picture, Section, Sheet, Table, deviation, with_errors
from verification.views.plots.cutaways import draw_cutaway, draw_face, draw_whole
from verification.views.plots.scene import Scene
from verification.views.plots.solve.fronts import OtherSources, draw_front, errors_along, values_along

MAX_DRAWN = 3  # fronts in the one figure
NEAR_A_SURFACE = "* Near a free surface, where the tolerance does not bind the error bar."


class FrontViews(NamedTuple):
    sections: list[Section]  # one for each front
    overview: list[Picture]  # of the body
    panels: list[Picture]  # of the answer's one figure


def sections_and_pictures(answer: Answer, reference: Reference | None, units: System) -> FrontViews:
    fronts, scene = answer.fronts, Scene(answer.result.solution)
    shown = distinct_fronts(fronts)
    sections: list[Section] = []
    pictures: dict[int, list[Picture]] = {}
    for k, front in enumerate(fronts):
        title = f"Front {k + 1}" if len(fronts) > 1 else "The front"
        blocks: list[str | Table] = [_extent(front, units)]
        if k in shown:
            others = _other_sources(answer, reference, k)
            blocks += [*_tables(front, others, units)]
            pictures[k] = _pictures(scene, front, others, f"Along {title.lower()}", units)
        elif front.points:
            original = next(j for j in shown if _are_alike(fronts[j], front))
            blocks.append(f"Its values are those of front {original + 1}.")
        else:
            mean = units.show(front.mean, ENERGY_RATE)
            blocks.append(f"It is too short to have a point. Its mean J is {mean}.")
        sections.append(Section(title, blocks, pictures=pictures.get(k, ())))

    ranked = _by_falling_J(fronts)
    cutaway = Picture(
        partial(draw_cutaway, scene, fronts[ranked[0]], units), "About the front of the largest J."
    )
    whole = Picture(partial(draw_whole, scene, units), "With its mirror images, and its fronts in red.")
    if len(ranked) > 1:  # the first two fronts have a row each
        charts = [picture for k in sorted(ranked[:MAX_DRAWN]) for picture in pictures[k][:2]]
        panels = [*charts[:2], cutaway, *charts[2:4], whole, *charts[4:]]
    else:
        panels = [*pictures.get(ranked[0], ()), cutaway, whole][:4]
    return FrontViews(sections, [cutaway, whole], panels)


def headline(fronts: Sequence[Front], units: System) -> str:
    """State the largest J that the tolerance binds, and any larger one that is nearer to a free surface."""
    k = _by_falling_J(fronts)[0]
    front, which = fronts[k], f" of front {k + 1}" if len(fronts) > 1 else ""
    if not front.points:
        return f"The mean J{which} is {units.show(front.mean, ENERGY_RATE)}."
    worst, largest = _worst_point(front), max(front.points, key=lambda point: point.J)
    name = max(main_quantities(front), key=lambda name: abs(getattr(worst, name)))

    def value_at(point: FrontPoint) -> str:
        where = _position(front, (point.x, point.y, point.z), units)
        if point.angle is not None:
            where = f"φ = {point.angle:g}°, {where}"
        return f"{name} = {units.show(getattr(point, name), quantity_unit(name))} at {where}"

    sentence = f"{value_at(worst)}, where J{which} is largest"
    if not largest.is_bound:
        sentence += f" away from a free surface. Nearer to one, {value_at(largest)}"
    return f"{sentence}."


def sheet(answer: Answer, reference: Reference | None) -> Sheet:
    """Make a row for each point of each front, with every other source's value beside ours."""
    rows = []
    units = dict.fromkeys("xyz", LENGTH) | dict.fromkeys(("J_mean", "J_mean_error"), ENERGY_RATE)
    for k, front in enumerate(answer.fronts):
        sources = _other_sources(answer, reference, k)
        for j, point in enumerate(front.points):
            row: dict[str, Any] = {"front": k + 1}
            if point.angle is not None:
                row["angle"] = point.angle
            row |= {name: getattr(point, name) for name in ("position", "x", "y", "z", "is_bound")}
            others = {source: {name: along[name][j] for name in along} for source, along in sources.items()}
            others["extrapolated"] = extrapolated_K(point)
            for name, measure in point_measures(point).items():
                columns = with_errors({name: measure})
                for source, values in others.items():
                    if np.isfinite(values.get(name, np.nan)):
                        columns[f"{name}_{source.replace(' ', '_')}"] = float(values[name])
                row |= columns
                units |= dict.fromkeys(columns, quantity_unit(name))
            rows.append(row | with_errors({"J_mean": front.mean}))
    return Sheet(rows, units)


def distinct_fronts(fronts: Sequence[Front]) -> list[int]:
    """Return the indices of the fronts that have points, and whose values repeat no earlier front's."""
    indices: list[int] = []
    for k, front in enumerate(fronts):
        if front.points and not any(_are_alike(fronts[j], front) for j in indices):
            indices.append(k)
    return indices


def main_quantities(front: Front) -> list[str]:
    """Name the modes that are not zero; or J, if there is no K or its phase depends on the unit of length."""
    return ["J"] if front.K_mean is None or front.epsilon else _nonzero_modes(front)


def _nonzero_modes(front: Front) -> list[str]:
    if front.K_mean is None:
        return []
    modes = [name for name in MODES if (abs(values_along(front, name)) > errors_along(front, name)).any()]
    return modes or ["K_I"]


def _are_alike(first: Front, second: Front) -> bool:
    """Whether two fronts have the same values to well within their error bars, as mirror images do."""
    modes = _nonzero_modes(first)
    if modes != _nonzero_modes(second) or [p.angle for p in first.points] != [p.angle for p in second.points]:
        return False
    return all(
        (abs(values_along(first, name) - values_along(second, name)) < 1e-3 * errors_along(first, name)).all()
        for name in ("J", *modes)
    )


def _worst_point(front: Front) -> FrontPoint:
    """Return the first point of the largest J, among those that the tolerance binds."""
    points = [point for point in front.points if point.is_bound] or front.points
    largest = max(point.J.value for point in points)
    return next(point for point in points if point.J.value >= largest - 1e-9 * abs(largest))


def _by_falling_J(fronts: Sequence[Front]) -> list[int]:
    """Rank the distinct fronts. If no front has a point, the first stands for all."""
    return sorted(distinct_fronts(fronts), key=lambda k: -_worst_point(fronts[k]).J.value) or [0]


def _other_sources(answer: Answer, reference: Reference | None, k: int) -> OtherSources:
    """Return the handbook's values at the points of front k, and for a through crack each plane state's."""
    points = answer.fronts[k].points
    sources = {}

    def constant(values: dict[str, Any]) -> dict[str, NDArray]:
        return {name: np.full(len(points), float(value)) for name, value in values.items()}

    if reference:
        for source, table in (
            ("handbook", reference.front),
            ("recomputed table", reference.recomputed_front),
        ):
            if table:
                rows = [table["angle"].index(p.angle) if p.angle in table["angle"] else -1 for p in points]
                sources[source] = {name: np.r_[values, np.nan][rows] for name, values in table.items()}
        if reference.tips:
            sources["handbook"] = constant(reference.tips[k])
    for state, plane in answer.plane_answers.items():
        sources[f"plane {state}"] = constant(point_measures(plane.tips[k]))
    return sources


def _pictures(scene: Scene, front: Front, others: OtherSources, title: str, units: System) -> list[Picture]:
    charts = [main_quantities(front)]
    # Plane stress and plane strain differ in J and seldom in K, so a through crack has a chart of each.
    if front.points[0].angle is None and charts != [["J"]]:
        charts.append(["J"])
    marks = "" if front.is_closed else " Open marks are near a free surface."
    pictures = []
    for names in charts:
        caption = f"{', '.join(names)}, with the error bar.{marks}"
        pictures.append(Picture(partial(draw_front, front, names, others, title, units), caption))
    face = Picture(partial(draw_face, scene, front, units), "The crack's face, with the front in red.")
    return [*pictures, face]


def _position(front: Front, x: ArrayLike, units: System) -> str:
    return units.point(np.where(np.abs(x) > 1e-9 * front.length, x, 0).tolist(), 4)


def _extent(front: Front, units: System) -> str:
    length = units.show(front.length, LENGTH, digits=4)
    if front.is_closed:
        centre = front.curve.at(np.array([0, np.pi])).mean(axis=0)
        return f"Closed, and {length} long, about {_position(front, centre, units)}."
    start, end = (_position(front, x, units) for x in front.curve.at(np.array(front.span)))
    return f"From {start} to {end}, {length} long."


def _tables(front: Front, others: OtherSources, units: System) -> Iterator[str | Table]:
    """Tabulate some of the points. With several modes, J and the other sources take a second table."""
    points, modes, is_straight = front.points, _nonzero_modes(front), front.points[0].angle is None
    largest_K = max((abs(values_along(front, name)).max() for name in modes), default=0)
    K_factor, K_unit = units.scale(largest_K, INTENSITY)
    J_factor, J_unit = units.scale(values_along(front, "J"), ENERGY_RATE)

    def bare_numbers(values: Sequence[float] | NDArray, digits: int) -> list[str]:
        decimals = max(0, digits - 1 - floor(log10(K_factor * largest_K or 1)))
        return ["" if np.isnan(K) else f"{K_factor * K:z.{decimals}f}" for K in values]

    J_column = {f"J ({J_unit})": [str(point.J * J_factor) for point in points]}
    K_columns = {f"{name} ({K_unit})": [str(getattr(p, name) * K_factor) for p in points] for name in modes}
    prefixes = {name: f"{name} " if len(modes) > 1 else "" for name in modes}
    other_columns = {}
    if points[0].K_extrapolated:
        for name, prefix in prefixes.items():
            other_columns[f"{prefix}extrapolated"] = bare_numbers(
                [extrapolated_K(p)[name] for p in points], 4
            )
    for name, prefix in prefixes.items():
        if name in others.get("handbook", ()) and not is_straight:
            handbook = others["handbook"][name]
            other_columns[f"{prefix}handbook"] = bare_numbers(handbook, 5)
            other_columns[f"{prefix}off by"] = [
                "" if np.isnan(K) else deviation(K, getattr(point, name))
                for K, point in zip(handbook, points, strict=True)
            ]

    rows = _listed_points(front, modes or ["J"])
    tables = (
        [K_columns, J_column | other_columns] if len(modes) > 1 else [J_column | K_columns | other_columns]
    )
    for columns in tables:
        cells = [[_label(points[k]), *(column[k] for column in columns.values())] for k in rows]
        yield Table(
            ["z/thickness" if is_straight else "φ", *columns], cells, list(columns)
        ).without_empty_columns()
    if not all(points[k].is_bound for k in rows):
        yield NEAR_A_SURFACE
    zero_modes = [name for name in MODES if name not in modes]
    if modes and zero_modes:
        yield f"{' and '.join(zero_modes)}: zero, within the error bar."
    if front.epsilon:
        yield f"On this interface ε = {front.epsilon:.6f}; K_I + iK_II is the complex K of K (r/1 m)^(iε)."


def _listed_points(front: Front, names: Sequence[str]) -> list[int]:
    """Choose the points that a table has room for: the ends, the extremes, and some at even steps."""
    count = len(front.points)
    step = 30 if count > 50 else 15  # degrees
    rows = {0, front.points.index(_worst_point(front))}
    if not front.is_closed:
        rows.add(count - 1)
    for k, point in enumerate(front.points):
        is_at_a_step = k % 2 == 1 if point.angle is None else (point.angle % step == 0 or count < 10)
        if is_at_a_step:
            rows.add(k)
    for name in names:
        values, errors = values_along(front, name), errors_along(front, name)
        for signed in (values, -values):
            peak = int((signed >= signed.max() - 1e-3 * errors).argmax())  # the first of two mirror images
            if signed[peak] > signed[list(rows)].max() + errors[peak]:
                rows.add(peak)
    return sorted(rows)


def _label(point: FrontPoint) -> str:
    label = f"{point.position:.2f}" if point.angle is None else f"{point.angle:g}°"
    return label if point.is_bound else f"{label} *"
