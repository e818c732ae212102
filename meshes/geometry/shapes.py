"""A cracked plane body, as its user describes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Point = tuple[float, float]


class GeometryError(ValueError):
    """A body or a mesh that cannot be used. The message names the place and the cause."""


class Computed(float):
    """A coordinate that was worked out, not typed. It is exact, and is never moved."""


class Typed(float):
    """A coordinate as it was typed. `rounding` is half a unit of its last digit, in metres."""

    rounding: float

    def __new__(cls, value: float, rounding: float) -> "Typed":
        self = super().__new__(cls, value)
        self.rounding = rounding
        return self

    def __reduce__(self) -> tuple[type, tuple[float, float]]:
        return Typed, (float(self), self.rounding)


def rounding(coordinate: float) -> float:
    """How far it may be from what was meant. A plain number is judged by its shortest decimal form."""
    if isinstance(coordinate, Typed):
        return coordinate.rounding
    if isinstance(coordinate, Computed):
        return 0.0
    digits, _, exponent = repr(float(coordinate)).partition("e")
    return 0.5 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2].rstrip("0")))


@dataclass(frozen=True)
class Arc:
    """Put between two points of a path, joins them by the circular arc `through` a third."""

    through: Point


@dataclass(frozen=True)
class Circle:
    centre: Point
    radius: float


Path = Sequence[Point | Arc]
Loop = Path | Circle


@dataclass(frozen=True)
class Geometry:
    """An outline with holes, cracks and regions of other materials. Loops close by themselves.

    A crack is a path of points and arcs, and each of its ends inside the body is a tip. In a symmetric model
    it may run along a straight side. Region k has the number k + 1, and the rest of the body 0. A region may
    overhang the body, and a later one covers an earlier one.
    """

    outline: Loop
    cracks: Sequence[Path] = ()
    holes: Sequence[Loop] = ()
    regions: Sequence[Loop] = ()


def rectangle(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def place(z: Any) -> str:
    """A position, for a message: a complex number, or three coordinates."""
    if hasattr(z, "__len__"):
        noise = 1e-9 * max(map(abs, z))
        return f"({', '.join(f'{part * (abs(part) > noise) + 0:.6g}' for part in z)})"
    return f"({z.real + 0:.6g}, {z.imag + 0:.6g})"
