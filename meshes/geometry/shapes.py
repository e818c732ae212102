"""A cracked plane body, as its user describes it."""

from collections.abc import Sequence
from dataclasses import dataclass

Point = tuple[float, float]


class GeometryError(ValueError):
    """A body or a mesh that cannot be used. The message names the place and the cause."""


class Computed(float):
    """A coordinate that was calculated, not typed. It counts as exact, and is never snapped.

    Example:
        >>> coordinate_rounding(Computed(0.866))
        0.0
    """


class Typed(float):
    """A coordinate as it was typed. `coordinate_rounding` is half a unit of its last digit, in metres."""

    rounding: float

    def __new__(cls, value: float, rounding: float) -> "Typed":
        self = super().__new__(cls, value)
        self.rounding = rounding
        return self

    def __reduce__(self) -> tuple[type, tuple[float, float]]:
        return Typed, (float(self), self.rounding)


def coordinate_rounding(coordinate: float) -> float:
    """Return how far a coordinate may be from what was meant, in metres.

    A plain float is judged by its shortest decimal form.
    """
    if isinstance(coordinate, Typed):
        return coordinate.rounding
    if isinstance(coordinate, Computed):
        return 0.0
    digits, _, exponent = repr(float(coordinate)).partition("e")
    return 0.5 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2].rstrip("0")))


@dataclass(frozen=True)
class Arc:
    """A circular arc, placed in a path between the two points that it joins.

    Args:
        through: A third point (x, y) on the arc, in metres.

    Example:
        >>> half_disc = [(1, 0), Arc(through=(0, 1)), (-1, 0)]
    """

    through: Point


@dataclass(frozen=True)
class Circle:
    """A whole circle, for use as an outline, a hole, a region or a part of the boundary.

    Args:
        centre: The point (x, y), in metres.
        radius: The radius, in metres.

    Example:
        >>> hole = Circle(centre=(0, 0), radius=0.005)
    """

    centre: Point
    radius: float


Path = Sequence[Point | Arc]
Loop = Path | Circle


@dataclass(frozen=True)
class Geometry:
    """A plane body: an outline with holes, cracks and regions of other materials.

    A path is a list of points (x, y) in metres, with an `Arc` between any two. A loop is a `Circle`, or a
    path, which closes by itself.

    Args:
        outline: The loop around the body.
        cracks: A path for each crack. Each end inside the body is a tip. In a symmetric model a crack may run
            along a straight side.
        holes: A loop for each hole.
        regions: A loop for each region. They are numbered from 1, and the rest of the body is region 0. A
            region may overhang the body, and a later one covers an earlier one.

    Example:
        >>> edge_cracked = Geometry(rectangle(0, -2, 1, 2), cracks=[[(0, 0), (0.5, 0)]])
    """

    outline: Loop
    cracks: Sequence[Path] = ()
    holes: Sequence[Loop] = ()
    regions: Sequence[Loop] = ()


def rectangle(left: float, bottom: float, right: float, top: float) -> list[Point]:
    """Return the loop around a rectangle.

    Args:
        left: The least x, in metres.
        bottom: The least y.
        right: The greatest x.
        top: The greatest y.

    Returns:
        The four corners, anticlockwise from the bottom left.

    Example:
        >>> rectangle(0, -2, 1, 2)
        [(0, -2), (1, -2), (1, 2), (0, 2)]
    """
    return [(left, bottom), (right, bottom), (right, top), (left, top)]
