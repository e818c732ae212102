"""The shape of a curved edge: its offset from the chord, as a polynomial in t from 0 to 1.

offset(t) = t(1 − t) Σ c_k P_k^(1,1)(2t − 1). These are integrated Legendre polynomials, so a series cut
short is the best fit of that order, and c_0 alone is an ordinary quadratic edge.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import eval_jacobi, eval_legendre

TERMS = 13
SAMPLES = (1 - np.cos(np.pi * np.arange(TERMS + 2) / (TERMS + 1))) / 2  # Chebyshev points, ends included


def scaled_jacobi(count: int, alpha: int, beta: int, x: NDArray, scale: NDArray | float = 1) -> list[NDArray]:
    """The polynomials scale^n P_n^(α,β)(x/scale) for n < count, which are polynomials in `scale` too."""
    P = [np.ones_like(x), ((alpha + beta + 2) * x + (alpha - beta) * scale) / 2]
    for n in range(2, count):
        s = 2 * n + alpha + beta
        rising = (s - 1) * (s * (s - 2) * x + (alpha**2 - beta**2) * scale)
        falling = 2 * (n + alpha - 1) * (n + beta - 1) * s * scale**2
        P.append((rising * P[-1] - falling * P[-2]) / (2 * n * (n + alpha + beta) * (s - 2)))
    return P[: max(count, 0)]


def modes(t: NDArray, count: int = TERMS) -> NDArray:
    """The first `count` polynomials of the series at t, along a new last axis."""
    t = np.asarray(t)[..., None]
    return t * (1 - t) * eval_jacobi(np.arange(count), 1, 1, 2 * t - 1)


def mode_derivatives(t: NDArray, count: int = TERMS) -> NDArray:
    """The derivatives of `modes` with respect to t."""
    degree = np.arange(1, count + 1)
    return -degree * eval_legendre(degree, 2 * np.asarray(t)[..., None] - 1)


def fit(values: NDArray) -> NDArray:
    """The coefficients c_k of curves that are given at SAMPLES along the last axis, shape (..., TERMS)."""
    chord = values[..., :1] * (1 - SAMPLES) + values[..., -1:] * SAMPLES
    return (values - chord)[..., 1:-1] @ _interpolation()


def of_arcs(radii: NDArray, sweeps: NDArray) -> NDArray:
    """The coefficients of circular arcs, shape (arcs, TERMS). `radii` run from each centre to its start."""
    return fit(radii[:, None] * np.expm1(1j * np.outer(sweeps, SAMPLES)))


def of_parabolas(first_terms: NDArray) -> NDArray:
    """The coefficients of quadratic edges, shape (edges, TERMS). c_0 is 4 times the middle node's offset."""
    return np.pad(first_terms[:, None], ((0, 0), (0, TERMS - 1)))


@cache
def _interpolation() -> NDArray:
    return np.linalg.inv(modes(SAMPLES[1:-1])).T
