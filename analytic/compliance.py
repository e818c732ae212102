"""The compliances of the test standards, c = E′BV/P of x = a/W, and their inverses, which give x of c.

V is the crack's opening on the load line or at its mouth. On the load line of `senb` it is the deflection.
No source was found that states an accuracy for any of them.
"""

from collections.abc import Sequence

from numpy import sqrt
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from analytic.coupons import E399, E647
from analytic.errors import FRACTION, POSITIVE, Range
from analytic.formula import Formula, unconfirmed_formula
from analytic.specimens import STANDARD_SPAN

E1820 = "ASTM E1820"
COMPACT = Range(0.2, 0.975)
DEEP = Range(0.45, 1, "[)")  # the inverse for SE(B) was fitted to these cracks alone


def _ct_load_line(x: NDArray) -> NDArray:
    return ((1 + x) / (1 - x)) ** 2 * polyval(x, (2.1630, 12.219, -20.065, -0.9925, 20.609, -9.9314))


def _ct_mouth(x: NDArray) -> NDArray:
    return 19.75 * polyval(x, (0.5, 0.192, 1.385, -2.919, 1.842)) / (1 - x) ** 2


def _senb_load_line(x: NDArray) -> NDArray:
    return (STANDARD_SPAN / (1 - x)) ** 2 * polyval(x, (1.193, -1.98, 4.478, -4.443, 1.739))


def _senb_mouth(x: NDArray) -> NDArray:
    return 6 * STANDARD_SPAN * x * (polyval(x, (0.76, -2.28, 3.87, -2.04)) + 0.66 / (1 - x) ** 2)


# By specimen and by place: c_LL on the load line, c_mouth at the mouth. Those of `senb` are for S = 4W.
COMPLIANCES = {
    "ct": {
        "c_LL": Formula("C(T) load line", _ct_load_line, "Saxena and Hudak", COMPACT, None),
        "c_mouth": unconfirmed_formula("C(T) front face", _ct_mouth, E399, COMPACT, None),
    },
    "senb": {
        "c_LL": unconfirmed_formula("SE(B) load line", _senb_load_line, E1820, FRACTION, None),
        "c_mouth": unconfirmed_formula("SE(B) mouth", _senb_mouth, E1820, FRACTION, None),
    },
}


def _inverse(
    name: str, source: str, lengths: Range, coefficients: Sequence[float], copy_confirmed: bool = False
) -> Formula:
    """Return the formula for a/W of c. It refuses a c whose crack lies outside the fitted `lengths`."""

    def length(c: NDArray) -> NDArray:
        x = polyval(1 / (1 + sqrt(c)), coefficients)
        lengths.check("a/W", x.round(3), f"the inverse {name} formula")  # the fit is good to three decimals
        return x

    return Formula(
        f"inverse {name}", length, source, POSITIVE, None, copy_confirmed=copy_confirmed, variable="c"
    )


_CT_LOAD_LINE = (1.000196, -4.06319, 11.242, -106.043, 464.335, -650.677)
_CT_FRONT_E399 = (1, -4.500, 13.157, -172.551, 879.944, -1514.671)
_CT_FRONT_E647 = (1.0010, -4.6695, 18.460, -236.82, 1214.9, -2143.6)
_SENB_MOUTH = (0.999748, -3.9504, 2.9821, -3.21408, 51.51564, -113.031)

CRACK_LENGTHS = {
    "ct": {
        "c_LL": (_inverse("C(T) load line", E1820, COMPACT, _CT_LOAD_LINE),),
        "c_mouth": (
            _inverse("C(T) front face", E399, COMPACT, _CT_FRONT_E399),
            _inverse("C(T) front face", E647, COMPACT, _CT_FRONT_E647, copy_confirmed=True),
        ),
    },
    "senb": {"c_mouth": (_inverse("SE(B) mouth", E1820, DEEP, _SENB_MOUTH),)},
}
