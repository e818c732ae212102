"""Follows the solution from n = 1 to the wanted exponent, from mesh to mesh, and from load to load."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from fem.analysis.newton import NewtonFailed, Start, linear_step, minimise
from fem.analysis.plastic_solution import PlasticSolution
from fem.assembly.mixed import MixedTriangles
from fem.errors import ModelError
from fem.fracture.front import TipFrame
from fem.materials.plasticity import Response
from fem.materials.regions import AnyLaw

EXPONENT_STEP = 2.0  # the largest ratio of one n to the last
NEWTON_SHARE = 0.1  # of the tolerance: a bound on what Newton's last step leaves
LEFT_BY_A_STEP = 0.05  # in J, over n and the step's square; twice the most seen in a fine solution
ROUGH = 0.5  # Newton's tolerance on the way to the wanted n
FAINTEST_TIP = 1e-3  # a tip's energy is resolved down to this share of the strongest tip's
FLOOR_SHARE = 1e-2  # of the tolerance
LEAST_FLOOR = 1e-10  # of the body's compliance; below it the matrix turns singular
STRAIN_DECADES = 80


def stages(law: AnyLaw) -> list[AnyLaw]:
    """The laws that lead from n = 1 to this one, which is the last."""
    exponents = np.geomspace(1, law.n, 1 + math.ceil(math.log(law.n, EXPONENT_STEP)))
    return [*(replace(law, n=float(n)) for n in exponents[1:-1]), law]


@dataclass(frozen=True, eq=False)
class Continuation:
    frames: list[TipFrame]
    tolerance: float  # of the results; Newton's and the floor's errors are kept well below it
    progress: Callable[[str], None]
    finest: Mapping[int, float] = field(default_factory=dict)  # by tip: how near to it the field is wanted

    def from_rest(self, level: MixedTriangles, law: AnyLaw) -> PlasticSolution:
        """The solution for `law`, by way of smaller exponents."""
        law = law.on(level.model.mesh.regions)
        linear = replace(law, n=1).respond(np.zeros((3, *level.volume.shape)))
        state = linear_step(level, linear)
        for milder in stages(law)[:-1]:
            solution = self._continued(level, milder, state, 1.0, ROUGH)
            state = solution.u, solution.mean_stress, solution.response.stress
        return self._continued(level, law, state, 1.0, self.last_step(law))

    def from_strain(self, level: MixedTriangles, law: AnyLaw, strain: NDArray) -> PlasticSolution:
        """The solution on a new level, from the strain of an earlier one."""
        law = law.on(level.model.mesh.regions)
        return self._minimised(level, law, strain, None, 1.0, self.last_step(law))

    def from_solution(
        self, solution: PlasticSolution, law: AnyLaw, load_factor: float, is_rough: bool = False
    ) -> PlasticSolution:
        """The solution on the same level for another law or load. A rough one is only a start."""
        ratio, law = load_factor / solution.load_factor, law.on(solution.model.mesh.regions)
        state = ratio * solution.u, ratio * solution.mean_stress, ratio * solution.response.stress
        return self._continued(
            solution.level, law, state, load_factor, ROUGH if is_rough else self.last_step(law)
        )

    def last_step(self, law: AnyLaw) -> float:
        """The largest size of Newton's last step."""
        return math.sqrt(NEWTON_SHARE * max(self.tolerance, 1e-6) / (LEFT_BY_A_STEP * max(law.n, 10)))

    def weights(self, level: MixedTriangles, response: Response) -> NDArray:
        """What an energy in each triangle counts for: one over the energy about a tip, and more near one.

        The energy within a distance r of a tip is proportional to r.
        """
        energies = self.tip_energies(level, response)
        fronts = self.front_lengths(level)
        weights = np.full(len(level.cells), 1 / (energies.max() * fronts.min()))
        for k, (frame, energy) in enumerate(zip(self.frames, energies * fronts, strict=True)):
            r = abs(level.z - frame.origin).mean(axis=1)
            finest = min(self.finest.get(k, np.inf), frame.radius)
            own = frame.radius / (energy * r.clip(finest, frame.radius))
            weights = np.maximum(weights, own * (r < frame.clearance))
        return weights

    def tip_energies(self, level: MixedTriangles, response: Response) -> NDArray:
        """∫ s·e about each tip, for a unit length of its front."""
        energies = np.array([(response.work * level.volume)[zone].sum() for zone in self.tip_zones(level)])
        energies /= self.front_lengths(level)
        return np.maximum(energies, FAINTEST_TIP * energies.max())

    def front_lengths(self, level: MixedTriangles) -> NDArray:
        """The length of each tip's front."""
        return level.model.physics.depth(np.array([frame.origin.real for frame in self.frames]))

    def compliances(self, level: MixedTriangles, response: Response) -> NDArray:
        """∫ s·e over ∫ s·s: of the whole body, and then about each tip."""
        work, squares = response.work * level.volume, response.mises**2 * level.volume
        return np.array([work[zone].sum() / squares[zone].sum() for zone in (..., *self.tip_zones(level))])

    def tip_zones(self, level: MixedTriangles) -> list[NDArray]:
        """Which quadrature points are about each tip."""
        return [abs(level.z - frame.origin) < frame.radius for frame in self.frames]

    def _floors(self, level: MixedTriangles, bare: Response) -> NDArray:
        """Those to try, rising. Hooke's compliance usually makes them needless."""
        law, compliances = bare.law, self.compliances(level, bare)
        wanted = FLOOR_SHARE * self.tolerance / (law.n + 1) * compliances.min()
        floors = max(wanted, LEAST_FLOOR * compliances[0]) * np.array([1, 10, 1000])
        return np.unique(np.maximum(floors - law.hooke[1], 0))

    def _continued(
        self, level: MixedTriangles, law: AnyLaw, state: Start, load_factor: float, tolerance: float
    ) -> PlasticSolution:
        u, mean, stress = state
        strain = level.strain(u)
        if not level.prescribed.is_moved:
            work = load_factor * float(np.vdot(level.load, u))
            factor = _best_amplitude(level, replace(law, floor=0.0), strain, level.dilatation(u), work)
            u, strain = factor * u, factor * strain
        return self._minimised(level, law, strain, (u, mean, stress), load_factor, tolerance)

    def _minimised(
        self, level: MixedTriangles, law: AnyLaw, strain: NDArray, start: Start | None, load_factor: float,
        tolerance: float,
    ) -> PlasticSolution:  # fmt: skip
        load = "" if load_factor == 1 else f", {100 * load_factor:.0f} % of the load"
        stage = f"n = {law.n:.3g}{load}, order {level.space.order}, {2 * level.space.size} unknowns"
        bare = replace(law, floor=0.0).respond(strain)

        def attempt(floor: float) -> PlasticSolution:
            about = replace(law, floor=floor).respond(strain) if floor else bare
            return minimise(
                level, about.law, start or linear_step(level, about), load_factor, self.weights(level, about),
                tolerance, lambda step: self.progress(f"{stage}, Newton step {step}"), start and about,
            )  # fmt: skip

        # Rigid arms on a soft hinge can be too much for double precision. A higher floor cures that, and
        # the error bars count it.
        *lower, highest = self._floors(level, bare)
        for floor in lower:
            with suppress(NewtonFailed):
                return attempt(floor)
        return attempt(highest)


def _best_amplitude(
    level: MixedTriangles, law: AnyLaw, strain: NDArray, dilatation: NDArray, work: float
) -> float:
    """The factor on a displacement that makes its energy least: internal work then equals the loads'."""
    bulk_work = (dilatation**2 / np.where(law.hooke_bulk, law.hooke_bulk, np.inf)).sum()
    log_factor, size = 0.0, math.log(abs(strain).max())
    for _ in range(30):
        if abs(log_factor + size) > STRAIN_DECADES * math.log(10):
            raise ModelError(
                f"the load is so far from sigma0 that at n = {law.n:.3g} the strains would be beyond "
                f"1e±{STRAIN_DECADES}; change the load or sigma0"
            )
        factor = math.exp(log_factor)
        response = law.respond(factor * strain)
        density = response.work * level.volume / factor
        internal = density.sum() + factor * bulk_work
        step = math.log(work / internal) / max(1 - (density * response.softening).sum() / internal, 1 / law.n)
        log_factor += step
        if abs(step) < 1e-2:
            break
    return math.exp(log_factor)
