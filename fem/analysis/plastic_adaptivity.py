"""Refines a nonlinear solution until its error bars meet the tolerance."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import cast

from fem.analysis.adaptivity import one_thread
from fem.analysis.coarsening import coarsened
from fem.analysis.continuation import Continuation
from fem.analysis.geometry_error import with_departure
from fem.analysis.imported_mesh import solve_plastic_as_meshed
from fem.analysis.plastic_postprocess import estimate, read, tip_J
from fem.analysis.plastic_refinement import MAX_UNKNOWNS, SIZING, Pair, admitted, first_level, pairs
from fem.analysis.plastic_solution import PlasticSolution
from fem.analysis.plastic_validation import require_unloaded_point_supports
from fem.analysis.postprocess import SAFETY
from fem.errors import ModelError
from fem.fracture.ctod import expected_opening, is_resolvable
from fem.fracture.symmetry import with_mirror_images
from fem.fracture.tip import tip_frames
from fem.materials.hardening import Hardening
from fem.materials.plasticity import PowerLaw
from fem.materials.regions import AnyLaw, law_of
from fem.measure import Measure
from fem.model import Model
from fem.problem import Problem
from fem.results import Result, TipResult, warned
from meshes.messages import Message, position

INSIDE_THE_OPENING = 1e-2  # the innermost ring's radius over the expected CTOD


def solve_plastic(
    problem: Problem,
    tol: float,
    load_steps: int,
    uncracked_work: float,
    progress: Callable[[str], None] | None,
) -> Result:
    """Solve a problem whose materials harden. The arguments are those of `fem.solve`."""
    hardening = problem.uniform_hardening
    if load_steps < 1:
        raise ModelError(f"load_steps must be 1 or more, not {load_steps}")
    with one_thread():
        model = admitted(problem)
        law = law_of(model)
        given = solve_plastic_as_meshed(model, law, progress)
        model = coarsened(given.model, SIZING)
        path = Continuation(tip_frames(model), tol, progress or (lambda text: None))
        path, first = _start(path, model, law, hardening)

        result, last_pairs = _refine(path, pairs(path, first, law), uncracked_work)
        # Lower loads are mostly easier, so the cheaper mesh is tried first.
        for pair in last_pairs:
            extended = _with_lower_loads(result, replace(path, finest={}), pair, law, load_steps)
            if extended.reached <= max(tol, result.reached):
                break
    result = replace(extended, load_exponent=_load_exponent(first, hardening))
    if hardening and not hardening.is_power_law:
        result = warned(result, *map(_why_no_ctod, _without_ctod(result)))
    result = replace(result, tips=cast(tuple[TipResult, ...], with_mirror_images(model, list(result.tips))))
    with one_thread():
        return given.add_to(with_departure(result, model, law.n))


def _start(
    path: Continuation, model: Model, law: AnyLaw, hardening: Hardening | None
) -> tuple[Continuation, PlasticSolution]:
    """The first solution. For the CTOD, its rings reach well inside the opening."""
    level = first_level(model)
    if model.point_actions.size:
        require_unloaded_point_supports(path.from_rest(level, replace(law, n=1)))
    solution = path.from_rest(level, law)
    if not hardening or hardening.is_power_law or not isinstance(law, PowerLaw):
        return path, solution
    finest = {}
    for k, frame in enumerate(path.frames):
        opening = expected_opening(tip_J(solution, frame), law)
        if is_resolvable(opening, frame):
            finest[k] = opening / 4
    if not finest:
        return path, solution
    path = replace(path, finest=finest)
    reach = min(4 * INSIDE_THE_OPENING * r / path.frames[k].radius for k, r in finest.items())
    return path, path.from_rest(first_level(model, reach), law)


def _refine(path: Continuation, sequence: Iterator[Pair], uncracked_work: float) -> tuple[Result, list[Pair]]:
    """The result of the first pair, from the second on, that meets the tolerance; and the last two pairs."""
    last_pairs: list[Pair] = []
    earlier = None
    for pair in sequence:
        last_pairs = [*last_pairs[-1:], pair]
        coarse, fine = read(pair.coarse, path), read(pair.fine, path)
        result = estimate(pair, (earlier or coarse, coarse, fine), path, uncracked_work)
        if earlier and result.converged:
            return result, last_pairs
        earlier = fine
    limit = f"refinement stopped at {result.dofs} unknowns; the limit is {MAX_UNKNOWNS}"
    return warned(result, limit), last_pairs


def _with_lower_loads(result: Result, path: Continuation, pair: Pair, law: AnyLaw, steps: int) -> Result:
    """J at lower loads. No error bar is narrower, in proportion, than that of the pair at the full load."""
    factors = [k / steps for k in range(1, steps + 1)]
    coarse, fine, reached = pair.coarse, pair.fine, result.reached
    curves = [[tip.J] for tip in result.tips]
    at_full_load = [
        (abs(tip_J(fine, frame) - tip.J.value) + tip.J.error) / max(abs(tip.J.value), tip.J.error)
        for frame, tip in zip(path.frames, result.tips, strict=True)
    ]
    for factor in reversed(factors[:-1]):
        coarse, fine = path.from_solution(coarse, law, factor), path.from_solution(fine, law, factor)
        for frame, curve, least in zip(path.frames, curves, at_full_load, strict=True):
            J = tip_J(fine, frame)
            curve.insert(0, Measure(J, max(SAFETY * abs(J - tip_J(coarse, frame)), least * abs(J))))
            if curve[-1].error <= 2 * result.reached * abs(curve[-1].value):  # J does not all but vanish
                reached = max(reached, curve[0].error / abs(J))
    tips = (replace(tip, J_against_load=tuple(curve)) for tip, curve in zip(result.tips, curves, strict=True))
    return replace(result, tips=tuple(tips), load_factors=tuple(factors), reached=reached)


def _load_exponent(solution: PlasticSolution, hardening: Hardening | None) -> float | None:
    is_pushed, is_moved = solution.load.any(), solution.level.prescribed.is_moved
    if not hardening or not hardening.is_power_law or (is_pushed and is_moved):
        return None
    return 1 + (hardening.n if is_pushed else 1 / hardening.n)


def _without_ctod(result: Result) -> list[TipResult]:
    return [tip for tip in result.tips if tip.CTOD is None]


def _why_no_ctod(tip: TipResult) -> str:
    return Message(
        "there is no CTOD at {}: the faces open too little to resolve, or too far to meet the lines at 45°",
        position(complex(tip.x, tip.y)),
    )
