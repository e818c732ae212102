"""Turns a problem's couplings into Dirichlet conditions on its mesh."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import ReferencePoint, admissible_motions, motion_component, motion_fields
from fem.boundary_conditions import AXES, Coupling, Dirichlet, as_3d_vector
from fem.errors import ModelError
from fem.fields import Scalar, sample
from fem.preprocess.selection import BoundaryLocator
from meshes.geometry.curves import as_real, cross, dot
from meshes.messages import Message, position
from meshes.plane.mesh import TriangleMesh


def coupling_conditions(
    coupling: Coupling,
    name: str,
    locator: BoundaryLocator,
    sets: dict[str, NDArray],
    others: Mapping[Dirichlet, Scalar],
) -> dict[Dirichlet, Scalar]:
    """Return the coupling's conditions with their values.

    `others` are the conditions of the other supports, which constrain a rigid coupling where they touch it.
    """
    mesh, about = locator.mesh, complex(*coupling.about)
    edges, points = locator.coupling_members(coupling.on, name)
    if edges.size:
        sets[f"#{name}"] = mesh.edges[edges]
    components = coupling.ux, coupling.uy, coupling.rotation
    prescribed = {k: value for k, value in enumerate(components) if value is not None}
    if not coupling.rigid:
        if points.size:
            node = position(mesh.z[points[0]])
            raise ModelError(Message("{} is a mean over edges, and its node {} has none", name, node))
        reference_point = ReferencePoint(about, False, np.empty((0, 3)))
        axes = AXES[0], AXES[1], np.zeros(3)
        return {
            Dirichlet(axes[k], f"#{name}", owner=name, reference_point=reference_point): value
            for k, value in prescribed.items()
        }

    along = complex(*coupling.along) if coupling.along else 0j
    directions = [along / abs(along)] if along else [1 + 0j, 1j]
    vertices = np.union1d(mesh.edges[edges], points)
    z = np.r_[mesh.z[vertices], mesh.along(edges, np.array([0.5]))[0].ravel()]
    rows, values = _conditions_from_other_supports(
        mesh.with_facet_sets(sets), vertices, directions, about, others
    )
    motions = admissible_motions(
        np.vstack([dot(direction, motion_fields(z, about)) for direction in directions]),
        np.vstack([np.eye(3)[list(prescribed)], *rows]),
        np.concatenate([list(prescribed.values()), *values]),
    )
    if motions is None:
        raise ModelError(f"{name} is rigid, and cannot move as the supports that touch it prescribe")
    motion, free = motions
    conditions: dict[Dirichlet, Scalar] = {}
    for direction in directions:
        value = motion_component(direction, about, motion) if motion.any() else 0.0
        condition = Dirichlet(
            as_3d_vector(direction), owner=name, reference_point=ReferencePoint(about, True, free)
        )
        if edges.size:
            conditions[replace(condition, facet_set=f"#{name}")] = value
        if points.size:
            conditions[replace(condition, vertices=points)] = value
    return conditions


def _conditions_from_other_supports(
    mesh: TriangleMesh,
    vertices: NDArray,
    directions: list[complex],
    about: complex,
    others: Mapping[Dirichlet, Scalar],
) -> tuple[list[NDArray], list[NDArray]]:
    """Return the equations that other supports impose on (u_x, u_y, θ): rows (n, 3), and values (n,)."""
    rows, values = [], []
    for other, value in others.items():
        if not other.in_plane:
            continue
        if len(directions) == 2 or abs(cross(other.in_plane, directions[0])) < 1e-9:
            z = mesh.z[np.intersect1d(other.constrained_vertices(mesh), vertices)]
            rows.append(dot(other.in_plane, motion_fields(z, about)))
            values.append(sample(value, as_real(z), "a displacement")[0])
    return rows, values
