"""Test specimens beyond the five of `specimens`. All but `BENDING` give f = K B√W/P of x = a/W."""

from math import isclose

from numpy import cos, pi, sin, sqrt, tan
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from analytic.errors import FRACTION, Range, RangeError
from analytic.formula import Formula, unconfirmed_formula

E399, E647 = "ASTM E399", "ASTM E647"


def _disc_compact(x: NDArray) -> NDArray:
    return (2 + x) * polyval(x, (0.76, 4.8, -11.58, 11.43, -4.08)) / (1 - x) ** 1.5


def _eccentric(x: NDArray) -> NDArray:
    return sqrt(x) * (1.4 + x) * polyval(x, (3.97, -10.88, 26.25, -38.9, 30.15, -9.27)) / (1 - x) ** 1.5


def _clamped(x: NDArray) -> NDArray:
    t = (1.197, -2.133, 23.886, -69.051, 100.462, -41.397, -36.137, 51.215, -6.607, -52.322, 18.574, 19.465)
    return sqrt(pi * x) * polyval(x, t)


def _bending_tada(x: NDArray) -> NDArray:
    angle = pi * x / 2
    return sqrt(tan(angle) / angle) * (0.923 + 0.199 * (1 - sin(angle)) ** 4) / cos(angle)


def _bending_brown(x: NDArray) -> NDArray:
    return polyval(x, (1.122, -1.40, 7.33, -13.08, 14.0))


DISC_COMPACT = unconfirmed_formula("DC(T)", _disc_compact, E399, Range(0.2, 1, "[)"), 0.003)
ECCENTRIC = unconfirmed_formula("ESE(T)", _eccentric, E647, FRACTION, 0.01)
CLAMPED = Formula("clamped SE(T)", _clamped, "Shen, Gianetto and Tyson", Range(0.05, 0.95), None)
CLAMPED_LENGTH = 10.0  # between the grips, over W

# These give F = K/(σ√(πa)) of an edge crack in pure bending, with σ = 6M/(BW²).
BENDING = {
    "tada": Formula("Tada bending", _bending_tada, "Tada, Paris and Irwin", FRACTION, 0.005),
    "brown": Formula("Brown bending", _bending_brown, "Brown and Srawley", Range(0, 0.6, "(]"), 0.002),
}


def arc_tension(X_over_W: float, r1_over_r2: float, narrow: bool = False) -> Formula:
    """Return f(a/W) of the arc-shaped tension specimen A(T) of ASTM E399.

    Args:
        X_over_W: The distance of the load line from the inner face, over W, from 0 to 1.
        r1_over_r2: The inner over the outer radius, from 0 to 1.
        narrow: Whether to take the range 0.45 ≤ a/W ≤ 0.55, for which 1 % is stated. X/W must then be 0 or
            0.5.
    """
    Range(0, 1).check("X/W", X_over_W, "the A(T) formula")
    Range(0, 1).check("r1/r2", r1_over_r2, "the A(T) formula")
    if narrow and not any(isclose(X_over_W, standard, abs_tol=1e-9) for standard in (0, 0.5)):
        raise RangeError(f"X/W = {X_over_W:g} is out of range: the narrow A(T) formula needs 0 or 0.5")

    def f(x: NDArray) -> NDArray:
        curvature = 1 + 0.25 * (1 - x) ** 2 * (1 - r1_over_r2)
        shape = sqrt(x) * polyval(x, (3.74, -6.30, 6.32, -2.43)) / (1 - x) ** 1.5
        return (3 * X_over_W + 1.9 + 1.1 * x) * curvature * shape

    if narrow:
        return unconfirmed_formula("A(T)", f, E399, Range(0.45, 0.55), 0.01)
    return unconfirmed_formula("A(T)", f, E399, Range(0.3, 1, "[)"), 0.03)


def arc_bend(S_over_W: float, r1_over_r2: float) -> Formula:
    """Return f(a/W) of the arc-shaped bend specimen A(B) of ASTM E399.

    Args:
        S_over_W: The span over W, which is 3 or 4.
        r1_over_r2: The inner over the outer radius: from 0.4 to 1 for S = 3W, and from 0.6 to 1 for S = 4W.
    """
    h: tuple[float, ...]
    if isclose(S_over_W, 4):
        thickest, accuracy, h, shape = 0.6, 0.01, (0.29, -0.66, 0.37), (0.677, 1.078, -1.43, 0.669)
    elif isclose(S_over_W, 3):
        thickest, accuracy, h, shape = 0.4, 0.015, (0.20, -0.32, 0.12), (0.644, 1.11, -1.49, 0.73)
    else:
        raise RangeError(f"S/W = {S_over_W:g} is out of range: the A(B) formula needs S/W = 3 or 4")
    Range(thickest, 1).check("r1/r2", r1_over_r2, f"the A(B) formula for S = {S_over_W:g}W")

    def f(x: NDArray) -> NDArray:
        return S_over_W * (1 + (1 - r1_over_r2) * polyval(x, h)) * polyval(x, shape) / (1 - x) ** 1.5

    return unconfirmed_formula("A(B)", f, E399, Range(0.2, 1, "[)"), accuracy)
