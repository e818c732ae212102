"""The hardening laws that make a material nonlinear."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from fem.errors import ModelError
from meshes.messages import Message, Quantity

LAWS = ("power", "ramberg-osgood")
LARGEST_EXPONENT = 20


@dataclass(frozen=True)
class Hardening:
    """J2 deformation plasticity, with the plastic strain αε₀(σ/σ₀)ⁿ in tension and ε₀ = σ₀/E.

    Args:
        n: The hardening exponent, from 1 to 20.
        sigma0: The reference stress σ₀, in Pa.
        alpha: The factor α.
        law: With "power" the plastic strain is the whole strain, and the material is incompressible.
            "ramberg-osgood" adds Hooke's strain to it.

    Raises:
        ModelError: If a constant is out of its range.

    Example:
        >>> from fem import Material
        >>> steel = Material(200e9, 0.3, hardening=Hardening(10, 400e6, law="ramberg-osgood"))
        >>> steel.hardening.is_power_law
        False
    """

    n: float
    sigma0: float
    alpha: float = 1.0
    law: str = "power"

    @property
    def is_power_law(self) -> bool:
        return self.law == "power"

    def __post_init__(self) -> None:
        if self.law not in LAWS:
            raise ModelError(f"law must be {' or '.join(map(repr, LAWS))}, not {self.law!r}")
        if not 1 <= self.n <= LARGEST_EXPONENT:
            raise ModelError(f"n must lie between 1 and {LARGEST_EXPONENT}, not {self.n:g}")
        for name, unit in (("sigma0", "Pa"), ("alpha", "")):
            value = getattr(self, name)
            if not 0 < value < math.inf:
                raise ModelError(
                    Message("{} must be positive and finite, not {}", name, Quantity(value, unit))
                )


@dataclass(frozen=True)
class FlowCurve:
    """J2 deformation plasticity with a measured curve, which is linear between its rows and level beyond.

    Args:
        stress: The stress in tension, in Pa. It starts at the yield stress, and must not fall.
        plastic_strain: The plastic strain at each stress. It rises from zero.

    Raises:
        ModelError: If the rows are not those of a material that hardens.

    Example:
        >>> FlowCurve([400e6, 520e6], [0, 0.05]).plastic_strain
        (0, 0.05)
    """

    stress: tuple[float, ...]
    plastic_strain: tuple[float, ...]
    is_power_law: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name in ("stress", "plastic_strain"):  # materials are compared and hashed
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if len(self.stress) != len(self.plastic_strain):
            raise ModelError("a hardening table needs as many stresses as plastic strains")
        rows = list(zip(self.stress, self.plastic_strain, strict=True))
        if not rows or not all(0 < stress < math.inf and math.isfinite(strain) for stress, strain in rows):
            raise ModelError("a hardening table needs rows of a positive stress and a plastic strain")
        if self.plastic_strain[0] != 0:
            raise ModelError(
                "a hardening table starts with the yield stress at a plastic strain of 0, not "
                f"{self.plastic_strain[0]:g}; each row is the stress and then the plastic strain"
            )
        for k, (before, after) in enumerate(pairwise(rows), 2):
            if after[1] <= before[1]:
                raise ModelError(f"the plastic strain must rise from row to row, and does not in row {k}")
            if after[0] < before[0]:
                raise ModelError(
                    f"the stress falls in row {k} of the hardening table; a material that softens has no "
                    "converged answer"
                )


HardeningLaw = Hardening | FlowCurve
