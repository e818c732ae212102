"""The path of a tip: circular arcs, each tangent to the one before unless it starts with a kink."""

import cmath
from dataclasses import dataclass, replace

import numpy as np

from meshes.geometry.shapes import Arc, Computed, Point

FLAT = 1e-5  # an arc that turns less is drawn as its chord
SLIVER = 0.05  # of a segment: less of it than this is drawn by lengthening the segment before


@dataclass(frozen=True)
class Segment:
    """A circular arc. Points are complex, lengths are in m, and angles are in radians, anticlockwise."""

    start: complex
    heading: float
    length: float
    turn: float  # from its start to its end
    kink: float = 0.0  # at its start

    @property
    def curvature(self) -> float:
        return self.turn / self.length

    def at(self, s: float) -> complex:
        """Return the point at the distance s along the arc."""
        half = self.curvature * s / 2
        direction = cmath.rect(1, self.heading + half)
        # Rounding keeps a crack that runs along an axis on that axis.
        direction = complex(round(direction.real, 15), round(direction.imag, 15))
        return self.start + float(s * np.sinc(half / np.pi)) * direction

    def with_length(self, length: float) -> "Segment":
        return replace(self, length=length, turn=self.curvature * length)


@dataclass(frozen=True)
class CrackPath:
    """The path that a tip has added to its crack, from the `origin` at which it started."""

    origin: complex
    first_heading: float
    segments: tuple[Segment, ...] = ()

    @property
    def length(self) -> float:
        return sum(segment.length for segment in self.segments)

    @property
    def tip(self) -> complex:
        return self.segments[-1].at(self.segments[-1].length) if self.segments else self.origin

    @property
    def heading(self) -> float:
        return self.segments[-1].heading + self.segments[-1].turn if self.segments else self.first_heading

    @property
    def is_straight(self) -> bool:
        return not any(segment.turn or segment.kink for segment in self.segments)

    def predict_turn(self, length: float) -> float:
        """Return the turn of a further segment of this length, if the curvature goes on changing alike."""
        if not self.segments or self.segments[-1].kink:
            return 0.0
        before, last = self.segments[-2:][0], self.segments[-1]
        change = 0 if before.kink else (last.curvature - before.curvature) / (last.length + before.length)
        return float(np.clip((last.curvature + change * (last.length + length)) * length, -0.3, 0.3))

    def extend(self, length: float, turn: float, kink: float) -> "CrackPath":
        return replace(
            self, segments=(*self.segments, Segment(self.tip, self.heading + kink, length, turn, kink))
        )

    def cut(self, length: float, shortest: float = 0.0) -> "CrackPath":
        """Return the first `length` of the path. No segment is left shorter than `shortest`, to be meshed."""
        kept: list[Segment] = []
        for segment in self.segments:
            if length <= 0:
                break
            if kept and length < max(SLIVER * min(segment.length, kept[-1].length), shortest):
                kept[-1] = kept[-1].with_length(kept[-1].length + length)
            elif length >= shortest or not (segment.turn or segment.kink):
                kept.append(segment.with_length(min(length, segment.length)))
            length -= segment.length
        return replace(self, segments=tuple(kept))

    def append_to(self, crack: list[Point | Arc]) -> list[Point | Arc]:
        """Return a crack that ended at the origin, with this path added. A straight run stays one line."""
        path, is_straight = list(crack), not isinstance(crack[-2], Arc)
        for segment in self.segments:
            if is_straight and not (segment.turn or segment.kink):
                path.pop()
            elif abs(segment.turn) > FLAT:
                path.append(Arc(_point(segment.at(segment.length / 2))))
            path.append(_point(segment.at(segment.length)))
            is_straight = not segment.turn
        return path


def _point(z: complex) -> Point:
    return Computed(z.real), Computed(z.imag)
