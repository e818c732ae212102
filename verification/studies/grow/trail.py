"""The way that a tip has gone: circular arcs, each tangent to the one before unless it starts with a kink."""

import cmath
from dataclasses import dataclass, replace

import numpy as np

from meshes.geometry.shapes import Arc, Computed, Point

FLAT = 1e-5  # an arc that turns less is drawn as its chord
SLIVER = 0.05  # of a piece: less of it than this is drawn by lengthening the piece before


@dataclass(frozen=True)
class Piece:
    start: complex
    heading: float
    length: float
    turn: float  # to the left
    kink: float = 0.0  # at its start

    @property
    def curvature(self) -> float:
        return self.turn / self.length

    def at(self, s: float) -> complex:
        half = self.curvature * s / 2
        way = cmath.rect(1, self.heading + half)
        way = complex(round(way.real, 15), round(way.imag, 15))  # so that a crack along an axis stays on it
        return self.start + float(s * np.sinc(half / np.pi)) * way

    def of_length(self, length: float) -> "Piece":
        return replace(self, length=length, turn=self.curvature * length)


@dataclass(frozen=True)
class Trail:
    origin: complex
    first_heading: float
    pieces: tuple[Piece, ...] = ()

    @property
    def length(self) -> float:
        return sum(piece.length for piece in self.pieces)

    @property
    def tip(self) -> complex:
        return self.pieces[-1].at(self.pieces[-1].length) if self.pieces else self.origin

    @property
    def heading(self) -> float:
        return self.pieces[-1].heading + self.pieces[-1].turn if self.pieces else self.first_heading

    @property
    def is_straight(self) -> bool:
        return not any(piece.turn or piece.kink for piece in self.pieces)

    def foreseen_turn(self, length: float) -> float:
        """Of a further piece, if the curvature goes on changing as it has."""
        if not self.pieces or self.pieces[-1].kink:
            return 0.0
        before, last = self.pieces[-2:][0], self.pieces[-1]
        change = 0 if before.kink else (last.curvature - before.curvature) / (last.length + before.length)
        return float(np.clip((last.curvature + change * (last.length + length)) * length, -0.3, 0.3))

    def lengthened(self, length: float, turn: float, kink: float) -> "Trail":
        return replace(self, pieces=(*self.pieces, Piece(self.tip, self.heading + kink, length, turn, kink)))

    def cut(self, length: float, shortest: float = 0.0) -> "Trail":
        """No piece is left too short to mesh."""
        kept: list[Piece] = []
        for piece in self.pieces:
            if length <= 0:
                break
            if kept and length < max(SLIVER * min(piece.length, kept[-1].length), shortest):
                kept[-1] = kept[-1].of_length(kept[-1].length + length)
            elif length >= shortest or not (piece.turn or piece.kink):
                kept.append(piece.of_length(min(length, piece.length)))
            length -= piece.length
        return replace(self, pieces=tuple(kept))

    def added_to(self, crack: list[Point | Arc]) -> list[Point | Arc]:
        """The path of a crack that ended at the origin. A straight run stays one piece."""
        path, is_straight = list(crack), not isinstance(crack[-2], Arc)
        for piece in self.pieces:
            if is_straight and not (piece.turn or piece.kink):
                path.pop()
            elif abs(piece.turn) > FLAT:
                path.append(Arc(_exactly(piece.at(piece.length / 2))))
            path.append(_exactly(piece.at(piece.length)))
            is_straight = not piece.turn
        return path


def _exactly(z: complex) -> Point:
    return Computed(z.real), Computed(z.imag)
