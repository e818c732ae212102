"""What an imported mesh gives as it is, and how far that is from converged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fem.analysis.coarsening import coarsened
from fem.analysis.engines import Engine
from fem.analysis.geometry_error import with_departure
from fem.analysis.postprocess import read, with_mirror_images
from fem.assembly.constraints import has_redundant_points, pinned
from fem.assembly.equilibrium import balance
from fem.errors import ModelError, SolveFailed
from fem.fracture.front import tip_frames
from fem.loads import PointForce
from fem.measure import Measure
from fem.model import Model
from fem.results import Result, TipResult, warned
from fem.solution import Solution
from meshes.messages import Message
from meshes.plane.quarter_point import quarter_point

if TYPE_CHECKING:
    from fem.materials.regions import AnyLaw

ROUNDED = 1e-9  # of a reaction on the mesh as given, which has no other error


@dataclass(frozen=True, eq=False)
class AsMeshed:
    """The answer of a mesh as it is, and the model that is to be converged."""

    model: Model
    tips: Sequence[TipResult] = ()
    notes: Sequence[str] = ()
    # The reactions of the point supports whose forces have become loads.
    held: dict[str, tuple[Measure, Measure]] = field(default_factory=dict)
    held_z: dict[str, Measure] = field(default_factory=dict)

    def add_to(self, result: Result) -> Result:
        """The converged result, with these tips beside it."""

        def off(coarse: Measure | None, fine: Measure | None) -> Measure | None:
            return coarse and fine and Measure(coarse.value, abs(coarse.value - fine.value) + fine.error)

        def compared(a: TipResult, b: TipResult) -> TipResult:
            names = ("J", "K_I", "K_II", "K_III")
            changes: dict = {name: off(getattr(a, name), getattr(b, name)) for name in names}
            return replace(a, **changes)

        return replace(
            warned(result, *self.notes),
            as_meshed=tuple(map(compared, with_mirror_images(self.model, list(self.tips)), result.tips)),
            reactions=self.held | result.reactions,
            reactions_z=self.held_z | result.reactions_z,
            ledger=result.solution.model.ledger,
        )


def solve_imported(model: Model, engine: Engine, refine: Callable[[Model], Result]) -> Result:
    """The converged result, with that of the mesh as given beside it."""
    given = on_native_elements(model) if model.problem.native else _on_triangles(model, engine)
    model = coarsened(given.model)
    return given.add_to(with_departure(refine(model), model))


def solve_plastic_as_meshed(model: Model, law: "AnyLaw", progress: Callable[[str], None] | None) -> AsMeshed:
    """Only a deck's own elements are solved as they are: triangles of a low order would lock."""
    from fem.analysis.plastic_validation import require_supported

    if model.problem.native is None or not law.hooke.all():
        return AsMeshed(model)
    if progress:
        progress("the mesh as given")
    try:
        given = on_native_elements(model, law)
    except SolveFailed as error:
        return AsMeshed(model, notes=[Message("there is no answer on the mesh as given: {}", error)])
    require_supported(given.model)
    return given


def on_native_elements(model: Model, law: "AnyLaw | None" = None) -> AsMeshed:
    from fem.analysis.deck_elements import solve_native
    from fem.fracture.deck_tips import at_point_supports, native_tip

    frames, solution = tip_frames(model), solve_native(model, law)
    return _as_given(
        at_point_supports(solution, model),
        lambda: [native_tip(solution, each, law is None) for each in frames],
    )


def _on_triangles(model: Model, engine: Engine) -> AsMeshed:
    frames, solution = tip_frames(model), solve_as_meshed(model, engine)

    def tips() -> list[TipResult]:
        given = []
        for tip in read(solution, frames).tips:
            J, K_I, K_II = (Measure(value, 0) for value in (tip.J, tip.K.real, tip.K.imag))
            K_III, z = None if tip.K_III is None else Measure(tip.K_III, 0), tip.frame.origin
            given.append(TipResult(z.real, z.imag, tip.frame.tip.a, J, K_I, K_II, K_III=K_III))
        return given

    return _as_given(replace(solution, model=model), tips)


def _as_given(solution: Solution, tips: Callable[[], list[TipResult]]) -> AsMeshed:
    given = AsMeshed(solution.model)
    if has_redundant_points(solution.model):
        note = (
            "the force in a redundant point support depends on the mesh; the converged answer is for the "
            "reactions of the mesh as given, so compare K/P or J/P²"
        )
        given = AsMeshed(
            with_reactions_as_forces(solution),
            notes=[note],
            held={name: _as_measures(force) for name, force in solution.parts[0].reactions().items()},
            held_z={
                name: Measure(float(force[0]), 0)
                for part in solution.parts[1:]
                for name, force in part.reactions().items()
            },
        )
    try:
        return replace(given, tips=tips())
    except ModelError as error:
        return replace(
            given, notes=[*given.notes, Message("there is no answer on the mesh as given: {}", error)]
        )


def solve_as_meshed(model: Model, engine: Engine) -> Solution:
    """At the file's own order, with each quadrilateral as two triangles."""
    origin = model.mesh.origin
    assert origin is not None
    return engine.solve(
        model.on(quarter_point(model.mesh)) if origin.has_quarter_points else model, origin.order
    )


def _as_measures(force: NDArray) -> tuple[Measure, Measure]:
    error = ROUNDED * float(np.linalg.norm(force))
    return Measure(float(force[0]), error), Measure(float(force[1]), error)


def with_reactions_as_forces(solution: Solution) -> Model:
    """Redundant point supports let go as the mesh is refined. Under their forces, K can converge."""
    model, case = solution.model, solution.model.load_case
    reactions = [force for part in solution.parts for force in _point_reactions(part)]
    on_edges = tuple(condition for condition in model.dirichlet if condition.facet_set)
    case = replace(case, point_forces=(*case.point_forces, *reactions))
    return pinned(replace(model, dirichlet=on_edges, load_case=case))


def _point_reactions(part: Solution) -> list[PointForce]:
    model, axes = part.model, part.model.physics.axes
    at_points = [c for c in model.dirichlet if c.vertices is not None and not c.is_pin]
    if not at_points:
        return []
    vertices, forces = (np.concatenate(column) for column in zip(*map(part.reaction, at_points), strict=True))
    directions = np.vstack([np.tile(c.direction, (len(c.held_vertices(model.mesh)), 1)) for c in at_points])
    sizes, x = (forces * directions[:, axes]).sum(axis=1), model.mesh.points[vertices]
    # The loads on a curve differ a little from those on its facets, and the reactions make up for that.
    state = balance(model, [condition for condition in model.dirichlet if condition.facet_set])
    unit_work = state.free @ np.einsum("pi,pim->mp", directions[:, axes], model.rigid_modes(x))
    sizes -= np.linalg.pinv(unit_work, 1e-5) @ (state.free @ state.loads.work + unit_work @ sizes)
    return [
        PointForce(point, size * direction, "reactions", vertex)
        for point, size, direction, vertex in zip(x, sizes, directions, vertices.tolist(), strict=True)
    ]
