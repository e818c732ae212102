"""Moves a model from a fine imported mesh to a coarse one, which high orders solve far more cheaply."""

from dataclasses import replace

import numpy as np

from fem.assembly.constraints import pinned, unpinned
from fem.fracture.front import tip_frames
from fem.preprocess.plane import Model
from fem.problem import ModelError
from meshes.geometry.curve_fitting.fitting import Redrawn
from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from meshes.plane.boundary_segments import Sizing
from meshes.plane.remesh import remeshed

FEW_TRIANGLES = 300  # cost little more than the mesher's own


def coarsened(model: Model, sizing: Sizing | None = None) -> Model:
    """A pinned model on a new mesh of the same body; on its own, if that is cheaper or the copy not true."""
    mesh = model.mesh
    if mesh.origin is None or (len(mesh.triangles) <= FEW_TRIANGLES and not mesh.origin.is_cut):
        return model
    try:
        new = _on_a_new_mesh(model, sizing)
    except (GeometryError, ModelError) as error:
        return _entered(model, f"refined as it is, because it could not be remeshed: {error}")
    count = len(new.mesh.triangles)
    if count >= len(mesh.triangles) and not mesh.origin.is_cut:
        return model
    return _entered(new, f"remeshed from its boundary, regions and sets, as {count} triangles, to converge")


def _entered(model: Model, note: str) -> Model:
    return replace(model, ledger=(*model.ledger, Entry("the mesh", True, note)))


def _on_a_new_mesh(model: Model, sizing: Sizing | None) -> Model:
    parts = unpinned(model).parts
    given = [r for part in parts for r in part.restraints]
    facet_sets = list(dict.fromkeys([*model.surface_loads, *(r.facet_set for r in given if r.facet_set)]))
    points = [
        *(np.array(list(part.forces)) for part in parts),
        *model.gauges.values(),
        *(r.vertices for r in given if r.vertices is not None),
    ]
    mesh, number, geometry = remeshed(model.mesh, facet_sets, np.concatenate(points).astype(int), sizing)

    def moved(forces: dict[int, complex]) -> dict[int, complex]:
        return {int(number[vertex]): force for vertex, force in forces.items()}

    # Where sides were read as a curve, the error bars need to know how far that strays.
    is_redrawn = isinstance(geometry, Redrawn) and geometry.departures

    def carried(part: Model) -> Model:
        return replace(
            part,
            problem=replace(part.problem, body=geometry) if is_redrawn else part.problem,
            mesh=mesh,
            forces=moved(part.forces),
            point_loads={name: moved(forces) for name, forces in part.point_loads.items()},
            restraints=tuple(
                r if r.vertices is None else replace(r, vertices=number[r.vertices]) for r in part.restraints
            ),
            gauges={name: number[vertices] for name, vertices in part.gauges.items()},
        )

    new = unpinned(model).each_part(carried)
    tip_frames(new)  # refuses a copy in which a tip has lost its surroundings
    return pinned(new)
