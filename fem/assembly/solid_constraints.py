"""What holds a solid's nodes: its supports, its mirrors, and pins against the rigid motions that are left."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_model import SolidModel
from fem.assembly.equilibrium import free_motions
from fem.elements.solid_space import Space
from fem.errors import ModelError
from fem.fields import in_space, sample
from fem.linalg import solid_kernels
from meshes.geometry.shapes import place

CANDIDATES = 2000  # nodes, for the pins


@dataclass(frozen=True, eq=False)
class Constraints:
    is_held: NDArray
    free: NDArray  # of each node: the projection on to the directions in which it may move

    def applied(self, K: NDArray, nodes: NDArray) -> NDArray:
        """A cell's matrix with the held directions cut loose."""
        if (held := np.flatnonzero(self.is_held[nodes])).size:
            solid_kernels.cut_loose(K, held, self.free[nodes[held]])
        return K


def supported(model: SolidModel, space: Space) -> tuple[NDArray, NDArray]:
    """Σ n⊗n over each node's held directions, and the displacement that is prescribed in each image."""
    grip, u = np.zeros((space.size, 3, 3)), np.zeros((len(model.images), space.size, 3))
    for image, own in zip(model.images, u, strict=True) if model.holds else ():
        grip, rows = np.zeros_like(grip), []
        for hold in model.holds:
            nodes, direction = space.on_faces(image.partner[hold.labels]), hold.direction @ image.matrix
            value = sample(hold.value, in_space(image(space.points[nodes])), "a displacement")[0]
            grip[nodes] += np.outer(direction, direction)
            own[nodes] += np.outer(value, direction)
            rows.append((nodes, direction, value))
        if (moved := own.any(axis=1)).any():
            own[moved] = (np.linalg.pinv(grip[moved], 1e-9, hermitian=True) @ own[moved, :, None])[..., 0]
        for nodes, direction, value in rows:
            for node in nodes[abs(own[nodes] @ direction - value) > 1e-6 * abs(own).max()][:1]:
                where = place(image(space.points[node]))
                raise ModelError(f"two supports prescribe different displacements at {where}")
    return grip, u


def constrained(model: SolidModel, space: Space, grip: NDArray, is_odd: tuple[bool, ...]) -> Constraints:
    """For a field that is even or odd about each mirror."""
    grip, surfaces = grip.copy(), space.mesh.surfaces
    for k, mirror in enumerate(surfaces.mirrors):
        across = np.outer(mirror.normal, mirror.normal)
        grip[space.on_faces(np.array([surfaces.on_mirror(k)]))] += np.eye(3) - across if is_odd[k] else across
    held = grip.any(axis=(1, 2))
    for node, axis in _pins(model, space, free_motions(model, space.points[held], grip[held])):
        grip[node, axis, axis] += 1
    held, free = grip.any(axis=(1, 2)), np.tile(np.eye(3), (space.size, 1, 1))
    strength, axes = np.linalg.eigh(grip[held])
    free[held] = axes * (strength < 1e-9)[:, None] @ axes.swapaxes(1, 2)
    return Constraints(np.asarray(held), free)


def _pins(model: SolidModel, space: Space, motions: NDArray) -> list[tuple[int, int]]:
    """A node and an axis for each free motion, far from the fronts, which a stray reaction would spoil."""
    nodes = np.arange(0, space.size, 1 + space.size // CANDIDATES)
    x, on_fronts = space.points[nodes], model.mesh.points[np.unique(model.mesh.edges[:, :2])]
    remoteness = np.linalg.norm(x[:, None] - on_fronts[:: 1 + len(on_fronts) // 100], axis=-1).min(axis=1)
    grips, pins = (model.rigid_motions(x) @ motions * remoteness[:, None, None]).reshape(3 * len(x), -1), []
    for _ in motions.T:
        best = int(np.linalg.norm(grips, axis=1).argmax())
        pins.append((int(nodes[best // 3]), best % 3))
        grips = grips - np.outer(grips @ grips[best], grips[best]) / (grips[best] @ grips[best])
    return pins
