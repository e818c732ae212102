"""Reads gmsh's .msh files, versions 1 to 4.1.

gmsh itself is not asked. It runs a file that it does not recognise as a script, passes over damage, and gives
a version 2 group every cell of an entity, which is wrong for files from other writers.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.builder import (
    LINE,
    OTHER,
    VERTEX,
    DamagedFile,
    MeshBuilder,
    checked_count,
    name_list,
    unsupported_cells_error,
)
from meshes.io.contents import FACES, FileContents
from meshes.io.encoding import decode_name
from meshes.io.stream import Stream, as_utf8, parse_numbers

VERSIONS = (2.0, 2.1, 2.2, 3.0, 4.0, 4.1)
# For each shape: its dimension, and the number of nodes of each of gmsh's types, the linear one first.
SHAPES = {
    "vertex": (0, {15: 1}),
    "line": (1, {1: 2, 8: 3, 26: 4, 27: 5, 28: 6}),
    "triangle": (2, {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21}),
    "quad": (2, {3: 4, 16: 8, 10: 9, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20}),
    "tetra": (3, {4: 4, 11: 10, 29: 20}),
    "hexahedron": (3, {5: 8, 17: 20, 12: 27}),
    "wedge": (3, {6: 6, 18: 15, 13: 18}),
    "pyramid": (3, {7: 5, 19: 13, 14: 14}),
}


class GmshType(NamedTuple):
    name: str
    dimension: int
    node_count: int

    @property
    def kind(self) -> str:
        """The kind of cell, for a `MeshBuilder`."""
        return self.name if self.name in FACES else (VERTEX, LINE, OTHER, OTHER)[self.dimension]


CELL_TYPES = {
    number: GmshType(shape if nodes == min(types.values()) else f"{shape}{nodes}", dimension, nodes)
    for shape, (dimension, types) in SHAPES.items()
    for number, nodes in types.items()
}


def read_msh(data: bytes) -> FileContents:
    return MshFile(as_utf8(data)).contents()


def _cell_type(number: int) -> GmshType:
    if number not in CELL_TYPES:
        raise GeometryError(
            f"it has cells of gmsh's type {number}; only linear and quadratic triangles and quadrilaterals "
            "are read"
        )
    return CELL_TYPES[number]


class MshFile(Stream):
    """Parses a file's sections as it is constructed."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.version, self.size_type = 1.0, "u8"  # the latter is how a binary file stores its counts
        # The keys of these three are a dimension and a number. A name's dimension is −1 if it is not given.
        self.names: dict[tuple[int, int], str] = {}  # each physical group's name
        self.groups: dict[tuple[int, int], list[int]] = {}  # each entity's physical groups
        self.partitions: dict[tuple[int, int], list[int]] = {}  # each surface's partitions
        self.partition_count = 0
        self.meshed_partitions: set[int] = set()  # the partitions that have cells
        self.labels: list[int] = []
        self.points: list[NDArray] = []
        # Cells by their type and their group, or from version 3 on their entity.
        self.cells = defaultdict[tuple[int, int], list[list[int]]](list)
        self.skipped: list[str] = []
        readers = {
            b"$MeshFormat": self._format,
            b"$PhysicalNames": self._names,
            b"$Entities": self._entities,
            b"$PartitionedEntities": self._partitions,
            b"$ParametricNodes": lambda: self._listed_nodes(is_parametric=True),
            **dict.fromkeys([b"$Nodes", b"$NOD"], self._nodes),
            **dict.fromkeys([b"$Elements", b"$ELM"], self._elements),
        }
        while section := self.line():
            name = decode_name(section[:30])
            if not section.startswith(b"$") or section.lower().startswith(b"$end"):
                raise DamagedFile(f"{name!r} stands where a section should start")
            end = (b"$END" if section in (b"$NOD", b"$ELM") else b"$End") + section[1:]
            try:
                if section in readers:
                    readers[section]()
                else:
                    self._skip(name, end)
                if self.line() != end:
                    raise DamagedFile("it does not end where its counts say")
            except DamagedFile as error:
                raise DamagedFile(f"in {name!r}, {error}") from None
        if not self.points or not self.cells:
            raise DamagedFile(f"it has no {'elements' if self.points else 'nodes'}")

    def contents(self) -> FileContents:
        """Return the mesh, with a set for each physical group."""
        self._require_supported_cells()
        for number, tag in self.cells:
            self.meshed_partitions.update(self.partitions.get((CELL_TYPES[number].dimension, tag), [])[:1])
        if len(self.meshed_partitions) == 1 < self.partition_count:
            raise GeometryError(f"it holds one of {self.partition_count} partitions; save them in one file")
        builder = MeshBuilder(np.vstack(self.points))
        if len(self.meshed_partitions - {0}) == 1 and self.version < 4:  # which does not count them
            builder.warnings.append(
                "all cells are in one partition, so the file may hold only part of a mesh"
            )
        labels, rows = np.unique(self.labels, return_index=True)
        if len(labels) < len(self.labels):
            raise DamagedFile("two nodes have one number")
        named = set()
        for (number, owner), listing in self.cells.items():
            name, dimension, _ = cell_type = CELL_TYPES[number]
            nodes = np.array(listing, dtype=int)
            at = np.searchsorted(labels, nodes).clip(max=len(labels) - 1)
            cells = builder.add_cells(cell_type.kind, name, np.where(labels[at] == nodes, rows[at], -1))
            if self.version >= 3 and self.groups and (dimension, owner) not in self.groups:
                raise DamagedFile(f"{name} cells lie on the entity {owner}, which is not defined")
            # A group's number is negative on a curve that runs against it.
            for group in map(abs, self.groups.get((dimension, owner), ()) if self.version >= 3 else [owner]):
                if group:
                    set_name = self.names.get((dimension, group)) or self.names.get((-1, group)) or str(group)
                    builder.name_cells(set_name, cells)
                    named.add(set_name)
        empty_groups = [name for name in self.names.values() if name and name not in named]
        if empty_groups:
            for name in empty_groups:
                builder.name_cells(name, [])
            builder.warnings.append(
                f"the file names {name_list(map(repr, empty_groups))}, but puts no cell there; "
                "with Mesh.SaveAll, gmsh keeps groups only from version 4 on"
            )
        builder.leave_out("section", self.skipped)
        builder.leave_out("partition", range(1, self.partition_count + 1), "their cells make one mesh")
        return builder.contents()

    def _require_supported_cells(self) -> None:
        others = [number for number, _ in self.cells if CELL_TYPES[number].kind == OTHER]
        if others:
            worst = max(others, key=lambda number: CELL_TYPES[number].dimension)
            count = sum(len(cells) for (number, _), cells in self.cells.items() if number == worst)
            raise unsupported_cells_error(count, CELL_TYPES[worst].name, CELL_TYPES[worst].dimension == 3)

    def _skip(self, name: str, end: bytes) -> None:
        position = self.data.find(end, self.position)
        if position < 0:
            raise DamagedFile("it ends before the section does")
        if name.endswith("Data") and self.line():
            title = self.line()
            if title.startswith(b'"'):
                name += " " + decode_name(title)
        self.skipped.append(name)
        self.position = position

    def _format(self) -> None:
        version, mode, size = parse_numbers(self.words(3), float).tolist()
        if version not in VERSIONS:
            raise GeometryError(f"it has version {version:g} of the gmsh format; 1 to 4.1 are read")
        self.version, self.is_binary = version, mode == 1
        self.size_type = "u4" if size == 4 and version == 4.1 else "u8"
        if self.is_binary:
            self.byte_order = "<" if self.take(4) == b"\1\0\0\0" else ">"

    def _count(self, what: str) -> int:
        """Read a count, which is on a line of text even in a binary file."""
        return checked_count(int(parse_numbers([self.line()], int)[0]), what)

    def _counted_integers(self, code: str) -> list[int]:
        return self.integers(self.integers(1, code)[0])

    def _names(self) -> None:
        for _ in range(self._count("groups")):
            numbers, _, name = self.line().partition(b'"')
            dimension, group = [-1, *parse_numbers(numbers.split(), int).tolist()][-2:]
            if (dimension, abs(group)) in self.names or not name.endswith(b'"'):
                raise DamagedFile("a group is named twice, or not in quotes")
            self.names[dimension, abs(group)] = decode_name(name[:-1])

    def _entities(self, are_partitions: bool = False) -> None:
        """Read the physical groups of each point, curve, surface and volume."""
        was_binary, self.is_binary = self.is_binary, self.is_binary and self.version >= 4
        for dimension, count in enumerate(self.integers(4, self.size_type)):
            for _ in range(checked_count(count, "entities")):
                (tag,), parent = self.integers(1), dimension
                if are_partitions:
                    parent, _ = self.integers(2)
                    partitions = self._counted_integers(self.size_type)
                    self.partitions[dimension, tag] = partitions if dimension == 2 else []
                if self.version >= 4:
                    self.numbers(3 if self.version > 4 and not dimension else 6, "f8")  # its box
                lists = [self._counted_integers(self.size_type) for _ in range(2 if dimension else 1)]
                groups = lists[0 if self.version >= 4 else -1]  # the other is its boundary
                # The border between two partitions may carry the groups of the surface that it crosses.
                self.groups[dimension, tag] = groups if parent == dimension else []
        self.is_binary = was_binary

    def _partitions(self) -> None:
        self.partition_count, ghosts = (
            checked_count(n, "partitions") for n in self.integers(2, self.size_type)
        )
        for tag in self.integers(2 * ghosts)[::2]:
            self.groups[2, tag] = []
        self._entities(are_partitions=True)

    def _nodes(self) -> None:
        if self.version < 4:
            return self._listed_nodes(is_parametric=False)
        blocks, total, *_ = self.integers(4 if self.version > 4 else 2, self.size_type)
        expected = len(self.labels) + checked_count(total, "nodes")
        for _ in range(checked_count(blocks, "blocks")):
            dimension, _, is_parametric, count = self._block()
            width = 3 + dimension if is_parametric else 3
            if self.version > 4:
                self.labels += self.integers(count, self.size_type)
                self.points.append(self.numbers(count * width, "f8").reshape(count, width)[:, :3])
            else:
                self._node_rows(count, width)
        if len(self.labels) != expected:
            raise DamagedFile(f"it counts {total} nodes, but holds another number")

    def _listed_nodes(self, is_parametric: bool) -> None:
        count = self._count("nodes")
        is_parametric |= self.version == 1 and len(self.peek().split()) > 4
        if self.version < 3 and not is_parametric:
            return self._node_rows(count, 3)
        for _ in range(count):
            self._node_rows(1, 3)
            (first,) = self.integers(1)  # version 2 gives a dimension and an entity; version 3 the reverse
            second = self.integers(1)[0] if first or is_parametric else 0
            dimension = first if is_parametric else second
            self.numbers(dimension if dimension < 3 else 0, "f8")

    def _node_rows(self, count: int, width: int) -> None:
        if self.is_binary:
            row = np.dtype([("label", self.byte_order + "i4"), ("x", self.byte_order + "f8", width)])
            rows = np.frombuffer(self.take(count * row.itemsize), row)
            labels, points = rows["label"], rows["x"].astype(float)
        else:
            words = self.words(count * (1 + width))
            labels = parse_numbers(words[:: 1 + width], int)
            points = parse_numbers(words, float).reshape(count, 1 + width)[:, 1:]
        self.labels += labels.tolist()
        self.points.append(points[:, :3])

    def _block(self) -> tuple[int, int, int, int]:
        """Read a block's header: its entity's dimension and tag, a cell type or a flag, and a count."""
        first, second, kind = self.integers(3)
        dimension, tag = (first, second) if self.version > 4 else (second, first)
        if not 0 <= dimension <= 3:
            raise DamagedFile(f"a block has the dimension {dimension}")
        return dimension, tag, kind, checked_count(self.integers(1, self.size_type)[0], "nodes or cells")

    def _elements(self) -> None:
        if self.version < 4:
            remaining = self._count("cells")
            read_cells = self._binary_run if self.is_binary and self.version < 3 else self._listed_element
            while remaining > 0:
                remaining -= read_cells()
        else:
            blocks, remaining, *_ = self.integers(4 if self.version > 4 else 2, self.size_type)
            for _ in range(checked_count(blocks, "blocks")):
                _, tag, number, count = self._block()
                width = 1 + _cell_type(number).node_count
                rows = self.numbers(count * width, self.size_type if self.version > 4 else "i4")
                if count:
                    self.cells[number, tag] += rows.reshape(count, width)[:, 1:].tolist()
                remaining -= count
        if remaining:
            raise DamagedFile("it holds another number of cells than it counts")

    def _binary_run(self) -> int:
        """Read a run of cells of one type in version 2, and return how many there were."""
        number, count, tags = self.integers(3)
        if count < 1 or tags < 0:
            raise DamagedFile("a run of cells is empty")
        width = 1 + tags + _cell_type(number).node_count
        for row in self.numbers(count * width, "i4").reshape(count, width).tolist():
            self.cells[number, row[1] if tags else 0].append(row[1 + tags :])
            self.meshed_partitions.update(row[4 : 1 + tags][:1])
        return count

    def _listed_element(self) -> int:
        """Read one cell of a version before 4, and return 1."""
        if self.is_binary:
            row = self.integers(4)
            row += self.integers(row[3])
        else:
            row = parse_numbers(self.line().split(), int).tolist()
        if len(row) < 4:
            raise DamagedFile("a cell is cut short")
        width = _cell_type(row[1]).node_count
        if self.version == 1:
            owner, nodes = row[2], row[5:]
        elif self.version < 3:
            owner, nodes = row[3] if row[2] else 0, row[3 + row[2] :]
            self.meshed_partitions.update(row[6 : 3 + row[2]][:1])
        else:
            owner, nodes = row[2], row[4 : 4 + width]
            self.meshed_partitions.update(row[5 + width :][:1])
        if len(nodes) != width:
            raise DamagedFile(f"the cell {row[0]} has {len(nodes)} nodes, not {width}")
        self.cells[row[1], owner].append(nodes)
        return 1
