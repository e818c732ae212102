"""Refines order and grading together until the error bar meets the tolerance."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

from fem.analysis.anisotropy import is_strongly_anisotropic
from fem.analysis.composite_quadrature import by_other_rules, with_enough_splits
from fem.analysis.engines import Engine
from fem.analysis.load_roundoff import load_jitter, steadier
from fem.analysis.mesh_sequences import families
from fem.analysis.postprocess import ROUNDING, SAFETY, Reading, Values, estimate, read
from fem.assembly.constraints import has_redundant_points
from fem.elements.plane_space import TriangleSpace
from fem.errors import ModelError, SingularSystem
from fem.fracture.tip import tip_frames
from fem.fracture.tip_values import change
from fem.linalg.memory import retain_freed_memory
from fem.linalg.threads import one_blas_thread
from fem.model import Model
from fem.quadrature.mesh_adaptation import adapt_mesh_to_loads
from fem.quadrature.thin_layers import has_thin_layers
from fem.results import Result, warned
from meshes.messages import Message, position

STALLED = 0.7  # the ratio of one change to the one before, above which refinement is not getting anywhere
AT_THE_FLOOR = 2  # times what rounding leaves: more refinement could no more than halve such a bar


def check_tolerance(tol: float) -> None:
    if not 0 < tol < 1:
        raise ModelError(f"the tolerance must lie between 0 and 1, not {tol:g}")


def one_thread() -> AbstractContextManager:
    """The dense blocks are too small to share out, and one thread gives the same digits in every run."""
    retain_freed_memory()
    return one_blas_thread()


def converge(
    model: Model,
    tol: float,
    engine: Engine,
    model_error: float,
    progress: Callable[[str], None] | None,
    jitter: list[float] | None = None,
) -> Result:
    """The result of a pinned model."""
    frames = tip_frames(model)
    best: _Candidate | None = None
    base = with_enough_splits(adapt_mesh_to_loads(model), frames, tol, engine)
    # Where a field has narrow bands, K converges unevenly, and two levels can agree by chance.
    compared = 2 if is_strongly_anisotropic(base) or has_thin_layers(base) else 1
    for family in families(base, tol):
        history: list[Values] = []
        for level, order in family:
            if (unknowns := 2 * TriangleSpace(level.mesh, order).size) > (
                limit := engine.max_unknowns(order)
            ):
                why = f"the next refinement needs {unknowns} unknowns, and the limit is {limit}"
                if best is None:
                    raise ModelError(f"{why}; loosen the tolerance or simplify the body")
                return warned(best.result, why)
            if progress:
                progress(f"order {order}, {unknowns} unknowns")
            try:
                reading = read(engine.solve(level, order), frames)
            except SingularSystem as error:
                if best is None:
                    raise
                return warned(best.result, Message("refinement stopped, as {}", error))
            if jitter is None:
                other, jitter = steadier(model, reading, load_jitter(model, reading, tol), tol)
                if other is not model:
                    return converge(other, tol, engine, model_error, progress, jitter)
            history.append(reading.values)
            # The narrowest of many bars may be so by luck. It has to cover whatever comes after it.
            if best and order >= best.reading.solution.space.order:
                best = replace(best, others=[*best.others, reading.values])
            if len(history) <= compared:
                continue
            # Where the changes shrink slowly, those still to come add up to more than the last.
            ratio = min(_shrinkage(history[-3:], jitter), 0.9)
            judge = partial(
                estimate, tolerance=tol, safety=SAFETY * max(1, ratio / (1 - ratio)), model_error=model_error,
                jitter=jitter,
            )  # fmt: skip
            redone = by_other_rules(level, order, frames, engine)
            latest = _Candidate(reading, [*history[-1 - compared : -1], *redone], judge)
            if ratio > STALLED and not latest.result.converged and has_redundant_points(model):
                return warned(
                    latest.result,
                    "the answer does not converge, and its error bars do not hold: a redundant point support "
                    "lets go as the mesh is refined. Hold a stretch of boundary, or apply a force",
                )
            best = latest if best is None or latest.result.reached < best.result.reached else best
            if best.result.converged or best.result.reached < 8 * (ROUNDING + model_error):
                return best.result
            unresolved = max(tip.unresolved / tip.scale for tip in reading.tips)
            if unresolved > max(tol, best.result.reached / AT_THE_FLOOR):
                return warned(
                    best.result,
                    f"a thin layer or a step in the moduli limits the accuracy to {unresolved:.1e}; "
                    "give it a region of its own",
                )
            rough = judge(redone, reading).reached if redone else 0
            # The first time, a near miss may be bad luck.
            if rough > max(
                tol * (2 if len(history) == compared + 1 else 1), best.result.reached / AT_THE_FLOOR
            ):
                return warned(
                    best.result, f"kinks or steps in a given field limit the accuracy to {rough:.1e}"
                )
            settled = replace(reading, tips=[replace(tip, doubt=0.0) for tip in reading.tips])
            floor = judge([settled], settled).reached
            # A K that is still all error may be zero, and is then measured on another scale.
            is_clear = all(
                a.distance(b) < b.scale / 10 for a, b in zip(history[-2].tips, reading.tips, strict=True)
            )
            if is_clear and floor > max(tol, best.result.reached / AT_THE_FLOOR):
                return warned(best.result, *_why_no_better(reading, floor, model_error))
    assert best is not None
    return best.result


@dataclass(frozen=True, eq=False)
class _Candidate:
    reading: Reading
    others: list[Values]
    judge: Callable[[list[Values], Reading], Result]

    @cached_property
    def result(self) -> Result:
        return self.judge(self.others, self.reading)


def _shrinkage(history: list[Values], jitter: Sequence[float]) -> float:
    """The last change over the one before; 0 until there are two. What rounding explains does not count."""
    changes = [
        max(
            max(change(a, b) - b.grain - j, 0) / b.scale
            for a, b, j in zip(old.tips, new.tips, jitter, strict=True)
        )
        for old, new in pairwise(history)
    ]
    return changes[1] / (changes[0] + ROUNDING) if len(changes) == 2 else 0.0


def _why_no_better(reading: Reading, floor: float, model_error: float) -> list[str]:
    frame = max((tip.frame for tip in reading.tips), key=lambda frame: abs(frame.origin) / frame.radius)
    if floor < 100 * (ROUNDING + model_error) or abs(frame.origin) < 1e3 * frame.radius:
        return []
    return [
        Message(
            "the rounding of the coordinates limits the accuracy to {:.1e}; put the origin "
            "nearer to the tip at {}",
            floor,
            position(frame.origin),
        )
    ]
