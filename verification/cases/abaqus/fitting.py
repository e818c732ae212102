"""Least-squares polynomials through values at points: along a piece of boundary, or over a body."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from meshes.geometry.curves import dot
from verification.cases.abaqus.fields import Coordinate, ScalarField, polynomial, round_off

TYPED_ROUNDING = 2e-5  # of a value: what its typed digits may be off by
EDGE_DEGREE = 6  # the highest along a piece of boundary
DEGREE_IN_ONE, DEGREE_IN_TWO = 20, 10  # the highest of a field in one coordinate, and in x and y
INDEPENDENT = 0.02  # a term that is nearer than this to the earlier ones would swing wildly off the points
FIELD_ERROR = 1e-4  # of a field's range: how far its polynomial may be from a node's value
COORDINATES = {"x": Coordinate(per_x=1), "y": Coordinate(per_y=1), "hypot(x, y)": Coordinate(per_radius=1)}


@dataclass(frozen=True, eq=False)
class EdgeBasis:
    """Monomials on a piece of boundary: in s along its chord and, if it is curved, n across the chord."""

    origin: complex
    half_chord: complex
    height: float  # of the piece above its chord, in half chords
    powers: list[tuple[int, int]]  # of s and n

    @classmethod
    def on(cls, z: NDArray, degree: int) -> "EdgeBasis":
        """Build the basis for points in order. Terms that the points cannot tell apart are left out."""
        farthest = z[abs(z - z[0]).argmax()]
        end = z[-1] if abs(z[-1] - z[0]) > abs(farthest - z[0]) / 2 else farthest
        origin, half_chord = (z[0] + end) / 2, (end - z[0]) / 2
        height = float(abs(((z - origin) / half_chord).imag).max())
        powers = []
        for power in range(degree + 1):
            powers.append((power, 0))
            if power in (1, 2) and height > 1e-4:
                powers.append((power - 1, 1))
        columns, kept = cls(origin, half_chord, height or 1, powers)(z), list[int]()
        for k, column in enumerate(columns.T):
            residual = column - columns[:, kept] @ np.linalg.lstsq(columns[:, kept], column, rcond=None)[0]
            if np.linalg.norm(residual) > INDEPENDENT * np.linalg.norm(column):
                kept.append(k)
        return cls(origin, half_chord, height or 1, [powers[k] for k in kept])

    def __call__(self, z: NDArray) -> NDArray:
        """Return the monomials at the points z, along a new last axis."""
        local = (z - self.origin) / self.half_chord
        return np.stack([local.real**i * (local.imag / self.height) ** j for i, j in self.powers], axis=-1)

    def field(self, coefficients: NDArray) -> ScalarField:
        along = self.half_chord / abs(self.half_chord) ** 2
        gradients = along, 1j * along / self.height
        coordinates = [Coordinate(-float(dot(g, self.origin)), g.real, g.imag) for g in gradients]
        return polynomial(coordinates, _coefficient_table(coefficients, self.powers))


def fit_load(z: NDArray, weights: NDArray, values: NDArray, tolerance: float) -> tuple[ScalarField, bool]:
    """Return the polynomial of least degree within the tolerance, and whether there is one.

    If there is none, that of the highest degree is returned. As a traction, either has the same resultant
    and moment as the values.
    """
    root = np.sqrt(weights)
    for degree in range(EDGE_DEGREE + 1):
        basis = EdgeBasis.on(z, degree)
        coefficients = np.linalg.lstsq(basis(z) * root[:, None], values * root, rcond=None)[0]
        if abs(basis(z) @ coefficients - values).max() <= tolerance:
            return basis.field(coefficients), True
    return basis.field(coefficients), False


def fit_displacement(z: NDArray, values: NDArray, tolerance: float | None) -> ScalarField | None:
    """Return a polynomial within the tolerance, if any, that meets the first and the last value exactly.

    Neighbouring pieces then join without a jump. With no tolerance, the points are the nodes of one side.
    """
    root = np.r_[1e6, np.ones(len(z) - 2), 1e6]
    for degree in [2] if tolerance is None else range(1, min(EDGE_DEGREE, len(z) // 2) + 1):
        basis = EdgeBasis.on(z, degree)
        coefficients = np.linalg.lstsq(basis(z) * root[:, None], values * root, rcond=1e-14)[0]
        if tolerance is None or abs(basis(z) @ coefficients - values).max() <= tolerance:
            return basis.field(coefficients)
    return None


class Samples(NamedTuple):
    """The values of a field at some points."""

    z: NDArray
    values: NDArray


class FieldFit(NamedTuple):
    field: ScalarField
    coordinates: tuple[str, ...]  # their names; none for a uniform field
    error: float  # the largest at a node


def fit_field(nodes: Samples, between: Samples, slack: NDArray) -> FieldFit | None:
    """Return a polynomial that gives a field at every node, if there is one.

    It must also keep within `slack` of the values that the elements give `between` their nodes.
    """
    spread, best = np.ptp(nodes.values), None
    if spread <= 1e-9 * abs(nodes.values).max():
        return FieldFit(round_off(nodes.values.mean()), (), 0.0)
    tolerance = FIELD_ERROR * spread
    subset = slice(None, None, 1 + len(nodes.z) // 6000)
    for names, degree in _candidates():
        coordinates = [_normalise(COORDINATES[name], nodes.z) for name in names]
        at_nodes = np.array([axis(nodes.z.real, nodes.z.imag) for axis in coordinates])
        # With only one value to spare, any field that is even or odd about the middle would pass.
        if any(len(np.unique(row.round(5))) < degree + 2 + (degree > 1) for row in at_nodes):
            continue
        powers = [p for p in np.ndindex((degree + 1,) * len(names)) if sum(p) <= degree]
        columns = _chebyshev_columns(at_nodes[:, subset], powers)
        series = np.linalg.lstsq(columns, nodes.values[subset], rcond=1e-11)[0]
        if abs(columns @ series - nodes.values[subset]).max() > tolerance:
            continue
        error = float(abs(_chebyshev_columns(at_nodes, powers) @ series - nodes.values).max())
        inside = np.array([axis(between.z.real, between.z.imag) for axis in coordinates])
        swing = abs(_chebyshev_columns(inside, powers) @ series - between.values)
        is_steady = (swing <= np.minimum(slack + tolerance, 0.03 * spread)).all()
        if error <= tolerance and is_steady and (best is None or error < best.error / 4):
            best = FieldFit(polynomial(coordinates, _power_series(series, powers)), names, error)
            if error <= 1e-6 * spread:
                break
    return best


def _candidates() -> Iterator[tuple[tuple[str, ...], int]]:
    """Yield the coordinates and the degree of each polynomial to try, the simplest first."""
    for degree in range(1, DEGREE_IN_ONE + 1):
        for name in COORDINATES:
            yield (name,), degree
        if degree <= DEGREE_IN_TWO:
            yield ("x", "y"), degree


def _normalise(coordinate: Coordinate, z: NDArray) -> Coordinate:
    """Shift and scale a coordinate so that it runs from −1 to 1 over the points."""
    values = coordinate(z.real, z.imag)
    middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2
    return replace(coordinate.rescaled(half), offset=-middle / half)


def _chebyshev_columns(points: NDArray, powers: list[tuple[int, ...]]) -> NDArray:
    """Return products of Chebyshev polynomials, (points, terms), at points of shape (coordinates, points)."""
    tables = [chebyshev.chebvander(coordinate, max(map(sum, powers))) for coordinate in points]
    return np.prod([table[:, p] for table, p in zip(tables, np.transpose(powers), strict=True)], axis=0)


def _coefficient_table(coefficients: NDArray, powers: Sequence[tuple[int, ...]]) -> NDArray:
    table = np.zeros((max(map(sum, powers)) + 1,) * len(powers[0]))
    table[tuple(np.transpose(powers))] = coefficients
    return table


def _power_series(series: NDArray, powers: list[tuple[int, ...]]) -> NDArray:
    """Convert a Chebyshev series to the table of its monomials' coefficients."""
    table = _coefficient_table(series, powers)
    to_powers = np.zeros((len(table), len(table)))
    for k in range(len(table)):
        to_powers[k, : k + 1] = chebyshev.cheb2poly(np.eye(k + 1)[k])
    return table @ to_powers if table.ndim == 1 else to_powers.T @ table @ to_powers
