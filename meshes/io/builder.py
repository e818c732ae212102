"""Collects cells and sets as a reader meets them, and logs those that are no part of the plane mesh."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.connectivity import distinct_rows, pair_keys, polygon_sides
from meshes.geometry.curves import LARGEST_COORDINATE
from meshes.geometry.shapes import GeometryError
from meshes.import_log import LogEntry
from meshes.io.contents import FACES, FileContents
from meshes.io.defects import cell_shaped_voids, overlapping_nodes

MAX_ITEMS = 2_000_000  # nodes, or cells of all kinds; a count beyond it is refused before it is read
LINE, VERTEX, OTHER = "line", "vertex", "other"  # with those of FACES, the kinds of cell
NO_INDICES = np.empty(0, dtype=int)


class DamagedFile(Exception):
    """The file breaks its format's rules."""


def checked_count(count: int, what: str) -> int:
    """Return a count that a file declares, or refuse it if it is negative or too large."""
    if count < 0:
        raise DamagedFile(f"it counts {count} {what}")
    if count > MAX_ITEMS:
        raise GeometryError(f"it declares {count} {what}; the limit is {MAX_ITEMS}")
    return count


def unsupported_cells_error(count: int, name: str, is_solid: bool) -> GeometryError:
    """The error for cells of a kind that is not read."""
    if is_solid:
        return GeometryError(f"it is a 3D mesh, with {count} {name} cells; only 2D is supported")
    return GeometryError(
        f"it has {count} {name} cells; only linear and quadratic triangles and quadrilaterals are read"
    )


def name_list(names: Iterable[object], most: int = 6) -> str:
    """The distinct names with commas between them, cut short after the first `most`."""
    words = list(dict.fromkeys(map(str, names)))
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def count_text(count: int, noun: str) -> str:
    """A count with its noun, such as "3 nodes"."""
    return f"{count} {plural(noun, count)}"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def _at_file_coordinates(places: NDArray) -> str:
    """Word some points. The file's unit of length is not known here, so they are not typed positions."""
    return "at the file's coordinates " + name_list((f"[{z.real:.6g}, {z.imag:.6g}]" for z in places), 3)


class _Block(NamedTuple):
    kind: str
    name: str  # the file's word for these cells
    numbers: NDArray  # (cells,)
    nodes: NDArray  # (cells, nodes of a cell)


class MeshBuilder:
    """Builds a `FileContents`. Cells of all kinds are numbered in the order that they are added."""

    def __init__(self, points: ArrayLike) -> None:
        self.points = np.asarray(points, dtype=float)
        if self.points.shape[1] < 2:
            raise GeometryError("it is a 1D mesh; it holds no triangles or quadrilaterals")
        self.import_log: list[LogEntry] = []
        self.warnings: list[str] = []
        self._blocks: list[_Block] = []
        self._count = 0
        self._nodes, self._cells, self._sides = (defaultdict[str, list[NDArray]](list) for _ in range(3))

    def add_cells(self, kind: str, name: str, nodes: NDArray) -> NDArray:
        """Add cells, which the file calls `name`, and return their numbers. A line's ends come first."""
        numbers = self._count + np.arange(len(nodes))
        self._count = checked_count(self._count + len(nodes), "cells")
        if len(nodes):
            self._blocks.append(_Block(kind, name, numbers, self._checked_nodes(nodes, f"a {name} cell")))
        return numbers

    def name_nodes(self, name: str, nodes: ArrayLike) -> None:
        """Add nodes to a named set."""
        self._nodes[name].append(self._checked_nodes(nodes, f"the set {name!r}"))

    def name_cells(self, name: str, cells: ArrayLike) -> None:
        """Add cells to a named set, by the numbers that `add_cells` gave them."""
        self._cells[name].append(np.asarray(cells, dtype=int))

    def name_sides(self, name: str, ends: ArrayLike) -> None:
        """Add sides to a named set, as pairs of nodes. A pair of −1 is a side of something left out."""
        self._sides[name].append(np.asarray(ends, dtype=int).reshape(-1, 2))

    def leave_out(self, noun: str, names: Sequence[object], why: str = "only the mesh is read") -> None:
        """Log that the things with these names were not used."""
        if names := list(dict.fromkeys(names)):
            self.import_log.append(
                LogEntry(f"the {plural(noun, len(names))} {name_list(names, 12)}", False, why)
            )

    def contents(self) -> FileContents:
        """Return all that was added, with warnings of missing or overlapping cells."""
        faces, face_of = self._faces()
        is_used = np.zeros(len(self.points), dtype=bool)
        for _, nodes in faces:
            is_used[nodes] = True
        if not (abs(self.points[is_used]) < LARGEST_COORDINATE).all():
            raise GeometryError("a node's coordinates are not finite")
        if unused := int((~is_used).sum()):
            self.import_log.append(
                LogEntry(count_text(unused, "node"), False, "in no triangle or quadrilateral")
            )
        corners = [nodes[:, : FACES[kind]] for kind, nodes in faces]
        voids = cell_shaped_voids(self.points, corners)
        if len(voids):
            gaps, where = count_text(len(voids), "gap"), _at_file_coordinates(voids)
            self.warnings.append(f"the mesh has {gaps} in the shape of one cell, {where}; was one lost?")
        overlapping = overlapping_nodes(self.points, corners)
        if len(overlapping):
            self.warnings.append(f"cells overlap {_at_file_coordinates(overlapping)}; has one a wrong node?")
        side_keys = np.concatenate([NO_INDICES, *(pair_keys(*polygon_sides(c).T).ravel() for c in corners)])
        sets = self._sets(face_of, is_used, np.sort(side_keys))
        return FileContents(self.points, faces, *sets, tuple(self.import_log), tuple(self.warnings))

    def _checked_nodes(self, nodes: ArrayLike, user: str) -> NDArray:
        rows = np.asarray(nodes, dtype=int)
        if rows.size and not 0 <= rows.min() <= rows.max() < len(self.points):
            raise DamagedFile(f"{user} uses a node that is not defined")
        return rows

    def _faces(self) -> tuple[list[tuple[str, NDArray]], NDArray]:
        """Return one block for each kind of face, and each cell's number among the faces, or −1."""
        faces: list[tuple[str, NDArray]] = []
        face_of = np.full(self._count, -1)
        for kind in dict.fromkeys(block.kind for block in self._blocks if block.kind in FACES):
            numbers = np.concatenate([block.numbers for block in self._blocks if block.kind == kind])
            nodes = np.vstack([block.nodes for block in self._blocks if block.kind == kind])
            first, inverse = distinct_rows(nodes)  # gmsh 2 lists a cell once for each group that it is in
            kept, offset = np.sort(first), face_of.max(initial=-1) + 1
            face_of[numbers] = offset + np.searchsorted(kept, first[inverse])
            faces.append((kind, nodes[kept]))
            if repeats := len(nodes) - len(kept):
                self.import_log.append(
                    LogEntry(count_text(repeats, f"repeated {kind} cell"), False, "each counts once")
                )
        return faces, face_of

    def _line_and_vertex_cells(self, is_used: NDArray, sides: NDArray) -> tuple[NDArray, NDArray]:
        """Log the line and vertex cells. Return their nodes, and whether each cell lies on the faces.

        The nodes have the shape (cells, 2): a line's ends, a vertex's node and −1, or −1 twice for a face.
        """
        ends, is_on = np.full((self._count, 2), -1), np.zeros(self._count, dtype=bool)
        markers = [block for block in self._blocks if block.kind in (LINE, VERTEX)]
        for kind, _, numbers, nodes in markers:
            ends[numbers, : nodes[:, :2].shape[1]] = nodes[:, :2]
            is_on[numbers] = kind == VERTEX and is_used[nodes[:, 0]]
        is_on |= _is_among(ends, sides)

        is_named = np.zeros(self._count, dtype=bool)
        is_named[np.concatenate([NO_INDICES, *chain(*self._cells.values())])] = True
        tally = Counter[tuple[str, bool, str]]()
        for _, name, numbers, _ in markers:
            tally[name, True, "they mark sets"] += int((is_on[numbers] & is_named[numbers]).sum())
            tally[name, False, "in no set"] += int((is_on[numbers] & ~is_named[numbers]).sum())
            tally[name, False, "on no side or node of a face"] += int((~is_on[numbers]).sum())
        for (name, used, note), count in (+tally).items():
            self.import_log.append(LogEntry(count_text(count, f"{name} cell"), used, note))
        return ends, is_on

    def _sets(
        self, face_of: NDArray, is_used: NDArray, all_sides: NDArray
    ) -> tuple[dict[str, NDArray], dict[str, NDArray], dict[str, NDArray]]:
        """Return the sets of nodes, of edges and of faces.

        A set with nothing on the faces stays, empty. One that is partly on them keeps its members that lie
        beside them. Either way a load on it can be refused.
        """
        ends, is_on = self._line_and_vertex_cells(is_used, all_sides)
        node_sets, facet_sets, face_sets, incomplete = {}, {}, {}, []
        for name in dict.fromkeys([*self._nodes, *self._sides, *self._cells]):
            cells = np.concatenate([NO_INDICES, *self._cells.get(name, ())])
            faces, others = np.setdiff1d(face_of[cells], [-1]), cells[face_of[cells] < 0]
            first, second = ends[others].T
            nodes = np.unique(
                np.concatenate([first[(first >= 0) & (second < 0)], *self._nodes.get(name, ())])
            )
            sides = np.vstack([ends[others[second >= 0]], *self._sides.get(name, ())])
            is_side = _is_among(sides, all_sides)
            is_empty = not (is_used[nodes].any() or is_side.any() or len(faces))
            if not is_empty and not (is_used[nodes].all() and is_side.all() and is_on[others].all()):
                incomplete.append(name)

            is_beside = (sides >= 0).all(axis=1) & ~is_used[sides].all(axis=1)
            sides = sides[is_side | (is_beside & is_side.any())]
            nodes = nodes if is_used[nodes].any() else NO_INDICES
            if len(nodes) or name in self._nodes or (is_empty and name not in self._sides):
                node_sets[name] = nodes
            if len(sides) or (name in self._sides and not len(nodes)):
                facet_sets[name] = sides[np.sort(np.unique(pair_keys(*sides.T), return_index=True)[1])]
            if len(faces) or (is_empty and name in self._cells):
                face_sets[name] = faces
        if incomplete:
            self.warnings.append(
                f"part of the {plural('set', len(incomplete))} {name_list(map(repr, incomplete), 12)} "
                "lies on no triangle or quadrilateral"
            )
        return node_sets, facet_sets, face_sets


def _is_among(pairs: NDArray, sorted_keys: NDArray) -> NDArray:
    keys = pair_keys(*pairs.T)
    return np.searchsorted(sorted_keys, keys, "right") > np.searchsorted(sorted_keys, keys)
