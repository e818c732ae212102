"""Mixed-mode fields at a crack tip, their equivalent stresses, and the plastic zone that they suggest.

The frame is right-handed, x along the extension; K_II has the sign of σ_xy ahead of the tip.
Components run along the first axis of a result.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.elasticity import Plane, kolosov, plane_modulus, shear_modulus
from analytic.errors import POISSON, Range, check_elastic, check_plane, finite, non_negative, one_of, positive
from analytic.potentials import PowerField, k_field

ANGLES = Range(-np.pi, np.pi)


def stress(K_I: ArrayLike, K_II: ArrayLike, r: ArrayLike, theta: ArrayLike) -> NDArray:
    """Return σ_xx, σ_yy and σ_xy of the singular field, σ_ij = K f_ij(θ)/√(2πr), in Pa.

    Args:
        K_I: The mode I stress intensity in Pa√m.
        K_II: The mode II stress intensity in Pa√m.
        r: The distance from the tip in m, above 0.
        theta: The angle from the crack's direction, from −π to π.

    Example:
        >>> print(stress(K_I=100, K_II=0, r=1 / (2 * np.pi), theta=0).round() + 0)
        [100. 100.   0.]
    """
    return _superpose(K_I, K_II, r, theta, PowerField.stress)


def displacement(
    K_I: ArrayLike, K_II: ArrayLike, r: ArrayLike, theta: ArrayLike, E: float, nu: float, plane: Plane
) -> NDArray:
    """Return u_x and u_y of the singular field, u_i = K g_i(θ) √(r/2π)/2μ, in m.

    Args:
        K_I: The mode I stress intensity in Pa√m.
        K_II: The mode II stress intensity in Pa√m.
        r: The distance from the tip in m, above 0.
        theta: The angle from the crack's direction, from −π to π.
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".
    """
    check_elastic(E, nu, plane)
    mu, kappa = shear_modulus(E, nu), kolosov(nu, plane)
    return _superpose(K_I, K_II, r, theta, lambda mode, r, theta: mode.displacement(r, theta, mu, kappa))


def _superpose(
    K_I: ArrayLike,
    K_II: ArrayLike,
    r: ArrayLike,
    theta: ArrayLike,
    quantity: Callable[[PowerField, NDArray, NDArray], NDArray],
) -> NDArray:
    checked = *finite(K_I=K_I, K_II=K_II), *positive(r=r), ANGLES.check("theta", theta)
    K_I, K_II, r, theta = np.broadcast_arrays(*checked)
    return K_I * quantity(k_field(1), r, theta) + K_II * quantity(k_field(1j), r, theta)


def principal_stresses(in_plane: ArrayLike, nu: float, plane: Plane) -> NDArray:
    """Return σ₁ ≥ σ₂ in the plane, and σ₃ across it.

    Args:
        in_plane: σ_xx, σ_yy and σ_xy, shape (3, ...).
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".
    """
    POISSON.check("nu", nu)
    check_plane(plane)
    ((xx, yy, xy),) = finite(stress=in_plane)
    centre, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    across = 2 * nu * centre if plane == "strain" else np.zeros_like(centre)
    return np.array([centre + radius, centre - radius, across])


def von_mises(principal: ArrayLike) -> NDArray:
    """Return √(((σ₁ − σ₂)² + (σ₂ − σ₃)² + (σ₃ − σ₁)²)/2) of principal stresses, shape (3, ...)."""
    ((s1, s2, s3),) = finite(stress=principal)
    return np.sqrt(((s1 - s2) ** 2 + (s2 - s3) ** 2 + (s3 - s1) ** 2) / 2)


def tresca(principal: ArrayLike) -> NDArray:
    """Return the largest difference between principal stresses, shape (3, ...)."""
    return np.ptp(finite(stress=principal)[0], axis=0)


YIELD_CRITERIA = {"von-mises": von_mises, "tresca": tresca}


def plastic_zone(
    K_I: ArrayLike,
    K_II: ArrayLike,
    theta: ArrayLike,
    sigma_ys: ArrayLike,
    nu: float,
    plane: Plane,
    criterion: str = "von-mises",
) -> NDArray:
    """Return the radius in m at which the elastic field reaches yield, (σ_e(r = 1, θ)/σ_ys)².

    It ignores the load that yielding sheds.

    Args:
        K_I: The mode I stress intensity in Pa√m.
        K_II: The mode II stress intensity in Pa√m.
        theta: The angle from the crack's direction, from −π to π.
        sigma_ys: The yield strength in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".
        criterion: "von-mises" or "tresca".
    """
    one_of("criterion", criterion, tuple(YIELD_CRITERIA))
    (sigma_ys,) = positive(sigma_ys=sigma_ys)
    at_unit_radius = YIELD_CRITERIA[criterion](principal_stresses(stress(K_I, K_II, 1.0, theta), nu, plane))
    return (at_unit_radius / sigma_ys) ** 2


def energy_release_rate(
    K_I: ArrayLike, K_II: ArrayLike, K_III: ArrayLike, E: float, nu: float, plane: Plane
) -> NDArray:
    """Return G = (K_I² + K_II²)/E′ + K_III²/2μ, in J/m².

    Args:
        K_I: The mode I stress intensity in Pa√m.
        K_II: The mode II stress intensity in Pa√m.
        K_III: The mode III stress intensity in Pa√m.
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".
    """
    check_elastic(E, nu, plane)
    K_I, K_II, K_III = finite(K_I=K_I, K_II=K_II, K_III=K_III)
    return (K_I**2 + K_II**2) / plane_modulus(E, nu, plane) + K_III**2 / (2 * shear_modulus(E, nu))


def kink_angle(K_I: ArrayLike, K_II: ArrayLike) -> NDArray:
    """Return the direction of the largest hoop stress, θ = −2 atan(2K_II/(K_I + √(K_I² + 8K_II²))).

    Args:
        K_I: The mode I stress intensity, 0 or more.
        K_II: The mode II stress intensity, in the same unit.

    Example:
        >>> print(np.degrees(kink_angle(1, 1)).round(2))
        -53.13
    """
    (K_I,), (K_II,) = non_negative(K_I=K_I), finite(K_II=K_II)
    return -2 * np.arctan2(2 * K_II, K_I + np.sqrt(K_I**2 + 8 * K_II**2))
