"""The whole deck in one numbering: every instance in its place, and its nodes and elements as rows."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from meshes.connectivity import is_free_side, pair_keys
from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.deck import Deck
from meshes.io.abaqus.elements import kind_of
from meshes.io.abaqus.scopes import ELSET, NSET, Member, Run, Surface
from meshes.io.builder import LINE, NO_INDICES, OTHER
from meshes.io.contents import FACES


class Model:
    """All of a deck's nodes and elements. Elements of one type are consecutive rows.

    An `owner` is the key of the scope in which a name was used.
    """

    def __init__(self, deck: Deck) -> None:
        self.scopes = deck.scopes
        self.points = np.vstack(
            [scope.position(list(scope.nodes.values())) for scope in self.scopes.values()]
        )
        self.node_labels = [(owner, label) for owner, scope in self.scopes.items() for label in scope.nodes]
        node_rows = {member: row for row, member in enumerate(self.node_labels)}
        by_type: dict[str, list[Member]] = {}
        for owner, scope in self.scopes.items():
            for label, element in scope.elements.items():
                by_type.setdefault(element.type, []).append((owner, label))
        self.labels = [member for members in by_type.values() for member in members]
        self.index = {NSET: node_rows, ELSET: {member: row for row, member in enumerate(self.labels)}}
        self.kinds = _kinds(by_type)
        self.of_type = {
            name: self.index[ELSET][members[0]] + np.arange(len(members)) for name, members in by_type.items()
        }

        self.nodes: list[list[int]] = []  # of each element; a line has only its ends
        self.corners = np.zeros(len(self.labels), dtype=int)  # how many each has, if it is a face
        self.is_reflected = np.zeros(len(self.labels), dtype=bool)
        for row, (owner, label) in enumerate(self.labels):
            element = self.scopes[owner].elements[label]
            kind = self.kinds[element.type]
            nodes = [node_rows.get((inner or owner, k), -1) for inner, k in element.nodes]
            if kind != OTHER and -1 in nodes:
                raise GeometryError(
                    f"element {label} uses node {element.nodes[nodes.index(-1)][1]}, which is not defined"
                )
            if kind == LINE:  # a beam's last node may only orient it
                is_quadratic = re.match(r"B.2|.*D3", element.type) and len(nodes) > 2
                nodes = [nodes[0], nodes[2 if is_quadratic else 1]]
            self.nodes.append([node for node in nodes if node >= 0])
            self.corners[row], self.is_reflected[row] = FACES.get(kind, 0), element.is_reflected

    @cached_property
    def on_body(self) -> NDArray:
        """Whether each node belongs to a face: a plane triangle or quadrilateral."""
        mask = np.zeros(len(self.points), dtype=bool)
        mask[self.nodes_of(np.flatnonzero(self.corners))] = True
        return mask

    @cached_property
    def sides(self) -> NDArray:
        """The end nodes of each face's sides, with the shape (elements, 4, 2), and −1 where there is none."""
        sides = np.full((len(self.labels), 4, 2), -1)
        for count in (3, 4):
            rows = np.flatnonzero(self.corners == count)
            corners = np.array([self.nodes[row][:count] for row in rows.tolist()]).reshape(-1, count)
            sides[rows, :count] = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1)
        return sides

    @cached_property
    def is_outer(self) -> NDArray:
        """Whether each of `sides` is free. A face that is laid over another hides nothing."""
        _, first = np.unique(np.sort(self.sides[:, :, 0]), axis=0, return_index=True)
        pairs = self.sides[first].reshape(-1, 2)
        free = pairs[is_free_side(pairs) & (pairs[:, 0] != pairs[:, 1])]
        return np.isin(pair_keys(self.sides[..., 0], self.sides[..., 1]), pair_keys(*free.T))

    @cached_property
    def is_side_marker(self) -> NDArray:
        """Whether each element is a line along a side of a face."""
        mask, sides = np.zeros(len(self.labels), dtype=bool), pair_keys(*self.sides.reshape(-1, 2).T)
        for name, rows in self.of_type.items():
            if self.kinds[name] == LINE:
                mask[rows] = np.isin(pair_keys(*np.transpose([self.nodes[row] for row in rows])), sides)
        return mask

    def nodes_of(self, elements: NDArray) -> list[int]:
        return [node for row in elements.tolist() for node in self.nodes[row]]

    def rows(self, kind: str, owner: str, runs: Iterable[Run]) -> NDArray:
        """Return the rows of a set's nodes or elements."""
        members = self.scopes[owner].members(kind, runs)
        return np.array([self.index[kind][inner or owner, label] for inner, label in members], dtype=int)

    def rows_named(self, kind: str, owner: str, item: str) -> NDArray:
        """Return the rows of the label or the set that a field names."""
        return self.rows(kind, owner, self.scopes[owner].runs(kind, item))

    def in_set_order(self, owner: str, item: str, nodes: NDArray) -> NDArray:
        """Put the nodes that a field names in the order in which Abaqus keeps them."""
        if not self.scopes[owner].is_sorted(NSET, item):
            return nodes
        return np.array(sorted(nodes, key=self.node_labels.__getitem__), dtype=int)

    def surface(self, owner: str, surface: Surface) -> NDArray:
        """Return the pairs of nodes that are a surface's sides, and −1 for a member that is no side."""
        pairs = [NO_INDICES.reshape(0, 2)]
        for runs, face in surface.sides:
            rows = self.rows(ELSET, owner, runs)
            is_side = (self.corners[rows] > 0) & (face not in ("SPOS", "SNEG"))
            others = [self._ends(row) for row in rows[~is_side].tolist()]
            pairs.append(np.array(others, dtype=int).reshape(-1, 2))
            rows = rows[is_side]
            if not len(rows):
                continue
            if face in ("", "EDGE"):
                pairs.append(self.sides[rows][self.is_outer[rows]])
            elif not re.fullmatch("[SE][1-4]", face) or int(face[1]) > self.corners[rows].min():
                raise GeometryError(f"its elements have no face {face[:20]}")
            elif self.is_reflected[rows].any():
                raise GeometryError(
                    "the faces of reflected copies of elements cannot be named; use a node set"
                )
            else:
                pairs.append(self.sides[rows, int(face[1]) - 1])
        return np.vstack(pairs)

    def _ends(self, row: int) -> list[int]:
        """Return two nodes of an element that has no side to give, unless they would pass for a side."""
        ends = self.nodes[row][:2]
        is_beside_the_body = len(ends) == 2 and not self.on_body[ends].all()
        return ends if self.is_side_marker[row] or is_beside_the_body else [-1, -1]


def _kinds(names: Iterable[str]) -> dict[str, str]:
    """Rigid facets are the body only where nothing else is: meshio writes any triangle as R3D3."""
    kinds = {name: kind_of(name) for name in names}
    if any(kind in FACES and not name.startswith("R") for name, kind in kinds.items()):
        return {name: OTHER if name.startswith("R") else kind for name, kind in kinds.items()}
    if not kinds:
        raise GeometryError("it holds 0 meshed parts or instances; is the file cut short?")
    if not any(kind in FACES for kind in kinds.values()):
        name = min(kinds, key=lambda name: kinds[name] == LINE)
        raise GeometryError(
            f"the element type {name[:20]} is not supported; only plane triangles and quadrilaterals are read"
        )
    return kinds
