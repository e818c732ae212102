"""The dense blocks of a mesh's substructures, as the tables that the compiled loops go by."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fem.linalg.plane_kernels import rows_length
from fem.linalg.substructures import substructures
from meshes.plane.mesh import TriangleMesh


@dataclass(frozen=True, eq=False)
class SupernodeTable:
    """Children come first. A front's functions are in the order of their elimination, so its upper triangle
    lies in its parent's. It eliminates the first of them, and leaves the rest's complement on a stack.
    """

    functions: NDArray  # of one front after the other
    table: NDArray  # a row for each; `fem.linalg.plane_kernels` names the columns
    pieces: NDArray  # of one front after the other: its triangles, and its children as ~number
    rows_length: int
    stack_length: int


def plan_supernodes(mesh: TriangleMesh, order: int) -> SupernodeTable:
    """For the vertex and edge functions, as `Space` numbers them."""
    cells, children = substructures(mesh, unknowns_per_edge=2 * order)
    inners, borders = _nodes(mesh, cells, children)
    by_rank = np.array([*chain(*inners)])
    rank = np.empty_like(by_rank)
    rank[by_rank] = np.arange(len(rank))
    holders = np.concatenate([_holders(inners), _holders(borders)])
    keys = holders * len(rank) + np.concatenate([np.arange(len(rank)), rank[[*chain(*borders)]]])
    front, ranks = np.divmod(np.sort(keys), len(rank))

    widths, nodes = np.where(np.arange(len(rank)) < len(mesh.points), 1, order - 1), by_rank[ranks]
    width = widths[nodes]
    functions = (_starts(widths)[nodes] - _starts(width)).repeat(width) + np.arange(width.sum())
    counts, inner = _sums(front, width, cells), _sums(holders[: len(rank)], widths[by_rank], cells)

    lengths, handed = rows_length(2 * counts, 2 * inner), 4 * (counts - inner) ** 2
    tops = (handed - _sums(_holders(children), handed[[*chain(*children)]], cells)).cumsum()
    pieces = [[*own, *(~child for child in below)] for own, below in zip(cells, children, strict=True)]
    ends = np.cumsum([*map(len, pieces)])
    table = np.column_stack([_starts(counts), counts, inner, _starts(lengths), tops - handed, ends])
    return SupernodeTable(functions, table, np.array([*chain(*pieces)]), lengths.sum(), tops.max())


def _nodes(
    mesh: TriangleMesh, cells: list[list[int]], children: list[list[int]]
) -> tuple[list[list[int]], list[set[int]]]:
    """The vertices and edges that each front eliminates, and those that it hands on."""
    nodes = np.hstack([mesh.triangles, len(mesh.points) + mesh.triangle_edges], dtype=np.intp)
    first, last = np.full(count := len(mesh.points) + len(mesh.edges), len(cells)), np.zeros(count, dtype=int)
    met, holders = nodes[[*chain(*cells)]].ravel(), _holders(cells).repeat(6)
    np.minimum.at(first, met, holders)
    np.maximum.at(last, met, holders)
    nodes_of, first_of, last_of = nodes.tolist(), first.tolist(), last.tolist()
    inners, borders = [], []  # type: ignore[var-annotated]
    earliest: list[int] = []  # front of each one's branch
    for number, (own, below) in enumerate(zip(cells, children, strict=True)):
        earliest.append(start := earliest[below[0]] if below else number)
        here = set().union(*[nodes_of[cell] for cell in own], *[borders[child] for child in below])
        inners.append([node for node in here if first_of[node] >= start and last_of[node] <= number])
        borders.append(here.difference(inners[-1]))
    return inners, borders


def _holders(groups: list) -> NDArray:
    """The group of each member."""
    return np.arange(len(groups)).repeat([*map(len, groups)])


def _sums(holders: NDArray, values: NDArray, groups: list) -> NDArray:
    return np.bincount(holders, values, len(groups)).astype(np.intp)


def _starts(lengths: NDArray) -> NDArray:
    return lengths.cumsum() - lengths
