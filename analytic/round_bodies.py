"""Cracks that go all round a bar or a pipe.

In a bar of radius b, with the crack's front at the radius r, each formula gives Y = K/(σ_net√(πr)) of r/b.
"""

from math import pi

from numpy import sqrt
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from analytic.errors import FRACTION, Range
from analytic.formula import Formula, unconfirmed_formula


def _bar(name: str, limit: float, *coefficients: float) -> Formula:
    def Y(x: NDArray) -> NDArray:
        return sqrt(1 - x) * limit * polyval(x, (1, 1 / 2, *coefficients))

    return unconfirmed_formula(name, Y, "Benthem and Koiter", FRACTION, 0.01, "r/b")


BARS = {
    "ring": {
        "tension": _bar("ring in tension", 1 / 2, 3 / 8, -0.363, 0.731),
        "torsion": _bar("ring in torsion", 3 / 8, 3 / 8, 5 / 16, 35 / 128, 0.208),
    },
    "penny": {
        "tension": _bar("penny in tension", 2 / pi, -5 / 8, 0.421),
        "torsion": _bar("penny in torsion", 4 / (3 * pi), 3 / 8, 5 / 16, -93 / 128, 0.038),
    },
}


def net_stresses(crack: str, r: float, b: float, force: float, torque: float) -> tuple[float, float]:
    """Return the mean tension on the ligament, and the shear at the front of the ligament alone, in Pa.

    `crack` is "ring" or "penny". The radii are in m, the force in N and the torque in N·m.
    """
    area, polar = (r**2, r**4) if crack == "ring" else (b**2 - r**2, b**4 - r**4)
    return force / (pi * area), 2 * torque * r / (pi * polar)


def pipe_inner(b_over_Ri: float) -> Formula:
    """Return Zahoor's F = K/(σ√(πa)) of a/b ≤ 0.8, for a crack from the bore of a pipe in tension.

    The wall b must be from 0.05 to 0.2 of Ri.
    """
    slenderness = 1 / Range(0.05, 0.2).check("b/Ri", b_over_Ri, "the inner ring formula")
    A = (0.125 * slenderness - 0.25 if slenderness <= 10 else 0.4 * slenderness - 3) ** 0.25

    def F(x: NDArray) -> NDArray:
        return 1.1 + A * (1.948 * x**1.5 + 0.3342 * x**4.2)

    return Formula("inner ring", F, "Zahoor", Range(0, 0.8, "(]"), None, variable="a/b")
