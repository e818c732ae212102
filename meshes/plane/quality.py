"""Measures and checks the shapes of a plane mesh's triangles."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross
from meshes.geometry.shapes import GeometryError
from meshes.messages import Message, position
from meshes.plane.mesh import TriangleMesh, connected_parts


def check_triangles(mesh: TriangleMesh) -> None:
    """Refuse a mesh with a degenerate or inverted triangle, or with a boundary that touches itself."""
    corners = mesh.z[mesh.triangles]
    longest = abs(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    is_degenerate = abs(mesh.areas) <= 1e-10 * longest**2
    if is_degenerate.any():
        raise GeometryError(Message("the cell at {} has no area", position(corners[is_degenerate][0].mean())))
    is_folded = np.bincount(mesh.triangle_edges.ravel()) != (mesh.neighbours >= 0).sum(axis=1)
    if is_folded.any():
        where = position(mesh.z[mesh.edges[is_folded][0]].mean())
        raise GeometryError(Message("cells overlap or are folded at {}", where))
    is_pinched = np.bincount(mesh.edges[mesh.boundary].ravel()) > 2
    if is_pinched.any():
        where = position(mesh.z[is_pinched.argmax()])
        raise GeometryError(
            Message("the boundary touches itself at the node {}; is a crack's mouth left joined?", where)
        )


def require_one_piece(mesh: TriangleMesh, cause: str) -> None:
    """Refuse a mesh that falls apart. `cause` begins the sentence, as in "the cracks cut it into"."""
    part = connected_parts(len(mesh.triangles), mesh.neighbours[mesh.neighbours.min(axis=1) >= 0])
    if part.max() > 0:
        in_smallest = mesh.z[mesh.triangles[(part == np.bincount(part).argmin()).argmax()]].mean()
        text = "{} {} separate pieces; one holds the point {}"
        raise GeometryError(Message(text, cause, part.max() + 1, position(in_smallest)))


def corner_jacobian_ratios(mesh: TriangleMesh) -> tuple[NDArray, NDArray]:
    """Return the curved triangles, and the ratio of each one's Jacobian to that of its straight triangle.

    The ratios are taken at the corners, shape (curved triangles, 3).
    """
    curved = np.flatnonzero(mesh.is_curved[mesh.triangle_edges].any(axis=1))
    _, slope = mesh.along(mesh.triangle_edges[curved].ravel(), np.array([0.0, 1.0]))
    (ab, ba), (bc, cb), (ac, ca) = slope.reshape(-1, 3, 2).transpose(1, 2, 0)
    ratios = np.array([cross(ab, ac), cross(ba, bc), cross(ca, cb)]) / (2 * mesh.areas[curved])
    return curved, ratios.T
