"""Checks that the triangles of a mesh are sound."""

import numpy as np

from meshes.geometry.shapes import GeometryError, place
from meshes.plane.mesh import TriangleMesh


def check_triangles(mesh: TriangleMesh) -> None:
    longest = abs(np.diff(mesh.z[mesh.triangles[:, [0, 1, 2, 0]]])).max(axis=1)
    if (flat := abs(mesh.areas) <= 1e-10 * longest**2).any():
        raise GeometryError(f"the cell at {place(mesh.z[mesh.triangles[flat][0]].mean())} has no area")
    crowded = np.bincount(mesh.triangle_edges.ravel()) != (mesh.neighbours >= 0).sum(axis=1)
    if crowded.any():
        raise GeometryError(f"cells overlap or are folded at {place(mesh.z[mesh.edges[crowded][0]].mean())}")
    if (pinched := np.bincount(mesh.edges[mesh.boundary].ravel()) > 2).any():
        raise GeometryError(
            f"the boundary touches itself at the node {place(mesh.z[pinched.argmax()])}; is a crack's "
            "mouth left joined?"
        )
