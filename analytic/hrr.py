"""The mode I tip field of a power-law material, ε/ε₀ = α(σ/σ₀)ⁿ (Hutchinson; Rice and Rosengren).

    σ_ij = σ₀ (J/(αε₀σ₀I_n r))^(1/(n+1)) σ̃_ij(θ)        u_i = αε₀ (J/(αε₀σ₀I_n r))^(n/(n+1)) r ũ_i(θ)

With m = 1/(n+1), equilibrium and the strains give four equations in θ:

    σ̃_θθ′ = (m − 2) σ̃_rθ                ũ_r′ = 2ε̃_rθ + (1 − m) ũ_θ
    σ̃_rθ′ = σ̃_θθ − (1 − m) σ̃_rr         ũ_θ′ = ε̃_θθ − ũ_r

and σ̃_rr follows from ε̃_rr = m ũ_r. They are integrated from the free face, whose direction of travel is
adjusted until no shear is left ahead of the tip. The result is scaled so that the largest σ̃_e is 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy import cos, pi, sin
from numpy.typing import ArrayLike, NDArray

from analytic.elasticity import Plane
from analytic.errors import Range, RangeError, check_plane, non_negative, positive
from analytic.hardening import RambergOsgood

EXPONENTS = Range(1, 1000)
ANGLES = Range(-pi, pi)


@dataclass(frozen=True)
class HRRField:
    """The angular functions for one n and plane state. Components run along the first axis of a result."""

    n: float
    plane: Plane
    I_n: float
    _state: Callable[[NDArray], NDArray] = field(repr=False)  # σ̃_θθ, σ̃_rθ, ũ_r, ũ_θ for 0 ≤ θ ≤ π

    def angular_stress(self, theta: ArrayLike) -> NDArray:
        """Return σ̃_rr, σ̃_θθ and σ̃_rθ, for −π ≤ θ ≤ π."""
        hoop, shear, u_r, _ = self._by_symmetry(theta)
        radial, _ = np.vectorize(_radial_stress, otypes="dd")(hoop, shear, u_r, self.n, self.plane)
        return np.array([radial, hoop, shear])

    def angular_equivalent_stress(self, theta: ArrayLike) -> NDArray:
        """Return the von Mises stress σ̃_e, whose largest value is 1."""
        hoop, shear, u_r, _ = self._by_symmetry(theta)
        return np.vectorize(_radial_stress, otypes="dd")(hoop, shear, u_r, self.n, self.plane)[1]

    def angular_displacement(self, theta: ArrayLike) -> NDArray:
        """Return ũ_r and ũ_θ."""
        return self._by_symmetry(theta)[2:]

    def stress(self, J: ArrayLike, r: ArrayLike, theta: ArrayLike, material: RambergOsgood) -> NDArray:
        """Return σ_rr, σ_θθ and σ_rθ in Pa, for J in J/m² and r in m."""
        amplitude = material.sigma0 * self._intensity(J, r, material) ** (1 / (self.n + 1))
        return np.array([amplitude * component for component in self.angular_stress(theta)])

    def displacement(self, J: ArrayLike, r: ArrayLike, theta: ArrayLike, material: RambergOsgood) -> NDArray:
        """Return u_r and u_θ in m, for J in J/m² and r in m."""
        strain = (
            material.alpha * material.epsilon0 * self._intensity(J, r, material) ** (self.n / (self.n + 1))
        )
        return np.array(
            [strain * np.asarray(r) * component for component in self.angular_displacement(theta)]
        )

    def d_n(self, alpha_epsilon0: ArrayLike) -> NDArray:
        """Return Shih's δσ₀/J, with δ the opening where two lines at 90° from the tip meet the faces."""
        (alpha_epsilon0,) = positive(alpha_epsilon0=alpha_epsilon0)
        u_x, u_y = -self.angular_displacement(pi)
        return 2 * u_y * (alpha_epsilon0 * (u_x + u_y)) ** (1 / self.n) / self.I_n

    def _intensity(self, J: ArrayLike, r: ArrayLike, material: RambergOsgood) -> NDArray:
        if material.n != self.n:
            raise RangeError(f"this field has n = {self.n:g}, but the material has n = {material.n:g}")
        (J,), (r,) = non_negative(J=J), positive(r=r)
        return J / (material.alpha * material.epsilon0 * material.sigma0 * self.I_n * r)

    def _by_symmetry(self, theta: ArrayLike) -> NDArray:
        theta = ANGLES.check("theta", theta, "the HRR field")
        hoop, shear, u_r, u_theta = self._state(np.abs(theta).ravel()).reshape(4, *theta.shape)
        return np.array([hoop, np.sign(theta) * shear, u_r, np.sign(theta) * u_theta])


@lru_cache(maxsize=128)
def hrr_field(n: float, plane: Plane) -> HRRField:
    """Solve for the angular functions of the HRR field (Hutchinson; Rice and Rosengren).

    Args:
        n: The hardening exponent, from 1 to 1000.
        plane: "strain" or "stress".

    Returns:
        The field, with its integral `I_n`, its `stress` and `displacement`, and Shih's `d_n`.

    Example:
        >>> round(hrr_field(5, "strain").I_n, 3)
        5.024
    """
    from scipy.integrate import solve_ivp
    from scipy.optimize import brentq, minimize_scalar

    n = float(EXPONENTS.check("n", n, "the HRR field"))
    check_plane(plane)

    def from_face(u_r: float, dense: bool = False) -> Any:
        start = [0, 0, u_r, -1, 0]
        return solve_ivp(
            _slopes, (pi, 0), start, "LSODA", dense_output=dense, args=(n, plane), rtol=1e-11, atol=1e-13
        )

    def mode_mix(u_r: float) -> float:
        hoop, shear = from_face(u_r).y[:2, -1]
        return math.atan2(shear, hoop)

    path = from_face(brentq(mode_mix, -2, 2, xtol=1e-12), dense=True)

    def equivalent(theta: float) -> float:
        hoop, shear, u_r = path.sol(theta)[:3]
        return _radial_stress(hoop, shear, u_r, n, plane)[1]

    grid = np.linspace(0, pi, 181)
    near = int(np.argmax([equivalent(theta) for theta in grid[1:-1]]))
    peak = -minimize_scalar(lambda theta: -equivalent(theta), bounds=grid[[near, near + 2]]).fun
    scale = np.array([[peak], [peak], [peak**n], [peak**n]])
    I_n = -2 * path.y[4, -1] / peak ** (n + 1)  # both halves; the path ran backwards
    return HRRField(n, plane, float(I_n), lambda theta: path.sol(theta)[:4] / scale)


def _slopes(theta: float, state: NDArray, n: float, plane: Plane) -> list[float]:
    """Return d/dθ of σ̃_θθ, σ̃_rθ, ũ_r, ũ_θ and of the integral I_n."""
    hoop, shear, u_r, u_theta, _ = state.tolist()
    m = 1 / (n + 1)
    radial, equivalent = _radial_stress(hoop, shear, u_r, n, plane)
    compliance = equivalent ** (n - 1)
    hoop_strain = compliance * (hoop - radial / 2) if plane == "stress" else -m * u_r
    du_r = 3 * compliance * shear + (1 - m) * u_theta
    du_theta = hoop_strain - u_r

    energy = (1 - m) * equivalent ** (n + 1)
    traction_on_du_dr = m * (radial * u_r + shear * u_theta)
    traction_on_du_dtheta = radial * (du_r - u_theta) + shear * (du_theta + u_r)
    dI_n = (energy - traction_on_du_dr) * cos(theta) + traction_on_du_dtheta * sin(theta)
    return [(m - 2) * shear, hoop - (1 - m) * radial, du_r, du_theta, dI_n]


def _radial_stress(hoop: float, shear: float, u_r: float, n: float, plane: Plane) -> tuple[float, float]:
    """Return σ̃_rr and σ̃_e from ε̃_rr = k σ̃_e^(n−1) d, where d = k(σ̃_rr − neutral), σ̃_e² = d² + rest."""
    if plane == "stress":
        k, neutral, rest = 1.0, hoop / 2, 0.75 * hoop**2 + 3 * shear**2
    else:
        k, neutral, rest = math.sqrt(0.75), hoop, 3 * shear**2
    strain = u_r / ((n + 1) * k)
    if abs(strain) < 1e-150:
        return neutral, math.sqrt(rest)

    # In ln d the equation is convex and the start lies above the root, so Newton's method cannot diverge.
    log_strain = math.log(abs(strain))
    log_d, step = log_strain / n, math.inf
    while step > 1e-9:
        d2 = math.exp(2 * log_d)
        step = (log_d + (n - 1) / 2 * math.log(d2 + rest) - log_strain) / (1 + (n - 1) * d2 / (d2 + rest))
        log_d -= step
    d = math.copysign(math.exp(log_d), strain)
    return neutral + d / k, math.sqrt(d**2 + rest)
