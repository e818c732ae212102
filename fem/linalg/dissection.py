"""A tree of mergers between a solid's cells: a nested dissection, improved by rotations.

The cuts are spectral. They give as little fill as those of METIS, which has no wheel for Windows.
"""

from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import eigsh

from fem.elements.solid_space import SolidSpace
from meshes.solid.mesh import SolidMesh

MODES = 3
FEW_CELLS = 6  # are halved as they come, and left to the rotations
SPARSE_FROM = 200  # cells; with fewer, a dense eigensolver is quicker
TYPICAL_ORDER = 3  # the least with nodes inside faces; higher ones give no better tree
GATHERING = 30  # a block of n nodes takes as long to gather as its elimination would, if n were this
_DIRECTIONS = np.vstack([np.eye(MODES), np.random.default_rng(0).normal(size=(29, MODES))])

Mergers = list[tuple[int, int]]  # pairs of cells or of earlier mergers, which are numbered on from the cells


@lru_cache(1)  # two orders in a row often share a mesh
def mergers_of(mesh: SolidMesh) -> Mergers:
    cell_nodes = [row for numbers in SolidSpace(mesh, TYPICAL_ORDER).numbers for row in numbers.tolist()]
    return rotated(dissected(mesh), cell_nodes)


def dissected(mesh: SolidMesh) -> Mergers:
    count, mergers = mesh.cell_count, []

    def halved(cells: NDArray, links: NDArray, areas: NDArray) -> int:
        """`links` (2, faces) pairs the cells that share a face, by their places in `cells`."""
        if len(cells) == 1:
            return int(cells[0])
        if len(cells) > FEW_CELLS:
            side = spectral_bisection(len(cells), links, areas)
        else:
            side = np.arange(len(cells)) < len(cells) // 2
        halves = []
        for own in (side, ~side):
            place, within = np.cumsum(own) - 1, own[links].all(axis=0)
            halves.append(halved(cells[own], place[links[:, within]], areas[within]))
        mergers.append((halves[0], halves[1]))
        return count + len(mergers) - 1

    triangles = mesh.neighbours[:, 2] - 2.0  # in each face, which its count of nodes goes by
    halved(np.arange(count), mesh.neighbours[:, :2].T, triangles)
    return mergers


def spectral_bisection(count: int, links: NDArray, weights: NDArray) -> NDArray:
    """The side of each vertex of a graph, for a small ratio of the cut's weight to the sides' sizes.

    The lowest modes of the graph's Laplacian serve as coordinates. A plane is swept through them in several
    directions, and the best of all its cuts is taken.
    """
    ranks = (_DIRECTIONS @ _lowest_modes(count, links, weights).T).argsort(axis=1).argsort(axis=1)
    # A link is cut from the rank of its first end until that of its second.
    ends = ranks[:, links] + count * np.arange(len(ranks))[:, None, None]
    opened, closed = (
        np.bincount(end.ravel(), np.tile(weights, len(ranks)), ranks.size).reshape(ranks.shape)
        for end in (ends.min(axis=1), ends.max(axis=1))
    )
    cuts, sizes = (opened - closed).cumsum(axis=1)[:, :-1], np.arange(1, count)
    direction, last = np.unravel_index((cuts / (sizes * (count - sizes))).argmin(), cuts.shape)
    return ranks[direction] <= last


def _lowest_modes(count: int, links: NDArray, weights: NDArray) -> NDArray:
    """Of the Laplacian, after the constant one: shape (count, MODES)."""
    degrees = np.bincount(links.ravel(), np.tile(weights, 2), count)
    if count < SPARSE_FROM:
        laplacian = np.diag(degrees)
        laplacian[links, links[::-1]] = -weights
        return eigh(laplacian, subset_by_index=(1, MODES))[1]
    adjacency = csc_array((weights, tuple(links)), shape=(count, count))
    laplacian = diags_array(degrees) - adjacency - adjacency.T
    start = np.random.default_rng(0).normal(size=count)
    return eigsh(laplacian.tocsc(), MODES + 1, sigma=-1e-3, v0=start, tol=1e-2)[1][:, 1:]


def rotated(mergers: Mergers, cell_nodes: list[list[int]]) -> Mergers:
    """(A + B) + C becomes (A + C) + B wherever that is less work.

    A bisection sees only each cut, and not the borders that earlier cuts have left.
    """
    parts, border = dict(enumerate(mergers, len(cell_nodes))), _borders(mergers, cell_nodes)
    above = {part: whole for whole, pair in parts.items() for part in pair}

    def work(outside: set[int], order: tuple[int, int, int]) -> int:
        """Of (A + B) + C, less what is the same in any order."""
        A, B, C = (border[part] for part in order)
        first, gone = len(A) + len(B) - len(shared := A & B), len(shared - C - outside)
        second = len(A | B | C) - gone
        return first**2 * (first + GATHERING) - (first - gone) ** 3 + second**2 * (second + GATHERING)

    waiting = dict.fromkeys(sorted(above.keys() & parts.keys(), reverse=True))
    while waiting:
        inner, _ = waiting.popitem()
        if inner not in above or inner not in parts:
            continue
        (a, b), outer = parts[inner], above[inner]
        c = sum(parts[outer]) - inner
        a, b, last = min((a, b, c), (a, c, b), (b, c, a), key=partial(work, border[outer]))
        if last != c:
            border[inner] = (border[a] | border[b]) & (border[last] | border[outer])
            parts[inner], parts[outer] = (a, b), (inner, last)
            above |= {a: inner, b: inner, last: outer}
            waiting |= dict.fromkeys((outer, last, a, b))
    return _children_first(parts, len(cell_nodes))


def _borders(mergers: Mergers, cell_nodes: list[list[int]]) -> list[set[int]]:
    """The nodes that each cell or merger shares with the rest."""
    nodes = [*map(set, cell_nodes)]
    for a, b in mergers:
        nodes.append(nodes[a] | nodes[b])
    nodes[-1] = set()
    for whole, (a, b) in reversed([*enumerate(mergers, len(cell_nodes))]):
        cut = nodes[a] & nodes[b]
        nodes[a], nodes[b] = cut | nodes[a] & nodes[whole], cut | nodes[b] & nodes[whole]
    return nodes


def _children_first(parts: dict[int, tuple[int, int]], cells: int) -> Mergers:
    downwards = [*parts][-1:]
    for whole in downwards:
        downwards += [part for part in parts[whole] if part >= cells]
    new = {old: number for number, old in enumerate(reversed(downwards), cells)}
    return [(new.get(a, a), new.get(b, b)) for a, b in map(parts.__getitem__, new)]
