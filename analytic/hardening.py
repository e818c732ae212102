"""A strain-hardening material."""

from dataclasses import dataclass

from analytic.errors import HARDENING, POISSON, positive

PROOF_STRAIN = 0.002


@dataclass(frozen=True)
class RambergOsgood:
    """A material with the stress–strain curve ε/ε₀ = σ/σ₀ + α(σ/σ₀)ⁿ, where ε₀ = σ₀/E.

    Args:
        E: Young's modulus in Pa, above 0.
        nu: Poisson's ratio, with −1 < ν ≤ 0.5.
        sigma0: The reference stress σ₀ in Pa, above 0.
        n: The hardening exponent, 1 or more.
        alpha: The plastic strain at σ₀ over ε₀, above 0.

    Example:
        >>> round(RambergOsgood(E=200e9, nu=0.3, sigma0=400e6, n=10).proof_stress)
        400000000
    """

    E: float
    nu: float
    sigma0: float
    n: float
    alpha: float = 1.0

    def __post_init__(self) -> None:
        positive(E=self.E, sigma0=self.sigma0, alpha=self.alpha)
        POISSON.check("nu", self.nu)
        HARDENING.check("n", self.n)

    @property
    def epsilon0(self) -> float:
        """The reference strain σ₀/E."""
        return self.sigma0 / self.E

    @property
    def proof_stress(self) -> float:
        """The stress at 0.2 % plastic strain."""
        return self.sigma0 * (PROOF_STRAIN / (self.alpha * self.epsilon0)) ** (1 / self.n)
