"""*Tie, *MPC and *Equation. Where they weld nodes that lie in one place, those nodes become one.

Any other bond between the body's own nodes would make it another body, and is refused. A bond to something
beside the body, such as a reference node, is a way of loading it, and is left out with a warning.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block, real
from meshes.io.abaqus.model import Model
from meshes.io.abaqus.scopes import NSET, Surface
from meshes.io.voids import pair_keys
from meshes.plane.mesh import components

SAME_PLACE = 1e-6  # of the body's size: Abaqus/CAE writes single-precision coordinates


class Constraints:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.tolerance = SAME_PLACE * np.ptp(model.points[model.on_body], axis=0).max()
        self.used: list[Block] = []
        self.left_out: list[Block] = []
        # For two nodes, the directions in which they move together, and the block that says so.
        self._bonds = defaultdict[tuple[int, int], dict[int, Block]](dict)
        readers = {"TIE": self._tie, "CONTACT PAIR": self._tie, "MPC": self._mpc, "EQUATION": self._equation}
        for owner, scope in model.scopes.items():
            for block in scope.blocks:
                if block.keyword == "CONTACT PAIR" and block.option("TIED") is None:
                    self.left_out.append(block)
                elif block.keyword in readers:
                    with block.locate_errors():
                        readers[block.keyword](block, owner)

    def merged(self) -> NDArray:
        """For each node, the one that stands for it."""
        for directions in self._bonds.values():
            if not {1, 2} <= directions.keys():
                block = next(iter(directions.values()))
                raise GeometryError(
                    f"{block} joins nodes of the body in one direction only, which is not supported"
                )
        if not self._bonds:
            return np.arange(len(self.model.points))
        same = components(len(self.model.points), np.array(list(self._bonds)))
        return np.unique(same, return_index=True)[1][same]

    def _weld(self, block: Block, a: int, b: int, directions: tuple[int, ...] = (1, 2)) -> None:
        if np.linalg.norm(self.model.points[a] - self.model.points[b]) > self.tolerance:
            raise _unsupported(block)
        self._bonds[min(a, b), max(a, b)].update(dict.fromkeys(directions, block))

    def _is_inside(self, block: Block, nodes: NDArray) -> bool:
        """Whether a bond lies wholly within the body. The block's fate is noted."""
        is_inside = bool(len(nodes) and self.model.on_body[nodes].all())
        fate = self.used if is_inside else self.left_out
        fate += [block] * (not fate or fate[-1] is not block)
        return is_inside

    def _tie(self, block: Block, owner: str) -> None:
        from scipy.spatial import KDTree

        model = self.model
        block.option("NAME")
        for names in block.rows():
            surfaces = [model.scopes[owner].surface(name) for name in (names[0], names[1])]
            if self._is_tied_to_a_tool(block, owner, surfaces):
                continue
            sides = [
                pairs[((pairs >= 0) & model.on_body[pairs]).all(axis=1)]
                for pairs in (model.surface(owner, each) for each in surfaces)
            ]
            ends = [
                np.union1d(pairs, model.rows(NSET, owner, s.nodes))
                for pairs, s in zip(sides, surfaces, strict=True)
            ]
            secondary, main = (nodes[model.on_body[nodes]] for nodes in ends)
            if not self._is_inside(block, main if len(secondary) else secondary):
                continue
            near = KDTree(model.points[main]).query_ball_point(model.points[secondary], self.tolerance)
            if "TIED NSET" in block.options or any(len(found) != 1 for found in near):
                raise _unsupported(block)
            fellow = np.arange(len(model.points))
            fellow[secondary] = main[[found[0] for found in near]]
            if len(sides[1]) and not np.isin(pair_keys(*fellow[sides[0]].T), pair_keys(*sides[1].T)).all():
                raise _unsupported(block)
            for node in secondary.tolist():
                self._weld(block, node, int(fellow[node]))

    def _is_tied_to_a_tool(self, block: Block, owner: str, surfaces: list[Surface]) -> bool:
        """For a reader that knows what to do with such a tie."""
        return False

    def _mpc(self, block: Block, owner: str) -> None:
        for kind, *items in block.rows():
            for nodes in self._abreast(owner, [item for item in items if item.strip("0")]):
                if self._is_inside(block, nodes):
                    if kind.upper() not in ("TIE", "PIN") or len(nodes) != 2:
                        raise _unsupported(block)
                    self._weld(block, *nodes.tolist())

    def _equation(self, block: Block, owner: str) -> None:
        for nodes, directions, factors in self._equations(block, owner):
            if len(set(nodes)) == 1 or not {*directions} & {1, 2}:  # a slanting support; or no displacement
                self._is_inside(block, nodes[:0])
            elif self._is_inside(block, nodes):
                if len(nodes) != 2 or len({*directions}) != 1 or not factors[0] or factors[0] != -factors[1]:
                    raise _unsupported(block)
                self._weld(block, int(nodes[0]), int(nodes[1]), (directions[0],))

    def _equations(self, block: Block, owner: str) -> Iterator[tuple[NDArray, list[int], list[float]]]:
        """Each is a count, and then as many terms: a node, a direction and a factor."""
        count, items = 0, list[str]()
        for row in block.rows():
            if not count:
                count = int(row[0])
                continue
            items += [item for item in row if item]
            if len(items) < 3 * count:
                continue
            directions, factors = [int(item) for item in items[1::3]], [real(item) for item in items[2::3]]
            yield from ((nodes, directions, factors) for nodes in self._abreast(owner, items[::3]))
            count, items = 0, []
        if count:
            raise ValueError

    def _abreast(self, owner: str, items: list[str]) -> Iterator[NDArray]:
        """Sets are taken member by member, and a single node goes with each."""
        scope, columns = self.model.scopes[owner], []
        for item in items:
            rows = self.model.named(NSET, owner, item)
            columns.append(
                sorted(rows, key=self.model.node_labels.__getitem__) if scope.is_sorted(NSET, item) else rows
            )
        yield from np.column_stack(np.broadcast_arrays(*columns))


def _unsupported(block: Block) -> GeometryError:
    return GeometryError(
        f"{block.title} joins parts of the body, which is supported only as a weld of nodes that coincide in "
        "pairs; mesh them as one"
    )
