"""Finds cracks that were drawn as thin wedges, slots or holes, and closes them to sharp cracks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curve_fitting.polygons import Polygon, has_many_points, path_points, without_repeats
from meshes.geometry.curves import (
    Curves,
    as_point,
    concatenate_curves,
    cross,
    dot,
    douglas_peucker,
    path_curves,
    polyline,
    signed_area,
)
from meshes.geometry.shapes import Arc, Circle, Geometry, Loop, Path, Point

MAX_CRACK_ANGLE = np.radians(2.5)  # the widest opening angle of a notch that counts as a crack
MAX_ANGLE_BESIDE_CRACKS = np.radians(0.1)  # whoever draws cracks as lines means a wider wedge as a notch
MAX_ROOT_SIDES = 200  # a slot may end in a curve of this many short sides


@dataclass(frozen=True, eq=False)
class Notch:
    """A thin notch, and the sharp crack that replaces it. Lengths are in metres."""

    flanks: Curves  # as drawn
    crack: Curves  # from the mouth to the tip
    width: float
    tolerance: float  # a point this near to a flank is on it
    is_half: bool = False  # it has one flank, beside a line of symmetry

    def is_on_flank(self, z: NDArray) -> NDArray:
        """Whether each point is on a flank."""
        return self.flanks.closest(z, self.tolerance)[0] >= 0

    def closed_point(self, point: Point) -> Point:
        """Return where a point lies once the notch is closed."""
        z = path_points([point], "a position")
        if not self.is_on_flank(z)[0]:
            return point
        corners = np.append(self.crack.start, self.crack.end[-1])
        gaps = abs(corners - z)
        if gaps.min() <= 4 * self.width:
            return as_point(corners[gaps.argmin()])
        t, distance = self.crack.project_all(z)
        return as_point(self.crack.at(t[0])[distance.argmin()])

    def closed_path(self, path: Loop) -> Loop:
        """Return a path as it runs once the notch is closed."""
        if isinstance(path, Circle):
            return path
        on = _items_on(self, path)
        if not on.any():
            return path
        items = [
            self.closed_point(p) if is_on and not isinstance(p, Arc) else p
            for p, is_on in zip(path, on, strict=True)
            if not (is_on and isinstance(p, Arc))
        ]
        return without_repeats(items, "a path", closed=False)


def _items_on(notch: Notch, path: Path) -> NDArray:
    """Whether each point or arc of a path is on a flank of the notch."""
    return notch.is_on_flank(path_points([p.through if isinstance(p, Arc) else p for p in path], "a path"))


def close_notches(geometry: Geometry, mirrors: Sequence[Loop] = ()) -> tuple[Geometry, list[Notch]]:
    """Return the geometry with a crack in place of each thin notch, and those notches.

    `mirrors` are the parts of the boundary that are lines of symmetry.
    """
    max_angle = MAX_ANGLE_BESIDE_CRACKS if geometry.cracks else MAX_CRACK_ANGLE
    ends = path_points([p for crack in geometry.cracks for p in crack if not isinstance(p, Arc)], "a crack")
    loops: list[Loop] = []
    notches: list[Notch] = []
    for k, loop in enumerate((geometry.outline, *geometry.holes)):
        if isinstance(loop, Circle):
            loops.append(loop)
            continue
        name = f"hole {k}" if k else "the outline"
        distinct = without_repeats(loop, name, closed=True) if has_many_points(loop) else loop
        sides = path_curves(distinct, name, closed=True)
        slot = _thin_hole(sides, max_angle) if k else None
        if slot and not slot.is_on_flank(ends).any():
            notches.append(slot)
            continue
        candidates = list(_notches(sides, max_angle, is_hole=k > 0))
        if not geometry.cracks:
            candidates += [notch for mirror in mirrors for notch in _half_notches(sides, mirror)]
        for notch in candidates:
            if not notch.is_on_flank(ends).any():  # a notch that a crack starts from is meant as a notch
                loop = _without_notch(loop, notch)
                notches.append(notch)
        loops.append(loop)
    if not notches:
        return geometry, []
    cracks = [[*map(as_point, notch.crack.start), as_point(notch.crack.end[-1])] for notch in notches]
    return replace(geometry, outline=loops[0], holes=loops[1:], cracks=[*geometry.cracks, *cracks]), notches


def _notches(sides: Curves, max_angle: float, is_hole: bool) -> Iterator[Notch]:
    """Find where a loop turns back through about 180° within a few short sides, which form a root."""
    polygon = Polygon(sides)
    is_arc = sides.sweep != 0
    corners = _corners(polygon)
    z, count = sides.start[corners], len(corners)
    turning = polygon.turns[corners] + np.where(is_arc, sides.sweep, 0)[corners]
    outwards = np.sign(signed_area(sides.sample(4))) * (1 if is_hole else -1)
    turning = np.where(abs(abs(turning) - np.pi) < 1e-9, np.pi, outwards * turning)  # a wedge of no width
    taken, turned = np.zeros(count, dtype=bool), np.zeros(count)
    for root in range(min(MAX_ROOT_SIDES + 1, count - 3)):
        turned += np.roll(turning, -root)
        is_narrow = abs(np.roll(z, -root) - z) < max_angle * polygon.size
        for first in np.flatnonzero((abs(turned - np.pi) < max_angle) & is_narrow):
            steps = np.arange(count // 2)
            left, right = (first - steps) % count, (first + root + steps) % count
            is_straight = ~is_arc[corners[left[1:]]] & ~is_arc[corners[right[:-1]]]
            left_flank, right_flank = _opposite_points(z[left], z[right], is_straight, max_angle)
            if len(left_flank) < 2 or taken[left[0]] or taken[right[0]]:
                continue
            root_sides = (corners[right[0]] - corners[first]) % len(sides)
            bottom = (corners[first] + np.arange(root_sides)) % len(sides)
            middle, width = (left_flank + right_flank) / 2, float(abs(left_flank - right_flank).max())
            if sides.length[bottom].sum() > max_angle * abs(middle[-1] - middle[0]):
                continue
            if root:  # the tip is as deep as the root goes
                along = (middle[0] - middle[1]) / abs(middle[0] - middle[1])
                middle[0] += along * dot(along, sides[bottom].at(np.array([[0], [0.5]])) - middle[0]).max()
            taken[left[: len(left_flank) - 1]] = taken[right[: len(left_flank) - 1]] = True
            flanks = concatenate_curves([polyline(left_flank), polyline(right_flank), sides[bottom]])
            centreline = middle[::-1]
            crack = polyline(centreline[douglas_peucker(centreline, width / 2)])
            yield Notch(flanks, crack, width, 10 * polygon.roundoff)


def _opposite_points(
    left: NDArray, right: NDArray, is_straight: NDArray, max_angle: float
) -> tuple[NDArray, NDArray]:
    """Pair up points across a notch, from its root out to where its flanks diverge."""
    pairs, depth = [(left[0], right[0])], 0.0
    for a, b, straight in zip(left[1:], right[1:], is_straight, strict=True):
        last_a, last_b = pairs[-1]
        step_a, step_b = a - last_a, b - last_b
        if not straight or abs(np.angle(step_a / step_b)) > max_angle:
            break
        length_a, length_b = abs(step_a), abs(step_b)
        shorter = min(length_a, length_b)
        depth += shorter
        is_level = abs(length_a - length_b) <= 3 * abs(cross(step_a, b - a)) / length_a + 1e-9 * depth
        if not is_level:  # the notch ends with its shorter flank
            a, b = last_a + step_a * shorter / length_a, last_b + step_b * shorter / length_b
        if abs(cross(step_a, b - a)) > max_angle * depth * length_a:
            break
        pairs.append((a, b))
        if not is_level:
            break
    left_flank, right_flank = np.array(pairs).T
    return left_flank, right_flank


def _half_notches(sides: Curves, mirror: Loop) -> Iterator[Notch]:
    """Find sides that continue a line of symmetry at a slight angle, as half of a thin notch does."""
    z, polygon = path_points(mirror, "a line of symmetry"), Polygon(sides)
    if len(z) < 2 or np.isnan(z).any() or z[0] == z[-1]:
        return
    along, sense = (z[-1] - z[0]) / abs(z[-1] - z[0]), np.sign(polygon.turns.sum() + sides.sweep.sum())
    corners = _corners(polygon)
    for k, vertex in enumerate(corners):
        tip = sides.start[vertex]
        is_at_end = abs(tip - z[[0, -1]]).min() <= polygon.roundoff
        if not (is_at_end and 0 < sense * polygon.turns[vertex] < MAX_CRACK_ANGLE / 2):
            continue
        for step in (-1, 1):
            lip = sides.start[corners[(k + step) % len(corners)]]
            width = abs(float(cross(along, lip - tip)))
            if width > 10 * polygon.roundoff and not sides.sweep[vertex - (step < 0)]:
                mouth = tip + along * dot(along, lip - tip)
                flank = polyline(np.array([tip, lip]))
                # The crack runs with the body on its left.
                crack = polyline(np.array([tip, mouth] if step * sense > 0 else [mouth, tip]))
                yield Notch(flank, crack, width, 10 * polygon.roundoff, is_half=True)


def _thin_hole(sides: Curves, max_angle: float) -> Notch | None:
    """The hole as a notch with two tips, if it is thin enough across its principal axis."""
    z = sides.at(np.array([[0], [0.25], [0.5], [0.75]])).ravel()
    along = np.exp(0.5j * np.angle(((z - z.mean()) ** 2).sum()))
    w = (z - z.mean()) / along
    length, width = np.ptp(w.real), np.ptp(w.imag)
    if not width < max_angle / 2 * length:
        return None
    ends = [w[abs(w.real - end) <= width / 20] for end in (w.real.min(), w.real.max())]
    tips = np.array([complex(e.real[abs(e.real).argmax()], (e.imag.min() + e.imag.max()) / 2) for e in ends])
    return Notch(sides, polyline(z.mean() + along * tips), float(width), 10 * Polygon(sides).roundoff)


def _without_notch(loop: Loop, notch: Notch) -> Loop:
    """Return the loop with one point, the mouth, in place of the notch."""
    if isinstance(loop, Circle) or notch.is_half:
        return notch.closed_path(loop)
    on = _items_on(notch, loop)
    mouth = as_point(notch.crack.start[0])
    return without_repeats([mouth if is_on else p for p, is_on in zip(loop, on, strict=True)], "a loop", True)


def _corners(polygon: Polygon) -> NDArray:
    """The indices of all vertices except those between collinear sides."""
    return np.flatnonzero(polygon.is_bend | polygon.touches_arc)
