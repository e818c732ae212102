"""Nested dissection of a solid's cells by spectral bisection, improved by tree rotations.

The spectral cuts give as little fill as those of METIS, which has no wheel for Windows.
"""

from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import eigsh

from fem.elements.solid_space import SolidSpace
from fem.linalg.elimination_tree import postorder
from meshes.solid.mesh import SolidMesh

MODES = 3
FEW_CELLS = 6  # are bisected in the order that they come in, and left to the rotations
SPARSE_FROM = 200  # cells; with fewer, a dense eigensolver is quicker
TYPICAL_ORDER = 3  # the least with nodes inside faces; higher ones give no better tree
ASSEMBLY_NODES = 30  # a frontal matrix of so many nodes takes as long to assemble as to eliminate
_DIRECTIONS = np.vstack([np.eye(MODES), np.random.default_rng(0).normal(size=(29, MODES))])

# A binary tree. Each pair joins two cells or earlier merges, which are numbered on from the cells.
Merges = list[tuple[int, int]]


@lru_cache(1)  # two orders in a row often share a mesh
def dissection_tree(mesh: SolidMesh) -> Merges:
    cell_nodes = [row for numbers in SolidSpace(mesh, TYPICAL_ORDER).numbers for row in numbers.tolist()]
    return rotate_tree(nested_dissection(mesh), cell_nodes)


def nested_dissection(mesh: SolidMesh) -> Merges:
    """Bisect the mesh recursively, down to single cells."""
    merges: Merges = []

    def dissect(cells: NDArray, edges: NDArray, weights: NDArray) -> int:
        """Return the subtree's root. `edges` (2, faces) pairs neighbours by their indices in `cells`."""
        if len(cells) == 1:
            return int(cells[0])
        if len(cells) > FEW_CELLS:
            side = spectral_bisection(len(cells), edges, weights)
        else:
            side = np.arange(len(cells)) < len(cells) // 2
        roots = []
        for in_half in (side, ~side):
            index, is_inside = np.cumsum(in_half) - 1, in_half[edges].all(axis=0)
            roots.append(dissect(cells[in_half], index[edges[:, is_inside]], weights[is_inside]))
        merges.append((roots[0], roots[1]))
        return mesh.cell_count + len(merges) - 1

    triangles = mesh.neighbours[:, 2] - 2.0  # in each face, which its count of nodes goes by
    dissect(np.arange(mesh.cell_count), mesh.neighbours[:, :2].T, triangles)
    return merges


def spectral_bisection(count: int, edges: NDArray, weights: NDArray) -> NDArray:
    """Return the side of each vertex of a graph, for a small ratio of the cut's weight to the sides' sizes.

    The lowest modes of the graph's Laplacian serve as coordinates. A plane is swept through them in several
    directions, and the best of all its cuts is taken.
    """
    ranks = (_DIRECTIONS @ _lowest_modes(count, edges, weights).T).argsort(axis=1).argsort(axis=1)
    # An edge is cut from the rank of its first end until that of its second.
    ends = ranks[:, edges] + count * np.arange(len(ranks))[:, None, None]
    opened, closed = (
        np.bincount(end.ravel(), np.tile(weights, len(ranks)), ranks.size).reshape(ranks.shape)
        for end in (ends.min(axis=1), ends.max(axis=1))
    )
    cuts, sizes = (opened - closed).cumsum(axis=1)[:, :-1], np.arange(1, count)
    direction, last = np.unravel_index((cuts / (sizes * (count - sizes))).argmin(), cuts.shape)
    return ranks[direction] <= last


def _lowest_modes(count: int, edges: NDArray, weights: NDArray) -> NDArray:
    """Return the Laplacian's lowest eigenvectors after the constant one, shape (count, MODES)."""
    degrees = np.bincount(edges.ravel(), np.tile(weights, 2), count)
    if count < SPARSE_FROM:
        laplacian = np.diag(degrees)
        laplacian[edges, edges[::-1]] = -weights
        return eigh(laplacian, subset_by_index=(1, MODES))[1]
    adjacency = csc_array((weights, tuple(edges)), shape=(count, count))
    laplacian = diags_array(degrees) - adjacency - adjacency.T
    start = np.random.default_rng(0).normal(size=count)
    return eigsh(laplacian.tocsc(), MODES + 1, sigma=-1e-3, v0=start, tol=1e-2)[1][:, 1:]


def rotate_tree(merges: Merges, cell_nodes: list[list[int]]) -> Merges:
    """Turn (A + B) + C into (A + C) + B wherever that is less work.

    A bisection sees only its own cut, and not the boundaries that earlier cuts have left.
    """
    count, boundary = len(cell_nodes), _boundaries(merges, cell_nodes)
    children = dict(enumerate(merges, count))
    parent = {child: vertex for vertex, pair in children.items() for child in pair}

    def work(outside: set[int], order: tuple[int, int, int]) -> int:
        """Return the cost of (A + B) + C, less what is the same in any order."""
        A, B, C = (boundary[vertex] for vertex in order)
        shared = A & B
        first, pivots = len(A) + len(B) - len(shared), len(shared - C - outside)
        second = len(A | B | C) - pivots
        return first**3 - (first - pivots) ** 3 + second**3 + ASSEMBLY_NODES * (first**2 + second**2)

    to_examine = dict.fromkeys(sorted(parent.keys() & children.keys(), reverse=True))
    while to_examine:
        inner, _ = to_examine.popitem()
        if inner not in parent or inner not in children:
            continue
        (a, b), outer = children[inner], parent[inner]
        c = sum(children[outer]) - inner
        a, b, last = min((a, b, c), (a, c, b), (b, c, a), key=partial(work, boundary[outer]))
        if last != c:
            boundary[inner] = (boundary[a] | boundary[b]) & (boundary[last] | boundary[outer])
            children[inner], children[outer] = (a, b), (inner, last)
            parent |= {a: inner, b: inner, last: outer}
            to_examine |= dict.fromkeys((outer, last, a, b))

    order = [v for v in postorder(len(boundary) - 1, lambda v: children.get(v, ())) if v in children]
    numbers = {old: new for new, old in enumerate(order, count)}
    return [(numbers.get(a, a), numbers.get(b, b)) for a, b in (children[old] for old in order)]


def _boundaries(merges: Merges, cell_nodes: list[list[int]]) -> list[set[int]]:
    """Return the nodes that each cell or merge shares with the rest of the mesh."""
    nodes = [set(row) for row in cell_nodes]
    for a, b in merges:
        nodes.append(nodes[a] | nodes[b])
    nodes[-1] = set()
    for parent, (a, b) in reversed(list(enumerate(merges, len(cell_nodes)))):
        separator = nodes[a] & nodes[b]
        nodes[a], nodes[b] = separator | nodes[a] & nodes[parent], separator | nodes[b] & nodes[parent]
    return nodes
