"""A disc of radius R, squeezed across a diameter, with a central crack 2a: K = P√(a/π) N/(RB), x = a/R."""

from math import cos, sin

from numpy.polynomial.polynomial import polyval

from analytic.errors import Range
from analytic.formula import Formula, unconfirmed_formula

# N_I of a crack along the load line.
ALIGNED = unconfirmed_formula(
    "aligned disc", lambda x: polyval(x, (0.991, 0.141, 0.863, 0.886)), "Shetty, Rosenfield and Duckworth",
    Range(0.1, 0.6), None, "a/R",
)  # fmt: skip


def short_crack(theta: float) -> Formula:
    """Return the formula for N_I + iN_II of a/R ≤ 0.3 (Atkinson, Smelser and Sanchez).

    The crack is turned anticlockwise from the load line by θ, in radians. The formula omits the disc's finite
    size.
    """
    s, c = sin(theta) ** 2, cos(theta) ** 2
    constant = complex(1 - 4 * s, 2 * sin(2 * theta))
    quadratic = complex(4 * s * (1 - 4 * c), (8 * c - 5) * sin(2 * theta))
    return unconfirmed_formula(
        "inclined disc", lambda x: constant + quadratic * x**2, "Atkinson, Smelser and Sanchez",
        Range(0, 0.3, "(]"), None, "a/R",
    )  # fmt: skip
