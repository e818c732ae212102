"""The functions of position that a deck's loads, displacements and material properties are read as.

The formulas use only NumPy's elementwise operations, so that the quadrature can bound them by interval
arithmetic. Each field's `rescaled(length, factor)` is the same field in other units, in which positions are
`length` times as large and values are `factor` times as large.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fem.elements.interpolation import NodalField

DIGITS = 13  # significant digits that survive the roundoff of a fit
NEGLIGIBLE = 1e-12  # of the largest coefficient


def round_off(value: float) -> float:
    """Round away the noise of arithmetic, so that a number that was typed comes back as it was typed."""
    return float(f"{value:.{DIGITS}g}") + 0.0


@dataclass(frozen=True)
class Coordinate:
    """The variable of a polynomial: offset + per_x·x + per_y·y + per_radius·√(x² + y²)."""

    offset: float = 0.0
    per_x: float = 0.0
    per_y: float = 0.0
    per_radius: float = 0.0

    def __call__(self, x: Any, y: Any) -> Any:
        value = self.offset
        if self.per_x:
            value = value + self.per_x * x
        if self.per_y:
            value = value + self.per_y * y
        if self.per_radius:
            value = value + self.per_radius * np.hypot(x, y)
        return value

    def rescaled(self, length: float) -> "Coordinate":
        return Coordinate(self.offset, self.per_x / length, self.per_y / length, self.per_radius / length)


@dataclass(frozen=True)
class Polynomial:
    """The sum of coefficients[i][j] uⁱ vʲ in two coordinates u and v, or of coefficients[i] uⁱ in one."""

    coordinates: tuple[Coordinate, ...]
    coefficients: tuple[Any, ...]  # without trailing zeros

    def __call__(self, x: Any, y: Any) -> Any:
        return _horner(self.coefficients, [coordinate(x, y) for coordinate in self.coordinates])

    def rescaled(self, length: float, factor: float) -> "Polynomial":
        coordinates = tuple(coordinate.rescaled(length) for coordinate in self.coordinates)
        return Polynomial(coordinates, rescale(self.coefficients, length, factor))


@dataclass(frozen=True)
class PolarAngle:
    """The direction of the radius about a centre plus an offset, in degrees."""

    centre: complex
    offset: float

    def __call__(self, x: Any, y: Any) -> Any:
        return np.arctan2(y - self.centre.imag, x - self.centre.real) * (180 / np.pi) + self.offset

    def rescaled(self, length: float, factor: float) -> "PolarAngle":
        assert factor == 1, "an angle is in degrees in every system of units"
        return PolarAngle(self.centre * length, self.offset)


@dataclass(frozen=True, eq=False)
class TriangleField:
    """A field that is quadratic on each of some triangles."""

    rows: NDArray  # (triangles, 12), as a `NodalField` takes them

    def __call__(self, x: NDArray, y: NDArray) -> NDArray:
        return self._interpolant(x, y)

    def rescaled(self, length: float, factor: float) -> "TriangleField":
        return TriangleField(self.rows * np.repeat([length, factor], 6))

    @cached_property
    def _interpolant(self) -> NodalField:
        return NodalField(self.rows)


ScalarField = float | Polynomial | PolarAngle | TriangleField


@dataclass(frozen=True)
class VectorField:
    """A vector of which at least one component varies with position."""

    components: tuple[ScalarField, ...]

    def __call__(self, x: Any, y: Any) -> list[Any]:
        return [part(x, y) if callable(part) else part for part in self.components]

    def rescaled(self, length: float, factor: float) -> "VectorField":
        return VectorField(rescale(self.components, length, factor))


def rescale(value: Any, length: float, factor: float) -> Any:
    """Return a number, a field or a tuple of those in other units. None stays None."""
    if value is None:
        return None
    if isinstance(value, tuple):
        return tuple(rescale(part, length, factor) for part in value)
    return value.rescaled(length, factor) if callable(value) else value * factor


def vector(*components: ScalarField) -> Any:
    """Return a `VectorField`, or a plain tuple if no component varies."""
    return VectorField(components) if any(map(callable, components)) else components


def components_of(value: Any) -> tuple[ScalarField, ...]:
    """Return the components that `vector` was given."""
    return value.components if isinstance(value, VectorField) else value


def polynomial(coordinates: Sequence[Coordinate], coefficients: ArrayLike) -> float | Polynomial:
    """Return a polynomial without its roundoff, or a number if it is constant.

    `coefficients` has one axis for each coordinate, along which its power rises.
    """
    table = _without_roundoff(coefficients)
    if not table.ravel()[1:].any():
        return float(table.ravel()[0])
    cleaned = tuple(Coordinate(*_without_roundoff(astuple(axis)).tolist()) for axis in coordinates)
    return Polynomial(cleaned, _as_tuples(table))


def linear_vector(coefficients: NDArray, centre: complex) -> Any:
    """Return the vector c₀ + c₁ (x − x₀) + c₂ (y − y₀), from its three complex coefficients."""
    coordinates = Coordinate(-centre.real, per_x=1), Coordinate(-centre.imag, per_y=1)
    parts = coefficients.real, coefficients.imag
    return vector(*(polynomial(coordinates, [[c0, c2], [c1, 0]]) for c0, c1, c2 in parts))


def _without_roundoff(numbers: ArrayLike) -> NDArray:
    table = np.array(numbers, dtype=float)
    table[abs(table) <= NEGLIGIBLE * abs(table).max()] = 0
    return np.vectorize(round_off)(table)


def _as_tuples(table: NDArray) -> Any:
    if not table.ndim:
        return float(table)
    last = max((power for power, row in enumerate(table) if row.any()), default=0)
    return tuple(_as_tuples(row) for row in table[: last + 1])


def _horner(coefficients: Any, variables: list[Any]) -> Any:
    if not variables:
        return coefficients
    *lower, value = (_horner(row, variables[1:]) for row in coefficients)
    for term in reversed(lower):
        value = term + variables[0] * value
    return value
