"""A flat elliptical crack in an infinite body. Its front is (c cos φ, a sin φ).

Either axis may be the longer. Each function gives K/(σ√(πa)) and is exact.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.errors import POISSON, POSITIVE


def tension(a_over_c: ArrayLike, phi: ArrayLike) -> NDArray:
    """Return K_I/(σ√(πa)) under tension across the crack (Irwin 1962), for a/c > 0 and φ in radians."""
    x = POSITIVE.check("a/c", a_over_c)
    along, across = _integrals(x)
    return np.sqrt(arc_length_rate(x, phi)) / (x**2 * along + across)


def shear(a_over_c: ArrayLike, phi: ArrayLike, nu: float) -> tuple[NDArray, NDArray]:
    """Return K_II and K_III over τ√(πa), under shear along c (Kassir and Sih 1966).

    The frame is right-handed, with x along the extension and y along the normal. φ, in radians, runs from c
    towards c × normal.
    """
    x, nu = POSITIVE.check("a/c", a_over_c), float(POISSON.check("nu", nu))
    along, across = _integrals(x)
    size = 1 / (np.sqrt(arc_length_rate(x, phi)) * (x**2 * along + (1 - nu) * across))
    return size * x * np.cos(phi), -size * (1 - nu) * np.sin(phi)


def arc_length_rate(a_over_c: ArrayLike, phi: ArrayLike) -> NDArray:
    """Return ds/dφ over c, where s is the length along the front."""
    return np.hypot(np.sin(phi), np.multiply(a_over_c, np.cos(phi)))


def _integrals(x: NDArray) -> tuple[NDArray, NDArray]:
    """∫ cos²φ/speed and ∫ sin²φ/speed over a quarter. Unlike Legendre's forms, they are regular at a = c."""
    from scipy.special import elliprd

    return elliprd(0, x**2, 1) / 3, x**2 * elliprd(0, 1, x**2) / 3
