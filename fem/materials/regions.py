"""A body whose regions follow different laws: tables, Ramberg–Osgood, or Hooke's alone."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import Material
from fem.materials.hardening import FlowCurve, Hardening
from fem.materials.plasticity import PowerLaw, Response, hooke_of
from fem.model import Model

TABLE_EXPONENT = 16  # a table is approached in as many stages as this n is
LEAST_SLOPE = 1e-6  # of 3G, added to a table: a plateau would leave the strain undecided


@dataclass(frozen=True, eq=False)
class Table:
    """The flow stress σ is piecewise linear in the plastic strain p, and level beyond the last row."""

    curve: FlowCurve | None  # None where the material stays elastic
    hooke: NDArray
    hooke_bulk: float
    slope: float  # that is added throughout

    @property
    def sigma0(self) -> float:
        return self.curve.stress[0] if self.curve else np.inf

    def state(self, strain: NDArray, floor: float) -> list[NDArray]:
        """The secants, and then the scalars of a `Response`."""
        c = self.hooke + floor
        first, rest = strain[0] ** 2, strain[1] ** 2 + strain[2] ** 2 + 1e-290
        mises = np.sqrt(first / c[0] ** 2 + rest / c[1] ** 2)
        compliance, growth, energy = np.zeros((3, *mises.shape))
        if (flows := mises > self.sigma0).any():
            p, mises[flows], H, energy[flows] = self._flow(first[flows], rest[flows], c)
            compliance[flows] = p / mises[flows]
            growth[flows] = 1 / H - compliance[flows]
        return [1 / np.add.outer(c, compliance), mises, compliance, growth, energy]

    def _flow(self, first: NDArray, rest: NDArray, c: NDArray) -> tuple[NDArray, ...]:
        """p, σ, dσ/dp and ∫σ dp where Σ (e_i/(c_i σ + p))² = 1."""
        assert self.curve
        knots = np.array(self.curve.plastic_strain)
        stress = np.array(self.curve.stress) + self.slope * knots
        slopes = np.append(np.diff(stress) / np.diff(knots), self.slope)
        areas = np.append(0, np.cumsum(np.diff(knots) * (stress[1:] + stress[:-1]) / 2))

        low, high = np.zeros(len(first), dtype=int), np.full(len(first), len(knots))
        for _ in range(len(knots).bit_length()):
            k = (low + high) // 2
            a, b = np.outer(c[:2], stress[k]) + knots[k]
            is_beyond = first / a**2 + rest / b**2 > 1
            low, high = np.where(is_beyond, k, low), np.where(is_beyond, high, k)

        # The reciprocal of the sum's root is concave and all but linear, so Newton's method rises to it.
        H, step = slopes[low], np.zeros(len(first))
        for _ in range(30):
            a, b = np.outer(c[:2], stress[low] + H * step) + knots[low] + step
            total = first / a**2 + rest / b**2
            step += (total**1.5 - total) / (first * (c[0] * H + 1) / a**3 + rest * (c[1] * H + 1) / b**3)
            if not abs(total - 1).max() > 1e-8:
                break
        return knots[low] + step, stress[low] + H * step, H, areas[low] + (stress[low] + H * step / 2) * step


@dataclass(frozen=True, eq=False)
class RegionLaws:
    """It stands in for a `PowerLaw`."""

    laws: tuple[PowerLaw | Table, ...]  # by region
    n: float
    floor: float = 0.0
    regions: NDArray | None = None  # of the triangles whose strains it is given

    @classmethod
    def of(cls, model: Model) -> "RegionLaws":
        def law(material: Material) -> PowerLaw | Table:
            own = material.hardening
            if isinstance(own, Hardening):
                return PowerLaw.of_material(material, model.problem.plane, own)
            hooke, bulk = hooke_of(material, model.problem.plane)
            return Table(own, hooke, bulk, LEAST_SLOPE / hooke[1])

        laws = tuple(map(law, model.problem.materials))  # type: ignore[arg-type]
        return cls(laws, _exponent(laws))

    def on(self, regions: NDArray) -> "RegionLaws":
        return replace(self, regions=regions)

    @property
    def hooke(self) -> NDArray:
        """The stiffest region's."""
        return np.min([law.hooke for law in self.laws], axis=0)

    @property
    def hooke_bulk(self) -> NDArray:
        return np.array([law.hooke_bulk for law in self.laws])[self.regions, None]

    @property
    def bulk_compliance(self) -> NDArray:
        return self.hooke_bulk + self.floor

    @property
    def sigma0(self) -> NDArray:
        return np.array([law.sigma0 for law in self.laws])[self.regions, None]

    def respond(self, strain: NDArray) -> Response:
        secant, scalars = np.empty(strain.shape), np.empty((4, *strain.shape[1:]))
        for k, law in enumerate(self.laws):
            if (own := np.asarray(self.regions == k)).any():
                secant[:, own], *rest = self._state(law, strain[:, own])
                scalars[:, own] = rest
        return Response(self, strain, secant * strain, secant, *scalars)

    def added_work(self, response: Response) -> NDArray:
        """The part of s·e that the tables' added slope accounts for."""
        slopes = np.array([getattr(law, "slope", 0) for law in self.laws])[self.regions, None]
        return slopes * (response.plastic_compliance * response.mises) ** 2

    def _state(self, law: PowerLaw | Table, strain: NDArray) -> list[NDArray]:
        if isinstance(law, PowerLaw):
            r = replace(law, n=min(law.n, self.n), floor=self.floor).respond(strain)
            return [r.secant, r.mises, r.plastic_compliance, r.growth, r.plastic_energy]
        if self.n == 1:
            law = replace(law, curve=None)
        elif self.n < _exponent(self.laws):
            law = replace(law, slope=self.n**-3 / law.hooke[1])
        return law.state(strain, self.floor)


def _exponent(laws: tuple[PowerLaw | Table, ...]) -> float:
    return max(law.n if isinstance(law, PowerLaw) else TABLE_EXPONENT if law.curve else 1 for law in laws)


AnyLaw = PowerLaw | RegionLaws


def law_of(model: Model) -> AnyLaw:
    """Return the law of a model whose materials harden."""
    hardening = model.problem.uniform_hardening
    return PowerLaw.of(model, hardening) if hardening else RegionLaws.of(model)
