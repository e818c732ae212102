"""Extrudes a cracked plane mesh into layers of prisms, from z = 0 to the middle or to the far face."""

import numpy as np
from numpy.typing import NDArray

from meshes.cells import PRISM, SHAPE_ORDER, nodes
from meshes.geometry.crack_front import Curve, Mirror, StraightFront
from meshes.plane import edge_polynomials
from meshes.plane.mesh import SIDES, TriangleMesh
from meshes.solid.mesh import INSIDE, CurvedBlock, FrontSegment, SolidMesh, Surfaces

OPPOSITE = [1, 2, 0]  # the side that faces each vertex of a triangle


def end_face_labels(mesh: TriangleMesh) -> tuple[int, int]:
    """The labels of the faces at z = 0 and at the thickness. Lower labels are the plane mesh's edges."""
    return len(mesh.edges), len(mesh.edges) + 1


def extrude(mesh: TriangleMesh, thickness: float, levels: NDArray, singular: NDArray) -> SolidMesh:
    """Extrude a plane mesh. Its vertex v on level k becomes the vertex v + k·vertices.

    Args:
        mesh: The cross-section.
        thickness: The extent of the whole body in z, in metres.
        levels: The heights between layers, rising from 0 to half the thickness or to all of it.
        singular: The vertices whose edges through the thickness are to be graded, as those of the tips are.
    """
    count, layers, (bottom, top) = len(mesh.z), len(levels) - 1, end_face_labels(mesh)
    is_half = levels[-1] < 0.75 * thickness
    barycentric, height = PRISM.barycentric(nodes(PRISM, SHAPE_ORDER))
    z = np.tile(_positions(mesh, barycentric), (layers, 1))
    heights = np.repeat(np.c_[levels[:-1], levels[1:]] @ height.T, len(mesh.triangles), axis=0)

    layer = np.repeat(np.arange(layers), len(mesh.triangles))
    level = layer[:, None, None] + np.arange(2)
    vertices = np.tile(mesh.triangles, (layers, 1))[:, :, None] + count * level
    sides = mesh.triangle_edges[:, OPPOSITE]
    labels = np.column_stack([
        np.tile(np.where(np.isin(sides, mesh.boundary), sides, INSIDE), (layers, 1)),
        np.where(layer == layers - 1, top + is_half, INSIDE),
        np.where(layer == 0, bottom, INSIDE),
    ])  # fmt: skip
    block = CurvedBlock(
        PRISM, vertices.reshape(-1, 6), np.tile(mesh.regions, layers),
        np.stack([z.real, z.imag, heights], axis=-1), labels, np.full(len(layer), INSIDE),
    )  # fmt: skip

    partners = np.r_[np.arange(bottom), top, bottom, top + 1]
    middle = Mirror(np.array([0, 0, thickness / 2]), np.array([0.0, 0, 1]))
    sides = np.r_[mesh.crack_side, 0, 0]
    surfaces = Surfaces(np.r_[sides, 0], (middle,), (partners,)) if is_half else Surfaces(sides)
    plane = np.tile(mesh.z, len(levels))
    points = np.column_stack([plane.real, plane.imag, np.repeat(levels, count)])
    curve_of = dict.fromkeys(singular.tolist(), INSIDE) | {tip.vertex: k for k, tip in enumerate(mesh.tips)}
    edges = [
        (v + k * count, v + (k + 1) * count, curve) for v, curve in curve_of.items() for k in range(layers)
    ]
    curves, pieces = zip(
        *(_front(mesh, k, thickness, levels[-1]) for k in range(len(mesh.tips))), strict=True
    )
    columns, corners = np.arange(len(points)).reshape(-1, count).T, np.empty(0, dtype=int)
    return SolidMesh(points, (block,), surfaces, curves, pieces, np.array(edges), corners, columns=columns)


def _positions(mesh: TriangleMesh, barycentric: NDArray) -> NDArray:
    """The points with these barycentric coordinates in each curved triangle, shape (triangles, points)."""
    z = mesh.z[mesh.triangles] @ barycentric.T
    for side, (a, b) in enumerate(SIDES):
        P = np.array(
            edge_polynomials.scaled_jacobi(SHAPE_ORDER - 1, 1, 1, barycentric[:, b] - barycentric[:, a])
        )
        z = z + mesh.edge_shapes[mesh.triangle_edges[:, side], : len(P)] @ (
            barycentric[:, a] * barycentric[:, b] * P
        )
    return z


def _front(mesh: TriangleMesh, k: int, thickness: float, reach: float) -> tuple[Curve, FrontSegment]:
    """Return the front through tip k, and the piece of it that is meshed, up to the height `reach`."""
    tip = mesh.tips[k]
    origin, c, s = mesh.z[tip.vertex], tip.direction.real, tip.direction.imag
    axes = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])
    around = np.flatnonzero((mesh.triangles == tip.vertex).any(axis=1))
    height = ((mesh.z[mesh.triangles[around]].mean(axis=1) - origin) / tip.direction).imag
    above, below = mesh.regions[around[[height.argmax(), height.argmin()]]].tolist()
    curve = StraightFront(np.array([origin.real, origin.imag, 0]), axes, tip.a, thickness)
    return curve, FrontSegment(k, (0.0, float(reach / thickness)), above, below)
