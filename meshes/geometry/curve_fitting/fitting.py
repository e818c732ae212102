"""Reads runs of many short sides as the lines and curves that they stand for.

The result is an ordinary geometry of lines and arcs. No point that matters is moved: the curve is made to
pass through crack mouths, marks, and the ends of the paths that follow it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting import polygons
from meshes.geometry.curve_fitting.biarcs import Knot, knots, leg, pin
from meshes.geometry.curve_fitting.deviation import Departure, compared
from meshes.geometry.curve_fitting.polygons import Run, is_long, points_of, without_repeats
from meshes.geometry.curve_fitting.segmentation import Polygon, Span, spans
from meshes.geometry.curves import as_point, joined, trace
from meshes.geometry.mouth_snapping import leeway
from meshes.geometry.shapes import Arc, Circle, Geometry, GeometryError, Loop, Path, Point

MAX_POINTS = 200_000
FEW_SIDES = 48  # a loop with no more gentle bends than this is a true polygon,
FEW_IN_ALL = 150  # unless such loops have more than this between them
CLEAR = 20  # a side stays as it is if a tip is nearer than so many times its distance from the curve


@dataclass(frozen=True)
class Redrawn(Geometry):
    """A geometry as it is meshed, and how it differs from the one given."""

    notes: tuple[str, ...] = ()
    departures: tuple[Departure, ...] = ()
    slip: float = 0.0  # loads that balanced on the boundary as given may now be out by this share


def smoothed(
    geometry: Geometry, marks: Sequence[Point] = (), stretches: Sequence[Loop] = ()
) -> tuple[Geometry, list[Loop]]:
    """The geometry to mesh, and the `stretches` of its boundary as they then run."""
    loops = [geometry.outline, *geometry.holes, *geometry.regions]
    if isinstance(geometry, Redrawn) or not any(map(is_long, (*loops, *geometry.cracks))):
        return geometry, list(stretches)
    if (count := sum(len(p) for p in (*loops, *geometry.cracks) if not isinstance(p, Circle))) > MAX_POINTS:
        raise GeometryError(f"the geometry has {count} points; the limit is {MAX_POINTS}")
    solid = 1 + len(geometry.holes)
    names = ["the outline", *(f"hole {k}" for k in range(1, solid))]
    names += [f"region {k + 1}" for k in range(len(geometry.regions))]
    cracks = [_straightened(crack, f"crack {k}") for k, crack in enumerate(geometry.cracks, 1)]
    paths = [_closed(loop, name) for loop, name in zip(loops, names, strict=True)]
    paths += [without_repeats(p, "a stretch of boundary", False) if is_long(p) else p for p in stretches]

    by_loop = {k: polygons.polygon_of(loop, names[k]) for k, loop in enumerate(loops) if is_long(loop)}
    bends = {k: int((p.bends & ~p.is_corner).sum()) for k, p in by_loop.items()}
    all_count = sum(n for n in bends.values() if n <= FEW_SIDES) > FEW_IN_ALL
    for j in range(len(loops), len(paths)):
        if isinstance(circle := paths[j], Circle):
            paths[j] = next(filter(None, (polygons.on_circle(p, circle) for p in by_loop.values())), circle)
    notes, departures = [], []
    given = list(paths)
    for k, polygon in by_loop.items():
        if (path := paths[k]) is not given[k] and not isinstance(
            path, Circle
        ):  # it has followed an earlier loop
            polygon = polygons.polygon_of(path, names[k])
        followers = range(max(solid, k + 1), len(paths))
        others = [points_of(each, "a loop") for each in paths[: k * (k >= solid)]]
        reading = _Reading(polygon, cracks, marks, others, [paths[j] for j in followers])
        chain, changed = reading.chain(curves=all_count or bends[k] > FEW_SIDES)
        paths[k] = _along(polygon, chain, chain[0].position, chain[0].position, len(polygon.sides))
        for j, runs in zip(followers, reading.runs, strict=True):
            paths[j] = _following(polygon, chain, paths[j], runs)
        if changed.any():
            departure, note = compared(
                polygon.sides[changed], trace(paths[k], names[k], closed=True), names[k]
            )
            departures.append(departure)
            notes.append(note)
    if len(notes) > 3:
        worst = int(np.argmax([departure.distance for departure in departures]))
        notes = [f"{notes[worst]}; {len(notes) - 1} more loops were read so, and depart less"]
    slip = 20 * max((each.distance / each.curve.length.sum() for each in departures), default=0.0)
    holes, regions = paths[1:solid], paths[solid : len(loops)]
    return Redrawn(paths[0], cracks, holes, regions, tuple(notes), tuple(departures), slip), paths[
        len(loops) :
    ]


class _Reading:
    """What one loop has to respect: cracks, marks, the `others` that are settled, and its followers."""

    def __init__(
        self, polygon: Polygon, cracks: Sequence[Path], marks: Sequence[Point],
        others: list[NDArray], followers: list[Loop],
    ) -> None:  # fmt: skip
        self.polygon = polygon
        lines = [points_of(crack, "a crack") for crack in cracks]
        paths = [points_of(path, "a stretch of boundary") for path in followers]
        self.runs = [polygons.runs(polygon, z) if len(z) > 1 else [] for z in paths]
        apart = [
            *map(polygons.steps, lines + others),
            *map(polygons.steps, paths, self.runs),
            polygon.sides[:0],
        ]
        self.kept = polygons.covered(polygon, joined(apart))
        for z, runs in zip(paths, self.runs, strict=True):
            for run in (run for run in runs if run.last - run.first >= polygons.MANY):
                z[run.first + 1 : run.last] = np.nan
        self.touching = np.concatenate([polygon.sides.start[:0], *paths, *others, *lines])
        curves = [trace(crack, f"crack {k}", closed=False) for k, crack in enumerate(cracks, 1)]
        on_arcs = [each[each.sweep != 0].at(np.arange(1, 16)[:, None] / 16).ravel() for each in curves]
        self.on_cracks = np.concatenate(
            [polygon.sides.start[:0], *(z[~np.isnan(z)] for z in lines), *on_arcs]
        )
        # These may have been put on the curve that the sides stand for, and with rounded digits.
        loose = [(mark, polygon.size / 10) for mark in marks]
        for crack, curve in zip(cracks, curves, strict=True):
            loose += [(cast(Point, crack[end]), curve.length[end]) for end in (0, -1)]
        self.loose = points_of([point for point, _ in loose], "a position")
        self.leeway = np.array([abs(leeway(*each)) for each in loose])

    def chain(self, curves: bool) -> tuple[list[Knot], NDArray]:
        """The knots, and whether each side has given way to something else."""
        polygon, sides = self.polygon, self.polygon.sides
        found = spans(polygon, self.kept, curves)
        changed = _changed(found, len(sides))
        astray = abs(polygon.curvature) * sides.length**2 / 8
        astray = np.where(changed, np.minimum(astray, sides.length) + 2 * polygon.noise, 0)
        pins = self._pins(changed, astray)
        inner = self.on_cracks[~np.isin(self.on_cracks, list(pins.values()))]
        crowded = sides.close_pairs(inner, CLEAR * astray)[1]
        if changed[crowded].any():
            found = spans(polygon, self.kept | np.isin(np.arange(len(sides)), crowded), curves)
        chain = knots(polygon, found)
        for position, z in pins.items():
            if position % 1 == 0 or not sides.sweep[int(position)]:
                pin(chain, position, z)
        return chain, _changed(found, len(sides))

    def _pins(self, changed: NDArray, astray: NDArray) -> dict[float, complex]:
        polygon, touch = self.polygon, polygons.touch(self.polygon)
        pins = {}
        near = polygons.positions(
            polygon, self.loose, changed * (4 * astray + self.leeway.max(initial=0)) + touch
        )
        for position, z, slack in zip(near.tolist(), self.loose.tolist(), self.leeway, strict=True):
            if position >= 0 and polygons.lies_between(polygon, position, z, slack + polygon.noise + touch):
                pins[position] = z
        on = polygons.positions(polygon, self.touching, touch)
        pins = dict(zip(on[on >= 0].tolist(), self.touching[on >= 0].tolist(), strict=True)) | pins
        return pins


def _changed(found: list[Span], count: int) -> NDArray:
    changed = np.zeros(count, dtype=bool)
    for span in found:
        changed[np.arange(span.first, span.last) % count] = span.slack > 0
    return changed


def _closed(loop: Loop, name: str) -> Loop:
    """With its first point at its end too."""
    if isinstance(loop, Circle) or not len(loop):
        return loop
    items = without_repeats(loop, name, closed=True) if is_long(loop) else list(loop)
    first, last = points_of([items[0], items[-1]], name)
    return items if first == last else [*items, items[0]]


def _straightened(crack: Path, name: str) -> Path:
    """Without the points that lie in line with their neighbours."""
    if not is_long(crack) or any(isinstance(point, Arc) for point in crack):
        return crack
    z = points_of(crack, name)
    polygon = Polygon(trace([*crack, Arc(as_point(z[0] + 1j * (z[-1] - z[0])))], name, closed=True), 0)
    ends = [span.first % len(z) for span in spans(polygon, np.zeros(len(z), dtype=bool), curves=False)]
    return [crack[k] for k in sorted(ends)]


def _along(polygon: Polygon, chain: list[Knot], start: float, end: float, travel: float) -> list[Point | Arc]:
    """The path from one knot to another."""
    if travel < 0:
        return _along(polygon, chain, end, start, -travel)[::-1]
    at, count = np.array([knot.position for knot in chain]), len(polygon.sides)
    first, last = (
        int(abs((at - position + count / 2) % count - count / 2).argmin()) for position in (start, end)
    )
    legs = (last - first) % len(chain) + len(chain) * (travel > count - 1e-6)
    path: list[Point | Arc] = [as_point(chain[first].z)]
    for k in range(first, first + legs):
        one, other = chain[k % len(chain)], chain[(k + 1) % len(chain)]
        side = polygon.sides[int(one.position) : int(one.position) + 1]
        path += [Arc(as_point(side.at(0.5)[0]))] if side.sweep[0] else leg(one, other)
        path.append(as_point(other.z))
    return path


def _following(polygon: Polygon, chain: list[Knot], path: Loop, runs: list[Run]) -> Loop:
    if isinstance(path, Circle) or not runs:
        return path
    items = list(path)
    for run in reversed(runs):
        items[run.first : run.last + 1] = _along(polygon, chain, run.start, run.end, run.travel)
    return items
