"""The law of a body whose regions differ: each has a flow curve, Ramberg–Osgood's law, or Hooke's alone."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import AnyMaterial, Material
from fem.materials.hardening import FlowCurve, Hardening
from fem.materials.plasticity import Flow, PowerLaw, Response, hooke_compliances, secant_moduli, squares
from fem.model import Model

TABLE_EXPONENT = 16  # a flow curve is approached in as many stages as this n is
MIN_SLOPE = 1e-6  # of 3G, added to a flow curve: a plateau would leave the strain undetermined


@dataclass(frozen=True, eq=False)
class TabulatedLaw:
    """The flow stress σ is piecewise linear in the plastic strain p, and level beyond the last row."""

    curve: FlowCurve | None  # None where the material stays elastic
    hooke: NDArray
    hooke_bulk: float
    added_slope: float  # in dσ/dp, throughout
    regularisation: float = 0.0

    @property
    def n(self) -> float:
        return TABLE_EXPONENT if self.curve else 1

    @property
    def sigma0(self) -> float:
        return self.curve.stress[0] if self.curve else np.inf

    def flow(self, strain: NDArray) -> Flow:
        c, (first, rest) = self.hooke[:2] + self.regularisation, squares(strain)
        mises = np.sqrt(first / c[0] ** 2 + rest / c[1] ** 2)
        compliance, growth, energy = np.zeros((3, *mises.shape))
        yields = mises > self.sigma0
        if yields.any():
            p, mises[yields], H, energy[yields] = self._return_to_curve(first[yields], rest[yields], c)
            compliance[yields] = p / mises[yields]
            growth[yields] = 1 / H - compliance[yields]
        return Flow(mises, compliance, growth, energy)

    def _return_to_curve(self, first: NDArray, rest: NDArray, c: NDArray) -> tuple[NDArray, ...]:
        """Return p, σ, dσ/dp and ∫σ dp at the point of the curve where Σ (e_i/(c_i σ + p))² = 1."""
        assert self.curve
        knots = np.array(self.curve.plastic_strain)
        stress = np.array(self.curve.stress) + self.added_slope * knots
        slopes = np.append(np.diff(stress) / np.diff(knots), self.added_slope)
        areas = np.append(0, np.cumsum(np.diff(knots) * (stress[1:] + stress[:-1]) / 2))

        # Bisection finds the segment of the curve.
        low, high = np.zeros(len(first), dtype=int), np.full(len(first), len(knots))
        for _ in range(len(knots).bit_length()):
            k = (low + high) // 2
            a, b = np.outer(c, stress[k]) + knots[k]
            is_beyond = first / a**2 + rest / b**2 > 1
            low, high = np.where(is_beyond, k, low), np.where(is_beyond, high, k)

        # The reciprocal of the sum's root is concave and all but linear, so Newton's method rises to it.
        H, step = slopes[low], np.zeros(len(first))
        for _ in range(30):
            a, b = np.outer(c, stress[low] + H * step) + knots[low] + step
            total = first / a**2 + rest / b**2
            step += (total**1.5 - total) / (first * (c[0] * H + 1) / a**3 + rest * (c[1] * H + 1) / b**3)
            if not abs(total - 1).max() > 1e-8:
                break
        return knots[low] + step, stress[low] + H * step, H, areas[low] + (stress[low] + H * step / 2) * step


@dataclass(frozen=True, eq=False)
class RegionLaws:
    """A law for each region, with the interface of a `PowerLaw`. Its constants have the shape (cells, 1)."""

    laws: tuple[PowerLaw | TabulatedLaw, ...]
    n: float  # below the largest n of the laws it makes them milder, as a stage on the way to them
    regularisation: float = 0.0
    regions: NDArray | None = None  # of the cells whose strains it is given

    def on(self, regions: NDArray) -> "RegionLaws":
        """Return the law for cells of these regions."""
        return replace(self, regions=regions)

    @property
    def hooke(self) -> NDArray:
        """The compliances of the stiffest region."""
        return np.min([law.hooke for law in self.laws], axis=0)

    @property
    def hooke_bulk(self) -> NDArray:
        return self._by_cell([law.hooke_bulk for law in self.laws])

    @property
    def bulk_compliance(self) -> NDArray:
        return self.hooke_bulk + self.regularisation

    @property
    def sigma0(self) -> NDArray:
        return self._by_cell([law.sigma0 for law in self.laws])

    def respond(self, strain: NDArray) -> Response:
        secant, flows = np.empty(strain.shape), np.empty((len(Flow._fields), *strain.shape[1:]))
        for region, law in enumerate(self.laws):
            cells = np.asarray(self.regions == region)
            if cells.any():
                flow = self._at_this_stage(law).flow(strain[:, cells])
                secant[:, cells], flows[:, cells] = secant_moduli(law.hooke + self.regularisation, flow), flow
        return Response(self, strain, secant, Flow(*flows))

    def added_work(self, response: Response) -> NDArray:
        """Return the part of s·e that the flow curves' added slope accounts for."""
        slopes = [law.added_slope if isinstance(law, TabulatedLaw) else 0 for law in self.laws]
        return self._by_cell(slopes) * (response.flow.compliance * response.mises) ** 2

    def _at_this_stage(self, law: PowerLaw | TabulatedLaw) -> PowerLaw | TabulatedLaw:
        if isinstance(law, PowerLaw):
            return replace(law, n=min(law.n, self.n), regularisation=self.regularisation)
        if self.n == 1:
            law = replace(law, curve=None)
        elif self.n < max(other.n for other in self.laws):
            law = replace(law, added_slope=self.n**-3 / law.hooke[1])
        return replace(law, regularisation=self.regularisation)

    def _by_cell(self, constants: list[float]) -> NDArray:
        return np.array(constants)[self.regions, None]


AnyLaw = PowerLaw | RegionLaws


def law_of(model: Model) -> AnyLaw:
    """Return the law of a model whose materials harden."""
    problem = model.problem
    laws = tuple(_material_law(material, problem.plane) for material in problem.materials)
    law = laws[model.mesh.regions[0]]
    if isinstance(law, PowerLaw) and problem.uniform_hardening:
        return law
    return RegionLaws(laws, max(law.n for law in laws))


def _material_law(material: AnyMaterial, plane: str) -> PowerLaw | TabulatedLaw:
    assert isinstance(material, Material)
    if isinstance(material.hardening, Hardening):
        return PowerLaw.of(material, plane)
    hooke, bulk = hooke_compliances(material, plane)
    return TabulatedLaw(material.hardening, hooke, bulk, MIN_SLOPE / hooke[1])
