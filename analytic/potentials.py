"""Exact fields at a crack tip, from Muskhelishvili's potentials in the form of Rice (1988).

The frame is right-handed, x along the extension, and the faces lie at θ = ±π. With z = r e^(iθ):

    σ_xx + σ_yy  = 4 Re φ′
    σ_yy + iσ_xy = conj(φ′) + Ω′ + (z̄ − z) φ″
    2μ(u_x + iu_y) = κφ + (z̄ − z) conj(φ′) − conj(Ω)

These are the auxiliary fields of the interaction integrals.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class PowerField:
    """The field with φ′ = A z^conj(λ) and Ω′ = B z^λ. Components run along the first axis of a result."""

    A: complex
    B: complex
    exponent: complex

    def _potentials(self, r: ArrayLike, theta: ArrayLike) -> tuple[NDArray, NDArray, NDArray]:
        # Powers go through log z = ln r + iθ, so that the two faces stay apart.
        log_z = np.log(r) + 1j * np.asarray(theta)
        power = np.exp(self.exponent * log_z)
        mirrored = np.exp(np.conj(self.exponent) * log_z) if np.imag(self.exponent) else power
        return log_z, self.A * mirrored, self.B * power

    def stress(self, r: ArrayLike, theta: ArrayLike) -> NDArray:
        """Return σ_xx, σ_yy and σ_xy."""
        return _stress(*self._terms(r, theta))

    def displacement(self, r: ArrayLike, theta: ArrayLike, mu: float, kappa: float) -> NDArray:
        """Return u_x and u_y, for the shear modulus μ and Kolosov's κ."""
        log_z, phi_prime, omega_prime = self._potentials(r, theta)
        z = np.exp(log_z)
        if self.exponent == -1:
            phi, omega = self.A * log_z, self.B * log_z
        else:
            phi, omega = z * phi_prime / (np.conj(self.exponent) + 1), z * omega_prime / (self.exponent + 1)
        u = (kappa * phi + (z.conj() - z) * phi_prime.conj() - omega.conj()) / (2 * mu)
        return np.array([u.real, u.imag])

    def displacement_slope(self, r: ArrayLike, theta: ArrayLike, mu: float, kappa: float) -> NDArray:
        """Return ∂u_x/∂x and ∂u_y/∂x."""
        return self.stress_and_slope(r, theta, mu, kappa)[1]

    def stress_and_slope(
        self, r: ArrayLike, theta: ArrayLike, mu: float, kappa: float
    ) -> tuple[NDArray, NDArray]:
        """Return `stress` and `displacement_slope` from one evaluation of the potentials."""
        phi_prime, rest = self._terms(r, theta)
        slope = (kappa * phi_prime - rest.conj()) / (2 * mu)
        return _stress(phi_prime, rest), np.array([slope.real, slope.imag])

    def _terms(self, r: ArrayLike, theta: ArrayLike) -> tuple[NDArray, NDArray]:
        """Return φ′, and Ω′ + (z̄ − z) φ″."""
        log_z, phi_prime, omega_prime = self._potentials(r, theta)
        return phi_prime, omega_prime + (np.exp(-2j * log_z.imag) - 1) * np.conj(self.exponent) * phi_prime


def _stress(phi_prime: NDArray, rest: NDArray) -> NDArray:
    on_y_plane = phi_prime.conj() + rest
    return np.array([4 * phi_prime.real - on_y_plane.real, on_y_plane.real, on_y_plane.imag])


def k_field(K: complex, epsilon: float = 0.0, above: bool = True) -> PowerField:
    """Return the singular field with σ_yy + iσ_xy = K r^(iε)/√(2πr) ahead of the tip, K = K_I + iK_II.

    On an interface (ε ≠ 0) the field differs between the material `above` and the one below.
    """
    skew = np.exp(np.pi * epsilon * (1 if above else -1))
    scale = 2 * np.sqrt(2 * np.pi) * np.cosh(np.pi * epsilon)
    return PowerField(np.conj(K) / (skew * scale), K * skew / scale, -0.5 + 1j * epsilon)


def t_field(T: float) -> PowerField:
    """Return the uniform field σ_xx = T."""
    return PowerField(T / 4, -T / 4, 0)


def tip_force_field(force: float) -> PowerField:
    """Return Michell's field of a force along x on the tip: σ_rr = −force cos θ/(πr)."""
    return PowerField(-force / (4 * np.pi), force / (4 * np.pi), -1)
