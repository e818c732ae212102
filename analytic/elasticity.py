"""Elastic constants of the two plane states, and the mismatch between two bonded materials."""

from typing import Literal

import numpy as np

Plane = Literal["strain", "stress"]


def plane_modulus(E: float, nu: float, plane: Plane) -> float:
    """Return E′ of G = K²/E′, in Pa: E in plane stress, and E/(1 − ν²) in plane strain.

    Args:
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        plane: "strain" or "stress".

    Example:
        >>> round(plane_modulus(200e9, 0.3, "strain") / 1e9, 1)
        219.8
    """
    return {"stress": E, "strain": E / (1 - nu**2)}[plane]


def kolosov(nu: float, plane: Plane) -> float:
    """Return Kolosov's κ: (3 − ν)/(1 + ν) in plane "stress", and 3 − 4ν in plane "strain"."""
    return {"stress": (3 - nu) / (1 + nu), "strain": 3 - 4 * nu}[plane]


def shear_modulus(E: float, nu: float) -> float:
    """Return μ = E/(2(1 + ν)), in the unit of E."""
    return E / (2 * (1 + nu))


def dundurs(E1: float, nu1: float, E2: float, nu2: float, plane: Plane) -> tuple[float, float]:
    """Return Dundurs' α and β of two bonded materials.

    Args:
        E1: Young's modulus above the interface, in Pa.
        nu1: Poisson's ratio above the interface.
        E2: Young's modulus below it, in Pa.
        nu2: Poisson's ratio below it.
        plane: "strain" or "stress".
    """
    mu1, mu2 = shear_modulus(E1, nu1), shear_modulus(E2, nu2)
    kappa1, kappa2 = kolosov(nu1, plane), kolosov(nu2, plane)
    denominator = mu1 * (kappa2 + 1) + mu2 * (kappa1 + 1)
    alpha = (mu1 * (kappa2 + 1) - mu2 * (kappa1 + 1)) / denominator
    beta = (mu1 * (kappa2 - 1) - mu2 * (kappa1 - 1)) / denominator
    return alpha, beta


def oscillation_index(E1: float, nu1: float, E2: float, nu2: float, plane: Plane) -> float:
    """Return ε = ln((1 − β)/(1 + β))/2π of an interface crack. The arguments are those of `dundurs`."""
    _, beta = dundurs(E1, nu1, E2, nu2, plane)
    return np.log((1 - beta) / (1 + beta)) / (2 * np.pi)
