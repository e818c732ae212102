"""What supports hold, and which of them at a crack's tip are known to carry nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import Follower, mean_traction, motion_fields
from fem.physics.kind import Physics
from fem.problem import Scalar, sample
from meshes.geometry.curves import cross, dot
from meshes.plane.mesh import TriangleMesh

EXACT = 1e-10  # a reaction below this share of all forces does not show in K


@dataclass(frozen=True, eq=False)
class Restraint:
    """The displacement along `direction` is `value`, on a set of edges or at some vertices."""

    direction: complex
    value: Scalar
    facet_set: str | None = None
    vertices: NDArray | None = None
    is_pin: bool = False  # it only stops a rigid motion, and carries no load
    owner: str = ""  # the support that it comes from
    follower: Follower | None = None  # of a coupling

    @property
    def is_mean(self) -> bool:
        return self.follower is not None and not self.follower.is_rigid

    def held_vertices(self, mesh: TriangleMesh) -> NDArray:
        return (
            np.asarray(self.vertices)
            if self.facet_set is None
            else np.unique(mesh.facet_sets[self.facet_set])
        )


def rigid_motions(mesh: TriangleMesh, physics: Physics, z: NDArray, direction: NDArray | complex) -> NDArray:
    """Each motion without strain, in a column: its part along a direction at the points z."""
    return np.column_stack([dot(u, direction) for u in physics.motions(z, z - mesh.z[0], mesh.size)])


def held_motions(mesh: TriangleMesh, physics: Physics, restraints: Sequence[Restraint]) -> NDArray:
    """A row for each vertex that is held, after enough rows of zeros to make the matrix at least square."""
    count = rigid_motions(mesh, physics, mesh.z[:1], 1).shape[1]
    plain = (r for r in restraints if not r.follower)
    held = [rigid_motions(mesh, physics, mesh.z[r.held_vertices(mesh)], r.direction) for r in plain]
    for owner in dict.fromkeys(r.owner for r in restraints if r.follower):
        held.append(_held_by_coupling(mesh, physics, [r for r in restraints if r.owner == owner]))
    return np.vstack([np.zeros((count, count)), *held])


def _held_by_coupling(mesh: TriangleMesh, physics: Physics, parts: list[Restraint]) -> NDArray:
    """Of a rigid one, what its free motions cannot follow."""
    rows, free = [], []
    for part in parts:
        follower = part.follower
        assert follower is not None
        if follower.is_rigid:
            z = mesh.z[part.held_vertices(mesh)]
            rows.append(rigid_motions(mesh, physics, z, part.direction))
            free.append(dot(part.direction, motion_fields(z, follower.about) @ follower.free.T))
        else:
            edges = mesh.facet_set(part.facet_set or "")
            _, z, forces = mean_traction(mesh, physics, edges, follower.about, part.direction, 4)
            work = rigid_motions(mesh, physics, z.ravel(), forces.ravel()).sum(axis=0, keepdims=True)
            rows.append(work * (1 if part.direction else mesh.size))
    held = np.vstack(rows)
    if not free:
        return held
    held -= np.vstack(free) @ np.linalg.lstsq(np.vstack(free), held, rcond=None)[0]
    return held * (abs(held) > 1e-12)


def with_idle_tips(
    mesh: TriangleMesh, physics: Physics, restraints: Sequence[Restraint], z: NDArray, forces: NDArray
) -> tuple[Restraint, ...]:
    """Make pins of the point supports at tips, if statics shows that forces at z leave them unloaded."""
    tips = [tip.vertex for tip in mesh.tips]
    others: list[Restraint] = []
    at_tips: list[Restraint] = []
    spare: list[Restraint] = []  # they hold nothing, and stay only to have their reactions reported
    for restraint in restraints:
        if restraint.vertices is None or not (is_tip := np.isin(restraint.vertices, tips)).any():
            others.append(restraint)
            continue
        others += [] if is_tip.all() else [replace(restraint, vertices=restraint.vertices[~is_tip])]
        for vertex in restraint.vertices[is_tip]:
            pin = replace(restraint, vertices=np.array([vertex]), is_pin=True)
            (spare if any(repeats(mesh, pin, edge) for edge in restraints) else at_tips).append(pin)

    motions = partial(rigid_motions, mesh, physics)

    def stopped_by(some: list[Restraint]) -> NDArray:
        return held_motions(mesh, physics, some)

    if at_tips:
        # Each must stop a motion that nothing else does, and on which the loads do no work.
        noise = 1e-8 + 10 * mesh.tolerance / mesh.size
        _, strength, axes = np.linalg.svd(stopped_by(others), full_matrices=False)
        free = axes[strength <= noise * strength[0]]
        if len(free) < len(at_tips):
            return tuple(restraints)
        rank = np.linalg.matrix_rank(stopped_by(at_tips) @ free.T, noise)
        unbalanced = np.linalg.norm(free @ motions(z, forces).sum(axis=0))
        if rank < len(at_tips) or unbalanced > noise * abs(forces).sum():
            return tuple(restraints)
        if (
            unbalanced > EXACT * abs(forces).sum()
        ):  # by rounding, which a pin far from the tip had better bear
            spare, at_tips = spare + at_tips, []
    owners = [restraint.owner for restraint in restraints]
    idle = [*at_tips, *(replace(pin, vertices=np.empty(0, dtype=int)) for pin in spare)]
    return tuple(sorted([*others, *idle], key=lambda restraint: owners.index(restraint.owner)))


def repeats(mesh: TriangleMesh, point: Restraint, edge: Restraint) -> bool:
    """Whether a held stretch, such as a line of symmetry, prescribes the same already."""
    if edge.facet_set is None or abs(cross(edge.direction, point.direction)) > 1e-5:
        return False
    vertex = point.held_vertices(mesh)
    own, other = (
        sample(r.value, mesh.z[vertex], "a displacement")[0, 0] * r.direction for r in (point, edge)
    )
    return bool(vertex[0] in edge.held_vertices(mesh) and abs(own - other) <= 1e-5 * abs(own))
