"""A solid problem tied to its mesh, and its materials and loads at any points of that.

The mesh may be a half, a quarter or an eighth of the body. Each *image* of it has its own loads, which are
mirrored back on to the mesh.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray
from skfem.element import DiscreteField

from fem.errors import ModelError
from fem.fields import Scalar, in_space, sample
from fem.materials.elastic import AnyMaterial
from fem.model import Model
from fem.physics.inertia import centrifugal
from fem.physics.solid import SOLID
from fem.physics.thermal import free_strain
from fem.problem import BodyForce, Pressure, Problem, Spin, SurfaceLoad, Temperature, Traction
from meshes.geometry.crack_front import Mirror
from meshes.solid.mesh import SolidMesh

EdgeLengths = Sequence[tuple[NDArray, float]]  # points of the fronts, and the length of edges wanted there

# [s, i, k]: strain s for a unit of ∂u_i/∂x_k. It also spreads six stresses over a tensor.
STRAINING = SOLID.strain(DiscreteField(np.zeros((3, 9)), np.eye(9).reshape(3, 3, 9)), np.ones(9)).reshape(
    6, 3, 3
)


@dataclass(frozen=True, eq=False)
class Image:
    flips: tuple[bool, ...]  # about each of the mesh's mirrors
    mirrors: tuple[Mirror, ...]  # those that it is flipped about
    partner: NDArray  # what each label is there

    @cached_property
    def matrix(self) -> NDArray:
        """It is its own inverse and transpose."""
        return reduce(np.matmul, (mirror.matrix for mirror in self.mirrors), np.eye(3))

    def __call__(self, x: NDArray) -> NDArray:
        return reduce(lambda x, mirror: mirror(x), self.mirrors, x)


@dataclass(frozen=True, eq=False)
class Hold:
    """The displacement along `direction` is `value`, on some faces."""

    labels: NDArray
    direction: NDArray
    value: Scalar
    owner: str


@dataclass(frozen=True, eq=False)
class PointForce:
    """At a point; or spread along the line through a vertex of the plane mesh, whose middle is that point."""

    point: NDArray
    force: NDArray
    owner: str
    vertex: int | None = None


@dataclass(frozen=True, eq=False)
class SolidModel:
    problem: Problem
    mesh: SolidMesh  # before it is graded
    grade: Callable[[int], SolidMesh]  # for an order
    surface_loads: dict[str, tuple[SurfaceLoad, NDArray]]  # with their labels
    holds: tuple[Hold, ...]
    forces: tuple[PointForce, ...]
    props: tuple[PointForce, ...]  # the point supports, each with a unit force, until statics gives theirs
    declared: tuple[Mirror, ...]  # the planes of symmetry that the problem itself ends at
    plane: Model | None = None  # of an extruded body
    notes: tuple[str, ...] = ()
    doubt: float = 0.0  # of K, for a boundary that was not meshed as it was given
    # What makes the loads balance: each traction t on the outside gains |t| times this rigid motion.
    relief: NDArray = field(default_factory=lambda: np.zeros(6))
    narrow: tuple[Callable, ...] = ()  # the loads' functions that have a narrow feature

    @property
    def ledger(self) -> tuple:
        return self.plane.ledger if self.plane else ()

    @cached_property
    def images(self) -> list[Image]:
        """The mesh itself comes first."""
        surfaces, found = self.mesh.surfaces, []
        for flips in itertools.product((False, True), repeat=len(surfaces.mirrors)):
            own = np.flatnonzero(flips)
            partner = reduce(
                lambda labels, k: surfaces.partners[k][labels], own, np.arange(len(surfaces.sides))
            )
            found.append(Image(flips, tuple(surfaces.mirrors[k] for k in own), partner))
        return found

    @cached_property
    def body_loads(self) -> dict[str, BodyForce | Spin]:
        numbered = enumerate(self.problem.loads, 1)
        return {f"load {k}": load for k, load in numbered if isinstance(load, BodyForce | Spin)}

    @cached_property
    def temperatures(self) -> list[Temperature]:
        return [load for load in self.problem.loads if isinstance(load, Temperature)]

    @cached_property
    def is_graded(self) -> bool:
        return any(material.varies for material in self.problem.materials)

    @cached_property
    def loaded(self) -> NDArray:
        """The labels that carry a traction in some image."""
        own = np.concatenate([np.empty(0, dtype=int), *(labels for _, labels in self.surface_loads.values())])
        return np.unique([image.partner[own] for image in self.images])

    @cached_property
    def unheld(self) -> NDArray:
        """Of each label: the projection on to the directions that no support holds."""
        grip = np.zeros((len(self.mesh.surfaces.sides), 3, 3))
        for hold in self.holds:
            grip[hold.labels] += np.outer(hold.direction, hold.direction)
        return np.eye(3) - grip @ np.linalg.pinv(grip, 1e-9, hermitian=True)

    def rigid_motions(self, x: NDArray) -> NDArray:
        """[..., i, m]: component i of each of the six."""
        return np.stack(SOLID.motions(x, x - self.mesh.points[0], self.mesh.size), axis=-1)

    def traction(self, image: Image, labels: NDArray, x: NDArray, normal: NDArray) -> NDArray:
        """At points that have a row for each of these faces."""
        there, total = image.partner[labels], np.zeros(x.shape)
        for load, own in self.surface_loads.values():
            if (on := np.isin(there, own)).any():
                side = self.mesh.surfaces.sides[there[on], None, None]
                t = _traction(
                    load, in_space(y := image(x[on])), normal[on] @ image.matrix, np.where(side < 0, -1, 1)
                )
                if self.relief.any():
                    t = t + (side == 0) * np.linalg.norm(t, axis=-1, keepdims=True) * (
                        self.rigid_motions(y) @ self.relief
                    )
                total[on] += t
        return total @ image.matrix

    def moduli(self, regions: NDArray, x: NDArray) -> NDArray:
        """C at points with a row for each of these regions; if it is uniform, at one point of each row."""
        x = x if self.is_graded else x[:, :1]
        return self._by_material(regions, x, lambda material, z: SOLID.moduli(material, z, "3d"))

    def free_strain(self, image: Image, regions: NDArray, x: NDArray) -> NDArray:
        if not self.temperatures:
            return np.zeros((1, 1, 6))
        # A mirror leaves the materials as they are, and so the axes of their swelling.
        found = self._by_material(regions, image(x), lambda m, z: free_strain(self.temperatures, m, z))
        return np.pad(found, ((0, 0), (0, 0), (0, 2)))

    def body_force(self, image: Image, regions: NDArray, x: NDArray) -> NDArray:
        def total(material: AnyMaterial, z: NDArray) -> NDArray:
            return sum(
                (_body_force(load, material, z) for load in self.body_loads.values()), np.zeros((*z.shape, 3))
            )

        return self._by_material(regions, image(x), total) @ image.matrix

    def _by_material(
        self, regions: NDArray, x: NDArray, field: Callable[[AnyMaterial, NDArray], NDArray]
    ) -> NDArray:
        pieces = {k: field(self.problem.materials[k], in_space(x[regions == k])) for k in np.unique(regions)}
        values = np.empty((len(x), *next(iter(pieces.values())).shape[1:]))
        for k, piece in pieces.items():
            values[regions == k] = piece
        return values


def vector(value: object, z: NDArray, name: str) -> NDArray:
    """With its three components last; one that was given for the plane has none along z."""
    parts = sample(value, z, name, components=2, more=1)  # type: ignore[arg-type]
    return np.stack([*parts, 0 * parts[0]][:3], axis=-1)


def _traction(load: SurfaceLoad, z: NDArray, normal: NDArray, face: NDArray) -> NDArray:
    if isinstance(load, Traction):
        return face * vector(load.value, z, "a traction")
    if isinstance(load, Pressure):
        return -sample(load.value, z, "a pressure")[0, ..., None] * normal
    try:
        parts = sample(load.value, z, "a stress", components=6)
    except ModelError:
        parts = sample(load.value, z, "a stress", components=3, more=2)
    xx, yy, xy, xz, yz, zz = np.pad(parts, [(0, 6 - len(parts))] + [(0, 0)] * z.ndim)
    return np.einsum("ik...,...k->...i", np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]), normal)


def _body_force(load: BodyForce | Spin, material: AnyMaterial, z: NDArray) -> NDArray:
    if isinstance(load, BodyForce):
        return vector(load.value, z, "a body force")
    return centrifugal(load, material, z)[..., None] * np.stack([z["x"], z["y"], 0 * z["z"]], axis=-1)
