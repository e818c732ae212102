"""The size of a specimen that gives a valid K_Ic (ASTM E399)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.criteria import Criterion
from analytic.errors import FRACTION, Range, one_of, positive

SIZE_FACTOR = 2.5
A_OVER_W = Range(0.45, 0.55)
W_OVER_B = {"bending": Range(1, 4), "tension": Range(2, 4)}
LEAST_THICKNESS = 1.6e-3
SPAN_OVER_W = Range(3.98, 4.02)  # of a bend specimen


@dataclass(frozen=True)
class Size:
    """The width, crack length and thickness of a specimen, in m."""

    W: NDArray
    a: NDArray
    B: NDArray


def required_ligament(K_Ic: ArrayLike, sigma_ys: ArrayLike) -> NDArray:
    """Return the least ligament W − a = 2.5(K_Ic/σ_ys)², in m.

    Args:
        K_Ic: The fracture toughness in Pa√m, above 0.
        sigma_ys: The yield strength in Pa, above 0.
    """
    K_Ic, sigma_ys = positive(K_Ic=K_Ic, sigma_ys=sigma_ys)
    return SIZE_FACTOR * (K_Ic / sigma_ys) ** 2


def smallest_specimen(K_Ic: ArrayLike, sigma_ys: ArrayLike, loading: str = "tension") -> Size:
    """Return the smallest valid specimen, with the shortest crack and the thinnest section allowed.

    The one for tension is valid in bending too.

    Args:
        K_Ic: The fracture toughness in Pa√m, above 0.
        sigma_ys: The yield strength in Pa, above 0.
        loading: "bending" or "tension".

    Example:
        >>> print(smallest_specimen(50e6, 500e6).W.round(4))
        0.0455
    """
    one_of("loading", loading, tuple(W_OVER_B))
    widths = W_OVER_B[loading]
    W = np.maximum(required_ligament(K_Ic, sigma_ys) / (1 - A_OVER_W.low), widths.low * LEAST_THICKNESS)
    return Size(W, a=A_OVER_W.low * W, B=np.maximum(W / widths.high, LEAST_THICKNESS))


def proportion(a: ArrayLike, W: ArrayLike) -> Criterion:
    """Return the requirement 0.45 ≤ a/W ≤ 0.55, for a and W in one unit."""
    return Criterion("a/W", FRACTION.check("a/W", np.divide(a, W)), A_OVER_W)


def validity(
    K_Ic: ArrayLike, sigma_ys: ArrayLike, a: ArrayLike, W: ArrayLike, B: ArrayLike, loading: str
) -> list[Criterion]:
    """Return the four size requirements: on the ligament, a/W, W/B and the thickness.

    Args:
        K_Ic: The fracture toughness in Pa√m, above 0.
        sigma_ys: The yield strength in Pa, above 0.
        a: The crack length in m, with 0 < a < W.
        W: The width in m.
        B: The thickness in m, above 0.
        loading: "bending" or "tension".
    """
    one_of("loading", loading, tuple(W_OVER_B))
    K_Ic, sigma_ys, a, W, B = positive(K_Ic=K_Ic, sigma_ys=sigma_ys, a=a, W=W, B=B)
    return [
        Criterion("(W − a)/(K_Ic/σ_ys)²", (W - a) / (K_Ic / sigma_ys) ** 2, Range(SIZE_FACTOR)),
        proportion(a, W),
        Criterion("W/B", W / B, W_OVER_B[loading]),
        Criterion("B/(1.6 mm)", B / LEAST_THICKNESS, Range(1)),
    ]
