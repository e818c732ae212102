"""A solution at evenly spaced nodes of each triangle, enough of them to hold its polynomial."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem import fields
from fem.elements.hierarchical import Rule
from fem.elements.plane_space import Patch, Space
from fem.preprocess.plane import Model
from fem.problem import Temperature
from fem.solution import Solution

CURVED = 4  # an order at which an arc looks like one


@dataclass(frozen=True, eq=False)
class Fields:
    """Arrays are (triangles, nodes). Positions and displacements are complex."""

    z: NDArray
    u: NDArray
    u_z: NDArray
    stress: dict[str, NDArray]  # xx, yy, xy, zz, xz, yz

    @property
    def von_mises(self) -> NDArray:
        xx, yy, xy, zz, xz, yz = self.stress.values()
        return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + xz**2 + yz**2))


def lattice(n: int) -> list[tuple[int, int]]:
    """The nodes (i, j)/n of the reference triangle in VTK's order: corners, sides, then the same inside."""
    if n <= 0:
        return [(0, 0)] * (n == 0)
    along = range(1, n)
    sides = [(k, 0) for k in along] + [(n - k, k) for k in along] + [(0, n - k) for k in along]
    return [(0, 0), (n, 0), (0, n), *sides, *((i + 1, j + 1) for i, j in lattice(n - 3))]


def subtriangles(n: int) -> NDArray:
    """The n² flat triangles between the nodes of the lattice."""
    node = {place: k for k, place in enumerate(lattice(n))}
    upright = [(node[i, j], node[i + 1, j], node[i, j + 1]) for i, j in node if i + j < n]
    hanging = [(node[i + 1, j], node[i + 1, j + 1], node[i, j + 1]) for i, j in node if i + j < n - 1]
    return np.array(upright + hanging)


def positions(model: Model, n: int) -> NDArray:
    """The nodes of each triangle, for a model that is not solved."""
    space = Space(model.mesh, CURVED)
    return _patch(space, n).z


def temperature(model: Model, z: NDArray) -> NDArray:
    heats = (load.value for load in model.problem.loads if isinstance(load, Temperature))
    return sum((fields.sample(heat, z, "a temperature")[0] for heat in heats), np.zeros(z.shape))


def sample(solution: Solution, n: int) -> Fields:
    patch, shear = _patch(solution.space, n), solution.out_of_plane
    stress = dict(zip(("xx", "yy", "xy", "zz", "xz", "yz"), solution.stresses(patch), strict=True))
    u_z = shear.displacement(patch).real if shear else np.zeros(patch.z.shape)
    return Fields(patch.z, solution.displacement(patch), u_z, stress)


def _patch(space: Space, n: int) -> Patch:
    return space.patch(np.arange(len(space.mesh.triangles)), Rule.at(space.order, np.array(lattice(n)).T / n))


def mirrored(model: Model, z: NDArray, vectors: bool = False) -> list[NDArray]:
    """Points, or vectors, and their images in each line of symmetry: the whole body."""
    images = [z]
    for origin, along in model.mirrors:
        shift = 0 if vectors else origin
        images += [shift + along**2 * (image - shift).conj() for image in images]
    return images
