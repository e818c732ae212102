"""An order of elimination: neighbouring triangles merge into ever larger substructures.

The merger that leaves the shortest border always goes first. That peels a tip ring by ring, and on an even
mesh it works much as nested dissection does.
"""

from collections import defaultdict, deque

from meshes.plane.mesh import TriangleMesh

SMALLEST_BLOCK = 40  # unknowns; fewer are not worth the gathering of a block


def substructures(mesh: TriangleMesh, unknowns_per_edge: int) -> tuple[list[list[int]], list[list[int]]]:
    """The triangles that each takes in, and the earlier ones. Each branch of the tree is a run of numbers."""
    found = _mergers(mesh, unknowns_per_edge)
    order, waiting = [], [len(found) - 1]
    while waiting:
        order.append(waiting.pop())
        waiting += found[order[-1]][1]
    new = {old: number for number, old in enumerate(reversed(order))}
    return [found[old][0] for old in new], [[new[child] for child in found[old][1]] for old in new]


def _mergers(mesh: TriangleMesh, unknowns_per_edge: int) -> list[tuple[list[int], list[int]]]:
    """For each front: its own triangles, and the earlier fronts that it takes in.

    A substructure goes by the number of one of its triangles.
    """
    count = len(mesh.triangles)
    shared: list[dict[int, int]] = [{} for _ in range(count)]  # edges in common, by neighbour
    for a, b in zip(*mesh.neighbours[mesh.neighbours.min(axis=1) >= 0].T.tolist(), strict=True):
        shared[a][b] = shared[b][a] = 1
    border = [len(neighbours) for neighbours in shared]
    waiting = [3 - length for length in border]  # inner edges that no front has eliminated yet
    cells = {k: [k] for k in range(count)}
    children: dict[int, list[int]] = {}
    # Substructures wait in line under the border that their best merger had when last they looked.
    lines: defaultdict[int, deque[int]] = defaultdict(deque, {0: deque(range(count))})

    fronts: list[tuple[list[int], list[int]]] = []
    while len(cells) > 1:
        turn = min(lines)
        line = lines.pop(turn)
        while line and len(cells) > 1:
            if (a := line.popleft()) not in cells:
                continue
            neighbours = shared[a]
            growth, b = min([(border[other] - 2 * edges, other) for other, edges in neighbours.items()])
            if (length := border[a] + growth) > turn:
                lines[length].append(a)
                continue
            border[a] = length
            waiting[a] += waiting[b] + neighbours.pop(b)
            for other, edges in shared[b].items():
                if other != a:
                    del shared[other][b]
                    neighbours[other] = shared[other][a] = neighbours.get(other, 0) + edges
            shared[b].clear()
            cells[a] += cells.pop(b)
            if b in children:
                children.setdefault(a, []).extend(children.pop(b))
            if neighbours and waiting[a] * unknowns_per_edge >= SMALLEST_BLOCK and 2 * waiting[a] >= length:
                fronts.append((cells[a], children.get(a, [])))
                cells[a], children[a], waiting[a] = [], [len(fronts) - 1], 0
            line.append(a)
    ((a, own),) = cells.items()
    return [*fronts, (own, children.get(a, []))]
