"""J2 deformation plasticity at a point.

Stress and strain are vectors s and e of three components, along the first axis, scaled so that |s| is the
von Mises stress and s·e the work:

    s = (p − σ_zz, √3 (σ_xx − σ_yy)/2, √3 σ_xy)                  p = (σ_xx + σ_yy)/2
    e = (w (ε_xx + ε_yy), (ε_xx − ε_yy)/√3, 2ε_xy/√3)            w = 1 in plane stress, 1/3 in plane strain

The law is then e_i = (c_i + λ) s_i, with Hooke's compliances c and the plastic one λ = (α/E)(|s|/σ₀)^(n−1).
A round body is as plane strain, but for its hoop strain ε_zz = u_x/x, of which e_0 holds −2/3. In both the
mean stress is an unknown of its own.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import Material
from fem.materials.hardening import Hardening
from fem.model import Model

if TYPE_CHECKING:
    from fem.materials.regions import AnyLaw

ROOT3 = np.sqrt(3)
HOOP = -2 / 3  # ∂e_0/∂ε_zz, and so the deviator's zz component over s_0


def components(plane: str) -> NDArray:
    """[i, c, k]: e_i is its product with ∂u_c/∂x_k, and σ_ck its product with s_i."""
    w = 1 if plane == "stress" else 1 / 3
    return np.array([w * np.eye(2), np.diag([1, -1]) / ROOT3, np.array([[0, 1], [1, 0]]) / ROOT3])


def hooke_of(material: Material, plane: str) -> tuple[NDArray, float]:
    """The compliances c, and 1/K."""
    E, nu = material.E, material.nu
    shear = 2 * (1 + nu) / (3 * E)
    return np.array([2 * (1 - nu) / E if plane == "stress" else shear, shear, shear]), 3 * (1 - 2 * nu) / E


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """`floor` is a small compliance added to Hooke's. Without it an unstressed region would be rigid."""

    n: float
    sigma0: float
    plastic: float  # α/E
    hooke: NDArray  # c
    hooke_bulk: float  # 1/K
    floor: float = 0.0

    @classmethod
    def of(cls, model: Model, hardening: Hardening) -> "PowerLaw":
        problem = model.problem
        material = problem.materials[model.mesh.regions[0]]
        assert isinstance(material, Material)
        return cls.of_material(material, problem.plane, hardening)

    @classmethod
    def of_material(cls, material: Material, plane: str, hardening: Hardening) -> "PowerLaw":
        (hooke, bulk), elastic = hooke_of(material, plane), hardening.law == "ramberg-osgood"
        return cls(
            hardening.n, hardening.sigma0, hardening.alpha / material.E, elastic * hooke, elastic * bulk
        )

    def on(self, regions: NDArray) -> "PowerLaw":
        """For triangles of these regions: it is the same in all."""
        return self

    @property
    def bulk_compliance(self) -> float:
        return self.hooke_bulk + self.floor

    def plastic_compliance(self, mises: NDArray) -> NDArray:
        return self.plastic * (mises / self.sigma0) ** (self.n - 1)

    def respond(self, strain: NDArray) -> "Response":
        n, (c_0, c_1, _) = self.n, self.hooke + self.floor
        first, rest = strain[0] ** 2, strain[1] ** 2 + strain[2] ** 2
        rest += 1e-60 * rest.max() + 1e-290
        plastic = self._compliance_at(first.ravel(), rest.ravel()).reshape(first.shape)
        mises = np.sqrt(first / (c_0 + plastic) ** 2 + rest / (c_1 + plastic) ** 2)
        secant = 1 / np.add.outer(self.hooke + self.floor, plastic)
        energy = n / (n + 1) * plastic * mises**2
        return Response(self, strain, secant * strain, secant, mises, plastic, (n - 1) * plastic, energy)

    def _compliance_at(self, first: NDArray, rest: NDArray) -> NDArray:
        """λ for these squares of e_0 and of the rest, by Newton's method on its logarithm.

        That starts above the root, where the equation is convex, and leaves each point once it has settled.
        """
        n, (c_0, c_1, _), log_plastic = self.n, self.hooke + self.floor, math.log(self.plastic)
        log_size = np.log(first + rest) / 2 - math.log(self.sigma0)
        if not c_1 > 0:
            return self.plastic_compliance(self.sigma0 * np.exp((log_size - log_plastic) / n))
        log_mises = np.minimum((log_size - log_plastic) / n, log_size - math.log(min(c_0, c_1)))
        y, left, settled = log_plastic + (n - 1) * log_mises, np.arange(len(first)), np.empty(len(first))
        for _ in range(50):
            plastic = np.exp(y)
            k_0, k_1 = 1 / (c_0 + plastic), 1 / (c_1 + plastic)
            a, b = first * k_0**2, rest * k_1**2
            excess = y - log_plastic - (n - 1) / 2 * np.log((squared := a + b) / self.sigma0**2)
            step = excess / (1 + (n - 1) * plastic * (a * k_0 + b * k_1) / squared)
            settled[left] = plastic * (1 - step)
            if not (moving := np.flatnonzero(abs(step) > 3e-8)).size:
                break
            y, first, rest, left = (each[moving] for each in (y - step, first, rest, left))
        return settled


@dataclass(frozen=True, eq=False)
class Response:
    """The tangent is diag(k) − β (√k m)(√k m)ᵀ, with the secant k, `direction` m and `softening` β."""

    law: "AnyLaw"
    strain: NDArray
    stress: NDArray
    secant: NDArray
    mises: NDArray
    plastic_compliance: NDArray
    growth: NDArray  # of that, with ln |s|
    plastic_energy: NDArray

    @cached_property
    def work(self) -> NDArray:
        return (self.stress * self.strain).sum(axis=0)

    @cached_property
    def energy(self) -> NDArray:
        """∫ s·de: half of the elastic work, and the area under the plastic curve."""
        return (self.work - self.plastic_compliance * self.mises**2) / 2 + self.plastic_energy

    @cached_property
    def root_secant(self) -> NDArray:
        return np.sqrt(self.secant)

    @cached_property
    def _length(self) -> NDArray:
        return np.sqrt((self.secant * self.stress**2).sum(axis=0)) + 1e-290

    @cached_property
    def direction(self) -> NDArray:
        return self.root_secant * self.stress / self._length

    @cached_property
    def softening(self) -> NDArray:
        """1 − 1/n where the strain is all plastic, and 0 where it is all elastic."""
        ratio = self.growth * (self._length / self.mises) ** 2
        return ratio / (1 + ratio)

    def after(self, change: NDArray, dual: NDArray) -> NDArray:
        """The stress after a change of strain, by the tangent that has `dual` for one of its directions."""
        along = (self.root_secant * self.direction * change).sum(axis=0)
        return self.stress + self.secant * change - self.softening * along * self.root_secant * dual

    def direction_of(self, stress: NDArray) -> NDArray:
        """What `direction` would be for another stress, cut back to a length of at most 1."""
        direction = self.root_secant * stress
        return direction / np.maximum(self._length, np.sqrt((direction**2).sum(axis=0)))
