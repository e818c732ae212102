"""A tree of mergers between a solid's cells: METIS's nested dissection, improved by rotations."""

from functools import lru_cache, partial

import numpy as np
import pymetis
from numpy.typing import NDArray

from fem.solid.space import Space
from meshes.solid.mesh import SolidMesh

IMBALANCE = 400  # thousandths by which a half may be larger, for a smaller cut
TYPICAL_ORDER = 3  # the least with nodes inside faces; higher ones give no better tree
GATHERING = 30  # a block of n nodes takes as long to gather as its elimination would, if n were this

Mergers = list[tuple[int, int]]  # pairs of cells or of earlier mergers, which are numbered on from the cells


@lru_cache(1)  # two orders in a row often share a mesh
def mergers_of(mesh: SolidMesh) -> Mergers:
    cell_nodes = [row for numbers in Space(mesh, TYPICAL_ORDER).numbers for row in numbers.tolist()]
    return rotated(dissected(mesh), cell_nodes)


def dissected(mesh: SolidMesh) -> Mergers:
    count, mergers = len(mesh), []
    one, other, corners = np.vstack([mesh.neighbours, mesh.neighbours[:, [1, 0, 2]]]).T
    order = np.argsort(one, kind="stable")
    options = pymetis.Options(ufactor=IMBALANCE, ncuts=3, seed=1)

    def halved(cells: NDArray, one: NDArray, other: NDArray, areas: NDArray) -> int:
        """The links between the cells go by their places in `cells`, sorted by the first."""
        if len(cells) == 1:
            return int(cells[0])
        side = np.zeros(len(cells), dtype=bool)
        if len(cells) > 3 and len(one):
            links = pymetis.CSRAdjacency(one.searchsorted(np.arange(len(cells) + 1)), other)
            side[:] = pymetis.part_graph(2, links, eweights=areas, options=options)[1]
        if side.all() or not side.any():
            side = np.arange(len(cells)) < len(cells) // 2
        halves = []
        for own in (side, ~side):
            place, within = np.cumsum(own) - 1, own[one] & own[other]
            halves.append(halved(cells[own], place[one[within]], place[other[within]], areas[within]))
        mergers.append((halves[0], halves[1]))
        return count + len(mergers) - 1

    halved(np.arange(count), one[order], other[order], corners[order] - 2)
    return mergers


def rotated(mergers: Mergers, cell_nodes: list[list[int]]) -> Mergers:
    """(A + B) + C becomes (A + C) + B wherever that is less work.

    METIS sees only each cut, and not the borders that earlier cuts have left.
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
