"""Exact solutions: a circular arc, collinear cracks, strips in mode III, and the penny."""

import numpy as np
from numpy import cos, pi, sin, sqrt, tan, tanh
from numpy.typing import ArrayLike, NDArray

from analytic.errors import FRACTION, Range, finite, positive


def circular_arc(R: ArrayLike, A: ArrayLike, xx: ArrayLike, yy: ArrayLike, xy: ArrayLike) -> NDArray:
    """Return K_I + iK_II in Pa√m at an arc's tip on the +x side (Sih, Paris and Erdogan; Cotterell and Rice).

    The arc has the radius R in m and the half angle 0 < A < π. Its chord lies along x, and it bulges towards
    −y. `xx`, `yy` and `xy` are the remote stresses, in Pa.
    """
    (R,), (xx, yy, xy) = positive(R=R), finite(xx=xx, yy=yy, xy=xy)
    h = Range(0, pi, "()").check("A", A) / 2
    deviator = (yy - xx) / 2
    mean = ((yy + xx) / 2 - deviator * (sin(h) * cos(h)) ** 2) / (1 + sin(h) ** 2)
    opening = mean * cos(h) + deviator * cos(3 * h) - xy * (sin(3 * h) + sin(h) ** 3)
    sliding = mean * sin(h) + deviator * sin(3 * h) + xy * (cos(3 * h) + cos(h) * sin(h) ** 2)
    return sqrt(pi * R * sin(2 * h)) * (opening + 1j * sliding)


def collinear_pair(a_over_d: ArrayLike) -> tuple[NDArray, NDArray]:
    """Return K/(σ√(πa)) at the inner and outer tips of two cracks 2a, with centres 2d apart (Willmore)."""
    from scipy.special import elliprd, elliprf

    x = FRACTION.check("a/d", a_over_d)
    inner, outer = 1 - x, 1 + x
    # (K − E)/(mK) in Carlson's forms, which do not cancel when the cracks are far apart.
    share = elliprd(0, (inner / outer) ** 2, 1) / (3 * elliprf(0, (inner / outer) ** 2, 1))
    return 2 * (1 - share) / sqrt(inner), 2 * share / sqrt(outer)


def collinear_row(a_over_d: ArrayLike) -> NDArray:
    """Return K/(σ√(πa)) in an endless row of cracks 2a, with centres 2d > 2a apart (Westergaard).

    It is also K_III/(τ√(πa)) across a strip: a centre crack or two edge cracks in the width 2d, or one in d.
    """
    angle = pi / 2 * FRACTION.check("a/d", a_over_d)
    return sqrt(tan(angle) / angle)


def sheared_layer(a_over_h: ArrayLike) -> NDArray:
    """Return K_III/(τ√(πa)) of a crack 2a along the middle of a layer 2h, whose edges move by ±τh/μ."""
    angle = pi / 2 * positive(**{"a/h": a_over_h})[0]
    return sqrt(tanh(angle) / angle)


def penny(a: ArrayLike, sigma: ArrayLike = 0, tau: ArrayLike = 0) -> tuple[NDArray, NDArray]:
    """Return K_I = 2σ√(a/π) (Sneddon) and K_III = (4/3)τ√(a/π) of a penny crack, in Pa√m.

    The radius a is in m. σ is the remote tension, and τ the shear of a torsion at the radius a, in Pa.
    """
    root = sqrt(positive(a=a)[0] / pi)
    return 2 * np.multiply(sigma, root), 4 / 3 * np.multiply(tau, root)
