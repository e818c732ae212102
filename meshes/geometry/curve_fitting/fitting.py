"""Replaces rows of many short sides by the lines and curves that they stand for.

The result is an ordinary geometry of lines and arcs. No point that matters is moved: each curve is made to
pass through crack mouths, marked points, and the ends of the paths that follow it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting.biarcs import Knot, biarc, insert_knot, spline_knots
from meshes.geometry.curve_fitting.deviation import Deviation, measure_deviation
from meshes.geometry.curve_fitting.polygons import (
    MANY_POINTS,
    Overlap,
    Polygon,
    has_many_points,
    path_points,
    polygon_of,
    straight_segments,
    without_repeats,
)
from meshes.geometry.curve_fitting.segmentation import Segment, segment_polygon
from meshes.geometry.curves import as_point, concatenate_curves, path_curves
from meshes.geometry.planar_graph import loop_names
from meshes.geometry.shapes import Arc, Circle, Geometry, GeometryError, Loop, Path, Point
from meshes.geometry.snapping import snap_tolerance

MAX_POINTS = 200_000
FEW_SIDES = 48  # a loop with no more gentle bends than this is a true polygon,
FEW_IN_ALL = 150  # unless such loops have more than this between them
TIP_CLEARANCE = 20  # a side stays as it is if a tip is within this many times its deviation from the curve


@dataclass(frozen=True)
class FittedGeometry(Geometry):
    """A geometry after curve fitting, with an account of how it differs from the one given."""

    notes: tuple[str, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    load_imbalance: float = 0.0  # loads that balanced on the boundary as given may now be out by this share


def fit_curves(
    geometry: Geometry, marks: Sequence[Point] = (), stretches: Sequence[Loop] = ()
) -> tuple[Geometry, list[Loop]]:
    """Fit curves to a geometry's long loops.

    Args:
        geometry: The body as it was given.
        marks: Points that the curves must pass through, where they lie on a loop.
        stretches: Paths along the boundary, such as those of loads, which must follow the fitted curves.

    Returns:
        The geometry to mesh, and the `stretches` as they run on it.
    """
    loops = [geometry.outline, *geometry.holes, *geometry.regions]
    if isinstance(geometry, FittedGeometry) or not any(map(has_many_points, (*loops, *geometry.cracks))):
        return geometry, list(stretches)
    count = sum(len(path) for path in (*loops, *geometry.cracks) if not isinstance(path, Circle))
    if count > MAX_POINTS:
        raise GeometryError(f"the geometry has {count} points; the limit is {MAX_POINTS}")
    first_region = 1 + len(geometry.holes)
    names = loop_names(first_region) + [f"region {k + 1}" for k in range(len(geometry.regions))]
    cracks = [_without_collinear_points(crack, f"crack {k}") for k, crack in enumerate(geometry.cracks, 1)]
    polygons = {k: polygon_of(loop, names[k]) for k, loop in enumerate(loops) if has_many_points(loop)}
    paths = [_closed_path(loop, name) for loop, name in zip(loops, names, strict=True)]
    paths += [_boundary_path(stretch, polygons.values()) for stretch in stretches]
    bends = {k: int((polygon.is_bend & ~polygon.is_corner).sum()) for k, polygon in polygons.items()}
    fit_all = sum(n for n in bends.values() if n <= FEW_SIDES) > FEW_IN_ALL

    notes, deviations, originals = list[str](), [], list(paths)
    for k, polygon in polygons.items():
        path = paths[k]
        if path is not originals[k] and not isinstance(path, Circle):  # it has followed an earlier loop
            polygon = polygon_of(path, names[k])
        # A region must respect the loops before it. Later regions and the stretches follow this loop.
        settled = paths[:k] if k >= first_region else []
        first_follower = max(first_region, k + 1)
        fit = _LoopFit(polygon, cracks, marks, settled, paths[first_follower:])
        spline, is_replaced = fit.spline(fit_curves=fit_all or bends[k] > FEW_SIDES)
        paths[k] = _spline_path(polygon, spline, spline[0].at, spline[0].at, len(polygon.sides))
        for j, overlaps in enumerate(fit.overlaps, first_follower):
            paths[j] = _rerouted_path(polygon, spline, paths[j], overlaps)
        if is_replaced.any():
            curve = path_curves(paths[k], names[k], closed=True)
            deviation, note = measure_deviation(polygon.sides[is_replaced], curve, names[k])
            deviations.append(deviation)
            notes.append(note)
    if len(notes) > 3:
        worst = int(np.argmax([deviation.distance for deviation in deviations]))
        notes = [notes[worst] + f"; {len(notes) - 1} more loops were read so, and depart less"]
    imbalance = 20 * max((d.distance / d.curve.length.sum() for d in deviations), default=0.0)
    holes, regions = paths[1:first_region], paths[first_region : len(loops)]
    fitted = FittedGeometry(paths[0], cracks, holes, regions, tuple(notes), tuple(deviations), imbalance)
    return fitted, paths[len(loops) :]


class _LoopFit:
    """Fits one loop so that it respects cracks, marks, the loops that are `settled`, and its `followers`."""

    def __init__(
        self, polygon: Polygon, cracks: Sequence[Path], marks: Sequence[Point],
        settled: list[Loop], followers: list[Loop],
    ) -> None:  # fmt: skip
        self.polygon = polygon
        no_sides = polygon.sides[:0]
        settled_points = [path_points(loop, "a loop") for loop in settled]
        crack_points = [path_points(crack, "a crack") for crack in cracks]
        follower_points = [path_points(path, "a stretch of boundary") for path in followers]
        self.overlaps = [polygon.overlaps(z) for z in follower_points]

        # A side must stay where it is if something that cannot follow the curve lies along it.
        fixed = [straight_segments(z) for z in crack_points + settled_points]
        fixed += map(straight_segments, follower_points, self.overlaps)
        self.is_kept = polygon.is_covered(concatenate_curves([*fixed, no_sides]))

        # The curve must pass through all other points that touch the loop, but those within a long overlap.
        for z, overlaps in zip(follower_points, self.overlaps, strict=True):
            for overlap in overlaps:
                if overlap.last - overlap.first >= MANY_POINTS:
                    z[overlap.first + 1 : overlap.last] = np.nan
        self.touching = np.concatenate([no_sides.start, *follower_points, *settled_points, *crack_points])

        curves = [path_curves(crack, f"crack {k}", closed=False) for k, crack in enumerate(cracks, 1)]
        on_arcs = [curve[curve.sweep != 0].at(np.arange(1, 16)[:, None] / 16).ravel() for curve in curves]
        self.on_cracks = np.concatenate([no_sides.start, *(z[~np.isnan(z)] for z in crack_points), *on_arcs])

        # Marks and crack ends may have been put on the true curve, and with rounded digits.
        typed = [(mark, polygon.size / 10) for mark in marks]
        for crack, curve in zip(cracks, curves, strict=True):
            typed += [(cast(Point, crack[end]), curve.length[end]) for end in (0, -1)]
        self.typed_points = path_points([point for point, _ in typed], "a position")
        self.snap_tolerances = np.array([abs(snap_tolerance(point, scale)) for point, scale in typed])

    def spline(self, fit_curves: bool) -> tuple[list[Knot], NDArray]:
        """Return the knots, and whether each side is replaced by something that only comes close to it."""
        polygon, sides = self.polygon, self.polygon.sides
        fitted = segment_polygon(polygon, self.is_kept, fit_curves)
        is_replaced = _is_replaced(fitted, len(sides))
        sagitta = abs(polygon.curvature) * sides.length**2 / 8
        deviation = np.where(is_replaced, np.minimum(sagitta, sides.length) + 2 * polygon.noise, 0)
        required = self._interpolation_points(is_replaced, deviation)
        inner = self.on_cracks[~np.isin(self.on_cracks, list(required.values()))]
        near_cracks = sides.close_pairs(inner, TIP_CLEARANCE * deviation)[1]
        if is_replaced[near_cracks].any():
            is_kept = self.is_kept | np.isin(np.arange(len(sides)), near_cracks)
            fitted = segment_polygon(polygon, is_kept, fit_curves)
        spline = spline_knots(polygon, fitted)
        for at, z in required.items():
            if at % 1 == 0 or not sides.sweep[int(at)]:
                insert_knot(spline, at, z)
        return spline, _is_replaced(fitted, len(sides))

    def _interpolation_points(self, is_replaced: NDArray, deviation: NDArray) -> dict[float, complex]:
        """The points that the curve must pass through, by their positions on the polygon."""
        polygon = self.polygon
        on = polygon.positions(self.touching, polygon.tolerance)
        points = dict(zip(on[on >= 0].tolist(), self.touching[on >= 0].tolist(), strict=True))
        reach = is_replaced * (4 * deviation + self.snap_tolerances.max(initial=0)) + polygon.tolerance
        near = polygon.positions(self.typed_points, reach).tolist()
        for at, z, slack in zip(near, self.typed_points.tolist(), self.snap_tolerances, strict=True):
            if at >= 0 and polygon.is_within_sagitta(at, z, slack + polygon.noise + polygon.tolerance):
                points[at] = z
        return points


def _is_replaced(fitted: list[Segment], side_count: int) -> NDArray:
    is_replaced = np.zeros(side_count, dtype=bool)
    for segment in fitted:
        is_replaced[np.arange(segment.first, segment.last) % side_count] = segment.tolerance > 0
    return is_replaced


def _boundary_path(stretch: Loop, polygons: Iterable[Polygon]) -> Loop:
    """Drop a stretch's repeated points. A circle becomes the polygon's vertices on it, if there are any."""
    if isinstance(stretch, Circle):
        return next(filter(None, (polygon.points_on_circle(stretch) for polygon in polygons)), stretch)
    if has_many_points(stretch):
        return without_repeats(stretch, "a stretch of boundary", closed=False)
    return stretch


def _closed_path(loop: Loop, name: str) -> Loop:
    """The loop with its first point repeated at its end."""
    if isinstance(loop, Circle) or not len(loop):
        return loop
    items = without_repeats(loop, name, closed=True) if has_many_points(loop) else list(loop)
    first, last = path_points([items[0], items[-1]], name)
    return items if first == last else [*items, items[0]]


def _without_collinear_points(crack: Path, name: str) -> Path:
    if not has_many_points(crack) or any(isinstance(point, Arc) for point in crack):
        return crack
    z = path_points(crack, name)
    closing_arc = Arc(as_point(z[0] + 1j * (z[-1] - z[0])))
    polygon = Polygon(path_curves([*crack, closing_arc], name, closed=True))
    lines = segment_polygon(polygon, np.zeros(len(z), dtype=bool), fit_curves=False)
    ends = [line.first % len(z) for line in lines]
    return [crack[k] for k in sorted(ends)]


def _spline_path(
    polygon: Polygon, spline: list[Knot], start: float, end: float, travel: float
) -> list[Point | Arc]:
    """The spline as a path, between the knots at two positions. `travel` is as in `Overlap`."""
    if travel < 0:
        return _spline_path(polygon, spline, end, start, -travel)[::-1]
    positions, count = np.array([knot.at for knot in spline]), len(polygon.sides)
    first, last = (int(abs((positions - at + count / 2) % count - count / 2).argmin()) for at in (start, end))
    pieces = (last - first) % len(spline) + len(spline) * (travel > count - 1e-6)
    path: list[Point | Arc] = [as_point(spline[first].z)]
    for k in range(first, first + pieces):
        knot, following = spline[k % len(spline)], spline[(k + 1) % len(spline)]
        side = polygon.sides[int(knot.at) : int(knot.at) + 1]
        path += [Arc(as_point(side.at(0.5)[0]))] if side.sweep[0] else biarc(knot, following)
        path.append(as_point(following.z))
    return path


def _rerouted_path(polygon: Polygon, spline: list[Knot], path: Loop, overlaps: list[Overlap]) -> Loop:
    """A path with each overlap replaced by that part of the spline."""
    if isinstance(path, Circle) or not overlaps:
        return path
    items = list(path)
    for overlap in reversed(overlaps):
        items[overlap.first : overlap.last + 1] = _spline_path(
            polygon, spline, overlap.start, overlap.end, overlap.travel
        )
    return items
