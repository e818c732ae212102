"""The elimination tree of a plane mesh, as the table that the compiled loops go by.

Neighbouring triangles merge into ever larger substructures, and the merge that leaves the shortest boundary
always goes first. That peels a tip ring by ring, and on a uniform mesh it is much like nested dissection.
A node here is a vertex or an edge of the mesh.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fem.linalg.elimination_tree import Substructure, postorder
from fem.linalg.plane_kernels import rows_length
from meshes.plane.mesh import TriangleMesh

MIN_PIVOTS = 40  # unknowns; fewer are not worth the assembly of a frontal matrix


@dataclass(frozen=True, eq=False)
class SupernodeTable:
    """The supernodes in postorder. Their Schur complements wait on one stack.

    Each one's functions are in the order of their elimination, so its upper triangle lies in its parent's.
    """

    functions: NDArray  # of one supernode after the other
    table: NDArray  # a row for each; `fem.linalg.plane_kernels` names the columns
    sources: NDArray  # of one supernode after the other: its triangles, and its children as ~number
    rows_length: int  # of the whole factor
    stack_length: int


def plan_supernodes(mesh: TriangleMesh, order: int) -> SupernodeTable:
    """Order the vertex and edge functions, as `TriangleSpace` numbers them."""
    tree = _elimination_tree(mesh, unknowns_per_edge=2 * order)
    pivots, boundaries = _pivots_and_boundaries(mesh, tree)

    def sums(supernodes: NDArray, values: NDArray) -> NDArray:
        return np.bincount(supernodes, values, len(tree)).astype(np.intp)

    # List each supernode's nodes by their rank in the elimination.
    by_rank, eliminated_in = _flatten(pivots)
    on_boundary, passed_on_by = _flatten(boundaries)
    count, rank = len(by_rank), np.empty_like(by_rank)
    rank[by_rank] = np.arange(count)
    keys = np.concatenate(
        [eliminated_in * count + np.arange(count), passed_on_by * count + rank[on_boundary]]
    )
    supernodes, ranks = np.divmod(np.sort(keys), count)
    nodes = by_rank[ranks]

    # A vertex has one function, and an edge has order − 1.
    widths = np.where(np.arange(count) < len(mesh.points), 1, order - 1)
    width = widths[nodes]
    functions = (_starts(widths)[nodes] - _starts(width)).repeat(width) + np.arange(width.sum())
    sizes, pivot_counts = sums(supernodes, width), sums(eliminated_in, widths[by_rank])

    lengths, complements = rows_length(2 * sizes, 2 * pivot_counts), 4 * (sizes - pivot_counts) ** 2
    children, parents = _flatten([part.children for part in tree])
    stack_tops = (complements - sums(parents, complements[children])).cumsum()
    sources, assembled_in = _flatten([part.cells + [~child for child in part.children] for part in tree])
    source_ends = np.bincount(assembled_in).cumsum()
    columns = [_starts(sizes), sizes, pivot_counts, _starts(lengths), stack_tops - complements, source_ends]
    return SupernodeTable(functions, np.column_stack(columns), sources, lengths.sum(), stack_tops.max())


def _elimination_tree(mesh: TriangleMesh, unknowns_per_edge: int) -> list[Substructure]:
    """Merge the triangles greedily. While it grows, a substructure has the number of one of its triangles."""
    shared: list[dict[int, int]] = [{} for _ in range(mesh.cell_count)]  # edges in common, by neighbour
    for a, b in zip(*mesh.neighbours[mesh.neighbours.min(axis=1) >= 0].T.tolist(), strict=True):
        shared[a][b] = shared[b][a] = 1
    boundary = [len(neighbours) for neighbours in shared]
    pending = [3 - length for length in boundary]  # inner edges that no supernode has eliminated yet
    growing = {cell: Substructure([cell], []) for cell in range(mesh.cell_count)}
    # Each substructure is queued under the boundary that its best merge had when it was last examined.
    queues: defaultdict[int, deque[int]] = defaultdict(deque, {0: deque(growing)})

    tree: list[Substructure] = []
    while len(growing) > 1:
        shortest = min(queues)
        queue = queues.pop(shortest)
        while queue and len(growing) > 1:
            a = queue.popleft()
            if a not in growing:
                continue
            neighbours = shared[a]
            growth, b = min([(boundary[other] - 2 * edges, other) for other, edges in neighbours.items()])
            length = boundary[a] + growth
            if length > shortest:
                queues[length].append(a)
                continue
            boundary[a] = length
            pending[a] += pending[b] + neighbours.pop(b)
            for other, edges in shared[b].items():
                if other != a:
                    del shared[other][b]
                    neighbours[other] = shared[other][a] = neighbours.get(other, 0) + edges
            merged, absorbed = growing[a], growing.pop(b)
            merged.cells += absorbed.cells
            merged.children += absorbed.children
            if neighbours and pending[a] * unknowns_per_edge >= MIN_PIVOTS and 2 * pending[a] >= length:
                growing[a], pending[a] = Substructure([], [len(tree)]), 0
                tree.append(merged)
            queue.append(a)
    tree += growing.values()

    order = postorder(len(tree) - 1, lambda old: tree[old].children)
    numbers = {old: new for new, old in enumerate(order)}
    return [Substructure(tree[old].cells, [numbers[child] for child in tree[old].children]) for old in order]


def _pivots_and_boundaries(
    mesh: TriangleMesh, tree: list[Substructure]
) -> tuple[list[list[int]], list[set[int]]]:
    """Return the nodes that each supernode eliminates, and those that it leaves to its parent."""
    nodes = np.hstack([mesh.triangles, len(mesh.points) + mesh.triangle_edges], dtype=np.intp)
    count = len(mesh.points) + len(mesh.edges)
    cells, supernodes = _flatten([part.cells for part in tree])
    first_use, last_use = np.full(count, len(tree)), np.zeros(count, dtype=int)
    np.minimum.at(first_use, nodes[cells].ravel(), supernodes.repeat(6))
    np.maximum.at(last_use, nodes[cells].ravel(), supernodes.repeat(6))
    nodes_of, first, last = nodes.tolist(), first_use.tolist(), last_use.tolist()
    pivots: list[list[int]] = []
    boundaries: list[set[int]] = []
    subtree_starts: list[int] = []
    for number, part in enumerate(tree):
        start = subtree_starts[part.children[0]] if part.children else number
        subtree_starts.append(start)
        present = set().union(*[nodes_of[c] for c in part.cells], *[boundaries[c] for c in part.children])
        pivots.append([node for node in present if first[node] >= start and last[node] <= number])
        boundaries.append(present.difference(pivots[-1]))
    return pivots, boundaries


def _flatten(groups: list) -> tuple[NDArray, NDArray]:
    """Return the members of all groups, and the group of each."""
    members = np.fromiter(chain.from_iterable(groups), dtype=np.intp)
    return members, np.arange(len(groups)).repeat([len(group) for group in groups])


def _starts(lengths: NDArray) -> NDArray:
    return lengths.cumsum() - lengths
