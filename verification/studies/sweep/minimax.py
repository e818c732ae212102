"""Fits a compact formula through computed points: x^α (1 − x)^β times a minimax polynomial."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from verification.inputs.expressions import parse

TARGET_ERROR = 7e-5  # on the fitted points, so that those between stay within 0.01 %
HIGHEST_DEGREE = 14
LAWSON_STEPS = 20
END_WEIGHT = 0.1  # the limits at the ends are held to a tenth of that accuracy


@dataclass(frozen=True)
class EndBehaviour:
    """A quantity near x = 0 or 1: a power of the distance, through a point very near that end."""

    exponent: float
    x: float
    value: float


def end_behaviour(x: NDArray, values: NDArray) -> EndBehaviour | None:
    """Find the power from two points near an end, the nearer first. It must be a multiple of ½."""
    if values[0] * values[1] <= 0:
        return None
    distance = np.minimum(x, 1 - x)
    slope = np.log(values[1] / values[0]) / np.log(distance[1] / distance[0])
    exponent = round(2 * slope) / 2
    return EndBehaviour(exponent, float(x[0]), float(values[0])) if abs(slope - exponent) < 0.03 else None


def scale_of(values: NDArray) -> NDArray:
    """Return what errors are fractions of: each value, or the largest if they pass through zero."""
    return values if values.min() > 0 or values.max() < 0 else np.full(len(values), abs(values).max() or 1)


def fitted_formula(x: NDArray, y: NDArray, low: EndBehaviour | None, high: EndBehaviour | None) -> str:
    """Fit the lowest degree that meets the target, and write it in as few digits as keep it.

    The text is an expression in x that `audit` can read.
    """
    ends = [end for end in (low, high) if end]
    scale = np.r_[abs(scale_of(y)), [abs(end.value) / END_WEIGHT for end in ends]]
    x, y = np.r_[x, [end.x for end in ends]], np.r_[y, [end.value for end in ends]]
    alpha, beta = (end.exponent if end else 0 for end in (low, high))
    factor = x**alpha * (1 - x) ** beta if ends else np.ones(len(x))

    def misfit(values: NDArray) -> float:
        return float((abs(values - y) / scale).max())

    variables = {text: parse(text, ["x"])({"x": x}) for text in (["x"] if ends else _variables(x))}
    for degree in range(min(len(x) - 2, HIGHEST_DEGREE) + 1):
        fits = {text: _minimax(t, y / factor, factor / scale, degree) for text, t in variables.items()}
        error, variable = min((misfit(factor * fits[text](t)), text) for text, t in variables.items())
        if error <= TARGET_ERROR:
            break
    for digits in range(4, 17):
        formula = _formula_text(fits[variable].coef, digits, variable, alpha, beta)
        if misfit(parse(formula, ["x"])({"x": x})) <= error + TARGET_ERROR / 10:
            break
    return formula


def _variables(x: NDArray) -> list[str]:
    """List the variables that the polynomial may be in. Powers of x cancel badly unless x spans 0 to 1."""
    low, high = float(x.min()), float(x.max())
    centred = f"((x - {(low + high) / 2:.12g})/{(high - low) / 2:.12g})".replace("- -", "+ ")
    linear = "x" if low >= 0 and high <= 1 and high - low > 0.3 else centred
    return [linear, f"ln(x/{np.sqrt(low * high):.2g})"] if high > 3 * low > 0 else [linear]


def _minimax(t: NDArray, y: NDArray, weight: NDArray, degree: int) -> Polynomial:
    """Fit by Lawson's iteration: least squares that weight ever more the points that fit worst."""
    lawson_weights = np.ones(len(t))
    for _ in range(LAWSON_STEPS):
        polynomial = Polynomial.fit(t, y, degree, w=weight * np.sqrt(lawson_weights))
        lawson_weights = lawson_weights * (weight * abs(polynomial(t) - y) + 1e-3 * TARGET_ERROR)
        lawson_weights = np.maximum(lawson_weights / lawson_weights.max(), 1e-6)
    return polynomial.convert()


def _formula_text(coefficients: NDArray, digits: int, variable: str, alpha: float, beta: float) -> str:
    powers = ["", f"*{variable}", *(f"*{variable}^{k}" for k in range(2, len(coefficients)))]
    terms = (f"{c:.{digits}g}{power}" for c, power in zip(coefficients, powers, strict=False))
    polynomial = " + ".join(terms).replace("+ -", "- ")
    factors = [(_power("x", alpha), alpha), (_power("(1-x)", beta), beta)]
    above = "".join(f"{text}*" for text, exponent in factors if exponent > 0)
    below = "".join(f"/{text}" for text, exponent in factors if exponent < 0)
    return f"{above}({polynomial}){below}" if above or below else polynomial


def _power(base: str, exponent: float) -> str:
    return {0.5: f"sqrt({base.strip('()')})", 1: base}.get(abs(exponent), f"{base}^{abs(exponent):g}")
