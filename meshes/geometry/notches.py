"""Cracks that were drawn as thin wedges or slots of a loop, or as thin holes, and their closing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting.polygons import is_long, points_of, without_repeats
from meshes.geometry.curve_fitting.segmentation import Polygon
from meshes.geometry.curves import Curves, as_point, cross, dot, joined, trace
from meshes.geometry.shapes import Arc, Circle, Geometry, Loop, Point

THIN = np.radians(2.5)  # the widest wedge that counts as a crack
THIN_BESIDE_CRACKS = np.radians(0.1)  # whoever draws cracks as lines means a wider wedge as a notch
ROOT_SIDES = 200  # a slot may end in a curve of so many short ones


@dataclass(frozen=True, eq=False)
class Wedge:
    flanks: Curves  # as drawn
    crack: Curves
    width: float
    blur: float  # a point this near to a flank is on it
    is_half: bool = False  # it has one flank, beside a line of symmetry

    def holds(self, z: NDArray) -> NDArray:
        return self.flanks.closest(z, self.blur)[0] >= 0

    def closed(self, point: Point) -> Point:
        """Where a point comes to be."""
        z = points_of([point], "a position")
        if not self.holds(z)[0]:
            return point
        corners = np.append(self.crack.start, self.crack.end[-1])
        if (gaps := abs(corners - z)).min() <= 4 * self.width:
            return as_point(corners[gaps.argmin()])
        t, distance = self.crack.nearest(z)
        return as_point(self.crack.at(t[0])[distance.argmin()])

    def closed_path(self, path: Loop) -> Loop:
        if isinstance(path, Circle):
            return path
        z = points_of([p.through if isinstance(p, Arc) else p for p in path], "a path")
        on = self.holds(z)
        if not on.any():
            return path
        items = [
            self.closed(p) if is_on and not isinstance(p, Arc) else p
            for p, is_on in zip(path, on, strict=True)
            if not (is_on and isinstance(p, Arc))
        ]
        return without_repeats(items, "a path", closed=False)


def closed_wedges(geometry: Geometry, mirrors: Sequence[Loop] = ()) -> tuple[Geometry, list[Wedge]]:
    """The geometry with a crack for each wedge. `mirrors` are its stretches of symmetry."""
    thin = THIN_BESIDE_CRACKS if geometry.cracks else THIN
    ends = points_of([p for crack in geometry.cracks for p in crack if not isinstance(p, Arc)], "a crack")
    loops: list[Loop] = []
    wedges: list[Wedge] = []
    for k, loop in enumerate((geometry.outline, *geometry.holes)):
        if isinstance(loop, Circle):
            loops.append(loop)
            continue
        name = f"hole {k}" if k else "the outline"
        sides = trace(without_repeats(loop, name, closed=True) if is_long(loop) else loop, name, closed=True)
        if k and (slot := _thin_hole(sides, thin)) and not slot.holds(ends).any():
            wedges.append(slot)
            continue
        found = list(_wedges(sides, thin, is_hole=k > 0))
        found += [] if geometry.cracks else [w for mirror in mirrors for w in _half_wedges(sides, mirror)]
        for wedge in found:
            if not wedge.holds(ends).any():  # a notch that a crack starts from is meant as a notch
                loop = _without(loop, wedge)
                wedges.append(wedge)
        loops.append(loop)
    if not wedges:
        return geometry, []
    cracks = [[*map(as_point, wedge.crack.start), as_point(wedge.crack.end[-1])] for wedge in wedges]
    return replace(geometry, outline=loops[0], holes=loops[1:], cracks=[*geometry.cracks, *cracks]), wedges


def _wedges(sides: Curves, thin: float, is_hole: bool) -> Iterator[Wedge]:
    polygon = Polygon(sides, 0)
    is_arc = sides.sweep != 0
    corners = _corners(polygon)
    z, count = sides.start[corners], len(corners)
    turning = polygon.turns[corners] + np.where(is_arc, sides.sweep, 0)[corners]
    rim = sides.at(np.linspace(0, 1, 4, endpoint=False)[:, None]).T.ravel() - sides.start[0]
    outwards = np.sign(cross(rim, np.roll(rim, -1)).sum()) * (1 if is_hole else -1)
    turning = np.where(abs(abs(turning) - np.pi) < 1e-9, np.pi, outwards * turning)  # a wedge of no width
    taken, turned = np.zeros(count, dtype=bool), np.zeros(count)
    for root in range(min(ROOT_SIDES + 1, count - 3)):
        turned += np.roll(turning, -root)
        is_narrow = abs(np.roll(z, -root) - z) < thin * polygon.size
        for first in np.flatnonzero((abs(turned - np.pi) < thin) & is_narrow):
            left, right = (
                (first - np.arange(count // 2)) % count,
                (first + root + np.arange(count // 2)) % count,
            )
            is_straight = ~is_arc[corners[left[1:]]] & ~is_arc[corners[right[:-1]]]
            one, other = _abreast(z[left], z[right], is_straight, thin)
            if len(one) < 2 or taken[left[0]] or taken[right[0]]:
                continue
            bottom = (corners[first] + np.arange((corners[right[0]] - corners[first]) % len(sides))) % len(
                sides
            )
            middle, width = (one + other) / 2, float(abs(one - other).max())
            if sides.length[bottom].sum() > thin * abs(middle[-1] - middle[0]):
                continue
            if root:  # the tip is as deep as the root goes
                along = (middle[0] - middle[1]) / abs(middle[0] - middle[1])
                middle[0] += along * dot(along, sides[bottom].at(np.array([[0], [0.5]])) - middle[0]).max()
            taken[left[: len(one) - 1]] = taken[right[: len(one) - 1]] = True
            flanks = joined([_lines(one), _lines(other), sides[bottom]])
            yield Wedge(flanks, _lines(_straight(middle[::-1], width)), width, 10 * polygon.exact)


def _abreast(left: NDArray, right: NDArray, is_straight: NDArray, thin: float) -> tuple[NDArray, NDArray]:
    """Pairs of points across the wedge, from its root out to where its flanks part."""
    pairs, depth = [(left[0], right[0])], 0.0
    for a, b, straight in zip(left[1:], right[1:], is_straight, strict=True):
        one, other = a - pairs[-1][0], b - pairs[-1][1]
        if not straight or abs(np.angle(one / other)) > thin:
            break
        shorter = min(abs(one), abs(other))
        depth += shorter
        is_level = abs(abs(one) - abs(other)) <= 3 * abs(cross(one, b - a)) / abs(one) + 1e-9 * depth
        if not is_level:
            a, b = pairs[-1][0] + one * shorter / abs(one), pairs[-1][1] + other * shorter / abs(other)
        if abs(cross(one, b - a)) > thin * depth * abs(one):
            break
        pairs.append((a, b))
        if not is_level:
            break
    one_side, other_side = np.array(pairs).T
    return one_side, other_side


def _half_wedges(sides: Curves, mirror: Loop) -> Iterator[Wedge]:
    """A side that goes on from the end of a line of symmetry, a little inside it."""
    z, polygon = points_of(mirror, "a line of symmetry"), Polygon(sides, 0)
    if len(z) < 2 or np.isnan(z).any() or z[0] == z[-1]:
        return
    along, sense = (z[-1] - z[0]) / abs(z[-1] - z[0]), np.sign(polygon.turns.sum() + sides.sweep.sum())
    corners = _corners(polygon)
    for k, vertex in enumerate(corners):
        tip = sides.start[vertex]
        if abs(tip - z[[0, -1]]).min() > polygon.exact or not 0 < sense * polygon.turns[vertex] < THIN / 2:
            continue
        for step in (-1, 1):
            lip = sides.start[corners[(k + step) % len(corners)]]
            width = abs(float(cross(along, lip - tip)))
            if width > 10 * polygon.exact and not sides.sweep[vertex - (step < 0)]:
                mouth = tip + along * dot(along, lip - tip)
                crack = np.array([tip, mouth])[:: int(step * sense)]  # with the body on its left
                yield Wedge(
                    _lines(np.array([tip, lip])), _lines(crack), width, 10 * polygon.exact, is_half=True
                )


def _thin_hole(sides: Curves, thin: float) -> Wedge | None:
    z = sides.at(np.array([[0], [0.25], [0.5], [0.75]])).ravel()
    along = np.exp(0.5j * np.angle(((z - z.mean()) ** 2).sum()))
    w = (z - z.mean()) / along
    length, width = np.ptp(w.real), np.ptp(w.imag)
    if not width < thin / 2 * length:
        return None
    ends = [w[abs(w.real - end) <= width / 20] for end in (w.real.min(), w.real.max())]
    tips = np.array([complex(e.real[abs(e.real).argmax()], (e.imag.min() + e.imag.max()) / 2) for e in ends])
    return Wedge(sides, _lines(z.mean() + along * tips), float(width), 10 * Polygon(sides, 0).exact)


def _without(loop: Loop, wedge: Wedge) -> Loop:
    """The loop with one point, the mouth, in place of the wedge."""
    if isinstance(loop, Circle) or wedge.is_half:
        return wedge.closed_path(loop)
    on = wedge.holds(points_of([p.through if isinstance(p, Arc) else p for p in loop], "a loop"))
    mouth = as_point(wedge.crack.start[0])
    return without_repeats([mouth if is_on else p for p, is_on in zip(loop, on, strict=True)], "a loop", True)


def _corners(polygon: Polygon) -> NDArray:
    """All vertices but those within a straight run."""
    is_arc = polygon.sides.sweep != 0
    return np.flatnonzero(polygon.bends | is_arc | np.roll(is_arc, 1))


def _lines(z: NDArray) -> Curves:
    return Curves(z[:-1], z[1:], np.zeros(len(z) - 1), np.zeros(len(z) - 1, dtype=complex))


def _straight(z: NDArray, width: float) -> NDArray:
    """A polyline without the bends that its width hides."""
    gaps = _lines(z[[0, -1]]).nearest(z)[1][:, 0]
    if gaps.max() <= width / 2:
        return z[[0, -1]]
    k = int(gaps.argmax())
    return np.concatenate([_straight(z[: k + 1], width)[:-1], _straight(z[k:], width)])
