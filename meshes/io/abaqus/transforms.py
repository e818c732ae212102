"""Shifts, turns and coordinate systems, as a deck's data lines give them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import real


@dataclass(frozen=True)
class Placement:
    axes: NDArray = field(default_factory=lambda: np.eye(3))  # as rows
    origin: NDArray = field(default_factory=lambda: np.zeros(3))

    def __call__(self, points: ArrayLike) -> NDArray:
        return self.origin + np.reshape(points, (-1, 3)) @ self.axes

    def then(self, other: "Placement") -> "Placement":
        return Placement(self.axes @ other.axes, other(self.origin)[0])


def reals(items: Sequence[str], count: int) -> NDArray:
    """Those that are blank or left off are zero."""
    if any(items[count:]):
        raise ValueError
    return np.array([real(item) for item in [*items, *[""] * count][:count]])


def unit(vector: NDArray) -> NDArray:
    if not 0 < (length := np.linalg.norm(vector)) < np.inf:
        raise GeometryError("the points that should give a direction coincide, or lie in one line")
    return vector / length


def turn(start: NDArray, axis: NDArray, degrees: float) -> Placement:
    """Right-handed about an axis through a point, by Rodrigues's formula."""
    if not degrees:
        return Placement()
    axis, angle = unit(axis), np.radians(degrees)
    cos, sin = (
        np.round([np.cos(angle), np.sin(angle)]) if degrees % 90 == 0 else (np.cos(angle), np.sin(angle))
    )
    axes = cos * np.eye(3) + sin * np.cross(axis, np.eye(3)) + (1 - cos) * np.outer(axis, axis)
    return Placement(axes, start - start @ axes)


def shift_and_turn(rows: Sequence[Sequence[str]]) -> tuple[Placement, Placement]:
    """A line with a shift, and one with two points on an axis and an angle. The shift comes first."""
    if len(rows) > 2:
        raise ValueError
    shift, rotation = [[], *rows] if len(rows) == 1 and any(rows[0][3:]) else [*rows, [], []][:2]
    numbers = reals(rotation, 7)
    return Placement(origin=reals(shift, 3)), turn(numbers[:3], numbers[3:6] - numbers[:3], numbers[6])


def local_system(rows: Sequence[Sequence[str]]) -> Placement:
    """Its origin, a point on its x axis, and one in its x–y plane. Without the last, z stays upright."""
    if len(rows) > 2:
        raise ValueError
    first, second = (rows[k] if k < len(rows) else () for k in (0, 1))
    origin, on_x = reals(first, 6).reshape(2, 3)
    if not any(first[3:]):
        return Placement(origin=origin)
    x = unit((on_x - origin) * (1 if any(second) else np.array([1, 1, 0])))
    z = unit(np.cross(x, reals(second, 3) - origin)) if any(second) else np.array([0, 0, 1.0])
    return Placement(np.array([x, np.cross(z, x), z]), origin)


def rectangular(points: ArrayLike, system: str) -> NDArray:
    """From R (rectangular), C (r, θ, z) or S (r, θ, and φ above the plane), with angles in degrees."""
    points = np.reshape(points, (-1, 3))
    if system == "R":
        return points
    r, theta, third = points[:, 0], np.radians(points[:, 1]), points[:, 2]
    if system == "S":
        r, third = r * np.cos(np.radians(third)), r * np.sin(np.radians(third))
    return np.column_stack([r * np.cos(theta), r * np.sin(theta), third])
