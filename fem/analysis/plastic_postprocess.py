"""J, the CTOD and the work of one solution of a hardening body."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem.analysis.continuation import Continuation
from fem.analysis.plastic_solution import PlasticSolution
from fem.analysis.postprocess import SolutionValues, solution_values
from fem.fracture.ctod import tip_advance, tip_opening
from fem.fracture.plane_domain import sample_domain
from fem.fracture.tip import TipFrame
from fem.integrals import j_integral


@dataclass(frozen=True, eq=False)
class PlasticTipValues:
    """The J and CTOD of one nonlinear solution at one tip."""

    J: float
    J_wide: float  # over the widest domain
    CTOD: NDArray | None  # (2,): measured from the true tip, and from the tip's vertex


def tip_J(solution: PlasticSolution, frame: TipFrame, wide: bool = False) -> float:
    """Return J over the outermost ring about a tip, or over the widest domain that fits."""
    radii = frame.radius / 2, frame.clearance if wide else frame.radius
    domain = sample_domain(solution, replace(frame, model=solution.model), radii)
    return j_integral(domain.with_scaled_traction(solution.load_factor))  # the model has the full load


def postprocess_plastic(
    solution: PlasticSolution, continuation: Continuation
) -> SolutionValues[PlasticTipValues]:
    tips = []
    for k, frame in enumerate(continuation.frames):
        CTOD = (
            _both_ctods(solution, replace(frame, model=solution.model))
            if k in continuation.finest_radius
            else None
        )
        tips.append(PlasticTipValues(tip_J(solution, frame), tip_J(solution, frame, wide=True), CTOD))
    work = solution.work - solution.regularisation_work if solution.load.any() else 0.0
    return replace(solution_values(solution, tips), work=work)


def _both_ctods(solution: PlasticSolution, frame: TipFrame) -> NDArray | None:
    from_vertex = tip_opening(solution, frame)
    if not from_vertex:
        return None
    from_tip = tip_opening(solution, frame, tip_advance(solution, frame))
    return np.array([from_tip, from_vertex]) if from_tip else None
