"""The rigid-body modes that a model's supports leave free, and the pins that stop them.

A set of modes is an array of shape (count, modes). Each row combines the columns of `Model.rigid_modes`.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import mean_traction, motion_fields
from fem.boundary_conditions import Dirichlet
from fem.elements.space import Space
from fem.model import Model
from meshes.geometry.curves import as_real, dot
from meshes.mesh import Mesh

SOLID_ROUNDOFF = 1e-7


def roundoff(mesh: Mesh) -> float:
    """Return the share of a mode's motion that the rounding of the coordinates may account for."""
    return SOLID_ROUNDOFF if mesh.dim == 3 else 1e-8 + 10 * mesh.tolerance / mesh.size


def free_modes(model: Model, conditions: Sequence[Dirichlet]) -> NDArray:
    """Return the rigid-body modes that these conditions allow."""
    return null_modes(model, constrained_motions(model, conditions))


def null_modes(model: Model, motions: NDArray) -> NDArray:
    """Return the modes that make each row of `motions`, shape (rows, modes), vanish."""
    count = motions.shape[1]
    _, singular_values, modes = np.linalg.svd(
        np.vstack([np.zeros((count, count)), motions]), full_matrices=False
    )
    # On an axis or a mirror every row may be rounding error, so the largest is no scale by itself.
    least_scale = model.physics.is_axisymmetric or model.mesh.dim == 3
    return modes[singular_values <= roundoff(model.mesh) * max(singular_values[0], least_scale)]


def constrained_motions(model: Model, conditions: Sequence[Dirichlet]) -> NDArray:
    """Return how far each mode moves each constrained point along its direction, shape (points, modes)."""
    rows = [model.rigid_modes(model.mesh.points[:0])[:, 0]]
    plain = [condition for condition in conditions if not condition.reference_point]
    for condition, x in zip(plain, _constrained_points(model, plain), strict=True):
        rows.append(condition.direction[model.physics.axes] @ model.rigid_modes(x))
    for owner in dict.fromkeys(condition.owner for condition in conditions if condition.reference_point):
        rows.append(
            _coupled_motions(model, [condition for condition in conditions if condition.owner == owner])
        )
    return np.vstack(rows)


def _constrained_points(model: Model, conditions: Sequence[Dirichlet]) -> list[NDArray]:
    mesh = model.mesh
    if mesh.dim == 2:
        return [mesh.points[condition.constrained_vertices(mesh)] for condition in conditions]
    space, points = Space.on(mesh, 2), []
    for condition in conditions:
        if condition.point is not None:
            points.append(condition.point[None])
            continue
        facets = mesh.facet_set(condition.facet_set)
        points.append(np.vstack([space.fit_on_facets(image.facets(facets), image) for image in model.images]))
    return points


def _coupled_motions(model: Model, conditions: list[Dirichlet]) -> NDArray:
    """Return the rows of one coupling. For a rigid one they are what its free motions cannot follow."""
    mesh, rows, followed = model.mesh, [], []
    for condition in conditions:
        point, direction = condition.reference_point, condition.in_plane
        assert point is not None
        if point.is_rigid:
            z = mesh.z[condition.constrained_vertices(mesh)]
            rows.append(condition.direction[model.physics.axes] @ model.rigid_modes(as_real(z)))
            followed.append(dot(direction, motion_fields(z, point.about) @ point.free.T))
        else:
            edges = mesh.facet_set(condition.facet_set)
            _, z, forces = mean_traction(mesh, model.physics, edges, point.about, direction, 4)
            work = np.tensordot(as_real(forces), model.rigid_modes(as_real(z))[..., :2, :], 3)
            rows.append(work[None] * (1 if direction else mesh.size))
    motions = np.vstack(rows)
    if not followed:
        return motions
    motions -= np.vstack(followed) @ np.linalg.lstsq(np.vstack(followed), motions, rcond=None)[0]
    return motions * (abs(motions) > 1e-12)


def choose_pins(model: Model, modes: NDArray, x: NDArray, preference: NDArray) -> list[tuple[int, int]]:
    """Return one of the points x and a component for each mode, which together stop all the modes.

    Each pin goes where the remaining modes move most, weighted by the point's `preference`. That should grow
    with the distance from the cracks, where a spurious reaction would matter most.
    """
    motions = np.vstack(list(model.rigid_modes(x).swapaxes(0, 1))) @ modes.T
    motions *= np.tile(preference, model.physics.components)[:, None]
    pins = []
    for _ in modes:
        best = int(np.linalg.norm(motions, axis=1).argmax())
        component, point = divmod(best, len(x))
        pins.append((point, component))
        motions = motions - np.outer(motions @ motions[best], motions[best]) / (motions[best] @ motions[best])
    return pins
