"""Lines of symmetry, and whether the body's physics has that symmetry too."""

import numpy as np
from numpy.typing import NDArray

from fem.errors import ModelError
from fem.materials.elastic import Orthotropic, strain_rotation
from fem.model import Model
from fem.problem import Spin
from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import cross, dot
from meshes.plane.mesh import TriangleMesh

Line = tuple[complex, complex]  # a point and a direction


def mirror_line(mesh: TriangleMesh, pairs: NDArray, name: str) -> Line:
    z = mesh.z[pairs].ravel()
    far = z[abs(z - z[0]).argmax()] - z[0]
    along = far / abs(far)
    slack = 10 * mesh.tolerance * max(1, mesh.size / abs(far))
    if abs(cross(along, z - z[0])).max() > slack or mesh.is_curved[mesh.edge_numbers(pairs)].any():
        raise ModelError(f"{name} is not straight")
    side = cross(along, mesh.z - z[0])
    if side.min() < -slack and side.max() > slack:
        raise ModelError(f"{name} is impossible: the body lies on both sides of that line")
    return complex(z[0]), complex(along)


def require_symmetric(model: Model, line: Line, name: str) -> None:
    origin, along = line
    if model.physics.is_axisymmetric and abs(along.imag) > 1e-6:
        raise ModelError(f"{name} is not square to the axis, so no round body has that symmetry")
    spins = any(isinstance(load, Spin) for load in model.body_loads.values())
    if spins and not model.physics.is_axisymmetric and abs(cross(along, origin)) > 1e-6 * model.mesh.size:
        raise ModelError(f"{name} does not pass through the origin, about which the body spins")
    if not any(isinstance(material, Orthotropic) for material in model.problem.materials):
        return
    edges = edges_on_line(model.mesh, model.mesh.boundary, line)
    cells, z = model.mesh.neighbours[edges].max(axis=1), model.mesh.along(edges, np.array([0.5]))[0]
    R = strain_rotation(np.array(-np.angle(along)))
    C = R.T @ model.moduli(cells, z) @ R
    free = np.linalg.solve(R, model.free_strain(cells, z)[..., None])[..., 0]
    skews = [(C[..., 2, [0, 1, 3]], C), (free[..., 2], free)]
    if model.out_of_plane:
        axes = np.array([[along.real, along.imag], [-along.imag, along.real]])
        G = axes @ model.out_of_plane.moduli(cells, z) @ axes.T
        skews.append((G[..., 0, 1], G))
    if any(abs(skew).max() > 1e-7 * abs(whole).max() for skew, whole in skews):
        raise ModelError(
            f"{name} is at an angle to the orthotropic material's axes, so the body is not symmetric about "
            "it; model the whole body"
        )


def edges_on_line(mesh: TriangleMesh, edges: NDArray, line: Line) -> NDArray:
    origin, along = line
    offset = mesh.z[mesh.edges[edges]] - origin
    return edges[(abs(cross(along, offset)) <= 1e-7 * abs(offset) + 100 * mesh.tolerance).all(axis=1)]


def reverses_shear(model: Model, line: Line) -> bool:
    """Whether u_z is held on a line of symmetry, and so is opposite on the other side."""
    restraints = model.out_of_plane.restraints if model.out_of_plane else ()
    held = (model.mesh.facet_set(r.facet_set) for r in restraints if r.facet_set)
    return any(edges_on_line(model.mesh, edges, line).size for edges in held)


def mirrors_tip(model: Model, tip: Tip) -> NDArray:
    """Whether each edge is unloaded, and held as a line of symmetry along the crack is."""
    shear = model.out_of_plane
    is_mirror = _slides(model, tip)
    if shear is not None and not shear.is_idle:
        (is_held, varies), reverses = _held(shear), is_antisymmetric(shear, tip)
        is_mirror = (is_mirror | (model.is_idle and reverses)) & ~varies & (is_held == reverses)
    for part in model.parts:
        is_mirror[part.loaded_edges] = False
    return is_mirror


def _held(shear: Model) -> NDArray:
    """Whether each edge has u_z prescribed, and whether as a function."""
    flags = np.zeros((2, len(shear.mesh.edges)), dtype=bool)
    for restraint in (r for r in shear.restraints if r.facet_set):
        flags[: 1 + callable(restraint.value), shear.mesh.facet_set(restraint.facet_set or "")] = True
    return flags


def is_antisymmetric(shear: Model, tip: Tip) -> bool:
    """Whether u_z is held ahead of a half model's tip."""
    return bool(_held(shear)[0][(shear.mesh.edges == tip.vertex).any(axis=1)].any())


def _slides(model: Model, tip: Tip) -> NDArray:
    """Whether each edge is held as a line of symmetry along the crack is: evenly, and only across it."""
    across, otherwise = np.zeros((2, len(model.mesh.edges)), dtype=bool)
    for restraint in model.restraints:
        if restraint.facet_set is not None:
            even = abs(dot(restraint.direction, tip.direction)) < 1e-5 and not callable(restraint.value)
            (across if even else otherwise)[model.mesh.facet_set(restraint.facet_set)] = True
    return across & ~otherwise
