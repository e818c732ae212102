"""A crack of length 2a in an infinite plate, with σ₁ along y and σ₂ along x. Exact.

The crack is turned anticlockwise from x by β, in radians, so σ₁ opens it at β = 0.
"""

import numpy as np
from numpy import cos, pi, sin, sqrt
from numpy.typing import ArrayLike, NDArray

from analytic.errors import RangeError, finite, positive


def stress_intensities(
    a: ArrayLike, beta: ArrayLike, sigma1: ArrayLike, sigma2: ArrayLike
) -> tuple[NDArray, NDArray]:
    """Return K_I = (σ₁cos²β + σ₂sin²β)√(πa) and K_II = (σ₁ − σ₂) sin β cos β √(πa), in Pa√m.

    They are the same at both tips, each in its own right-handed frame.

    Args:
        a: The half length in m, above 0.
        beta: The crack's angle from x, in radians.
        sigma1: The remote stress along y, in Pa.
        sigma2: The remote stress along x, in Pa.

    Example:
        >>> print(np.round(stress_intensities(1 / pi, pi / 4, 100, 0)))
        [50. 50.]
    """
    (a,) = positive(a=a)
    beta, sigma1, sigma2 = finite(beta=beta, sigma1=sigma1, sigma2=sigma2)
    K_I = (sigma1 * cos(beta) ** 2 + sigma2 * sin(beta) ** 2) * sqrt(pi * a)
    K_II = (sigma1 - sigma2) * sin(beta) * cos(beta) * sqrt(pi * a)
    return K_I, K_II


def energy_release_rate(
    a: ArrayLike, beta: ArrayLike, sigma1: ArrayLike, sigma2: ArrayLike, E_prime: ArrayLike
) -> NDArray:
    """Return G = πa(σ₁²cos²β + σ₂²sin²β)/E′, in J/m².

    Args:
        a: The half length in m, above 0.
        beta: The crack's angle from x, in radians.
        sigma1: The remote stress along y, in Pa.
        sigma2: The remote stress along x, in Pa.
        E_prime: The plane modulus E′ in Pa, above 0.

    Raises:
        RangeError: If the load presses the crack shut, as its faces would overlap.
    """
    a, E_prime = positive(a=a, E_prime=E_prime)
    beta, sigma1, sigma2 = finite(beta=beta, sigma1=sigma1, sigma2=sigma2)
    opening = sigma1 * cos(beta) ** 2 + sigma2 * sin(beta) ** 2
    if np.any(opening < -1e-12 * np.hypot(sigma1, sigma2)):
        raise RangeError("the load presses the crack shut: G needs σ₁cos²β + σ₂sin²β ≥ 0")
    return pi * a * (sigma1**2 * cos(beta) ** 2 + sigma2**2 * sin(beta) ** 2) / E_prime


def initiation_length(
    G_c: ArrayLike, beta: ArrayLike, sigma1: ArrayLike, sigma2: ArrayLike, E_prime: ArrayLike
) -> NDArray:
    """Return the half length in m at which G reaches G_c.

    Args:
        G_c: The toughness in J/m², above 0.
        beta: The crack's angle from x, in radians.
        sigma1: The remote stress along y, in Pa.
        sigma2: The remote stress along x, in Pa.
        E_prime: The plane modulus E′ in Pa, above 0.
    """
    (G_c,) = positive(G_c=G_c)
    G_per_length = energy_release_rate(1.0, beta, sigma1, sigma2, E_prime)
    if np.any(G_per_length * np.asarray(E_prime) <= (1e-12 * np.hypot(sigma1, sigma2)) ** 2):
        raise RangeError("no stress acts across this crack, so none starts: it needs σ₁²cos²β + σ₂²sin²β > 0")
    return G_c / G_per_length


def worst_angle(sigma1: ArrayLike, sigma2: ArrayLike) -> NDArray:
    """Return the β between 0 and π/2 that has the largest G among the cracks that stay open.

    Args:
        sigma1: The remote stress along y, in Pa.
        sigma2: The remote stress along x, in Pa.
    """
    sigma1, sigma2 = finite(sigma1=sigma1, sigma2=sigma2)
    larger, smaller = np.maximum(sigma1, sigma2), np.minimum(sigma1, sigma2)
    if np.any(larger <= 0):
        raise RangeError("no crack opens under this load: it needs sigma1 > 0 or sigma2 > 0")
    # Where the compression outweighs the tension, G grows with the tilt until the crack closes.
    closing_tilt = np.arctan2(sqrt(larger), sqrt(np.abs(smaller)))
    tilt = np.where(-smaller > larger, closing_tilt, 0.0)
    return np.where(sigma1 >= sigma2, tilt, pi / 2 - tilt)
