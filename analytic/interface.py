"""A crack between two materials, where σ_yy + iσ_xy = K r^(iε)/√(2πr) ahead of the tip, r in metres. Exact.

Material 1 lies above; `elasticity.oscillation_index` gives ε.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.elasticity import Plane, dundurs, plane_modulus
from analytic.errors import POISSON, check_plane, finite, positive


def rice_sih(sigma: ArrayLike, tau: ArrayLike, a: ArrayLike, epsilon: ArrayLike) -> tuple[NDArray, NDArray]:
    """Return the complex K at the left and the right tip of a crack between two half planes (Rice and Sih).

    At the right tip, K = (σ + iτ)(1 + 2iε)√(πa)(2a)^(−iε). Each is in its own right-handed frame. The left
    one is turned by 180°, which leaves σ and τ as they are but puts material 2 above: the field there goes as
    K r^(−iε).

    Args:
        sigma: The remote σ_yy, in Pa.
        tau: The remote σ_xy, in Pa.
        a: The half length in m, above 0.
        epsilon: The oscillation index ε.

    Example:
        >>> left, right = rice_sih(100, 0, a=0.5, epsilon=0.05)
        >>> print(right.round(1))
        (125.3+12.5j)
    """
    sigma, tau, epsilon = finite(sigma=sigma, tau=tau, epsilon=epsilon)
    (a,) = positive(a=a)
    left, right = (
        (sigma + 1j * tau) * (1 + 2j * eps) * np.sqrt(np.pi * a) * (2 * a) ** (-1j * eps)
        for eps in (-epsilon, epsilon)
    )
    return left, right


def energy_release_rate(K: ArrayLike, E1: float, nu1: float, E2: float, nu2: float, plane: Plane) -> NDArray:
    """Return G = (1 − β²)|K|²(1/E₁′ + 1/E₂′)/2, in J/m².

    Args:
        K: The complex stress intensity K_I + iK_II.
        E1: Young's modulus above the interface, in Pa.
        nu1: Poisson's ratio above the interface.
        E2: Young's modulus below it, in Pa.
        nu2: Poisson's ratio below it.
        plane: "strain" or "stress".
    """
    E1_prime, E2_prime = _plane_moduli(E1, nu1, E2, nu2, plane)
    (magnitude,) = finite(K=np.abs(K))
    _, beta = dundurs(E1, nu1, E2, nu2, plane)
    return (1 - beta**2) * magnitude**2 * (1 / E1_prime + 1 / E2_prime) / 2


def phase_angle(K: ArrayLike, epsilon: ArrayLike, length: ArrayLike) -> NDArray:
    """Return ψ = arg(K length^(iε)) in radians: the mix of shear and tension ahead of the tip.

    Args:
        K: The complex stress intensity K_I + iK_II.
        epsilon: The oscillation index ε.
        length: The distance ahead of the tip in m, above 0.
    """
    epsilon, _ = finite(epsilon=epsilon, K=np.abs(K))
    (length,) = positive(length=length)
    return np.angle(np.asarray(K) * length ** (1j * epsilon))


def remote_sigma_xx_below(
    sigma_xx_above: ArrayLike, sigma: ArrayLike, E1: float, nu1: float, E2: float, nu2: float, plane: Plane
) -> NDArray:
    """Return the remote σ_xx in material 2 that keeps ε_xx continuous across the interface, in Pa.

    Args:
        sigma_xx_above: The remote σ_xx in material 1, in Pa.
        sigma: The remote σ_yy, in Pa.
        E1: Young's modulus above the interface, in Pa.
        nu1: Poisson's ratio above the interface.
        E2: Young's modulus below it, in Pa.
        nu2: Poisson's ratio below it.
        plane: "strain" or "stress".
    """
    E1_prime, E2_prime = _plane_moduli(E1, nu1, E2, nu2, plane)
    sigma_xx_above, sigma = finite(sigma_xx_above=sigma_xx_above, sigma=sigma)
    nu1_prime, nu2_prime = (nu if plane == "stress" else nu / (1 - nu) for nu in (nu1, nu2))
    strain_xx = (sigma_xx_above - nu1_prime * sigma) / E1_prime
    return E2_prime * strain_xx + nu2_prime * sigma


def _plane_moduli(E1: float, nu1: float, E2: float, nu2: float, plane: Plane) -> tuple[float, float]:
    positive(E1=E1, E2=E2)
    POISSON.check("nu1", nu1)
    POISSON.check("nu2", nu2)
    check_plane(plane)
    return plane_modulus(E1, nu1, plane), plane_modulus(E2, nu2, plane)
