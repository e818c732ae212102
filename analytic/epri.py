"""The EPRI estimate of J: an elastic part, corrected for the plastic zone, plus a fully plastic part.

    J = K(a_eff)²/E′ + J_p,    a_eff = a + r_p/(1 + (P/P₀)²),    r_p = (n−1)/(n+1) · (K/σ₀)²/(βπ)

h₁, h₂ and h₃ come from the printed tables unless `table` gives another of the same shape. The printed h₁ is
too low for n ≥ 3, which is the unsafe side. Loads may be arrays; a body has one size.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic import cylinder
from analytic.collapse import Specimen
from analytic.ctod import irwin_radius
from analytic.elasticity import Plane, plane_modulus
from analytic.energy import crack_compliance
from analytic.errors import FRACTION, Range, RangeError, non_negative, one_of, positive
from analytic.formula import Formula
from analytic.hardening import RambergOsgood
from analytic.roots import bisect
from analytic.tables import Table, printed_table


@dataclass(frozen=True, kw_only=True)
class Estimate(ABC):
    """The EPRI estimate of J, as the base class of the panels and the cylinder.

    A `load` is a force in N on a panel, and a pressure in Pa in a cylinder. Lengths are in m, and J is in
    J/m².
    """

    a: float
    material: RambergOsgood
    table: Table | None = None
    formula: Formula | None = None  # in place of the handbook's f(a/W) or F(a/b)
    plane: ClassVar[Plane]

    @property
    @abstractmethod
    def width(self) -> float:
        """The crack and its ligament together."""

    @property
    @abstractmethod
    def depths(self) -> Range:
        """The values of a/width at which K is known."""

    @property
    @abstractmethod
    def reference_load(self) -> float:
        """The limit load P₀, or the limit pressure p₀, at the stress σ₀."""

    @abstractmethod
    def K(self, load: ArrayLike, a: ArrayLike) -> NDArray:
        """Return the elastic K in Pa√m, at any crack length a."""

    @abstractmethod
    def h(self, function: str) -> float:
        """Return the tabulated "h1", "h2" or "h3" of this body."""

    @property
    def ligament(self) -> float:
        return self.width - self.a

    @property
    def E_prime(self) -> float:
        return plane_modulus(self.material.E, self.material.nu, self.plane)

    def effective_length(self, load: ArrayLike) -> NDArray:
        """Return a_eff = a + r_p/(1 + (P/P₀)²), the crack length corrected for the plastic zone."""
        return self.a + self._zone_radius(load) / (1 + self._load_ratio(load) ** 2)

    def elastic_J(self, load: ArrayLike, corrected: bool = False) -> NDArray:
        """Return K²/E′ at a or, if `corrected` for the plastic zone, at a_eff."""
        (load,) = non_negative(load=load)
        a = self.effective_length(load) if corrected else np.asarray(self.a)
        self.depths.check("a_eff/width" if corrected else "a/width", a / self.width, "the elastic K")
        return self.K(load, a) ** 2 / self.E_prime

    def plastic_J(self, load: ArrayLike) -> NDArray:
        """Return J_p = αε₀σ₀ (ligament · a/width) h₁ (P/P₀)^(n+1)."""
        length = self.ligament * self.a / self.width
        return (
            self._plastic_strain(load) * self.material.sigma0 * self._load_ratio(load) * length * self.h("h1")
        )

    def J(self, load: ArrayLike, corrected: bool = True) -> NDArray:
        """Return the sum of `elastic_J` and `plastic_J`."""
        return self.elastic_J(load, corrected) + self.plastic_J(load)

    def plastic_mouth_opening(self, load: ArrayLike) -> NDArray:
        """Return the plastic opening of the mouth, αε₀ a h₂ (P/P₀)ⁿ."""
        return self._plastic_strain(load) * self.a * self.h("h2")

    def elastic_critical_load(self, J_c: ArrayLike) -> NDArray:
        """Return the load at which K(a)²/E′ reaches J_c."""
        (J_c,) = positive(J_c=J_c)
        return np.sqrt(J_c / self.elastic_J(1.0))

    def small_scale_critical_load(self, J_c: ArrayLike) -> NDArray:
        """Return the load at which K(a_eff)²/E′ reaches J_c."""
        return self._load_at(J_c, lambda load: self.elastic_J(load, corrected=True))

    def critical_load(self, J_c: ArrayLike) -> NDArray:
        """Return the load at which the total J reaches J_c."""
        return self._load_at(J_c, self.J)

    @property
    def largest_corrected_load(self) -> float:
        """The load that takes a_eff to the end of `depths`; infinite if none does."""
        allowed = max(self.depths.high * self.width * (1 - 1e-13) - self.a, 0.0)
        longest_correction = float(self._zone_radius(self.reference_load))
        if longest_correction <= allowed:
            return np.inf
        return self.reference_load * np.sqrt(allowed / (longest_correction - allowed))

    def _load_at(self, J_c: ArrayLike, J: Callable[[NDArray], NDArray]) -> NDArray:
        (J_c,) = positive(J_c=J_c)
        high = np.minimum(2 * self.elastic_critical_load(J_c), self.largest_corrected_load)
        if np.any(J(high) < J_c):
            needs = self.depths.describe("a_eff/width")
            raise RangeError(
                f"the plastic zone takes a_eff out of range before J_c is reached: K needs {needs}"
            )
        return bisect(lambda load: J(load) >= J_c, 1e-30 * high, high)

    def _load_ratio(self, load: ArrayLike) -> NDArray:
        return non_negative(load=load)[0] / self.reference_load

    def _plastic_strain(self, load: ArrayLike) -> NDArray:
        return self.material.alpha * self.material.epsilon0 * self._load_ratio(load) ** self.material.n

    def _zone_radius(self, load: ArrayLike) -> NDArray:
        (load,), n = non_negative(load=load), self.material.n
        return (n - 1) / (n + 1) * irwin_radius(self.K(load, self.a), self.material.sigma0, self.plane)


@dataclass(frozen=True)
class PanelEstimate(Estimate):
    """The EPRI estimate of J for a cracked panel in plane stress (Kumar, German and Shih 1981).

    Args:
        name: "cct" or "sent".
        W: The width in m. For `cct` it is the half width.
        B: The thickness in m, above 0.
        a: The crack length in m. The printed tables cover 0.125 ≤ a/W ≤ 0.875, and n ≤ 20.
        material: The hardening material.
        table: A table of h₁, h₂ and h₃ in place of the printed one.
        formula: A shape factor f(a/W) in place of the handbook's.

    Example:
        >>> steel = RambergOsgood(E=207e9, nu=0.3, sigma0=414e6, n=10)
        >>> panel = PanelEstimate("cct", W=0.5, B=0.025, a=0.125, material=steel)
        >>> print(panel.J(5e6).round(-2))
        90700.0
    """

    name: str
    W: float
    B: float
    plane: ClassVar[Plane] = "stress"

    def __post_init__(self) -> None:
        one_of("panel", self.name, ("cct", "sent"))
        positive(a=self.a, W=self.W, B=self.B)
        FRACTION.check("a/W", self.a / self.W)

    @property
    def specimen(self) -> Specimen:
        return Specimen(self.name, self.W, self.B, formula=self.formula)

    @property
    def width(self) -> float:
        return self.W

    @property
    def depths(self) -> Range:
        return self.specimen.f.range

    @property
    def reference_load(self) -> float:
        a, b = self.a, self.ligament
        if self.name == "cct":
            return 2 * self.B * b * self.material.sigma0
        eta = np.sqrt(1 + (a / b) ** 2) - a / b
        return 1.072 * eta * self.B * b * self.material.sigma0

    def K(self, load: ArrayLike, a: ArrayLike) -> NDArray:
        return self.specimen.K(load, a)

    def h(self, function: str) -> float:
        table = self.table or printed_table(f"{self.name}_plane_stress")
        return float(table(function, self.a / self.W, self.material.n))

    def remote_stress(self, load: ArrayLike) -> NDArray:
        """Return the load over the gross section, in Pa."""
        return non_negative(load=load)[0] / (self.B * self.W * (2 if self.name == "cct" else 1))

    def elastic_crack_displacement(self, load: ArrayLike) -> NDArray:
        """Return the elastic load-line displacement due to the crack, from the handbook's f at a."""
        return non_negative(load=load)[0] * crack_compliance(self.name, self.a / self.W, self.B, self.E_prime)

    def plastic_crack_displacement(self, load: ArrayLike) -> NDArray:
        """Return Δ_c = αε₀ a h₃ (P/P₀)ⁿ, the plastic load-line displacement due to the crack.

        The printed h₃ of `sent` is not due to the crack alone: at n = 1 it includes the stretch of 4W.
        """
        return self._plastic_strain(load) * self.a * self.h("h3")

    def plastic_uncracked_displacement(self, load: ArrayLike, L: ArrayLike) -> NDArray:
        """Return Δ_nc = αε₀ L (σ/σ₀)ⁿ, the plastic stretch of a panel of length L without the crack."""
        (L,), material = positive(L=L), self.material
        return (
            material.alpha
            * material.epsilon0
            * L
            * (self.remote_stress(load) / material.sigma0) ** material.n
        )


@dataclass(frozen=True)
class CylinderEstimate(Estimate):
    """The EPRI estimate of J for a cylinder with an internal axial crack (Kumar, German and Shih 1981).

    Args:
        Ri: The inner radius in m.
        Ro: The outer radius in m. With the wall b = Ro − Ri, the printed tables cover 0.05 ≤ b/Ri ≤ 0.2.
        a: The crack's depth in m. The printed tables cover 0.125 ≤ a/b ≤ 0.75, and n ≤ 10.
        material: The hardening material.
        table: A table of h₁ and h₂ in place of the printed one.
        elastic_table: A table of F and V₁ in place of the printed one.
        formula: A shape factor F(a/b) in place of the table's.

    Example:
        >>> steel = RambergOsgood(E=207e9, nu=0.3, sigma0=414e6, n=10)
        >>> pipe = CylinderEstimate(Ri=1.0, Ro=1.1, a=0.025, material=steel)
        >>> round(pipe.reference_load / 1e6, 1)
        35.0
    """

    Ri: float
    Ro: float
    elastic_table: Table | None = None
    plane: ClassVar[Plane] = "strain"

    def __post_init__(self) -> None:
        cylinder.proportions(self.a, self.Ri, self.Ro)

    @property
    def width(self) -> float:
        return self.Ro - self.Ri

    @property
    def depths(self) -> Range:
        if self.formula:
            return self.formula.range
        return (self.elastic_table or printed_table("cylinder_elastic")).range("a/b")

    @property
    def reference_load(self) -> float:
        return float(cylinder.limit_pressure(self.material.sigma0, self.a, self.Ri, self.Ro))

    def K(self, load: ArrayLike, a: ArrayLike) -> NDArray:
        if self.formula:
            F = self.formula(np.divide(a, self.width))
            return cylinder.bore_hoop_stress(load, self.Ri, self.Ro) * np.sqrt(np.pi * np.asarray(a)) * F
        return cylinder.stress_intensity(load, a, self.Ri, self.Ro, self.elastic_table)

    def h(self, function: str) -> float:
        table = self.table or printed_table("cylinder_plastic")
        return float(table(function, *cylinder.proportions(self.a, self.Ri, self.Ro), self.material.n))

    def elastic_mouth_opening(self, load: ArrayLike, corrected: bool = False) -> NDArray:
        """Return the elastic opening of the mouth at a or, if `corrected` for the plastic zone, at a_eff."""
        (load,) = non_negative(load=load)
        a = self.effective_length(load) if corrected else self.a
        return cylinder.mouth_opening(load, a, self.Ri, self.Ro, self.E_prime, self.elastic_table)
