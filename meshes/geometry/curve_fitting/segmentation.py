"""Divides a loop of many short sides into spans, each of which one line or one arc fits.

An arc may miss a point by as much as the sides there miss the curve, plus the points' rounding. No arc gets
past a corner, so corners need no search of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import Curves

GENTLE = np.radians(20)  # a sharper turn between two sides is a corner
WIDEST = np.radians(100)  # of one arc
LONGEST_SIDE = 0.45  # of its arc: a longer one is no evidence of a curve
FIRST_TRIES = (3, 4, 6, 9)  # sides
COARSEST_DIGITS = 2e-3  # of the loop's size: coarser coordinates are exact, as on a drawing
ENOUGH = 24  # bends, to tell noise from shape
RIPPLE = 0.02  # of a side: scatter below it is noise, whatever the digits say


@dataclass(frozen=True)
class Span:
    """It covers the sides from `first` up to `last`. Pairs are for its two ends."""

    first: int
    last: int
    tangents: tuple[complex, complex]
    is_straight: bool
    slack: float = 0.0  # how far from its points it was allowed to be
    shifts: tuple[complex, complex] = (0j, 0j)  # from the end points to where the rest of the points put them


@dataclass(frozen=True, eq=False)
class Polygon:
    """Side k runs from vertex k. Numbers wrap round."""

    sides: Curves
    digits: float  # the rounding of a typical coordinate
    repeats: int = 0  # points that rounding made equal to the one before; then even a staircase is a curve

    @cached_property
    def size(self) -> float:
        return float(np.hypot(np.ptp(self.sides.start.real), np.ptp(self.sides.start.imag)))

    @cached_property
    def exact(self) -> float:
        """A distance that is only the arithmetic's rounding error."""
        return max(1e-13 * self.size, 2e-15 * float(abs(self.sides.start).max()))

    @cached_property
    def turns(self) -> NDArray:
        return np.angle(self.sides.direction(0) / np.roll(self.sides.direction(1), 1))

    @cached_property
    def shorter(self) -> NDArray:
        """Of the two sides at each vertex."""
        return np.minimum(self.sides.length, np.roll(self.sides.length, 1))

    @cached_property
    def bends(self) -> NDArray:
        return abs(self.turns) * self.shorter > 8 * self.exact

    @cached_property
    def curvature(self) -> NDArray:
        return 2 * self.turns / (self.sides.length + np.roll(self.sides.length, 1))

    @cached_property
    def noise(self) -> float:
        """How far rounding has thrown the points off their curve, judged by the scatter of the curvature."""
        scatter = np.roll(self.curvature, 1) - 2 * self.curvature + np.roll(self.curvature, -1)
        # That of noise changes its sign from point to point; that of a coarsely sampled curve does not.
        if (scatter * np.roll(scatter, 1) > 0)[self.bends].sum() > self.bends.sum() / 2:
            return 0.0
        scatter = abs(scatter * self.shorter**2)[self.bends]
        if max((abs(self.turns[self.bends]) < np.pi / 3).sum(), min(self.repeats, len(scatter))) < ENOUGH:
            return 0.0
        by_digits = np.sqrt(2) * self.digits * (self.digits < COARSEST_DIGITS * self.size)
        return float(min(np.median(scatter), max(by_digits, RIPPLE * np.median(self.shorter))))

    @cached_property
    def slack(self) -> NDArray:
        """How far an arc may pass from each vertex."""
        sagitta = np.pad(abs(self.turns) * self.shorter / 8, 7, mode="wrap")
        typical = np.median(np.lib.stride_tricks.sliding_window_view(sagitta, 15), axis=1)
        return np.maximum(typical.clip(max=GENTLE * self.shorter / 8), 1e-4 * self.shorter) + 2 * self.noise

    @cached_property
    def is_corner(self) -> NDArray:
        return abs(self.turns) > GENTLE + np.minimum(4 * self.noise / self.shorter, np.pi / 2)

    def points(self, first: int, last: int) -> NDArray:
        return self.sides.start.take(np.arange(first, last + 1), mode="wrap")


def spans(polygon: Polygon, kept: NDArray, curves: bool) -> list[Span]:
    """The loop's spans in order. The sides in `kept` stay where they are, and so do all without `curves`."""
    sides, count = polygon.sides, len(polygon.sides)
    is_arc = sides.sweep != 0
    stops = polygon.is_corner | is_arc | np.roll(is_arc, 1) | (kept != np.roll(kept, 1))
    start = int(stops.argmax()) if stops.any() else int(sides.length.argmax())
    stop_at = np.flatnonzero(np.tile(stops, 3)) - count
    found, first = [], start
    while first < start + count:
        behind = int(stop_at[stop_at <= first].max(initial=first - count))
        ahead = int(stop_at[stop_at > first].min(initial=first + count))
        limit = min(ahead, start + count)
        last = _farthest(partial(_is_line, polygon, polygon.exact, first), first + 1, limit)
        span = _line(polygon, first, last)
        if curves and not kept[first % count] and not is_arc[first % count]:
            span = _best(polygon, span, behind, ahead, limit)
        found.append(span)
        first = span.last
    return found


def _best(polygon: Polygon, exact: Span, behind: int, ahead: int, limit: int) -> Span:
    """The longest span from where this one starts. A line wins over an arc that is only a little longer."""
    first = exact.first
    fits = partial(_is_arc, polygon, first)
    arc_end = next((first + n for n in FIRST_TRIES if first + n <= limit and fits(first + n)), first)
    arc_end = _farthest(fits, arc_end, limit) if arc_end > first else first
    line_end = _farthest(partial(_is_line, polygon, 2 * polygon.noise, first), exact.last, limit)
    reach = abs(polygon.points(first, max(arc_end, line_end)) - polygon.points(first, first))
    if exact.last > first + 1 and reach[exact.last - first] >= 0.7 * reach[-1]:
        return exact
    if line_end >= first + FIRST_TRIES[0] and reach[line_end - first] >= 0.7 * reach[-1]:
        return _line(polygon, first, line_end, 2 * polygon.noise)
    if arc_end > first:
        return _arc(polygon, first, arc_end)
    # A side left over at the end of a curve belongs to it if it fits with the sides beside it.
    for n in FIRST_TRIES:
        for begin in range(max(behind, first + 1 - n), min(first, ahead - n) + 1):
            if _is_arc(polygon, begin, begin + n):
                z = polygon.points(begin, begin + n)
                chord = z[first - begin + 1] - z[first - begin]
                half = np.arcsin(np.sin(_circle(z)[0]) * abs(chord / (z[-1] - z[0])))
                before, after = chord / abs(chord) * np.exp([-1j * half, 1j * half])
                return Span(
                    first, first + 1, (before, after), False, polygon.slack[first % len(polygon.sides)]
                )
    return exact


def _farthest(fits: Callable[[int], bool], good: int, limit: int) -> int:
    """By doubling, and then by halving."""
    step = 1
    while good < limit and fits(trial := min(good + step, limit)):
        good, step = trial, 2 * step
    while (step := step // 2) and good < limit:
        good += step * (good + step < limit and fits(good + step))
    return good


def _is_line(polygon: Polygon, slack: float, first: int, last: int) -> bool:
    z = polygon.points(first, last)
    if (chord := abs(z[-1] - z[0])) <= 4 * slack:
        return bool(abs(z - z[0]).max() <= 4 * slack)
    w = (z - z[0]) / (z[-1] - z[0])
    return bool(abs(w - w.real.clip(0, 1)).max() * chord <= slack)


def _circle(z: NDArray) -> tuple[float, NDArray, NDArray]:
    """Half the sweep of the best arc between the end points; each point's place along the chord, from 0 to 1;
    and its distance to the left of the arc, in chords."""
    w = (z - z[0]) / (z[-1] - z[0])
    power = abs(w) ** 2 - w.real
    half = float(np.arctan2(power @ w.imag, power @ power))
    return half, w.real, np.cos(half) * w.imag - np.sin(half) * power


def _is_arc(polygon: Polygon, first: int, last: int) -> bool:
    z = polygon.points(first, last)
    lengths, chord = abs(np.diff(z)), abs(z[-1] - z[0])
    if lengths.max() > LONGEST_SIDE * lengths.sum() or chord < lengths.sum() / 2:
        return False
    half, _, off = _circle(z)
    slack = polygon.slack.take(np.arange(first, last + 1), mode="wrap")
    return bool(2 * abs(half) <= WIDEST and (abs(off) * chord <= slack).all())


def _line(polygon: Polygon, first: int, last: int, slack: float = 0.0) -> Span:
    side = polygon.sides[np.array([first % len(polygon.sides)])]
    if side.sweep[0]:
        return Span(first, last, (side.direction(0)[0], side.direction(1)[0]), False)
    start, end = polygon.points(first, last)[[0, -1]]
    along = (end - start) / abs(end - start) if end != start else side.direction(0)[0]
    return Span(first, last, (along, along), True, slack)


def _arc(polygon: Polygon, first: int, last: int) -> Span:
    """A cubic through what the arc leaves over gives the true tangents, and evens out the ends' rounding."""
    z = polygon.points(first, last)
    half, x, off = _circle(z)
    is_noisy = len(z) > 12 and polygon.noise > 1e-7 * polygon.size
    hermite = np.column_stack([x * (1 - x) ** 2, x**2 * (x - 1), 1 - x**2 * (3 - 2 * x), x**2 * (3 - 2 * x)])
    fit = np.linalg.lstsq(hermite * [1, 1, is_noisy, is_noisy], off, rcond=1e-2)[0]
    chord = z[-1] - z[0]
    tangents = chord / abs(chord) * np.exp(1j * (np.array([-half, half]) + fit[:2]))
    shifts = 1j * tangents * abs(chord) * fit[2:] * is_noisy
    slack = np.median(polygon.slack.take(np.arange(first, last + 1), mode="wrap"))
    return Span(first, last, tuple(tangents), False, float(slack), tuple(shifts))
