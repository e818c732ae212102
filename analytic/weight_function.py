"""K of a through crack of length 2a in an infinite plate, for any pressure p(x) on its faces. Exact.

x runs from the left tip, and each function returns K at the left tip and K at the right tip:

    K(right) = (πa)^−½ ∫₀²ᵃ p(x) √(x/(2a − x)) dx,   and K(left) has the root inverted.

With x = a(1 − cos φ) the singularity goes: K = √(a/π) ∫₀^π p (1 ± cos φ) dφ, + for the left tip.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy import cos, pi, sin, sqrt
from numpy.typing import ArrayLike, NDArray

from analytic.errors import FINITE, ROUNDING, RangeError, finite, positive


def from_function(
    pressure: Callable[[float], float], a: ArrayLike, breaks: Sequence[float] = ()
) -> tuple[NDArray, NDArray]:
    """Return K at the left and the right tip in Pa√m, by adaptive quadrature to 1e-10.

    Args:
        pressure: A bounded function that gives p in Pa at x in m.
        a: The half length in m, above 0.
        breaks: Each x at which p jumps. Without them a narrow patch may be missed.

    Example:
        >>> print(np.round(from_function(lambda x: 100, a=1 / pi)))
        [100. 100.]
    """
    (a,) = positive(a=a)
    (edges,) = finite(breaks=breaks)
    K = np.array([_integrate(pressure, length, edges) for length in a.ravel()]).reshape(*a.shape, 2)
    return K[..., 0][()], K[..., 1][()]


def _integrate(pressure: Callable[[float], float], a: float, breaks: NDArray) -> NDArray:
    from scipy.integrate import quad_vec

    def integrand(phi: float) -> NDArray:
        p = FINITE.check("pressure", pressure(2 * a * sin(phi / 2) ** 2), "the weight function")
        # |p| rides along to set the scale of the tolerance when the two integrals cancel to zero.
        return np.array([p * (1 + cos(phi)), p * (1 - cos(phi)), abs(p)])

    # Panels that shrink into each tip catch a pressure that dies away within a small part of the crack.
    near_tip = pi / 4.0 ** np.arange(1, 9)
    points = np.concatenate([near_tip, pi - near_tip, _angle(breaks, a)])
    integral, error = quad_vec(integrand, 0, pi, epsrel=1e-12, points=points, limit=2000)
    if error > 1e-10 * integral[2]:
        raise RangeError(
            "the weight function's integral does not converge: p(x) must be bounded and piecewise smooth"
        )
    return sqrt(a / pi) * integral[:2]


def from_table(x: ArrayLike, pressure: ArrayLike, a: ArrayLike) -> tuple[NDArray, NDArray]:
    """Return K at the left and the right tip in Pa√m, exactly, for a pressure that is linear between points.

    Args:
        x: The points in m, ascending, which must cover 0 ≤ x ≤ 2a. A repeated one makes a jump.
        pressure: The pressure at each, in Pa.
        a: The half length in m, above 0.
    """
    x, p = finite(x=x, pressure=pressure)
    (a,) = positive(a=a)
    if x.ndim != 1 or x.shape != p.shape or x.size < 2 or np.any(np.diff(x) < 0):
        raise RangeError(
            "a pressure table needs two or more points, x ascending, and one pressure for each x"
        )
    if x[0] > 0 or x[-1] < 2 * a.max() * (1 - ROUNDING):
        raise RangeError(
            f"the table covers {x[0]:g} ≤ x ≤ {x[-1]:g}, but the crack needs 0 ≤ x ≤ {2 * a.max():g}"
        )

    slope = np.divide(np.diff(p), np.diff(x), out=np.zeros(x.size - 1), where=np.diff(x) > 0)
    half_length = a[..., None]
    # On each stretch p = mean − swing·cos φ, so only the integrals of 1, cos φ and cos²φ are needed.
    mean, swing = p[:-1] + slope * (half_length - x[:-1]), slope * half_length
    phi = _angle(x, half_length)
    of_one, of_cos, of_cos2 = np.diff(phi), np.diff(sin(phi)), np.diff(phi / 2 + sin(2 * phi) / 4)
    even = np.sum(mean * of_one - swing * of_cos, axis=-1)
    odd = np.sum(mean * of_cos - swing * of_cos2, axis=-1)
    return sqrt(a / pi) * (even + odd), sqrt(a / pi) * (even - odd)


def exponential(p0: ArrayLike, decay: ArrayLike, a: ArrayLike) -> tuple[NDArray, NDArray]:
    """Return K = p₀√(πa) e^−z (I₀(z) ± I₁(z)) in Pa√m, with z = a/decay, at the left and the right tip.

    Args:
        p0: The pressure at the left tip, in Pa.
        decay: The length in m over which the pressure p₀ exp(−x/decay) falls by a factor e, above 0.
        a: The half length in m, above 0.
    """
    from scipy.special import i0e, i1e

    (p0,) = finite(p0=p0)
    decay, a = positive(decay=decay, a=a)
    z = a / decay
    return p0 * sqrt(pi * a) * (i0e(z) + i1e(z)), p0 * sqrt(pi * a) * (i0e(z) - i1e(z))


def _angle(x: NDArray, a: float | NDArray) -> NDArray:
    """Return φ of the point x. Points beyond the crack fall on its tips."""
    return 2 * np.arcsin(sqrt(np.clip(x / (2 * a), 0, 1)))
