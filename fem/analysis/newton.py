"""Minimises the energy on one level by a primal–dual Newton method.

Plain Newton overshoots wherever the strain has to fall, because the tangent is n times softer than the
secant. Here the stress that the last linear step predicted is kept as a dual variable, and stands for one of
the two directions in the tangent. Where the two disagree the tangent stiffens; at the solution it is exact.

The mean stress, if an unknown, is the multiplier of an augmented Lagrangian, updated at each step. That keeps
the matrix positive definite, and leaves no penalty error in the solution.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.analysis.plastic_solution import PlasticSolution
from fem.assembly.mixed import MixedTriangles
from fem.errors import SingularSystem, SolveFailed
from fem.linalg.condensation import PASSES, CondensedSystem
from fem.materials.plasticity import Response
from fem.materials.regions import AnyLaw, RegionLaws
from meshes.messages import Message, position

MAX_STEPS = 60
QUICK = 8  # so many steps leave their rounding errors to the next; later ones refine their solves
PENALTY = 1e4  # the bulk modulus of a step, over a triangle's stiffest secant
SHORTEST_STEP = 1e-6

Start = tuple[NDArray, NDArray, NDArray]  # displacement, mean stress and predicted stress


class NewtonFailed(SolveFailed):
    """The message names the exponent, the load, the level and the place."""


@dataclass(frozen=True, eq=False)
class Tangent:
    """The law linearised about a response, with `dual` for one of its directions."""

    level: MixedTriangles
    response: Response
    dual: NDArray

    @property
    def bulk(self) -> NDArray:
        stiffest = self.response.secant[1].max(axis=1)
        return 1 / (np.ravel(self.response.law.bulk_compliance) + 1 / (PENALTY * stiffest))

    def factorised(self, passes: int = PASSES) -> CondensedSystem:
        r, level = self.response, self.level
        v, w = r.softening * r.root_secant * self.dual, r.root_secant * r.direction
        matrices = level.matrices(r.secant, v, w, self.bulk)
        return CondensedSystem(
            level.space, level.constraints, matrices, rigid=level.model.physics.rigid, passes=passes
        )

    def stress_after(self, change: NDArray) -> NDArray:
        return self.response.after(change, self.dual)

    def balanced_stress(self, change: NDArray) -> NDArray:
        """The same by the tangent's symmetric part, which is what a step puts in equilibrium."""
        r = self.response
        along = (r.root_secant * self.dual * change).sum(axis=0)
        transposed = r.stress + r.secant * change - r.softening * along * r.root_secant * r.direction
        return (self.stress_after(change) + transposed) / 2


def linear_step(level: MixedTriangles, about: Response) -> Start:
    """The solution for the law linearised about strains that need not be those of any displacement."""
    tangent = Tangent(level, about, about.direction)
    at_rest = level.forces(tangent.stress_after(-about.strain), np.zeros(level.divergence.shape[:2]))
    try:
        u = tangent.factorised().solve(
            level.load - at_rest, level.prescribed.displacements[0], level.prescribed.means
        )
    except SingularSystem:
        raise _failure(level, about, 1.0, "its first matrix is singular", about.work) from None
    return (
        u,
        tangent.bulk[:, None] * level.dilatation(u),
        tangent.stress_after(level.strain(u) - about.strain),
    )


def minimise(
    level: MixedTriangles,
    law: AnyLaw,
    start: Start,
    load_factor: float,
    weights: NDArray,
    tolerance: float,
    progress: Callable[[int], None],
    response: Response | None = None,
) -> PlasticSolution:
    """Step until the strain's change, as an energy times each triangle's weight, is below `tolerance`².

    `response` is that to the start, if it is known.
    """
    u, mean, predicted = start
    response = response or law.respond(level.strain(u))
    for count in range(1, MAX_STEPS + 1):
        progress(count)
        tangent = Tangent(level, response, response.direction_of(predicted))
        bulk = tangent.bulk[:, None]
        augmented = mean + bulk * (level.dilatation(u) - law.bulk_compliance * mean)
        residual = load_factor * level.load - level.forces(response.stress, augmented)
        try:
            du = tangent.factorised(passes=1 if count <= QUICK else PASSES).solve_increment(residual)
        except SingularSystem:
            why = f"the matrix of step {count} is singular"
            raise _failure(level, response, load_factor, why, response.work) from None
        change, swelling = level.strain(du), level.dilatation(du)
        moved = weights[:, None] * level.volume * (response.secant * change**2).sum(axis=0)

        found = _backtrack(level, response, change, (residual * du).sum(), (bulk * swelling**2).sum())
        if found is None:
            raise _failure(level, response, load_factor, f"step {count} does not lower the energy", moved)
        length, response = found
        u = u + length * du
        if moved.sum() < tolerance**2:
            balanced = tangent.balanced_stress(change), augmented + bulk * swelling
            load = load_factor * level.load
            held = (level.forces(*balanced) - load)[: len(level.model.mesh.z)]
            return PlasticSolution(
                level.model,
                level.space,
                u[None],
                load[None],
                level,
                response,
                *balanced,
                load_factor,
                support_forces=held,
            )
        mean = mean + length * (augmented + bulk * swelling - mean)
        predicted = tangent.stress_after(length * change)
    why = f"after {MAX_STEPS} steps the strain still changes by {np.sqrt(moved.sum()):.1e}"
    raise _failure(level, response, load_factor, why, moved)


def _backtrack(
    level: MixedTriangles, start: Response, change: NDArray, descent: float, bulk_curvature: float
) -> tuple[float, Response] | None:
    """Armijo's rule. Energies are compared point by point, so that a large body does not hide a tip."""
    slope = (start.stress * change).sum(axis=0)
    noise = 1e-14 * (start.energy * level.volume).sum()
    length = 1.0
    while length > SHORTEST_STEP:
        trial = start.law.respond(start.strain + length * change)
        excess = ((trial.energy - start.energy - length * slope) * level.volume).sum()
        if excess + length**2 * bulk_curvature / 2 <= 0.99 * length * descent + noise:
            return length, trial
        length /= 2
    return None


def _failure(
    level: MixedTriangles, response: Response, load_factor: float, why: str, blame: NDArray
) -> NewtonFailed:
    where = position(level.z.flat[np.nan_to_num(blame).argmax()])
    stage = "" if isinstance(response.law, RegionLaws) else f"n = {response.law.n:.3g} and "
    return NewtonFailed(
        Message(
            "Newton's method failed at {}{:.3g} % of the load, on {} unknowns of order {}: {}; "
            "the trouble is near {}",
            stage,
            100 * load_factor,
            2 * level.space.size,
            level.space.order,
            why,
            where,
        )
    )
