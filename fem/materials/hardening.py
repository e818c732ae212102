"""What makes a material nonlinear."""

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

    Under the `power` law that is the whole strain, and the material is incompressible.
    `ramberg-osgood` adds Hooke's strain to it.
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
            if not 0 < getattr(self, name) < math.inf:
                raise ModelError(
                    Message(
                        "{} must be positive and finite, not {}", name, Quantity(getattr(self, name), unit)
                    )
                )


@dataclass(frozen=True)
class FlowCurve:
    """The stress in tension against the plastic strain: linear between its rows, and level beyond them."""

    stress: tuple[float, ...]
    plastic_strain: tuple[float, ...]
    is_power_law: ClassVar[bool] = False

    def __post_init__(self) -> None:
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
