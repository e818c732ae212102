"""An order of elimination for a solid's nodes, and what it will cost."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from fem.elements.solid_space import SolidSpace
from fem.linalg.dissection import mergers_of

AN_ENTRY = 60  # operations that take as long as it does to gather one
UNEVEN = 1.04  # the most work of a thread, over the mean
FEWEST_PIVOTS = 16  # nodes; fewer are not worth the copying of a block


@dataclass(frozen=True, eq=False)
class Front:
    """A dense block. It eliminates a range of nodes, and hands those of its `border` on to its parent."""

    start: int
    stop: int
    border: NDArray
    cells: list[int]
    children: list[int]


@dataclass(frozen=True, eq=False)
class EliminationPlan:
    rank: NDArray  # of each node in the elimination; fronts go by it
    fronts: list[Front]  # children first
    threads: int = 1

    @cached_property
    def sizes(self) -> list[tuple[int, int]]:
        """Of each front: the unknowns that it eliminates, and those that it hands on."""
        return [(3 * (front.stop - front.start), 3 * len(front.border)) for front in self.fronts]

    @property
    def operations(self) -> float:
        return sum(k**3 / 3 + k * k * m + k * m * m for k, m in self.sizes)

    @cached_property
    def lanes(self) -> list[list[int]]:
        """The fronts of each thread, which are whole branches of like cost; and last those of the trunk."""
        cost: list[float] = []
        first: list[int] = []  # of each front's branch, which runs from there to the front itself
        for number, (front, (k, m)) in enumerate(zip(self.fronts, self.sizes, strict=True)):
            own = k**3 / 3 + k * m * (k + m) + AN_ENTRY * (k + m) ** 2 * (1 + bool(front.cells))
            cost.append(own + sum(cost[child] for child in front.children))
            first.append(min((first[child] for child in front.children), default=number))
        roots = [len(cost) - 1]
        trunk: list[int] = []
        while True:
            loads, lanes = [0.0] * self.threads, [[] for _ in range(self.threads)]  # type: ignore[var-annotated]
            roots.sort(key=cost.__getitem__, reverse=True)
            for root in roots:
                loads[lightest := loads.index(min(loads))] += cost[root]
                lanes[lightest] += range(first[root], root + 1)
            if max(loads) <= UNEVEN * np.mean(loads) or not self.fronts[roots[0]].children:
                return [*lanes, sorted(trunk)]
            trunk.append(roots.pop(0))
            roots += self.fronts[trunk[-1]].children

    @cached_property
    def layout(self) -> tuple[list[int], list[int], int]:
        """In one array: where each front's columns start, and the block that it hands on; and the length.

        Fresh memory is slow to touch. So a thread reuses two stacks: one for a front, one for its children.
        The trunk goes on with the first thread's.
        """
        lane, side = np.empty(len(self.fronts), dtype=int), np.zeros(len(self.fronts), dtype=int)
        for number, own in enumerate(self.lanes):
            lane[own] = number
        for number, front in reversed(list(enumerate(self.fronts))):
            side[front.children] = 1 - side[number]
        stack, blocks = 2 * (lane % self.threads) + side, np.empty_like(lane)
        tops, peaks = np.zeros((2, 2 * self.threads), dtype=int)
        for number in chain(*self.lanes):
            blocks[number] = tops[own := stack[number]]
            tops[own] += self.sizes[number][1] ** 2
            peaks[own] = max(peaks[own], tops[own])
            for child in self.fronts[number].children:
                tops[stack[child]] -= self.sizes[child][1] ** 2 * (lane[child] == lane[number])
        *columns, end = accumulate((k * (k + m) for k, m in self.sizes), initial=0)
        return columns, (end + (peaks.cumsum() - peaks)[stack] + blocks).tolist(), end + int(peaks.sum())

    @property
    def memory(self) -> int:
        """In bytes."""
        return 8 * self.layout[2]


def plan_elimination(space: SolidSpace) -> EliminationPlan:
    mergers, count = mergers_of(space.mesh), space.mesh.cell_count
    # Number the cells along the tree. A node goes at the last merger between its first cell and its last.
    size = [1] * count
    for a, b in mergers:
        size.append(size[a] + size[b])
    first, between = [0] * len(size), np.zeros(count + 1, dtype=int)
    for parent, (a, b) in reversed(list(enumerate(mergers, count))):
        first[a], first[b] = first[parent], first[parent] + size[a]
        between[first[b]] = parent
    cell_nodes = [row for numbers in space.numbers for row in numbers]
    nodes, places = np.concatenate(cell_nodes), np.repeat(first[:count], list(map(len, cell_nodes)))
    low, high = np.full(space.size, count), np.zeros(space.size, dtype=int)
    np.minimum.at(low, nodes, places)
    np.maximum.at(high, nodes, places)
    spans, which = np.unique(low * count + high, return_inverse=True)
    ends = np.column_stack(np.divmod(spans, count))
    last = np.maximum.reduceat(np.r_[between, 0], (ends + 1).ravel())[::2]
    owner = np.where(low == high, np.argsort(first[:count])[low], last[which])

    pivots, front_of = np.bincount(owner, minlength=len(size)).tolist(), np.empty(len(size), dtype=int)
    groups: list[tuple[list[int], list[int], int]] = []

    def visit(item: int, parts: list[tuple[list[int], list[int], int]]) -> tuple[list[int], list[int], int]:
        """What is still to be eliminated: the tree's items, the fronts below them, and how many nodes."""
        items = [item, *(each for part in parts for each in part[0])]
        waiting = items, [each for part in parts for each in part[1]], pivots[item] + sum(p[2] for p in parts)
        if waiting[2] < FEWEST_PIVOTS and item < len(size) - 1:
            return waiting
        front_of[items] = len(groups)
        groups.append(waiting)
        return [], [len(groups) - 1], 0

    done: dict[int, tuple[list[int], list[int], int]] = {}
    for item in sorted(range(len(size)), key=lambda item: (first[item] + size[item], size[item])):
        done[item] = visit(item, [done.pop(part) for part in mergers[item - count]] if item >= count else [])

    rank = np.empty(space.size, dtype=int)
    rank[np.lexsort((high, low, front_of[owner]))] = np.arange(space.size)
    fronts: list[Front] = []
    for items, children, own in groups:
        start, cells = fronts[-1].stop if fronts else 0, [item for item in items if item < count]
        met = np.unique(
            np.concatenate([*(rank[cell_nodes[c]] for c in cells), *(fronts[c].border for c in children)])
        )
        fronts.append(Front(start, start + own, met[own:], cells, children))
    return EliminationPlan(rank, fronts)
