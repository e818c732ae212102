"""Newton's method for a hardening body, on any discretisation in any dimension.

The method is primal–dual. Plain Newton overshoots wherever the strain has to fall, because the tangent is n
times softer than the secant. So the stress that the last step predicted is kept as a dual variable, and
stands for one of the two directions in the tangent. Where it disagrees with the stress of the present strain
the tangent stiffens; at the solution the tangent is exact.

The mean stress is the multiplier of an augmented Lagrangian, and is updated at each step. That keeps the
matrix positive definite, and leaves no penalty error in the solution.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from fem.errors import SingularSystem, SolveFailed
from fem.materials.plasticity import PowerLaw, Response, Tangent
from fem.materials.regions import AnyLaw
from meshes.messages import Message, position

MAX_STEPS = 60
ROUGH_SOLVES = 8  # so many steps leave their rounding errors to the next; later ones refine their solves
SHORTEST_STEP = 1e-6  # of the line search
SUFFICIENT_DECREASE = 0.01  # of the energy, as a share of what its slope promises


class NewtonFailed(SolveFailed):
    """The message names the exponent, the load, the discretisation and the place."""


class Discretisation(Protocol):
    """Finite elements as Newton's method sees them.

    Deviators have the shape (components, cells, points). The dilatation and the mean stress are coefficients
    of shape (cells, modes), in a basis that is orthonormal on each cell. Forces are shaped like u.
    """

    x: NDArray  # (cells, points, dim): the quadrature points
    volume: NDArray  # (cells, points): their weights
    load: NDArray  # the external forces
    penalty: float  # the largest bulk modulus of a step, over a cell's stiffest secant
    description: str  # for messages, such as "2400 unknowns of order 4"

    def strain(self, u: NDArray) -> NDArray:
        """Return the deviator e of the strain."""

    def dilatation(self, u: NDArray) -> NDArray:
        """Return the trace of the strain, projected on to the modes of the mean stress."""

    def internal_forces(self, stress: NDArray, mean_stress: NDArray) -> NDArray:
        """Return ∫ σ:∇φ for a deviator s and a mean stress."""

    def solve(
        self, tangent: Tangent, bulk: NDArray, forces: NDArray, is_increment: bool, is_rough: bool = False
    ) -> NDArray:
        """Factorise the stiffness of these moduli, and return the displacement under the constraints.

        `bulk` has the shape (cells, 1). An increment leaves the prescribed displacements as they are, and a
        rough solve may skip iterative refinement. A matrix that is singular raises `SingularSystem`.
        """


class Iterate(NamedTuple):
    """The unknowns of Newton's method."""

    u: NDArray
    mean_stress: NDArray
    stress: NDArray  # the dual variable: the deviator that the last linear step predicted


def newton(
    elements: Discretisation,
    law: AnyLaw,
    start: Iterate,
    tolerance: float,
    *,
    load_factor: float = 1.0,
    weights: NDArray | None = None,
    response: Response | None = None,
    progress: Callable[[int], None] = lambda step: None,
) -> tuple[Iterate, Response]:
    """Minimise the potential energy.

    Args:
        elements: The discretisation.
        law: The material law on its cells.
        start: A first guess, whose displacement meets the constraints.
        tolerance: The largest size of the last step, which is the root of ∫ Δe·kΔe times `weights`.
        load_factor: The factor on the external forces.
        weights: What an energy in each cell counts for. By default it is one over the work in the body.
        response: The law's response to the start, if that is known already.
        progress: A function that is called with the number of each step.

    Returns:
        The last iterate, whose stresses are in equilibrium to rounding, and the response to its strain.

    Raises:
        NewtonFailed: If a matrix is singular, the line search fails, or the steps do not shrink.
    """
    u, mean_stress, dual_stress = start
    response = response or law.respond(elements.strain(u))
    for step in range(1, MAX_STEPS + 1):
        progress(step)

        # The residual, with the mean stress of the augmented Lagrangian.
        bulk = bulk_modulus(elements, response)
        augmented = mean_stress + bulk * (elements.dilatation(u) - law.bulk_compliance * mean_stress)
        residual = load_factor * elements.load - elements.internal_forces(response.stress, augmented)

        # The Newton step.
        tangent = response.tangent(dual_stress)
        try:
            du = elements.solve(tangent, bulk, residual, is_increment=True, is_rough=step <= ROUGH_SOLVES)
        except SingularSystem:
            why = f"the matrix of step {step} is singular"
            raise _failure(elements, law, load_factor, why, response.work) from None
        d_strain, d_dilatation = elements.strain(du), elements.dilatation(du)
        next_mean_stress = augmented + bulk * d_dilatation
        step_energy = elements.volume * (response.secant * d_strain**2).sum(axis=0)
        if weights is None:
            work = (elements.volume * response.work).sum() + (law.bulk_compliance * augmented**2).sum()
            step_energy /= work
        else:
            step_energy *= weights[:, None]

        # The line search.
        descent, bulk_curvature = (residual * du).sum(), (bulk * d_dilatation**2).sum()
        length, trial = line_search(elements.volume, response, d_strain, descent, bulk_curvature)
        if not length:
            raise _failure(elements, law, load_factor, f"step {step} does not lower the energy", step_energy)
        u = u + length * du

        # The test of convergence.
        if step_energy.sum() < tolerance**2:
            return Iterate(
                u, next_mean_stress, response.stress + tangent.symmetric_part_times(d_strain)
            ), trial
        mean_stress = mean_stress + length * (next_mean_stress - mean_stress)
        dual_stress = response.stress + tangent.times(length * d_strain)
        response = trial
    why = f"after {MAX_STEPS} steps the strain still changes by {np.sqrt(step_energy.sum()):.1e}"
    raise _failure(elements, law, load_factor, why, step_energy)


def line_search(
    volume: NDArray, start: Response, d_strain: NDArray, descent: float, bulk_curvature: float
) -> tuple[float, Response]:
    """Halve a step until it meets Armijo's rule. Return its length, or zero, and the response there.

    Energies are compared point by point, so that a large body does not hide a tip.
    """
    slope = (start.stress * d_strain).sum(axis=0)
    roundoff = 1e-14 * (start.energy * volume).sum()
    length = 1.0
    while length > SHORTEST_STEP:
        trial = start.law.respond(start.strain + length * d_strain)
        above_tangent = ((trial.energy - start.energy - length * slope) * volume).sum()
        above_tangent += length**2 * bulk_curvature / 2
        if above_tangent <= (1 - SUFFICIENT_DECREASE) * length * descent + roundoff:
            return length, trial
        length /= 2
    return 0.0, start


def linearised_solution(elements: Discretisation, about: Response) -> Iterate:
    """Solve with the law linearised about strains, which need not be those of any displacement."""
    tangent, bulk = about.tangent(), bulk_modulus(elements, about)
    initial_stress = about.stress - tangent.times(about.strain)
    no_mean_stress = elements.dilatation(np.zeros_like(elements.load))
    forces = elements.load - elements.internal_forces(initial_stress, no_mean_stress)
    try:
        u = elements.solve(tangent, bulk, forces, is_increment=False)
    except SingularSystem:
        raise _failure(elements, about.law, 1.0, "its first matrix is singular", about.work) from None
    stress = about.stress + tangent.times(elements.strain(u) - about.strain)
    return Iterate(u, bulk * elements.dilatation(u), stress)


def bulk_modulus(elements: Discretisation, response: Response) -> NDArray:
    """Return that of the augmented Lagrangian, shape (cells, 1). It is finite in an incompressible body."""
    stiffest = response.secant[1].max(axis=1, keepdims=True)
    return 1 / (response.law.bulk_compliance + 1 / (elements.penalty * stiffest))


def _failure(
    elements: Discretisation, law: AnyLaw, load_factor: float, why: str, indicator: NDArray
) -> NewtonFailed:
    """Return the error, which points to where the indicator, shape (cells, points), is largest."""
    worst = np.unravel_index(np.nan_to_num(indicator).argmax(), indicator.shape)
    return NewtonFailed(
        Message(
            "Newton's method failed at {}{:.3g} % of the load, on {}: {}; the trouble is near {}",
            f"n = {law.n:.3g} and " if isinstance(law, PowerLaw) else "",
            100 * load_factor,
            elements.description,
            why,
            position(elements.x[worst]),
        )
    )
