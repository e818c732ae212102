"""Opens cracks: gives each face its own vertices."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError, place
from meshes.plane.mesh import CRACK, TriangleMesh, components, nearest_segments


def opened(mesh: TriangleMesh) -> TriangleMesh:
    """Cut the mesh along the edges of its set CRACK that still have a triangle on each side."""
    is_crack = np.zeros(len(mesh.edges), dtype=bool)
    is_crack[mesh.facet_set(CRACK)] = True
    interior = mesh.neighbours.min(axis=1) >= 0
    if not (is_crack & interior).any():
        return mesh

    def corners(triangles: NDArray, vertices: NDArray) -> NDArray:
        return 3 * triangles + (mesh.triangles[triangles] == vertices[..., None]).argmax(axis=-1)

    # Corners of triangles stay one vertex if they are joined across uncut edges.
    whole = interior & ~is_crack
    links = corners(mesh.neighbours[whole][:, None, :], mesh.edges[whole][:, :, None]).reshape(-1, 2)
    group = components(mesh.triangles.size, links)
    original = np.empty(group.max() + 1, dtype=int)
    original[group] = mesh.triangles.ravel()
    is_copy = np.ones(len(original), dtype=bool)
    is_copy[np.unique(original, return_index=True)[1]] = False
    vertex = np.where(is_copy, len(mesh.points) + np.cumsum(is_copy) - 1, original)[group]

    def on_each_side(pairs: NDArray) -> tuple[NDArray, NDArray]:
        edges = mesh.edge_numbers(pairs)
        sides = mesh.neighbours[edges]
        wanted = sides >= 0
        wanted[whole[edges], 1] = False
        row, side = np.nonzero(wanted)
        return vertex[corners(sides[row, side, None], pairs[row])], row

    curved, row = on_each_side(mesh.curved)
    # Running an edge backwards changes the sign of the odd terms of its shape.
    flips = np.where(curved[:, :1] > curved[:, 1:], -1, 1) ** np.arange(mesh.curve_shapes.shape[1])
    source = np.concatenate([np.arange(len(mesh.points)), original[is_copy]])
    return mesh.with_triangles(
        mesh.z[source],
        vertex.reshape(-1, 3),
        mesh.regions,
        facet_sets={name: on_each_side(pairs)[0] for name, pairs in mesh.facet_sets.items()},
        vertex_sets={name: np.flatnonzero(np.isin(source, old)) for name, old in mesh.vertex_sets.items()},
        curved=np.sort(curved, axis=1),
        curve_shapes=mesh.curve_shapes[row] * flips,
    )


def facing_edges(mesh: TriangleMesh) -> NDArray:
    """For each edge, the one across the crack from its middle; −1 off the cracks, and on half of one."""
    facing = np.full(len(mesh.edges), -1)
    left, right = (np.flatnonzero(mesh.crack_side == side) for side in (1, -1))
    for own, other in ((left, right), (right, left)):
        ends = mesh.z[mesh.edges[own]]
        which, gap = nearest_segments(mesh.z[mesh.edges[other]], ends.mean(axis=1))
        is_faced = gap <= 4 * mesh.tolerance
        facing[own[is_faced]] = other[which[is_faced]]
    return facing


def require_one_piece(mesh: TriangleMesh, cause: str) -> None:
    part = components(len(mesh.triangles), mesh.neighbours[mesh.neighbours.min(axis=1) >= 0])
    if part.max() > 0:
        inside = mesh.z[mesh.triangles[(part == np.bincount(part).argmin()).argmax()]].mean()
        raise GeometryError(f"{cause} {part.max() + 1} separate pieces; one holds the point {place(inside)}")
