"""Numbers at points, as expressions in x and y."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from meshes.geometry.curves import dot

Value = float | str  # a number, or an expression
DIGITS = 13
TYPED = 2e-5  # of a value: what its typed digits may be off by
HIGHEST = 6  # degree along a stretch
INDEPENDENT = 0.02  # a term that is nearer than this to the earlier ones would swing wildly off the points
IN_ONE, IN_TWO = 20, 10  # the degrees of a field in one coordinate, and in both


def rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}") + 0.0


def shifted(name: str, origin: float) -> str:
    return f"({name} {'-' if origin > 0 else '+'} {abs(rounded(origin))!r})" if origin else name


def scaled(value: Value, factor: float) -> Value:
    if not isinstance(value, str):
        return rounded(value * factor)
    return value if factor == 1 else f"{rounded(factor)!r} * ({value})"


def total(coefficients: Sequence[float] | NDArray, terms: Sequence[str]) -> Value:
    """The sum of their products. An empty term is 1."""
    least = 1e-12 * max(map(abs, coefficients), default=0)
    kept = [(rounded(c), term) for c, term in zip(coefficients, terms, strict=True) if abs(c) > least]
    if not any(term for _, term in kept):
        return sum((c for c, _ in kept), 0.0)
    return " + ".join(f"{c!r}{term and '*'}{term}" for c, term in kept).replace("+ -", "- ")


@dataclass(frozen=True, eq=False)
class Basis:
    """Polynomials on a stretch of boundary: in s along its chord and, if it is curved, n across that."""

    origin: complex
    unit: complex  # half of the chord
    height: float  # of the stretch over its chord
    powers: list[tuple[int, int]]  # of s and n

    @classmethod
    def on(cls, z: NDArray, degree: int) -> "Basis":
        """The points are in their order. Terms that they cannot tell apart are left out."""
        far = z[abs(z - z[0]).argmax()]
        end = z[-1] if abs(z[-1] - z[0]) > abs(far - z[0]) / 2 else far
        origin, unit = (z[0] + end) / 2, (end - z[0]) / 2
        height = float(abs(((z - origin) / unit).imag).max())
        powers = [(i - j, j) for i in range(degree + 1) for j in range(1 + (0 < i < 3 and height > 1e-4))]
        columns, kept = cls(origin, unit, height or 1, powers)(z), list[int]()
        for k, column in enumerate(columns.T):
            rest = column - columns[:, kept] @ np.linalg.lstsq(columns[:, kept], column, rcond=None)[0]
            kept += [k] * bool(np.linalg.norm(rest) > INDEPENDENT * np.linalg.norm(column))
        return cls(origin, unit, height or 1, [powers[k] for k in kept])

    def __call__(self, z: NDArray) -> NDArray:
        local = (z - self.origin) / self.unit
        return np.stack([local.real**i * (local.imag / self.height) ** j for i, j in self.powers], axis=-1)

    def expression(self, coefficients: NDArray) -> Value:
        s, n = (
            self._coordinate(axis / abs(self.unit) ** 2) for axis in (self.unit, 1j * self.unit / self.height)
        )
        terms = ("*".join(filter(None, (_power(s, i), _power(n, j)))) for i, j in self.powers)
        return total(coefficients, list(terms))

    def _coordinate(self, gradient: complex) -> str:
        return (
            f"({total([-float(dot(gradient, self.origin)), gradient.real, gradient.imag], ['', 'x', 'y'])})"
        )


def _power(name: str, exponent: int) -> str:
    return f"{name}^{exponent}" if exponent > 1 else name * exponent


def projected(z: NDArray, weights: NDArray, values: NDArray, tolerance: float) -> tuple[Value, bool]:
    """The polynomial of least degree within the tolerance, or else of the highest; and whether it is within.

    As a traction it has the same resultant and moment as the values.
    """
    root = np.sqrt(weights)
    for degree in range(HIGHEST + 1):
        columns = (basis := Basis.on(z, degree))(z)
        coefficients = np.linalg.lstsq(columns * root[:, None], values * root, rcond=None)[0]
        if is_within := bool(abs(columns @ coefficients - values).max() <= tolerance):
            break
    return basis.expression(coefficients), is_within


def through_the_ends(z: NDArray, values: NDArray, tolerance: float | None) -> Value | None:
    """A polynomial within the tolerance that meets the first and last value exactly, as its neighbours do.

    With no tolerance it is that of one side, through all of its nodes.
    """
    root = np.r_[1e6, np.ones(len(z) - 2), 1e6]
    for degree in [2] if tolerance is None else range(1, min(HIGHEST, len(z) // 2) + 1):
        columns = (basis := Basis.on(z, degree))(z)
        coefficients = np.linalg.lstsq(columns * root[:, None], values * root, rcond=1e-14)[0]
        if tolerance is None or abs(columns @ coefficients - values).max() <= tolerance:
            return basis.expression(coefficients)
    return None


def field_expression(
    z: NDArray, values: NDArray, between: NDArray, there: NDArray, slack: NDArray
) -> tuple[Value, str, float] | None:
    """A polynomial that gives a field at every node, what it is in, and by how much it misses the worst.

    It must also keep within `slack` of the values `there` that the elements give `between` their nodes.
    """
    spread, best = np.ptp(values), None
    if spread <= 1e-9 * abs(values).max():
        return rounded(values.mean()), "", 0.0
    some = slice(None, None, 1 + len(z) // 6000)
    for names, degree in _candidates():
        raw = [np.array([COORDINATES[name](each) for name in names]) for each in (z, between)]
        middle, half = (raw[0].max(axis=1) + raw[0].min(axis=1)) / 2, np.ptp(raw[0], axis=1) / 2
        at_nodes, inside = ((each - middle[:, None]) / half[:, None] for each in raw)
        # With only one value to spare, any field that is even or odd about the middle would pass.
        if any(len(np.unique(each.round(5))) < degree + 2 + (degree > 1) for each in at_nodes):
            continue
        powers = [p for p in np.ndindex((degree + 1,) * len(names)) if sum(p) <= degree]
        coefficients = np.linalg.lstsq(_columns(at_nodes[:, some], powers), values[some], rcond=1e-11)[0]
        if abs(_columns(at_nodes[:, some], powers) @ coefficients - values[some]).max() > 1e-4 * spread:
            continue
        miss = float(abs(_columns(at_nodes, powers) @ coefficients - values).max())
        swing = abs(_columns(inside, powers) @ coefficients - there)
        is_near = (swing <= np.minimum(slack + 1e-4 * spread, 0.03 * spread)).all()
        if miss <= 1e-4 * spread and is_near and (best is None or miss < best[2] / 4):
            best = _nested(coefficients, powers, names, middle, half), " and ".join(names), miss
            if miss <= 1e-6 * spread:
                break
    return best


COORDINATES: dict[str, Callable[[NDArray], NDArray]] = {"x": np.real, "y": np.imag, "hypot(x, y)": np.abs}


def _candidates() -> Iterator[tuple[tuple[str, ...], int]]:
    for degree in range(1, IN_ONE + 1):
        yield from (((name,), degree) for name in COORDINATES)
        if degree <= IN_TWO:
            yield ("x", "y"), degree


def _columns(points: NDArray, powers: list[tuple[int, ...]]) -> NDArray:
    each = [chebyshev.chebvander(coordinate, max(map(sum, powers))) for coordinate in points]
    return np.prod([table[:, list(p)] for table, p in zip(each, np.transpose(powers), strict=True)], axis=0)


def _nested(
    coefficients: NDArray,
    powers: list[tuple[int, ...]],
    names: tuple[str, ...],
    middle: NDArray,
    half: NDArray,
) -> str:
    """By Horner's rule, from a Chebyshev series."""
    count = max(map(sum, powers)) + 1
    table = np.zeros((count,) * len(names))
    table[tuple(np.transpose(powers))] = coefficients
    to_powers = np.array(
        [np.pad(chebyshev.cheb2poly(np.eye(k + 1)[k]), (0, count - k - 1)) for k in range(count)]
    )
    table = table @ to_powers if len(names) == 1 else to_powers.T @ table @ to_powers
    table[abs(table) < 1e-12 * abs(coefficients).max()] = 0
    variables = [f"{shifted(name, m)}/{rounded(h)!r}" for name, m, h in zip(names, middle, half, strict=True)]

    def horner(part: NDArray, variables: list[str]) -> str:
        if not variables:
            return repr(float(part))
        first = horner(part[0], variables[1:])
        return f"{first} + {variables[0]}*({horner(part[1:], variables)})" if part[1:].any() else first

    return horner(table, variables)
