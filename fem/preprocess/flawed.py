"""Ties a problem on a Solid to a mesh of tetrahedra."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_model import EdgeLengths, Hold, PointForce, SolidModel, vector
from fem.elements.solid_space import Space
from fem.errors import ModelError
from fem.fields import Scalar, in_space
from fem.materials.elastic import Material
from fem.problem import Force, Problem, Support, SurfaceLoad, Symmetry
from meshes.geometry.crack_front import Mirror
from meshes.geometry.solids import Level, Near, Solid
from meshes.plane.selection import corners
from meshes.solid.generate import generate
from meshes.solid.grading import graded
from meshes.solid.mesh import SolidMesh
from meshes.solid.request import Request


def prepare_flawed(
    problem: Problem,
    solid: Solid,
    fineness: float,
    meanwhile: Callable[[], object] | None,
    sizes: EdgeLengths,
) -> SolidModel:
    for name in problem.openings:
        raise ModelError(
            f"the opening {name!r} cannot be measured on a flaw; only a through crack has gauges"
        )
    loads = {f"load {k}": load for k, load in enumerate(problem.loads, 1)}
    supports = {f"support {k}": support for k, support in enumerate(problem.supports, 1)}
    faces = {
        name: on for name, item in (loads | supports).items() if (on := getattr(item, "on", None)) is not None
    }
    held = [(name, way, u) for name, each in supports.items() if name in faces for way, u in directions(each)]
    materials = list(problem.materials)
    filled = generate(
        Request(
            solid,
            faces,
            [(name, direction) for name, direction, _ in held],
            [materials.index(material) for material in materials],
            [point for on in faces.values() if not isinstance(on, Near | Level) for point in corners(on)],
            may_mirror=all(isinstance(material, Material) for material in materials),
            fineness=fineness,
            sizes=sizes,
        ),
        meanwhile,
    )
    mesh, labels = filled.mesh, {name: np.array(own) for name, own in filled.labels.items()}
    for name in (name for name in supports if name in faces and mesh.surfaces.sides[labels[name]].any()):
        raise ModelError(f"{name} is on a crack, whose faces cannot be held")
    declared = {name: _mirror(mesh, labels[name], name) for name, direction, _ in held if direction is None}
    holds = [
        Hold(labels[name], declared[name].normal if way is None else way, u, name) for name, way, u in held
    ]
    props = [
        PointForce(_point(support.at, name), direction, name)
        for name, support in supports.items()
        if isinstance(support, Support) and support.at is not None
        for direction, _ in directions(support)
    ]
    planes = list(declared.values())
    for k, curve in enumerate(mesh.curves):
        plane = Mirror(curve.at(np.array(0.0)), curve.axes[1])
        if is_one_sided(mesh, k) and not any(
            plane.is_same(m, mesh.size) for m in (*planes, *mesh.surfaces.mirrors)
        ):
            raise ModelError(
                f"flaw {k + 1} lies in a face of the body; if that is a plane of symmetry, say so"
            )
    is_slow = any(piece.above != piece.below for piece in mesh.pieces)
    return SolidModel(
        problem,
        mesh,
        partial(_graded, cache(partial(graded, mesh)), is_slow, bool(mesh.corners.size)),
        {name: (load, labels[name]) for name, load in loads.items() if isinstance(load, SurfaceLoad)},
        tuple(holds),
        tuple(_force(load, name) for name, load in loads.items() if isinstance(load, Force)),
        tuple(props),
        tuple(
            m for k, m in enumerate(planes) if not any(m.is_same(other, mesh.size) for other in planes[:k])
        ),
    )


def directions(support: Any) -> list[tuple[Any, Scalar]]:
    """Each that a support holds, and its displacement. A plane of symmetry has None, for its own normal."""
    if isinstance(support, Symmetry):
        return [(None, 0.0)]
    held = zip(np.eye(3), (support.ux, support.uy, support.uz), strict=True)
    return [(axis, value) for axis, value in held if value is not None]


def _graded(layered: Callable[[int, int], SolidMesh], is_slow: bool, has_ends: bool, order: int) -> SolidMesh:
    """The field on an interface is no series in √r, and needs layers as the ends of a front do."""
    return layered(has_ends * (order // 2 + 1), is_slow * (order - 2))


def _point(at: Any, name: str) -> NDArray:
    if isinstance(at, str) or np.shape(at) != (3,):
        raise ModelError(f"{name} needs a point with three coordinates, as the body is a solid")
    return np.array(at, dtype=float)


def _force(load: Force, name: str) -> PointForce:
    if load.paired:
        raise ModelError(
            f"{name} is a pair of forces, which a flaw does not take; put a pressure on its faces"
        )
    point = _point(load.at, name)
    return PointForce(point, vector(load.value, in_space(point), name), name)


def _mirror(mesh: SolidMesh, labels: NDArray, name: str) -> Mirror:
    space = Space(mesh, 2)
    x = space.points[space.on_faces(labels)]
    mirror = Mirror(x.mean(axis=0), np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[2][2])
    if abs(mirror.height(x)).max() > 1e-7 * mesh.size:
        raise ModelError(f"{name} is a symmetry, but its faces are not in one plane")
    height = mirror.height(mesh.points) / mesh.size
    if height.min() < -1e-7 and height.max() > 1e-7:
        raise ModelError(f"{name} is a symmetry, but the body lies on both sides of its plane")
    return mirror


def is_one_sided(mesh: SolidMesh, k: int) -> bool:
    """Whether the cells along some edge of a front are all on one side of its plane."""
    (block,), curve = mesh.blocks, mesh.curves[k]
    height = (mesh.points - curve.at(np.array(0.0))) @ curve.axes[1] / curve.size
    for pair in mesh.edges[mesh.edges[:, 2] == k, :2]:
        around = height[block.vertices[np.isin(block.vertices, pair).sum(axis=1) == 2]]
        if around.min() > -1e-6 or around.max() < 1e-6:
            return True
    return False
