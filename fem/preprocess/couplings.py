"""Ties a problem's couplings to its mesh, as restraints."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import Follower, carried_along, motion_fields, motions_left
from fem.assembly.rigid_body import Restraint
from fem.preprocess.selection import Places
from fem.problem import Coupling, ModelError, sample
from meshes.geometry.curves import cross, dot
from meshes.geometry.shapes import place
from meshes.plane.mesh import TriangleMesh


def coupling_restraints(
    coupling: Coupling, name: str, places: Places, sets: dict[str, NDArray], others: Sequence[Restraint]
) -> list[Restraint]:
    """`others` are the plain supports, which hold a rigid stretch wherever they touch it."""
    mesh, about = places.mesh, complex(*coupling.about)
    edges, points = places.coupled(coupling.on, name)
    sets |= {f"#{name}": mesh.edges[edges]} if edges.size else {}
    given = coupling.ux, coupling.uy, coupling.rotation
    held = {k: value for k, value in enumerate(given) if value is not None}
    if not coupling.rigid:
        for vertex in points:
            raise ModelError(f"{name} is a mean over edges, and its node {place(mesh.z[vertex])} has none")
        follower = Follower(about, False, np.empty((0, 3)))
        return [
            Restraint((1 + 0j, 1j, 0j)[k], value, f"#{name}", owner=name, follower=follower)
            for k, value in held.items()
        ]

    along = complex(*coupling.along) if coupling.along else 0j
    directions = [along / abs(along)] if along else [1 + 0j, 1j]
    vertices = np.union1d(mesh.edges[edges], points)
    z = np.r_[mesh.z[vertices], mesh.along(edges, np.array([0.5]))[0].ravel()]
    rows, values = _touching(mesh.with_facet_sets(sets), vertices, directions, about, others)
    found = motions_left(
        np.vstack([dot(direction, motion_fields(z, about)) for direction in directions]),
        np.vstack([np.eye(3)[list(held)], *rows]),
        np.concatenate([list(held.values()), *values]),
    )
    if found is None:
        raise ModelError(f"{name} is rigid, and cannot move as the supports that touch it prescribe")
    motion, free = found
    restraints = []
    for direction in directions:
        value = carried_along(direction, about, motion) if motion.any() else 0.0
        each = Restraint(direction, value, owner=name, follower=Follower(about, True, free))
        restraints += [replace(each, facet_set=f"#{name}")] if edges.size else []
        restraints += [replace(each, vertices=points)] if points.size else []
    return restraints


def _touching(
    mesh: TriangleMesh,
    vertices: NDArray,
    directions: list[complex],
    about: complex,
    others: Sequence[Restraint],
) -> tuple[list[NDArray], list[NDArray]]:
    """The conditions that other supports put on the motion: rows, and their values."""
    rows, values = [], []
    for other in others:
        if len(directions) == 2 or abs(cross(other.direction, directions[0])) < 1e-9:
            z = mesh.z[np.intersect1d(other.held_vertices(mesh), vertices)]
            rows.append(dot(other.direction, motion_fields(z, about)))
            values.append(sample(other.value, z, "a displacement")[0])
    return rows, values
