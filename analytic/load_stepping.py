"""Load stepping of a centre-cracked plate, after Nassar. An illustration of the tip fields and no growth law.

Each step takes K_I from Brown's formula and K_II as a fixed share of it. The source does not say where its
near-tip values are taken. Here both come from one circle about the tip, of radius `probe`: the steps start
from the stress that first causes yield on that circle, and each lengthens the crack by the distance that
the upper face has moved there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic import tip_fields
from analytic.elasticity import Plane
from analytic.errors import RangeError, check_elastic, finite, non_negative, positive
from analytic.specimens import BROWN


@dataclass(frozen=True)
class LoadSteps:
    """The remote stress (Pa), half length (m) and stress intensities (Pa√m) at each step, shape (steps,)."""

    sigma: NDArray
    a: NDArray
    K_I: NDArray
    K_II: NDArray
    probe: float
    E: float
    nu: float
    plane: Plane

    def surfaces(self, r: ArrayLike, theta: ArrayLike, step: int = -1) -> dict[str, NDArray]:
        """Return the displacements and the Cartesian, principal and equivalent stresses of a step."""
        K_I, K_II = self.K_I[step], self.K_II[step]
        u = tip_fields.displacement(K_I, K_II, r, theta, self.E, self.nu, self.plane)
        stress = tip_fields.stress(K_I, K_II, r, theta)
        principal = tip_fields.principal_stresses(stress, self.nu, self.plane)
        names = ("u_x", "u_y", "σ_xx", "σ_yy", "σ_xy", "σ₁", "σ₂", "σ₃", "von Mises", "Tresca")
        fields = (*u, *stress, *principal, tip_fields.von_mises(principal), tip_fields.tresca(principal))
        return dict(zip(names, fields, strict=True))


def step_load(
    a: float,
    width: float,
    E: float,
    nu: float,
    sigma_ys: float,
    K_II_over_K_I: float,
    steps: int = 25,
    increment: float = 0.04,
    probe: float | None = None,
    plane: Plane = "stress",
) -> LoadSteps:
    """Raise the stress on a centre-cracked plate in steps, from first yield at the radius `probe`.

    Args:
        a: The half length in m, at most 0.35 of the width.
        width: The full width in m.
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        sigma_ys: The yield strength in Pa, above 0.
        K_II_over_K_I: The mix of modes.
        steps: The number of steps, 1 or more.
        increment: The share of the first stress that each step adds, 0 or more.
        probe: The radius in m at which the fields are read; a/10 by default.
        plane: "strain" or "stress".

    Example:
        >>> steps = step_load(0.002, 0.02, 70e9, 0.33, 17.5e6, K_II_over_K_I=0.75)
        >>> print((steps.sigma[-1] / steps.sigma[0]).round(2))
        1.96
    """
    probe = a / 10 if probe is None else probe
    positive(a=a, width=width, probe=probe)
    finite(K_II_over_K_I=K_II_over_K_I)
    non_negative(increment=increment)
    check_elastic(E, nu, plane)
    if not isinstance(steps, int | np.integer) or steps < 1:
        raise RangeError(f"steps = {steps} is out of range: load stepping needs a whole number, steps ≥ 1")

    def K_per_stress(a: ArrayLike) -> NDArray:
        return np.sqrt(np.pi * np.asarray(a)) * BROWN(np.divide(a, width))

    circle = np.linspace(-np.pi, np.pi, 1441)
    unit_zone = tip_fields.plastic_zone(1.0, K_II_over_K_I, circle, sigma_ys, nu, plane).max()
    first_yield = np.sqrt(probe / unit_zone) / K_per_stress(a)
    sigma = first_yield * (1 + increment * np.arange(steps))

    travel_per_K = np.hypot(*tip_fields.displacement(1.0, K_II_over_K_I, probe, np.pi, E, nu, plane))
    lengths = [a]
    for stress in sigma[:-1]:
        lengths.append(lengths[-1] + travel_per_K * stress * K_per_stress(lengths[-1]))
    K_I = sigma * K_per_stress(lengths)
    return LoadSteps(sigma, np.array(lengths), K_I, K_II_over_K_I * K_I, probe, E, nu, plane)
