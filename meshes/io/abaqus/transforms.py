"""Shifts, rotations and coordinate systems, as a deck's data lines give them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import first_fields, parse_real


@dataclass(frozen=True)
class Placement:
    """A rigid motion in space. Called with points, it returns them moved, with the shape (points, 3)."""

    axes: NDArray = field(default_factory=lambda: np.eye(3))  # as rows
    origin: NDArray = field(default_factory=lambda: np.zeros(3))

    def __call__(self, points: ArrayLike) -> NDArray:
        return self.origin + np.reshape(points, (-1, 3)) @ self.axes

    def then(self, other: "Placement") -> "Placement":
        return Placement(self.axes @ other.axes, other(self.origin)[0])


def parse_reals(items: Sequence[str], count: int) -> NDArray:
    """Read at most `count` numbers. Those that are blank or left off are zero."""
    if any(items[count:]):
        raise ValueError
    return np.array([parse_real(item) for item in first_fields(items, count)])


def unit_vector(vector: NDArray) -> NDArray:
    length = np.linalg.norm(vector)
    if not 0 < length < np.inf:
        raise GeometryError("the points that should give a direction coincide, or lie in one line")
    return vector / length


def rotation_about(start: NDArray, axis: NDArray, degrees: float) -> Placement:
    """Return the right-handed rotation about an axis through a point, by Rodrigues's formula."""
    if not degrees:
        return Placement()
    axis, angle = unit_vector(axis), np.radians(degrees)
    cos, sin = np.cos(angle), np.sin(angle)
    if degrees % 90 == 0:
        cos, sin = np.round([cos, sin])
    axes = cos * np.eye(3) + sin * np.cross(axis, np.eye(3)) + (1 - cos) * np.outer(axis, axis)
    return Placement(axes, start - start @ axes)


def shift_and_rotation(rows: Sequence[Sequence[str]]) -> tuple[Placement, Placement]:
    """Read a line with a shift, and one with two points on an axis and an angle. Either may be left out."""
    if len(rows) > 2:
        raise ValueError
    shift, rotation = [*rows, (), ()][:2]
    if len(rows) == 1 and any(shift[3:]):
        shift, rotation = (), shift
    numbers = parse_reals(rotation, 7)
    return Placement(origin=parse_reals(shift, 3)), rotation_about(
        numbers[:3], numbers[3:6] - numbers[:3], numbers[6]
    )


def local_system(rows: Sequence[Sequence[str]]) -> Placement:
    """Read an origin, a point on the x axis, and one in the x–y plane. Without the last, z stays upright."""
    if len(rows) > 2:
        raise ValueError
    first, second = [*rows, (), ()][:2]
    origin, on_x = parse_reals(first, 6).reshape(2, 3)
    if not any(first[3:]):
        return Placement(origin=origin)
    if any(second):
        x = unit_vector(on_x - origin)
        z = unit_vector(np.cross(x, parse_reals(second, 3) - origin))
    else:
        x, z = unit_vector((on_x - origin) * [1, 1, 0]), np.array([0, 0, 1.0])
    return Placement(np.array([x, np.cross(z, x), z]), origin)


def to_rectangular(points: ArrayLike, system: str) -> NDArray:
    """Convert from the system R (x, y, z), C (r, θ, z) or S (r, θ, φ above the plane), in degrees."""
    points = np.reshape(points, (-1, 3))
    if system == "R":
        return points
    r, theta, third = points[:, 0], np.radians(points[:, 1]), points[:, 2]
    if system == "S":
        r, third = r * np.cos(np.radians(third)), r * np.sin(np.radians(third))
    return np.column_stack([r * np.cos(theta), r * np.sin(theta), third])
