"""Ranges of validity. Every input of `analytic` is checked against one, and nothing is extrapolated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A ratio such as (Ro − Ri)/Ri that is meant to sit on the end of a range misses it by rounding.
ROUNDING = 1e-12


class RangeError(ValueError):
    """An input lies outside the range in which a formula or table holds. The message names the range.

    Example:
        >>> FRACTION.check("a/W", 1.5)
        Traceback (most recent call last):
        analytic.errors.RangeError: a/W = 1.5 is out of range: the formula needs 0 < a/W < 1
    """


class RangeWarning(UserWarning):
    """A formula still applies, but its stated accuracy does not, as for `senb` with S ≠ 4W."""


@dataclass(frozen=True)
class Range:
    """The finite numbers from `low` to `high`; `ends` says in interval notation which ends belong."""

    low: float = -np.inf
    high: float = np.inf
    ends: str = "[]"

    def contains(self, value: ArrayLike) -> NDArray:
        """Return whether each value lies in the range."""
        x = np.asarray(value, dtype=float)
        above = x >= self.low - ROUNDING * abs(self.low) if self.ends[0] == "[" else x > self.low
        below = x <= self.high + ROUNDING * abs(self.high) if self.ends[1] == "]" else x < self.high
        return np.isfinite(x) & above & below

    def describe(self, name: str) -> str:
        """Return the range as an inequality, such as `0.2 ≤ a/W < 1`."""
        lower, upper = ("≤" if end in "[]" else "<" for end in self.ends)
        if np.isinf(self.low):
            return f"a finite {name}" if np.isinf(self.high) else f"{name} {upper} {self.high:g}"
        if np.isinf(self.high):
            return f"{name} {'≥' if lower == '≤' else '>'} {self.low:g}"
        return f"{self.low:g} {lower} {name} {upper} {self.high:g}"

    def check(self, name: str, value: ArrayLike, owner: str = "the formula") -> NDArray:
        """Return `value` as an array of floats, or raise a RangeError that names the range and `owner`."""
        x = np.asarray(value, dtype=float)
        inside = self.contains(x)
        if not inside.all():
            raise RangeError(
                f"{name} = {x[~inside][0]:.8g} is out of range: {owner} needs {self.describe(name)}"
            )
        return np.asarray(np.clip(x, self.low, self.high))


FINITE = Range()
POSITIVE = Range(0, ends="()")
NON_NEGATIVE = Range(0)
FRACTION = Range(0, 1, "()")
POISSON = Range(-1, 0.5, "(]")
HARDENING = Range(1)


def positive(**values: ArrayLike) -> list[NDArray]:
    """Return the values as arrays, in order, each checked to be finite and above zero."""
    return [POSITIVE.check(name, value) for name, value in values.items()]


def non_negative(**values: ArrayLike) -> list[NDArray]:
    return [NON_NEGATIVE.check(name, value) for name, value in values.items()]


def finite(**values: ArrayLike) -> list[NDArray]:
    return [FINITE.check(name, value) for name, value in values.items()]


def one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise RangeError(f"{name} = {value!r} is not one of {', '.join(choices)}")


def check_plane(plane: str) -> None:
    one_of("plane", plane, ("strain", "stress"))


def check_elastic(E: float, nu: float, plane: str) -> None:
    positive(E=E)
    POISSON.check("nu", nu)
    check_plane(plane)
