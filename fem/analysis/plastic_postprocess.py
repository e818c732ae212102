"""The quantities of one nonlinear solution, and the error bars that three solutions give."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from fem.analysis.continuation import FAINTEST_TIP, NEWTON_SHARE, Continuation
from fem.analysis.plastic_refinement import Pair
from fem.analysis.plastic_solution import PlasticSolution
from fem.analysis.plastic_validation import elastic_point_actions
from fem.analysis.postprocess import SAFETY
from fem.errors import SolveFailed
from fem.fracture.ctod import missed_advance, tip_opening
from fem.fracture.opening import face_openings
from fem.fracture.plane_domain import sample_domain
from fem.fracture.tip import TipFrame
from fem.integrals import j_integral
from fem.materials.regions import RegionLaws
from fem.measure import Measure
from fem.results import Result, TipResult
from meshes.messages import Message, position

NEGLIGIBLE = 1e-3  # a J below this share of the energy about its tip is measured against that share
NEAR = 4  # times the distance from a tip to the nearest boundary
COLLAPSED = 0.3  # of the body's stiffness, when a table's added slope gives it
LARGE_OPENING = 0.2  # of the crack's length


@dataclass(frozen=True, eq=False)
class Reading:
    J: list[float]
    J_wide: list[float]  # over the widest domain
    CTOD: list[tuple[float, float] | None]  # from the true tip, and from the tip's vertex
    openings: dict[str, float]
    work: float
    reactions: dict[str, NDArray]


def tip_J(solution: PlasticSolution, frame: TipFrame, wide: bool = False) -> float:
    radii = frame.radius / 2, frame.clearance if wide else frame.radius
    domain = sample_domain(solution, replace(frame, model=solution.model), radii)
    return j_integral(domain.with_scaled_traction(solution.load_factor))  # the model has the full load


def read(solution: PlasticSolution, path: Continuation) -> Reading:
    opening = face_openings(solution)
    return Reading(
        [tip_J(solution, frame) for frame in path.frames],
        [tip_J(solution, frame, wide=True) for frame in path.frames],
        [
            _both_openings(solution, replace(frame, model=solution.model)) if k in path.finest else None
            for k, frame in enumerate(path.frames)
        ],
        {name: float(opening[vertices[0]]) for name, vertices in solution.model.gauges.items()},
        solution.work - solution.work_of_the_floor,
        solution.reactions(),
    )


def estimate(
    pair: Pair, readings: tuple[Reading, Reading, Reading], path: Continuation, uncracked_work: float
) -> Result:
    """`readings` are those of the last mesh but one, and of the pair. The tips are not yet mirrored.

    Two orders can agree by chance where neither resolves a band. So the change of mesh counts as well, and
    for J the distance between the two fields, in which nothing cancels.
    """
    (earlier, coarse, fine), solution, level = readings, pair.fine, pair.fine.level
    law, compliances = solution.response.law, path.compliances(level, solution.response)
    energies, fronts = path.tip_energies(level, solution.response), path.front_lengths(level)
    floor = NEWTON_SHARE * path.tolerance + SAFETY * (law.n + 1) * law.floor / compliances.min()
    floor += SAFETY * _owed_to_the_added_slope(solution)
    relative = []

    def change(of: Callable[[Reading], NDArray | float]) -> float:
        return float(SAFETY * norm(of(fine) - of(coarse)) + norm(of(fine) - of(earlier)))

    def measure(of: Callable[[Reading], float], scale: float, least: float = 0.0) -> Measure:
        error = float(max(change(of) + floor * scale, least * scale))
        relative.append(error / scale)
        return Measure(of(fine), error)

    J_scales = [
        max(abs(J), FAINTEST_TIP * max(map(abs, fine.J)), NEGLIGIBLE * energy / frame.radius)
        for J, energy, frame in zip(fine.J, energies, path.frames, strict=True)
    ]

    def tip(k: int, frame: TipFrame) -> TipResult:
        near = abs(level.z - frame.origin).min(axis=1) < NEAR * frame.clearance
        by_fields = pair.distance[near].sum() / (energies.max() * fronts[k])
        by_domains = SAFETY * abs(fine.J_wide[k] - fine.J[k]) / J_scales[k]
        J = measure(lambda r: r.J[k], J_scales[k], least=by_fields + by_domains + floor)
        CTOD = None
        if (both := fine.CTOD[k]) and all(r.CTOD[k] for r in readings):
            # The two tend to one value. Their whole difference counts as error; as it barely shrinks, the
            # tolerance leaves it out.
            scale, moved = max(both[0], path.finest[k]), min(change(partial(_CTOD, k, way)) for way in (0, 1))
            relative.append(max(moved / scale + floor, J.error / J_scales[k]))
            CTOD = Measure(both[0], float(relative[-1] * scale + np.ptp(both)))
        return TipResult(frame.origin.real, frame.origin.imag, J, a=frame.tip.a, CTOD=CTOD)

    tips = tuple(tip(k, frame) for k, frame in enumerate(path.frames))
    like_J = tips[int(np.argmax(J_scales))].J.error / max(J_scales)
    everywhere = face_openings(solution)
    # Faces that only slide have no opening to measure by, so their stretch stands in for it.
    typical = max(abs(everywhere).max(), _typical_stretch(solution, path))

    def opening(name: str) -> Measure:
        return measure(lambda r: r.openings[name], max(abs(fine.openings[name]), typical / 10), like_J)

    def reaction(name: str) -> tuple[Measure, Measure]:
        force = fine.reactions[name]
        error = change(lambda r: r.reactions[name]) + like_J * float(max(map(norm, fine.reactions.values())))
        return Measure(float(force[0]), error), Measure(float(force[1]), error)

    openings = {name: opening(name) for name in fine.openings}
    work = None if elastic_point_actions(solution.model).size else Measure(0.0, 0.0)
    if work and solution.load.any():
        of_cracks = max(abs(fine.work - uncracked_work), NEGLIGIBLE * (energies * fronts).max())
        work = measure(lambda r: r.work, of_cracks, like_J if uncracked_work else 0)

    warnings: list[str] = []
    if everywhere.min() < -max(like_J, 1e-3) * typical:
        where = position(solution.model.mesh.z[everywhere.argmin()])
        warnings.append(Message("the crack's faces overlap near {}; contact is not modelled", where))
    if (gape := everywhere.max() / max(tip.a for tip in tips)) > LARGE_OPENING:
        warnings.append(
            f"the crack opens by {gape:.2g} times its length, but the theory is for small strains"
        )
    return Result(
        tips, openings, work, solution.dofs, path.tolerance, float(max(relative)), tuple(warnings), solution,
        reactions={name: reaction(name) for name in fine.reactions},
    )  # fmt: skip


def _owed_to_the_added_slope(solution: PlasticSolution) -> float:
    """The share of the strain that it holds back. Under a force, a soft body magnifies that."""
    response, volume = solution.response, solution.level.volume
    if not isinstance(response.law, RegionLaws):
        return 0.0
    stiff = response.work * (1 if solution.level.prescribed.is_moved else 1 - response.softening)
    share = float((response.law.added_work(response) * volume).sum() / (stiff * volume).sum())
    if share > COLLAPSED:
        raise SolveFailed(
            "the body collapses: the load is more than it bears at the last stress of its hardening table"
        )
    return share


def _CTOD(tip: int, way: int, reading: Reading) -> float:
    both = reading.CTOD[tip]
    assert both
    return both[way]


def _both_openings(solution: PlasticSolution, frame: TipFrame) -> tuple[float, float] | None:
    from_vertex = tip_opening(solution, frame)
    from_tip = from_vertex and tip_opening(solution, frame, missed_advance(solution, frame))
    return (from_tip, from_vertex) if from_tip and from_vertex else None


def _typical_stretch(solution: PlasticSolution, path: Continuation) -> float:
    """The mean strain about a tip times the radius of that zone."""
    strain, level = np.linalg.norm(solution.response.strain, axis=0), solution.level
    zones = zip((frame.radius for frame in path.frames), path.tip_zones(level), strict=True)
    return max(radius * float(np.average(strain[zone], weights=level.volume[zone])) for radius, zone in zones)
