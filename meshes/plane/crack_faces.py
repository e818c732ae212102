"""Opens cracks by giving each face its own vertices, and pairs up the edges of the two faces."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.plane.mesh import CRACK, TriangleMesh, connected_parts, nearest_segments
from meshes.plane.topology import chain_pairs


def open_cracks(mesh: TriangleMesh) -> TriangleMesh:
    """Cut the mesh along the edges of its set CRACK that still have a triangle on each side."""
    is_crack = np.zeros(len(mesh.edges), dtype=bool)
    is_crack[mesh.facet_set(CRACK)] = True
    is_interior = mesh.neighbours.min(axis=1) >= 0
    if not (is_crack & is_interior).any():
        return mesh

    def corners(triangles: NDArray, vertices: NDArray) -> NDArray:
        """The index of each vertex's corner in each triangle, among all corners of the mesh."""
        return 3 * triangles + (mesh.triangles[triangles] == vertices[..., None]).argmax(axis=-1)

    # Corners of triangles stay one vertex if they are joined across uncut edges.
    is_uncut = is_interior & ~is_crack
    links = corners(mesh.neighbours[is_uncut][:, None, :], mesh.edges[is_uncut][:, :, None]).reshape(-1, 2)
    group = connected_parts(mesh.triangles.size, links)
    original = np.empty(group.max() + 1, dtype=int)
    original[group] = mesh.triangles.ravel()
    is_copy = np.ones(len(original), dtype=bool)
    is_copy[np.unique(original, return_index=True)[1]] = False
    vertex = np.where(is_copy, len(mesh.points) + np.cumsum(is_copy) - 1, original)[group]

    def on_each_side(pairs: NDArray) -> tuple[NDArray, NDArray]:
        """The new vertices of these edges, twice for a cut one, and the row of `pairs` for each."""
        edges = mesh.edge_numbers(pairs)
        sides = mesh.neighbours[edges]
        wanted = sides >= 0
        wanted[is_uncut[edges], 1] = False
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
    """Return the edge across the crack from each edge's middle; −1 off the cracks and in a half model."""
    facing = np.full(len(mesh.edges), -1)
    left, right = (np.flatnonzero(mesh.crack_side == side) for side in (1, -1))
    for face, opposite in ((left, right), (right, left)):
        ends = mesh.z[mesh.edges[face]]
        which, gap = nearest_segments(mesh.z[mesh.edges[opposite]], ends.mean(axis=1))
        is_faced = gap <= 4 * mesh.tolerance
        facing[face[is_faced]] = opposite[which[is_faced]]
    return facing


def runs_forwards(along: ArrayLike) -> NDArray:
    """Whether vectors point in the direction of an imported crack: towards +x, or +y if it is upright."""
    z = np.asarray(along)
    return np.where(abs(z.real) > 1e-6 * abs(z), z.real, z.imag) > 0


def face_pairs(chain: NDArray, along: complex) -> NDArray:
    """The edges of a crack's face as pairs of vertices in the crack's direction. The chain runs `along`."""
    pairs = chain_pairs(chain)
    return pairs if runs_forwards(along) else pairs[:, ::-1]
