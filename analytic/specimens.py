"""The five standard specimens, K = P f(a/W)/(B√W), and two older forms for the centre crack.

For `cct` and `dent`, W is the half width. For `ct`, a and W are measured from the load line.
"""

import warnings
from dataclasses import replace

import numpy as np
from numpy import cos, pi, sin, sqrt, tan
from numpy.typing import ArrayLike, NDArray

from analytic.errors import FRACTION, POSITIVE, Range, RangeError, RangeWarning, finite, one_of, positive
from analytic.formula import Formula

STANDARD_SPAN = 4.0  # S/W of the bend specimen
TADA = "Tada, Paris and Irwin, as in Anderson's Table 2.4"


def _sent(x: NDArray) -> NDArray:
    angle = pi * x / 2
    return sqrt(2 * tan(angle)) / cos(angle) * (0.752 + 2.02 * x + 0.37 * (1 - sin(angle)) ** 3)


def _senb(x: NDArray) -> NDArray:
    bracket = 1.99 - x * (1 - x) * (2.15 - 3.93 * x + 2.7 * x**2)
    return 3 * STANDARD_SPAN * sqrt(x) / (2 * (1 + 2 * x) * (1 - x) ** 1.5) * bracket


def _cct(x: NDArray) -> NDArray:
    return sqrt(pi * x / 4 / cos(pi * x / 2)) * (1 - 0.025 * x**2 + 0.06 * x**4)


def _dent(x: NDArray) -> NDArray:
    bracket = 1.122 - 0.561 * x - 0.205 * x**2 + 0.471 * x**3 - 0.190 * x**4
    return sqrt(pi * x) / (2 * sqrt(1 - x)) * bracket


def _ct(x: NDArray) -> NDArray:
    return (2 + x) / (1 - x) ** 1.5 * (0.886 + 4.64 * x - 13.32 * x**2 + 14.72 * x**3 - 5.60 * x**4)


def _brown(x: NDArray) -> NDArray:
    return 1 + 0.256 * x - 1.152 * x**2 + 12.2 * x**3


def _secant(x: NDArray) -> NDArray:
    return 1 / sqrt(cos(pi * x))


SPECIMENS = {
    "sent": Formula("sent", _sent, TADA, FRACTION, 0.005),
    "senb": Formula("senb", _senb, TADA, FRACTION, 0.005, accuracy_confirmed=False),
    "cct": Formula("cct", _cct, TADA, FRACTION, 0.001),
    "dent": Formula("dent", _dent, TADA, FRACTION, 0.005),
    "ct": Formula("ct", _ct, TADA, Range(0.2, 1, "[)"), 0.005, accuracy_confirmed=False),
}

# These two give K/(σ√(πa)) of a centre crack of length 2a, and their W is the full width.
BROWN = Formula("Brown", _brown, "Brown", Range(0, 0.35), None)
SECANT = Formula("secant", _secant, "the secant form", Range(0, 0.5, "[)"), None)


def _as_cct(form: Formula) -> Formula:
    """Convert a form in the full width to an f(a/W) of `cct`, whose W is the half width."""
    span = Range(0, 2 * form.range.high, "(" + form.range.ends[1])
    return replace(form, expression=lambda x: sqrt(pi * x) / 2 * form.expression(x / 2), range=span)


CCT_FORMS = {"tada": SPECIMENS["cct"], "secant": _as_cct(SECANT), "brown": _as_cct(BROWN)}


def shape_factor(specimen: str, a_over_W: ArrayLike, S_over_W: ArrayLike | None = None) -> NDArray:
    """Return f = K B√W/P of a standard specimen (Tada, Paris and Irwin, as in Anderson's Table 2.4).

    Args:
        specimen: "sent", "senb", "cct", "dent" or "ct".
        a_over_W: The relative crack length, between 0 and 1, and at least 0.2 for `ct`.
        S_over_W: The span of `senb` over W. One other than 4 gives a RangeWarning.

    Raises:
        RangeError: If an input is out of range.

    Example:
        >>> print(shape_factor("ct", [0.3, 0.5]).round(3))
        [5.621 9.659]
    """
    one_of("specimen", specimen, tuple(SPECIMENS))
    return SPECIMENS[specimen](a_over_W) * span_factor(specimen, S_over_W)


def span_factor(specimen: str, S_over_W: ArrayLike | None) -> NDArray:
    """Return S/4W, by which the bending moment of `senb` differs from the standard one."""
    if S_over_W is None:
        return np.ones(())
    if specimen != "senb":
        raise RangeError(f"S/W applies to senb only, not to {specimen}")
    span = POSITIVE.check("S/W", S_over_W)
    if not np.allclose(span, STANDARD_SPAN, rtol=1e-9):
        message = "the senb formula was fitted for S = 4W; its stated accuracy does not cover another span"
        warnings.warn(message, RangeWarning, stacklevel=3)
    return span / STANDARD_SPAN


def stress_intensity(
    specimen: str, P: ArrayLike, a: ArrayLike, W: ArrayLike, B: ArrayLike, S: ArrayLike | None = None
) -> NDArray:
    """Return K_I = P f(a/W)/(B√W) of a standard specimen, in Pa√m.

    Args:
        specimen: "sent", "senb", "cct", "dent" or "ct".
        P: The load in N.
        a: The crack length in m, with 0 < a < W.
        W: The width in m. For `cct` and `dent` it is the half width.
        B: The thickness in m, above 0.
        S: The span of `senb` in m, 4W by default.

    Raises:
        RangeError: If an input is out of range.

    Example:
        >>> print(stress_intensity("ct", P=10e3, a=0.025, W=0.05, B=0.025).round(-4))
        17280000.0
    """
    (P,) = finite(P=P)
    a, W, B = positive(a=a, W=W, B=B)
    return P * shape_factor(specimen, a / W, None if S is None else np.divide(S, W)) / (B * sqrt(W))


def fracture_load(
    specimen: str, K_Ic: ArrayLike, a: ArrayLike, W: ArrayLike, B: ArrayLike, S: ArrayLike | None = None
) -> NDArray:
    """Return the load in N at which a standard specimen's K_I reaches K_Ic: P = K_Ic B√W/f(a/W).

    Args:
        specimen: "sent", "senb", "cct", "dent" or "ct".
        K_Ic: The fracture toughness in Pa√m, above 0.
        a: The crack length in m, with 0 < a < W.
        W: The width in m. For `cct` and `dent` it is the half width.
        B: The thickness in m, above 0.
        S: The span of `senb` in m, 4W by default.

    Raises:
        RangeError: If an input is out of range.

    Example:
        >>> print(fracture_load("ct", K_Ic=50e6, a=0.025, W=0.05, B=0.025).round())
        28937.0
    """
    (K_Ic,) = positive(K_Ic=K_Ic)
    return K_Ic / stress_intensity(specimen, 1.0, a, W, B, S)


def ranked_fracture_loads(K_Ic: float, a: float, W: float, B: float) -> dict[str, float]:
    """Return the `fracture_load` of each of the five specimens by name, weakest first."""
    loads = {specimen: float(fracture_load(specimen, K_Ic, a, W, B)) for specimen in SPECIMENS}
    return dict(sorted(loads.items(), key=lambda item: item[1]))
