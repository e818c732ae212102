"""A problem tied to a mesh, and its materials and loads at any points of that."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from fem.assembly.rigid_body import Restraint
from fem.materials.elastic import AnyMaterial, Material
from fem.physics.inertia import body_force
from fem.physics.kind import Physics
from fem.physics.plane import PLANE
from fem.physics.thermal import free_strain
from fem.problem import BodyForce, Problem, Spin, SurfaceLoad, Temperature
from meshes.import_log import Entry
from meshes.plane.mesh import TriangleMesh


@dataclass(frozen=True, eq=False)
class Model:
    """Edge sets and vertex numbers survive refinement, so one model serves a whole family of meshes.

    Displacements out of the plane are independent of those in it, and have a model of their own. Its forces
    and displacements are the real parts of the complex numbers.
    """

    problem: Problem
    mesh: TriangleMesh
    surface_loads: dict[str, SurfaceLoad]  # by edge set
    forces: dict[int, complex]  # by vertex
    restraints: tuple[Restraint, ...]
    mirrors: tuple[tuple[complex, complex], ...]  # a point and the direction of each line of symmetry
    gauges: dict[str, NDArray]  # the one or two vertices at which each opening is read
    point_loads: dict[str, dict[int, complex]] = field(default_factory=dict)  # each load's part of `forces`
    ledger: tuple[Entry, ...] = ()  # of an imported mesh
    physics: Physics = PLANE
    body_loads: dict[str, BodyForce | Spin] = field(default_factory=dict)
    temperatures: tuple[Temperature, ...] = ()
    out_of_plane: "Model | None" = None
    is_idle: bool = False  # only the other part is loaded
    splits: int = 5  # of a triangle's side, to integrate a field that has kinks

    @property
    def parts(self) -> tuple["Model", ...]:
        return (self,) if self.out_of_plane is None else (self, self.out_of_plane)

    def each_part(self, change: Callable[["Model"], "Model"]) -> "Model":
        if self.out_of_plane is None:
            return change(self)
        return replace(change(replace(self, out_of_plane=None)), out_of_plane=change(self.out_of_plane))

    def on(self, mesh: TriangleMesh) -> "Model":
        """The same model on a refinement of its mesh."""
        return self.each_part(lambda part: replace(part, mesh=mesh))

    @property
    def unloaded(self) -> "Model":
        return replace(self, surface_loads={}, forces={}, body_loads={}, temperatures=(), out_of_plane=None)

    def each_load(self) -> Iterator[tuple[str, "Model"]]:
        """The name of each of the problem's loads, and this part under that load's forces alone."""
        for name in (f"load {k}" for k in range(1, len(self.problem.loads) + 1)):
            surface = {key: load for key, load in self.surface_loads.items() if key == f"#{name}"}
            body = {key: load for key, load in self.body_loads.items() if key == name}
            forces = self.point_loads.get(name, {})
            yield name, replace(self.unloaded, surface_loads=surface, body_loads=body, forces=forces)

    @cached_property
    def is_isotropic(self) -> bool:
        """Whether `fem.physics.isotropic` gives its stiffness."""
        return self.physics is PLANE and all(isinstance(each, Material) for each in self.problem.materials)

    @cached_property
    def beyond_classical(self) -> list[str]:
        return self.problem.beyond_classical(has_shear=self.out_of_plane is not None)

    @property
    def has_volume_loads(self) -> bool:
        return bool(self.body_loads or self.temperatures)

    @cached_property
    def loaded_edges(self) -> NDArray:
        return np.unique(
            np.concatenate([np.empty(0, dtype=int), *map(self.mesh.facet_set, self.surface_loads)])
        )

    @cached_property
    def material_of(self) -> NDArray:
        """Of each triangle: the first region that has its material."""
        materials = list(self.problem.materials)
        return np.array([materials.index(material) for material in materials])[self.mesh.regions]

    @cached_property
    def interfaces(self) -> NDArray:
        """The edges between different materials."""
        left, right = self.mesh.neighbours.T
        return np.flatnonzero(
            (left >= 0) & (right >= 0) & (self.material_of[left] != self.material_of[right])
        )

    @cached_property
    def point_actions(self) -> NDArray:
        """The vertices with a point force or a point support, in the plane or out of it."""
        held = [r.vertices for r in self.restraints if r.vertices is not None and not r.is_pin]
        others = [part.point_actions for part in self.parts[1:]]
        return np.concatenate([np.array(list(self.forces), dtype=int), *held, *others])

    def traction(self, edges: NDArray, z: NDArray, slope: NDArray) -> NDArray:
        """The applied traction at points of boundary edges, as `TriangleMesh.along` gives them."""
        mesh = self.mesh
        normal = -1j * mesh.sense(edges)[:, None] * slope / abs(slope)
        face = np.where(mesh.crack_side[edges] < 0, -1, 1)[:, None]
        total = np.zeros(z.shape, dtype=complex)
        for name, load in self.surface_loads.items():
            member = np.zeros(len(mesh.edges), dtype=bool)
            member[mesh.facet_set(name)] = True
            if (on := member[edges]).any():
                part = load.traction if self.physics.components == 2 else load.shear
                total[on] += part(z[on], normal[on], face[on])
        return total

    def moduli(self, cells: NDArray, z: NDArray) -> NDArray:
        """C at the points z, which have a row for each of these triangles. Its components come last."""
        return self._by_material(cells, z, lambda m, z: self.physics.moduli(m, z, self.problem.plane))

    def free_strain(self, cells: NDArray, z: NDArray) -> NDArray:
        if not self.temperatures:
            return np.zeros((*z.shape, 2 * self.physics.components))
        return self._by_material(cells, z, lambda m, z: free_strain(self.temperatures, m, z))

    def body_force(self, cells: NDArray, z: NDArray) -> NDArray:
        total = np.zeros_like(z)
        for load in self.body_loads.values():
            force = self._by_material(cells, z, partial(body_force, load, physics=self.physics))
            if isinstance(load, BodyForce) and load.region is not None:
                force[self.mesh.regions[cells] != load.region] = 0
            total += force
        return total

    def _by_material(
        self, cells: NDArray, z: NDArray, field: Callable[[AnyMaterial, NDArray], NDArray]
    ) -> NDArray:
        own = self.material_of[cells]
        pieces = {k: field(self.problem.materials[k], z[own == k]) for k in np.unique(own)}
        first = next(iter(pieces.values()))
        if len(pieces) == 1:
            return first
        values = np.empty((len(cells), *first.shape[1:]), dtype=first.dtype)
        for k, piece in pieces.items():
            values[own == k] = piece
        return values
