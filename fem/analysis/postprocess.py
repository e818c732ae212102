"""The crack-tip quantities of one solution, and the error bars that two solutions give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from fem.analysis.modulus_layers import missed_in_layers
from fem.fracture.extrapolation import extrapolated_intensity
from fem.fracture.opening import face_openings
from fem.fracture.symmetry import with_mirror_images
from fem.fracture.tip import TipFrame
from fem.fracture.tip_values import GRAIN, NEGLIGIBLE, TipReading, change, read_tip, rms_stress
from fem.measure import Measure
from fem.results import Result, TipResult
from fem.solution import Solution
from meshes.messages import Message, position

SAFETY = 2.0
ROUNDING = 2e-11


@dataclass(frozen=True, eq=False)
class Values:
    tips: list[TipReading]
    openings: dict[str, float]
    work: float
    reactions: dict[str, NDArray]
    reactions_z: dict[str, NDArray]


@dataclass(frozen=True, eq=False)
class Reading(Values):
    solution: Solution

    @property
    def values(self) -> Values:
        """Without the solution, which is large."""
        return Values(self.tips, self.openings, self.work, self.reactions, self.reactions_z)


def read(solution: Solution, frames: list[TipFrame]) -> Reading:
    body_stress, parts = rms_stress(solution), solution.parts
    tips = [read_tip(solution, frame, body_stress) for frame in frames]
    # A tip in a part of the body that carries nothing has only rounding error to show.
    least = NEGLIGIBLE * max(tip.scale for tip in tips) + 1e-150
    opening, origins = face_openings(solution), np.array([frame.origin for frame in frames])
    unresolved = np.sum([missed_in_layers(part, origins) for part in parts], axis=0)
    return Reading(
        [
            replace(tip, scale=max(tip.scale, least), unresolved=float(each))
            for tip, each in zip(tips, unresolved, strict=True)
        ],
        {name: float(opening[vertices[0]]) for name, vertices in solution.model.gauges.items()},
        solution.work,
        parts[0].reactions(),
        parts[1].reactions() if solution.model.has_mode_III else {},
        solution,
    )


def estimate(
    others: Sequence[Values], fine: Reading, tolerance: float, safety: float, model_error: float,
    jitter: Sequence[float],
) -> Result:  # fmt: skip
    """The fine values, with error bars of `safety` times their largest change from the others.

    `jitter` is an error in each tip's K that the changes cannot be relied on to show.
    """
    floor = ROUNDING + model_error
    tips, relative = [], []
    for k, new in enumerate(fine.tips):
        frame, olds = new.frame, [other.tips[k] for other in others]
        unseen = floor * new.scale + new.grain + new.doubt + new.unresolved + jitter[k]
        K_error = float(safety * max(change(old, new) for old in olds) + unseen)
        relative.append(K_error / new.scale)
        T = None
        if new.T is not None and all(old.T is not None for old in olds):
            moved = max(
                max(abs(new.T - (old.T or 0)), abs(new.K - old.K) / np.sqrt(4 * np.pi * frame.radius))
                for old in olds
            )
            T = Measure(new.T, float(safety * moved + floor * abs(new.T) + unseen / np.sqrt(frame.radius)))
        tips.append(
            TipResult(
                frame.origin.real,
                frame.origin.imag,
                a=frame.tip.a,
                J=Measure(new.J, 2 * new.scale * K_error / new.E_star),
                K_I=Measure(new.K.real, K_error),
                K_II=Measure(new.K.imag, 0.0 if frame.tip.half else K_error),
                T=T,
                K_III=None if new.K_III is None else Measure(new.K_III, K_error),
                K_extrapolated=0j
                if frame.model.is_unloaded
                else complex(*extrapolated_intensity(fine.solution, frame)),
                epsilon=frame.epsilon if frame.is_interface else None,
            )
        )
    K_relative = max(relative)
    for tip, new in zip(tips, fine.tips, strict=True):
        if tip.T is not None:
            relative.append(tip.T.error * np.sqrt(np.pi * new.frame.straight_a) / new.scale)

    typical_opening = max(tip.scale * np.sqrt(tip.frame.tip.a) / tip.E_star for tip in fine.tips)
    openings = {}
    for name, value in fine.openings.items():
        scale = max(abs(value), typical_opening)
        moved = max(abs(value - other.openings[name]) for other in others)
        openings[name] = Measure(value, float(max(safety * moved, K_relative * scale)))
        relative.append(openings[name].error / scale)

    grain = GRAIN * max(abs(tip.frame.origin) / tip.frame.radius for tip in fine.tips)
    model, work = fine.solution.model, fine.work
    work_error = safety * max(abs(work - other.work) for other in others) + max(floor, grain) * abs(work)
    typical_force = max(
        tip.scale * np.sqrt(tip.frame.tip.a) * model.physics.depth(np.array(tip.frame.origin.real))
        for tip in fine.tips
    )

    def measured(force: NDArray, earlier: list[NDArray], typical: float) -> tuple[Measure, Measure]:
        error = float(
            safety * norm(force - np.array(earlier), axis=1).max()
            + K_relative * max(float(norm(force)), typical)
        )
        return Measure(float(force[0]), error), Measure(float(force[-1]), error)

    lever = model.mesh.z.real.max() if model.physics.is_axisymmetric else 1
    return Result(
        with_mirror_images(model, tips),
        openings,
        None if model.point_actions.size else Measure(work, work_error),
        fine.solution.dofs,
        tolerance,
        float(max(relative)),
        _overlap_warning(fine.solution, tips, typical_opening * max(1e-4, K_relative)),
        fine.solution,
        reactions={
            name: measured(force, [other.reactions[name] for other in others], typical_force)
            for name, force in fine.reactions.items()
        },
        reactions_z={
            name: measured(force, [other.reactions_z[name] for other in others], lever * typical_force)[0]
            for name, force in fine.reactions_z.items()
        },
    )


def _overlap_warning(solution: Solution, tips: list[TipResult], slack: float) -> tuple[str, ...]:
    opening = face_openings(solution)
    shut = [complex(t.x, t.y) for t in tips if t.K_I and not t.epsilon and t.K_I.value < -t.K_I.error]
    if opening.min() < -slack:
        shut.insert(0, solution.model.mesh.z[opening.argmin()])
    if not shut:
        return ()
    return (Message("the crack's faces overlap near {}; contact is not modelled", position(shut[0])),)
