"""Walks along the edges of a triangle mesh, and picks out its edges and vertices by their connections."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.plane.mesh import TriangleMesh


def chain_pairs(chain: ArrayLike) -> NDArray:
    """Pair each vertex of a chain with the next, shape (vertices − 1, 2)."""
    vertices = np.asarray(chain)
    return np.column_stack([vertices[:-1], vertices[1:]])


def chain_edges(mesh: TriangleMesh, chain: ArrayLike) -> NDArray:
    """The edges between the successive vertices of a chain."""
    return mesh.edge_numbers(chain_pairs(chain))


def chain_ends(mesh: TriangleMesh, edges: NDArray) -> NDArray:
    """The vertices that belong to exactly one of these edges."""
    return np.flatnonzero(np.bincount(mesh.edges[np.unique(edges)].ravel()) == 1)


def boundary_vertices(mesh: TriangleMesh) -> NDArray:
    return np.flatnonzero(mesh.boundary_links[0] >= 0)


def leaving_edges(mesh: TriangleMesh) -> NDArray:
    """The boundary edge that leaves each vertex with the body on its left, or −1 at an interior vertex."""
    vertices, edges = boundary_vertices(mesh), np.full(len(mesh.points), -1)
    edges[vertices] = mesh.edge_numbers(np.column_stack([vertices, mesh.boundary_links[0][vertices]]))
    return edges


def turning_angles(mesh: TriangleMesh, vertices: NDArray) -> NDArray:
    """The angle through which the boundary's chords turn left at each of these vertices, in radians."""
    (ahead, behind), z = mesh.boundary_links, mesh.z
    return np.angle((z[ahead[vertices]] - z[vertices]) / (z[vertices] - z[behind[vertices]]))


def is_interface(mesh: TriangleMesh) -> NDArray:
    """Whether each edge lies between triangles of two different regions."""
    left, right = mesh.neighbours.T
    return (left >= 0) & (right >= 0) & (mesh.regions[left] != mesh.regions[right])


def boundary_edges_between(mesh: TriangleMesh, vertices: NDArray) -> NDArray:
    """The boundary edges with both ends among these vertices."""
    return mesh.boundary[np.isin(mesh.edges[mesh.boundary], vertices).all(axis=1)]


def loop_in_order(pairs: NDArray) -> Iterator[tuple[int, int]]:
    """Yield the pairs of vertices that make up one closed loop, head to tail."""
    neighbours = defaultdict[int, list[int]](list)
    for a, b in pairs.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    here, ahead = pairs[0].tolist()
    for _ in pairs:
        yield here, ahead
        here, ahead = ahead, sum(neighbours[ahead]) - here
