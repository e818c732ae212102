"""Gathers cells and sets as a reader meets them, and accounts for those that are no part of a face."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.geometry.curves import LARGEST_COORDINATE
from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from meshes.io.contents import FACES, Contents
from meshes.io.voids import cell_shaped_voids, overlaps, pair_keys

MAX_ITEMS = 2_000_000  # nodes, or cells of all kinds; a count beyond it is refused before it is read
LINE, VERTEX, OTHER = "line", "vertex", "other"  # with those of FACES, the kinds of cell
NOTHING = np.empty(0, dtype=int)


class Damaged(Exception):
    """The file breaks its format's rules."""


def limited(count: int, what: str) -> int:
    if count < 0:
        raise Damaged(f"it counts {count} {what}")
    if count > MAX_ITEMS:
        raise GeometryError(f"it declares {count} {what}; the limit is {MAX_ITEMS}")
    return count


def unsupported(count: int, name: str, is_solid: bool) -> GeometryError:
    if is_solid:
        return GeometryError(f"it is a 3D mesh, with {count} {name} cells; only 2D is supported")
    return GeometryError(
        f"it has {count} {name} cells; only linear and quadratic triangles and quadrilaterals are read"
    )


def listed(names: Iterable[object], most: int = 6) -> str:
    words = list(dict.fromkeys(map(str, names)))
    return ", ".join(words[:most]) + f" and {len(words) - most} more" * (len(words) > most)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def _at(places: NDArray) -> str:
    """The file's unit of length is not known here, so these must not look like positions in metres."""
    return "at the file's coordinates " + listed((f"[{z.real:.6g}, {z.imag:.6g}]" for z in places), 3)


class MeshBuilder:
    """Cells of every kind share one numbering, in the order in which they are added."""

    def __init__(self, points: ArrayLike) -> None:
        self.points = np.asarray(points, dtype=float)
        if self.points.shape[1] < 2:
            raise GeometryError("it is a 1D mesh; it holds no triangles or quadrilaterals")
        self.ledger: list[Entry] = []
        self.warnings: list[str] = []
        self._blocks: list[tuple[str, str, NDArray, NDArray]] = []  # kind, name, numbers and nodes
        self._count = 0
        self._nodes, self._cells, self._sides = (defaultdict[str, list[NDArray]](list) for _ in range(3))

    def add_cells(self, kind: str, name: str, nodes: NDArray) -> NDArray:
        """Their numbers. `name` is the file's word for them; a line's ends come first."""
        numbers = self._count + np.arange(len(nodes))
        self._count = limited(self._count + len(nodes), "cells")
        if len(nodes):
            self._blocks.append((kind, name, numbers, self._defined(nodes, f"a {name} cell")))
        return numbers

    def name_nodes(self, name: str, nodes: ArrayLike) -> None:
        self._nodes[name].append(self._defined(nodes, f"the set {name!r}"))

    def name_cells(self, name: str, cells: ArrayLike) -> None:
        self._cells[name].append(np.asarray(cells, dtype=int))

    def name_sides(self, name: str, ends: ArrayLike) -> None:
        """Pairs of nodes. A pair of −1 stands for a side of something that is left out."""
        self._sides[name].append(np.asarray(ends, dtype=int).reshape(-1, 2))

    def leave_out(self, noun: str, names: Sequence[object], why: str = "only the mesh is read") -> None:
        if names := list(dict.fromkeys(names)):
            self.ledger.append(Entry(f"the {noun}{'s' * (len(names) > 1)} {listed(names, 12)}", False, why))

    def contents(self) -> Contents:
        faces, face_of = self._faces()
        is_used = np.zeros(len(self.points), dtype=bool)
        for _, nodes in faces:
            is_used[nodes] = True
        if not (abs(self.points[is_used]) < LARGEST_COORDINATE).all():
            raise GeometryError("a node's coordinates are not finite")
        if unused := int((~is_used).sum()):
            self.ledger.append(Entry(counted(unused, "node"), False, "in no triangle or quadrilateral"))
        corners = [nodes[:, : FACES[kind]] for kind, nodes in faces]
        if len(voids := cell_shaped_voids(self.points, corners)):
            gaps = counted(len(voids), "gap")
            self.warnings.append(f"the mesh has {gaps} in the shape of one cell, {_at(voids)}; was one lost?")
        if len(crowded := overlaps(self.points, corners)):
            self.warnings.append(f"cells overlap {_at(crowded)}; has one a wrong node?")
        sides = np.concatenate([NOTHING, *(pair_keys(c, np.roll(c, -1, axis=1)).ravel() for c in corners)])
        sets = self._sets(face_of, is_used, np.sort(sides))
        return Contents(self.points, faces, *sets, tuple(self.ledger), tuple(self.warnings))

    def _defined(self, nodes: ArrayLike, user: str) -> NDArray:
        rows = np.asarray(nodes, dtype=int)
        if rows.size and not 0 <= rows.min() <= rows.max() < len(self.points):
            raise Damaged(f"{user} uses a node that is not defined")
        return rows

    def _faces(self) -> tuple[list[tuple[str, NDArray]], NDArray]:
        """One block of each kind, and each cell's number among the faces, or −1."""
        faces: list[tuple[str, NDArray]] = []
        face_of = np.full(self._count, -1)
        for kind in dict.fromkeys(block[0] for block in self._blocks if block[0] in FACES):
            numbers = np.concatenate([block[2] for block in self._blocks if block[0] == kind])
            nodes = np.vstack([block[3] for block in self._blocks if block[0] == kind])
            # gmsh 2 lists a cell once for each group that it is in.
            _, first, same = np.unique(np.sort(nodes), axis=0, return_index=True, return_inverse=True)
            kept = np.sort(first)
            face_of[numbers] = sum(len(each) for _, each in faces) + np.searchsorted(
                kept, first[same.ravel()]
            )
            faces.append((kind, nodes[kept]))
            if repeats := len(nodes) - len(kept):
                self.ledger.append(
                    Entry(counted(repeats, f"repeated {kind} cell"), False, "each counts once")
                )
        return faces, face_of

    def _marks(self, is_used: NDArray, sides: NDArray) -> tuple[NDArray, NDArray]:
        """Each cell's two ends, or its one node and −1, or −1 twice; and whether it lies on the faces."""
        marks, is_on = np.full((self._count, 2), -1), np.zeros(self._count, dtype=bool)
        markers = [block for block in self._blocks if block[0] in (LINE, VERTEX)]
        for kind, _, numbers, nodes in markers:
            marks[numbers, : nodes[:, :2].shape[1]] = nodes[:, :2]
            is_on[numbers] = kind == VERTEX and is_used[nodes[:, 0]]
        is_on |= _among(marks, sides)

        is_named = np.zeros(self._count, dtype=bool)
        is_named[np.concatenate([NOTHING, *chain(*self._cells.values())])] = True
        fates = Counter[tuple[str, bool, str]]()
        for _, name, numbers, _ in markers:
            fates[name, True, "they mark sets"] += int((is_on[numbers] & is_named[numbers]).sum())
            fates[name, False, "in no set"] += int((is_on[numbers] & ~is_named[numbers]).sum())
            fates[name, False, "on no side or node of a face"] += int((~is_on[numbers]).sum())
        for (name, used, note), count in (+fates).items():
            self.ledger.append(Entry(counted(count, f"{name} cell"), used, note))
        return marks, is_on

    def _sets(
        self, face_of: NDArray, is_used: NDArray, all_sides: NDArray
    ) -> tuple[dict[str, NDArray], dict[str, NDArray], dict[str, NDArray]]:
        """Of nodes, edges and faces.

        A set with nothing on the faces stays, empty. One that is partly on them keeps its members that lie
        beside them. Either way a load on it can be refused.
        """
        marks, is_on = self._marks(is_used, all_sides)
        node_sets, facet_sets, face_sets, partial = {}, {}, {}, []
        for name in dict.fromkeys([*self._nodes, *self._sides, *self._cells]):
            cells = np.concatenate([NOTHING, *self._cells.get(name, ())])
            faces, others = np.setdiff1d(face_of[cells], [-1]), cells[face_of[cells] < 0]
            first, second = marks[others].T
            nodes = np.unique(
                np.concatenate([first[(first >= 0) & (second < 0)], *self._nodes.get(name, ())])
            )
            sides = np.vstack([marks[others[second >= 0]], *self._sides.get(name, ())])
            is_side = _among(sides, all_sides)
            is_empty = not (is_used[nodes].any() or is_side.any() or len(faces))
            if not is_empty and not (is_used[nodes].all() and is_side.all() and is_on[others].all()):
                partial.append(name)

            is_beside = (sides >= 0).all(axis=1) & ~is_used[sides].all(axis=1)
            sides = sides[is_side | (is_beside & is_side.any())]
            nodes = nodes if is_used[nodes].any() else NOTHING
            if len(nodes) or name in self._nodes or (is_empty and name not in self._sides):
                node_sets[name] = nodes
            if len(sides) or (name in self._sides and not len(nodes)):
                facet_sets[name] = sides[np.sort(np.unique(pair_keys(*sides.T), return_index=True)[1])]
            if len(faces) or (is_empty and name in self._cells):
                face_sets[name] = faces
        if partial:
            self.warnings.append(
                f"part of the set{'s' * (len(partial) > 1)} {listed(map(repr, partial), 12)} lies on no "
                "triangle or quadrilateral"
            )
        return node_sets, facet_sets, face_sets


def _among(pairs: NDArray, sorted_keys: NDArray) -> NDArray:
    keys = pair_keys(*pairs.T)
    return np.searchsorted(sorted_keys, keys, "right") > np.searchsorted(sorted_keys, keys)
