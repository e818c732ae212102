"""The contents of a mesh file, whatever its format."""

from dataclasses import dataclass, field

from numpy.typing import NDArray

from meshes.import_log import LogEntry

MAX_BYTES = 200_000_000
MAX_CELLS = 150_000

# The number of corners of each kind of plane cell, under meshio's names. Mid-side nodes follow the corners.
FACES = {"triangle": 3, "triangle6": 3, "triangle7": 3, "quad": 4, "quad8": 4, "quad9": 4}


@dataclass(frozen=True)
class FileContents:
    """The mesh in a file, in the file's units. A face is a triangle or a quadrilateral.

    Nodes are rows of `points`. Faces are numbered through all of their blocks.
    """

    points: NDArray  # (nodes, 2 or 3)
    faces: list[tuple[str, NDArray]]  # blocks: a kind of FACES, and the nodes, shape (cells, nodes of a cell)
    node_sets: dict[str, NDArray] = field(default_factory=dict)
    facet_sets: dict[str, NDArray] = field(default_factory=dict)  # pairs of nodes
    face_sets: dict[str, NDArray] = field(default_factory=dict)
    import_log: tuple[LogEntry, ...] = ()  # the import log of all that the file holds but its faces and sets
    warnings: tuple[str, ...] = ()  # what was left out and could matter
    plane: str | None = None  # "strain" or "stress", where the file's elements say which
    thickness: float | None = None  # in the file's units, where it states one
    digest: str = ""  # of every byte that was read, in included files too
