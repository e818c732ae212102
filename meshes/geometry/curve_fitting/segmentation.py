"""Divides a loop of many short sides into segments, each of which one line or one arc fits.

An arc may miss a point by as much as the sides there miss the curve, plus the points' rounding. No arc gets
past a corner, so corners need no search of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting.polygons import Polygon

MAX_SWEEP = np.radians(100)  # of one fitted arc
MAX_SIDE_SHARE = 0.45  # of its arc's length: a longer side is no evidence of a curve
TRIAL_LENGTHS = (3, 4, 6, 9)  # the numbers of sides to which an arc is first fitted


@dataclass(frozen=True)
class Segment:
    """A line or an arc that stands for the sides from vertex `first` to vertex `last`."""

    first: int
    last: int
    tangents: tuple[complex, complex]  # unit vectors at its start and its end
    is_straight: bool
    tolerance: float = 0.0  # how far from its points it was allowed to be; zero if it is exact
    shifts: tuple[complex, complex] = (0j, 0j)  # from the end points to where the other points put them


def segment_polygon(polygon: Polygon, is_kept: NDArray, fit_curves: bool) -> list[Segment]:
    """Return the polygon's segments in order, each as long as it can be made.

    Sides are only joined exactly where `is_kept` is set, and everywhere without `fit_curves`.
    """
    sides, count = polygon.sides, len(polygon.sides)
    is_stop = polygon.is_corner | polygon.touches_arc | (is_kept != np.roll(is_kept, 1))
    start = int(is_stop.argmax()) if is_stop.any() else int(sides.length.argmax())
    stops = np.flatnonzero(np.tile(is_stop, 3)) - count
    fitted, first = [], start
    while first < start + count:
        behind = int(stops[stops <= first].max(initial=first - count))
        ahead = int(stops[stops > first].min(initial=first + count))
        limit = min(ahead, start + count)
        last = _galloping_search(partial(_is_line, polygon, polygon.roundoff, first), first + 1, limit)
        segment = _line_segment(polygon, first, last)
        if fit_curves and not is_kept[first % count] and not sides.sweep[first % count]:
            longest = _longest_segment(polygon, segment, limit)
            segment = longest or _leftover_arc(polygon, first, behind, ahead) or segment
        fitted.append(segment)
        first = segment.last
    return fitted


def _longest_segment(polygon: Polygon, exact: Segment, limit: int) -> Segment | None:
    """The longest segment that starts where an exact line does, or None if only one side fits.

    A line wins over an arc that is only a little longer.
    """
    first = exact.first
    fits = partial(_is_arc, polygon, first)
    arc_end = next((first + n for n in TRIAL_LENGTHS if first + n <= limit and fits(first + n)), first)
    if arc_end > first:
        arc_end = _galloping_search(fits, arc_end, limit)
    line_end = _galloping_search(partial(_is_line, polygon, 2 * polygon.noise, first), exact.last, limit)
    reach = abs(polygon.points(first, max(arc_end, line_end)) - polygon.points(first, first))
    if exact.last > first + 1 and reach[exact.last - first] >= 0.7 * reach[-1]:
        return exact
    if line_end >= first + TRIAL_LENGTHS[0] and reach[line_end - first] >= 0.7 * reach[-1]:
        return _line_segment(polygon, first, line_end, 2 * polygon.noise)
    return _arc_segment(polygon, first, arc_end) if arc_end > first else None


def _leftover_arc(polygon: Polygon, side: int, behind: int, ahead: int) -> Segment | None:
    """A side left over at the end of a curve, as an arc, if it fits one with its neighbours.

    The neighbours must lie between the vertices `behind` and `ahead`.
    """
    for n in TRIAL_LENGTHS:
        for begin in range(max(behind, side + 1 - n), min(side, ahead - n) + 1):
            if _is_arc(polygon, begin, begin + n):
                z = polygon.points(begin, begin + n)
                chord = z[side - begin + 1] - z[side - begin]
                half_sweep = np.arcsin(np.sin(_fit_arc(z)[0]) * abs(chord / (z[-1] - z[0])))
                before, after = chord / abs(chord) * np.exp([-1j * half_sweep, 1j * half_sweep])
                tolerance = polygon.fit_tolerance[side % len(polygon.sides)]
                return Segment(side, side + 1, (before, after), False, tolerance)
    return None


def _galloping_search(fits: Callable[[int], bool], good: int, limit: int) -> int:
    """The last index up to `limit` that fits, found from `good` by doubling the step and then halving it."""
    step = 1
    while good < limit and fits(min(good + step, limit)):
        good, step = min(good + step, limit), 2 * step
    while step > 1 and good < limit:
        step //= 2
        if good + step < limit and fits(good + step):
            good += step
    return good


def _is_line(polygon: Polygon, tolerance: float, first: int, last: int) -> bool:
    z = polygon.points(first, last)
    chord = abs(z[-1] - z[0])
    if chord <= 4 * tolerance:
        return bool(abs(z - z[0]).max() <= 4 * tolerance)
    w = (z - z[0]) / (z[-1] - z[0])
    return bool(abs(w - w.real.clip(0, 1)).max() * chord <= tolerance)


def _fit_arc(z: NDArray) -> tuple[float, NDArray, NDArray]:
    """Fit an arc between the end points of z by least squares.

    Return half its sweep, each point's place along the chord from 0 to 1, and each point's distance to the
    left of the arc, in chords.
    """
    w = (z - z[0]) / (z[-1] - z[0])
    power = abs(w) ** 2 - w.real
    half_sweep = float(np.arctan2(power @ w.imag, power @ power))
    return half_sweep, w.real, np.cos(half_sweep) * w.imag - np.sin(half_sweep) * power


def _is_arc(polygon: Polygon, first: int, last: int) -> bool:
    z = polygon.points(first, last)
    lengths, chord = abs(np.diff(z)), abs(z[-1] - z[0])
    if lengths.max() > MAX_SIDE_SHARE * lengths.sum() or chord < lengths.sum() / 2:
        return False
    half_sweep, _, residuals = _fit_arc(z)
    tolerance = polygon.fit_tolerance.take(np.arange(first, last + 1), mode="wrap")
    return bool(2 * abs(half_sweep) <= MAX_SWEEP and (abs(residuals) * chord <= tolerance).all())


def _line_segment(polygon: Polygon, first: int, last: int, tolerance: float = 0.0) -> Segment:
    """The chord between two vertices, or the side itself where the user gave an arc."""
    side = polygon.sides[np.array([first % len(polygon.sides)])]
    if side.sweep[0]:
        return Segment(first, last, (side.direction(0)[0], side.direction(1)[0]), False)
    start, end = polygon.points(first, last)[[0, -1]]
    along = (end - start) / abs(end - start) if end != start else side.direction(0)[0]
    return Segment(first, last, (along, along), True, tolerance)


def _arc_segment(polygon: Polygon, first: int, last: int) -> Segment:
    """Fit an arc. A cubic through its residuals gives the true tangents, and evens out the ends' rounding."""
    z = polygon.points(first, last)
    half_sweep, x, residuals = _fit_arc(z)
    is_noisy = len(z) > 12 and polygon.noise > 1e-7 * polygon.size
    hermite = np.column_stack([x * (1 - x) ** 2, x**2 * (x - 1), 1 - x**2 * (3 - 2 * x), x**2 * (3 - 2 * x)])
    fit = np.linalg.lstsq(hermite * [1, 1, is_noisy, is_noisy], residuals, rcond=1e-2)[0]
    chord = z[-1] - z[0]
    tangents = chord / abs(chord) * np.exp(1j * (np.array([-half_sweep, half_sweep]) + fit[:2]))
    shifts = 1j * tangents * abs(chord) * fit[2:] * is_noisy
    tolerance = np.median(polygon.fit_tolerance.take(np.arange(first, last + 1), mode="wrap"))
    return Segment(first, last, tuple(tangents), False, float(tolerance), tuple(shifts))
