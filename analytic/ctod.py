"""Crack openings: elastic, and at the tip by Irwin's model, strip yield and the HRR field."""

import numpy as np
from numpy import pi, sqrt
from numpy.typing import ArrayLike, NDArray

from analytic.elasticity import Plane, kolosov, shear_modulus
from analytic.errors import Range, check_elastic, check_plane, non_negative, positive
from analytic.hardening import RambergOsgood
from analytic.hrr import hrr_field

IRWIN_BETA = {"stress": 2, "strain": 6}


def opening_behind_tip(K: ArrayLike, r: ArrayLike, E: float, nu: float, plane: Plane) -> NDArray:
    """Return the displacement of the upper face behind a tip, u_y = (κ + 1)K/(2μ) · √(r/2π), in m.

    Args:
        K: The stress intensity in Pa√m, 0 or more.
        r: The distance behind the tip in m, 0 or more.
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".
    """
    check_elastic(E, nu, plane)
    K, r = non_negative(K=K, r=r)
    return (kolosov(nu, plane) + 1) * K / (2 * shear_modulus(E, nu)) * sqrt(r / (2 * pi))


def centre_crack_opening(
    sigma: ArrayLike, a: ArrayLike, x: ArrayLike, E: float, nu: float, plane: Plane
) -> NDArray:
    """Return the displacement of a centre crack's upper face, u_y = (κ + 1)σ√(a² − x²)/(4μ), in m.

    Args:
        sigma: The remote stress in Pa, 0 or more.
        a: The crack's half length in m, above 0.
        x: The distance from the centre in m, with |x| ≤ a.
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".
    """
    check_elastic(E, nu, plane)
    (sigma,), (a,) = non_negative(sigma=sigma), positive(a=a)
    x_over_a = Range(-1, 1).check("x/a", x / a)
    return (kolosov(nu, plane) + 1) * sigma * a * sqrt(1 - x_over_a**2) / (4 * shear_modulus(E, nu))


def irwin_radius(K: ArrayLike, sigma_ys: ArrayLike, plane: Plane = "stress") -> NDArray:
    """Return Irwin's r_y = (K/σ_ys)²/2π in m, or a third of it in plane strain. The zone is 2r_y long.

    Args:
        K: The stress intensity in Pa√m, 0 or more.
        sigma_ys: The yield strength in Pa, above 0.
        plane: "strain" or "stress".

    Example:
        >>> print(irwin_radius(50e6, 500e6).round(6))
        0.001592
    """
    check_plane(plane)
    (K,), (sigma_ys,) = non_negative(K=K), positive(sigma_ys=sigma_ys)
    return (K / sigma_ys) ** 2 / (IRWIN_BETA[plane] * pi)


def irwin(K: ArrayLike, sigma_ys: ArrayLike, E: ArrayLike) -> NDArray:
    """Return Irwin's CTOD in plane stress, δ = 4K²/(πEσ_ys), in m: the opening r_y behind the effective tip.

    Args:
        K: The stress intensity in Pa√m, 0 or more.
        sigma_ys: The yield strength in Pa, above 0.
        E: Young's modulus in Pa, above 0.
    """
    (K,), (sigma_ys, E) = non_negative(K=K), positive(sigma_ys=sigma_ys, E=E)
    return 4 * K**2 / (pi * E * sigma_ys)


def log_sec(angle: NDArray) -> NDArray:
    """Return ln sec(angle), without the cancellation at small angles."""
    return np.log1p(np.tan(angle) ** 2) / 2


def strip_yield(sigma: ArrayLike, a: ArrayLike, sigma_ys: ArrayLike, E: ArrayLike) -> NDArray:
    """Return the strip-yield CTOD, δ = 8σ_ys a/(πE) · ln sec(πσ/2σ_ys), in m.

    It is that of a centre crack in an infinite plate, in plane stress.

    Args:
        sigma: The remote stress in Pa, with 0 ≤ σ < σ_ys.
        a: The crack's half length in m, above 0.
        sigma_ys: The yield strength in Pa, above 0.
        E: Young's modulus in Pa, above 0.

    Example:
        >>> print(f"{strip_yield(200e6, 0.01, 400e6, 200e9):.3e}")
        1.765e-05
    """
    a, sigma_ys, E = positive(a=a, sigma_ys=sigma_ys, E=E)
    return 8 * sigma_ys * a / (pi * E) * log_sec(_strip_angle(sigma, sigma_ys))


def strip_yield_small_scale(K: ArrayLike, sigma_ys: ArrayLike, E: ArrayLike) -> NDArray:
    """Return δ = K²/(Eσ_ys) in m, the limit of `strip_yield` at low stress.

    Args:
        K: The stress intensity in Pa√m, 0 or more.
        sigma_ys: The yield strength in Pa, above 0.
        E: Young's modulus in Pa, above 0.
    """
    (K,), (sigma_ys, E) = non_negative(K=K), positive(sigma_ys=sigma_ys, E=E)
    return K**2 / (E * sigma_ys)


def strip_yield_zone(sigma: ArrayLike, a: ArrayLike, sigma_ys: ArrayLike) -> NDArray:
    """Return the length of the yielded strip, ρ = a(sec(πσ/2σ_ys) − 1), in m.

    Args:
        sigma: The remote stress in Pa, with 0 ≤ σ < σ_ys.
        a: The crack's half length in m, above 0.
        sigma_ys: The yield strength in Pa, above 0.
    """
    a, sigma_ys = positive(a=a, sigma_ys=sigma_ys)
    return a * np.expm1(log_sec(_strip_angle(sigma, sigma_ys)))


def strip_yield_profile(
    sigma: ArrayLike, a: ArrayLike, x: ArrayLike, sigma_ys: ArrayLike, E: ArrayLike
) -> NDArray:
    """Return the full opening 2u_y of the strip-yield model in m, out to the strip's end at c = a + ρ.

    With A = √(c² − a²) and X = √(c² − x²) it is

        4σ_ys/(πE) · [a ln|(A + X)/(A − X)| − x ln|(xA + aX)/(xA − aX)|].

    Args:
        sigma: The remote stress in Pa, with 0 < σ < σ_ys.
        a: The crack's half length in m, above 0.
        x: The distance from the centre in m, with |x| ≤ c.
        sigma_ys: The yield strength in Pa, above 0.
        E: Young's modulus in Pa, above 0.
    """
    from scipy.special import xlogy

    sigma, a, sigma_ys, E = positive(sigma=sigma, a=a, sigma_ys=sigma_ys, E=E)
    c = a + strip_yield_zone(sigma, a, sigma_ys)
    x = c * np.abs(Range(-1, 1).check("x/(a + ρ)", x / c))
    A, X = a * np.tan(_strip_angle(sigma, sigma_ys)), sqrt(c**2 - x**2)
    # Both logarithms are infinite at x = a; gathered in one term they cancel.
    bracket = 2 * a * np.log((A + X) / a) - 2 * x * np.log((x * A + a * X) / (a * c))
    bracket += xlogy(x - a, np.abs(x**2 - a**2) / a**2)
    return 4 * sigma_ys / (pi * E) * bracket


def hrr(J: ArrayLike, material: RambergOsgood, plane: Plane) -> NDArray:
    """Return Shih's CTOD, δ = d_n J/σ₀, in m, by the 90° construction on the HRR field.

    Args:
        J: The J-integral in J/m², 0 or more.
        material: The hardening material.
        plane: "strain" or "stress".
    """
    (J,) = non_negative(J=J)
    return hrr_field(material.n, plane).d_n(material.alpha * material.epsilon0) * J / material.sigma0


def _strip_angle(sigma: ArrayLike, sigma_ys: NDArray) -> NDArray:
    return pi / 2 * Range(0, 1, "[)").check("σ/σ_ys", sigma / sigma_ys, "the strip-yield model")
