"""What an imported mesh gives as it is, and how far that is from converged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from fem.analysis.coarsening import coarsened
from fem.analysis.engines import Engine
from fem.analysis.geometry_error import with_departure
from fem.analysis.postprocess import reactions, read, with_mirror_images
from fem.assembly.constraints import free_motions, has_redundant_points, pinned
from fem.assembly.load_vectors import point_equivalents
from fem.assembly.rigid_body import rigid_motions
from fem.fracture.front import tip_frames
from fem.measure import Measure
from fem.preprocess.plane import Model
from fem.problem import ModelError
from fem.results import Result, TipResult, warned
from fem.solution import Solution
from meshes.plane.quarter_point import quarter_point

if TYPE_CHECKING:
    from fem.materials.regions import AnyLaw

ROUNDED = 1e-9  # of a reaction on the mesh as given, which has no other error


@dataclass(frozen=True, eq=False)
class AsGiven:
    """The answer of a mesh as it is, and the model that is to be converged."""

    model: Model
    tips: Sequence[TipResult] = ()
    notes: Sequence[str] = ()
    # The reactions of the point supports whose forces have become loads.
    held: dict[str, tuple[Measure, Measure]] = field(default_factory=dict)
    held_z: dict[str, Measure] = field(default_factory=dict)

    def beside(self, result: Result) -> Result:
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
    return given.beside(with_departure(refine(model), model))


def on_native_elements(model: Model, law: "AnyLaw | None" = None) -> AsGiven:
    from fem.analysis.deck_elements import solve_native
    from fem.fracture.deck_tips import at_point_supports, native_tip

    frames, solution = tip_frames(model), solve_native(model, law)
    return _as_given(
        at_point_supports(solution, model),
        lambda: [native_tip(solution, each, law is None) for each in frames],
    )


def _on_triangles(model: Model, engine: Engine) -> AsGiven:
    frames, solution = tip_frames(model), solve_as_meshed(model, engine)

    def tips() -> list[TipResult]:
        given = []
        for tip in read(solution, frames).tips:
            J, K_I, K_II = (Measure(value, 0) for value in (tip.J, tip.K.real, tip.K.imag))
            K_III, z = None if tip.K_III is None else Measure(tip.K_III, 0), tip.frame.origin
            given.append(TipResult(z.real, z.imag, tip.frame.tip.a, J, K_I, K_II, K_III=K_III))
        return given

    return _as_given(replace(solution, model=model), tips)


def _as_given(solution: Solution, tips: Callable[[], list[TipResult]]) -> AsGiven:
    given, shear = AsGiven(solution.model), solution.out_of_plane
    if has_redundant_points(solution.model):
        note = (
            "the force in a redundant point support depends on the mesh; the converged answer is for the "
            "reactions of the mesh as given, so compare K/P or J/P²"
        )
        given = AsGiven(
            with_reactions_as_forces(solution.model, solution),
            notes=[note],
            held={
                name: (Measure(f.real, ROUNDED * abs(f)), Measure(f.imag, ROUNDED * abs(f)))
                for name, f in reactions(solution).items()
            },
            held_z={name: Measure(f.real, 0) for name, f in reactions(shear).items()} if shear else {},
        )
    try:
        return replace(given, tips=tips())
    except ModelError as error:
        return replace(given, notes=[*given.notes, f"there is no answer on the mesh as given: {error}"])


def solve_as_meshed(model: Model, engine: Engine) -> Solution:
    """At the file's own order, with each quadrilateral as two triangles."""
    origin = model.mesh.origin
    assert origin is not None
    return engine.solve(
        model.on(quarter_point(model.mesh)) if origin.has_quarter_points else model, origin.order
    )


def with_reactions_as_forces(model: Model, solution: Solution) -> Model:
    """Redundant point supports let go as the mesh is refined. Under their forces, K can converge."""
    shear = model.out_of_plane
    if shear and solution.out_of_plane:
        shear = _released(shear, solution.out_of_plane)
    return pinned(replace(_released(model, solution), out_of_plane=shear))


def _released(model: Model, solution: Solution) -> Model:
    at_points = [r for r in model.restraints if r.vertices is not None and not r.is_pin]
    on_edges = tuple(r for r in model.restraints if r.facet_set)
    if not at_points:
        return replace(model, restraints=on_edges)
    vertices, found = (
        np.concatenate(column) for column in zip(*map(solution.reaction, at_points), strict=True)
    )
    directions = np.concatenate([np.full(len(r.held_vertices(model.mesh)), r.direction) for r in at_points])

    # The loads on a curve differ a little from those on its facets, and the reactions make up for that.
    free, z = free_motions(model, on_edges), model.mesh.z[vertices]
    unbalanced = sum(
        rigid_motions(model.mesh, model.physics, *each).sum(axis=0)
        for each in (point_equivalents(model), (z, found))
    )
    grip = free @ rigid_motions(model.mesh, model.physics, z, directions).T
    found = found - directions * (np.linalg.pinv(grip, 1e-5) @ (free @ unbalanced))

    forces = dict(model.forces)
    for vertex, force in zip(vertices.tolist(), found.tolist(), strict=True):
        forces[vertex] = forces.get(vertex, 0j) + force
    return replace(model, forces=forces, restraints=on_edges)
