"""Prescribed displacements, and pins against the rigid motions that the supports leave free."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import carried_along, mean_traction
from fem.assembly.load_vectors import point_equivalents
from fem.assembly.rigid_body import held_motions, rigid_motions
from fem.elements.plane_space import Space
from fem.preprocess.plane import Model, Restraint
from fem.problem import ModelError, sample
from fem.quadrature.resolution import with_spots_resolved
from fem.quadrature.rules import SHAPE_ORDER, cell_rules
from meshes.geometry.curve_fitting.fitting import Redrawn
from meshes.geometry.curves import cross, dot
from meshes.geometry.shapes import place
from meshes.plane import edge_polynomials
from meshes.plane.mesh import TriangleMesh


@dataclass(frozen=True, eq=False)
class Constraints:
    """Each vertex and edge function has its own axes: u = frame · (u_1 + i u_2)."""

    frame: NDArray
    is_fixed: NDArray  # (functions, 2)
    displacement: NDArray  # u, with the free components at zero
    modes: Sequence[NDArray] = ()  # that couplings may add to it
    means: Sequence[NDArray] = ()  # loads whose work is prescribed,
    targets: NDArray = field(default_factory=lambda: np.empty(0))  # as this

    @property
    def is_moved(self) -> bool:
        return bool(self.displacement.any() or self.targets.any())


def constrain(model: Model, space: Space) -> Constraints:
    means = [r for r in model.restraints if r.is_mean]
    held = [r for r in model.restraints if not r.is_mean]
    anchors = _anchors(model.mesh, held) if means else []
    found = _held(model, space, held + anchors)
    if not any(r.follower for r in model.restraints):
        return found
    at_rest = [replace(r, value=0.0) for r in held + anchors]
    modes = [[replace(anchor, value=1.0)] for anchor in anchors]
    for owner, follower in {r.owner: r.follower for r in held if r.follower}.items():
        parts = [r for r in held if r.owner == owner]
        for motion in follower.free:
            modes.append(
                [replace(r, value=carried_along(r.direction, follower.about, motion)) for r in parts]
            )

    def displacement(moved: list[Restraint]) -> NDArray:
        keys = {(r.owner, r.direction) for r in moved}
        return _held(
            model, space, [*moved, *(r for r in at_rest if (r.owner, r.direction) not in keys)]
        ).displacement

    return replace(
        found,
        modes=[displacement(moved) for moved in modes],
        means=[_mean(model, space, r) for r in means],
        targets=np.array([r.value for r in means]),
    )


def _anchors(mesh: TriangleMesh, held: list[Restraint]) -> list[Restraint]:
    """Means alone leave the matrix singular, so two vertices are held, and let go again as modes."""
    taken = [np.empty(0, dtype=int), *(r.held_vertices(mesh) for r in held)]
    vertices = np.setdiff1d(np.arange(len(mesh.points)), np.concatenate(taken))
    first = vertices[abs(mesh.z[vertices] - mesh.z.mean()).argmax()]
    second = vertices[abs(mesh.z[vertices] - mesh.z[first]).argmax()]
    return [
        Restraint(axis, 0.0, vertices=np.array([vertex]), owner=f"anchor {vertex}")
        for vertex in (first, second)
        for axis in (1 + 0j, 1j)
    ]


def _mean(model: Model, space: Space, restraint: Restraint) -> NDArray:
    assert restraint.facet_set and restraint.follower
    edges, about = model.mesh.facet_set(restraint.facet_set), restraint.follower.about
    t, _, forces = mean_traction(model.mesh, model.physics, edges, about, restraint.direction, space.order)
    load = np.zeros(space.skeleton_size, dtype=complex)
    np.add.at(load, space.edge_dofs(edges), forces @ space.edge_functions(t))
    return load


def _held(model: Model, space: Space, restraints: Sequence[Restraint]) -> Constraints:
    rows = [_conditions(model, space, restraint) for restraint in restraints]
    dofs, direction, value = (np.concatenate(column) for column in zip(*rows, strict=True))

    # The conditions n·u = value on one function, as normal equations: count·u + twice·ū = 2·pull.
    size = space.skeleton_size
    count = np.bincount(dofs, minlength=size)
    twice, pull, u = np.zeros((3, size), dtype=complex)
    np.add.at(twice, dofs, direction**2)
    np.add.at(pull, dofs, value * direction)
    determinant = count**2 - abs(twice) ** 2
    both = determinant > 1e-10
    one = (count > 0) & ~both
    u[both] = 2 * (count * pull - twice * pull.conj())[both] / determinant[both]
    u[one] = pull[one] / count[one]
    if (clash := abs(dot(direction, u[dofs]) - value) > 1e-6 * abs(value).max()).any():
        dof = dofs[clash].min() - len(model.mesh.points)
        vertex = dofs[clash].min() if dof < 0 else model.mesh.edges[dof // (space.order - 1), 0]
        raise ModelError(f"two supports prescribe different displacements at {place(model.mesh.z[vertex])}")

    # A normal along y keeps the global axes, as one along x does.
    along_y = one & (abs(twice + count) < 1e-14)
    frame = np.where(one & ~along_y, np.exp(0.5j * np.angle(twice)), 1)
    return Constraints(frame, np.column_stack([both | (one & ~along_y), both | along_y]), u)


def pinned(model: Model, anchor: int | None = None) -> Model:
    """The model with just enough pins to stop it drifting. They carry no load, or the model is refused.

    The translations are stopped at the vertex `anchor`, if there is one.
    """
    model = model.each_part(lambda part: replace(part, is_idle=not _is_loaded(part)))
    if all(part.is_idle for part in model.parts):
        raise ModelError("nothing loads the body: every load and prescribed displacement is zero")
    return model.each_part(partial(_pinned, anchor=anchor))


def _is_loaded(model: Model) -> bool:
    if point_equivalents(model)[1].any() or any(callable(r.value) or r.value for r in model.restraints):
        return True
    cells = np.arange(len(model.mesh.triangles))
    if model.free_strain(cells, model.mesh.z[model.mesh.triangles].mean(axis=1, keepdims=True)).any():
        return True  # without the rules below, which are dear on a fine mesh
    model = with_spots_resolved(model)
    if point_equivalents(model)[1].any():
        return True
    cells = np.arange(len(model.mesh.triangles))
    batches = cell_rules(model, SHAPE_ORDER, cells) if model.temperatures else ()
    space = Space(model.mesh, SHAPE_ORDER)
    return any(model.free_strain(cells, space.patch(cells, rule).z).any() for cells, rule in batches)


def _pinned(model: Model, anchor: int | None) -> Model:
    mesh = model.mesh
    rigid = partial(rigid_motions, mesh, model.physics)
    free, noise = free_motions(model, model.restraints), _noise(mesh)
    if isinstance(body := model.problem.body, Redrawn):
        noise += body.slip

    z, forces = point_equivalents(with_spots_resolved(model) if model.body_loads else model)
    if np.linalg.norm(free @ rigid(z, forces).sum(axis=0)) > noise * abs(forces).sum():
        raise ModelError(
            f"the loads do not balance and no support carries the rest: {_left_over(model, z, forces, noise)}"
            ". Add a support or balance them"
        )

    # Pins stay far from the tips, where a stray reaction would matter most.
    vertices = np.unique(mesh.edges[mesh.boundary])
    z = mesh.z[vertices]
    remoteness = abs(z[:, None] - mesh.z[[tip.vertex for tip in mesh.tips]]).min(axis=1, initial=mesh.size)
    remoteness[vertices == anchor] = 1e3 * mesh.size
    for coupled in (r for r in model.restraints if r.follower):
        remoteness[np.isin(vertices, coupled.held_vertices(mesh))] = 0
    grip = np.vstack([rigid(z, 1), rigid(z, 1j)]) @ free.T * np.tile(remoteness, 2)[:, None]
    pins = []
    for _ in free:
        best = np.linalg.norm(grip, axis=1).argmax()
        axis, k = divmod(best, len(z))
        pins.append(Restraint((1 + 0j, 1j)[axis], 0.0, vertices=vertices[[k]], is_pin=True))
        grip = grip - np.outer(grip @ grip[best], grip[best]) / (grip[best] @ grip[best])
    return replace(model, restraints=(*model.restraints, *pins))


def _left_over(model: Model, z: NDArray, forces: NDArray, noise: float) -> str:
    physics, total = model.physics, forces.sum()
    f_x, f_y = (part if abs(part) > noise * abs(forces).sum() else 0 for part in (total.real, total.imag))
    if physics.components == 1:
        torque = f"torque {dot(z.real, forces).sum():.6g} N·m about the axis"
        return (
            torque if physics.is_axisymmetric else f"force {f_x:.6g} N/m out of the plane, per unit thickness"
        )
    if physics.is_axisymmetric:
        return f"force {f_y:.6g} N along the axis"
    moment = cross(z, forces).sum()
    moment = moment if abs(moment) > noise * abs(z * forces).sum() else 0
    return f"force ({f_x:.6g}, {f_y:.6g}) N/m, moment {moment:.6g} N·m/m about the origin, per unit thickness"


def unpinned(model: Model) -> Model:
    return model.each_part(
        lambda part: replace(part, restraints=tuple(r for r in part.restraints if r.owner or not r.is_pin))
    )


def imbalance(model: Model) -> float:
    """The force that the loads leave for pins to carry."""
    total = 0.0
    for part in unpinned(model).parts:
        resultant = rigid_motions(part.mesh, part.physics, *point_equivalents(part)).sum(axis=0)
        total += float(np.linalg.norm(free_motions(part, part.restraints) @ resultant))
    return total


def has_redundant_points(model: Model) -> bool:
    """Whether statics alone cannot give the forces in the point supports."""
    if model.out_of_plane and has_redundant_points(model.out_of_plane):
        return True
    given = [r for r in model.restraints if not r.is_pin]
    on_edges = [r for r in given if r.facet_set]
    stopped = len(free_motions(model, on_edges)) - len(free_motions(model, given))
    points = [r for r in given if r.vertices is not None]
    if model.physics.is_axisymmetric:  # the axis holds these already
        axis = (model.mesh.z[r.held_vertices(model.mesh)].real == 0 for r in points if r.direction == 1)
        stopped += sum(int(on.sum()) for on in axis)
    return not model.is_idle and sum(len(r.held_vertices(model.mesh)) for r in points) > stopped


def free_motions(model: Model, restraints: Sequence[Restraint]) -> NDArray:
    """The combinations of the rigid motions that these restraints allow, as rows."""
    held = held_motions(model.mesh, model.physics, restraints)
    _, strength, motions = np.linalg.svd(held, full_matrices=False)
    return motions[strength <= _noise(model.mesh) * max(strength[0], model.physics.is_axisymmetric)]


def _noise(mesh: TriangleMesh) -> float:
    return 1e-8 + 10 * mesh.tolerance / mesh.size


def _conditions(model: Model, space: Space, restraint: Restraint) -> tuple[NDArray, NDArray, NDArray]:
    """The functions that a restraint holds, and its direction and value for each."""
    mesh = model.mesh
    if restraint.facet_set is None:
        dofs = np.asarray(restraint.vertices)
        values = sample(restraint.value, mesh.z[dofs], "a displacement")[0]
    else:
        edges = mesh.facet_set(restraint.facet_set)
        dofs = space.edge_dofs(edges).ravel()
        # Just inside the ends, so that a field that jumps across a crack is read on the right face.
        chords = mesh.chords(edges)
        inset = np.clip(1e-15 * abs(chords.start) / chords.length, 1e-13, 1e-3)[:, None]
        z, _ = mesh.along(edges, np.clip(edge_polynomials.SAMPLES, inset, 1 - inset), space.order)
        on_edges = sample(restraint.value, z, "a displacement")[0]
        values = np.hstack(
            [on_edges[:, [0, -1]], edge_polynomials.fit(on_edges)[:, : space.order - 1]]
        ).ravel()
    return dofs, np.full(len(dofs), restraint.direction), values
