"""Reads Salome's and code_aster's MED files, versions 2.3 to 4, which are trees in HDF5."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.builder import (
    LINE,
    VERTEX,
    DamagedFile,
    MeshBuilder,
    checked_count,
    name_list,
    unsupported_cells_error,
)
from meshes.io.contents import MAX_BYTES, FileContents
from meshes.io.encoding import decode_name
from meshes.io.reversed_groups import REVERSED

CELLS = {
    "PO1": VERTEX, "SE2": LINE, "SE3": LINE, "SE4": LINE,
    "TR3": "triangle", "TR6": "triangle6", "TR7": "triangle7", "QU4": "quad", "QU8": "quad8", "QU9": "quad9",
}  # fmt: skip
SOLIDS = ("TE4", "T10", "PY5", "P13", "PE6", "P15", "P18", "HE8", "H20", "H27", "O12", "POE")
NAME_SIZE = 80

Families = dict[int, list[str]]  # a node or cell is in one family, and a family in any number of groups


def read_med(data: bytes) -> FileContents:
    """Read the bytes of a MED file. HDF5 can crash on a damaged one, so run this in isolation."""
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        file.id.links.visit(partial(_require_inside, file))
        meshes = {name: _steps(mesh) for name, mesh in file["ENS_MAA"].items()}
        names = [name for name, steps in meshes.items() if _has_faces(steps[0])] or list(meshes)
        if len(names) != 1:
            raise GeometryError(
                f"it holds {len(names)} meshes ({name_list(map(_text, names))}); save one alone"
            )
        mesh, (step, *later) = file["ENS_MAA"][names[0]], meshes[names[0]]
        if mesh.attrs.get("TYP") or mesh.attrs.get("REP"):
            raise GeometryError("its mesh is a structured grid, or is not in Cartesian coordinates")
        folder = mesh.get("FAS") or file.get("FAS", {}).get(names[0], {})  # in version 2; from version 3 on
        builder = _read_step(step, _families(folder, excluded="ELEME"), _families(folder, excluded="NOEUD"))
        builder.leave_out(
            "mesh name", [_text(name) for name in meshes if name != names[0]], "it has no faces"
        )
        builder.leave_out("later step", [_text(later_step.name).rpartition("/")[2] for later_step in later])
        builder.leave_out(
            "list", [name for name in ("FAC", "ARE") if name in step], "the cells' nodes suffice"
        )
        builder.leave_out("field", [_text(name) for name in file.get("CHA", ())])
        builder.leave_out("unit", _text(mesh.attrs.get("UNI", "")).split(), "the case file states the units")
        if "JNT" in file or "JNT" in mesh:
            builder.warnings.append("the file has joints, so it may be only one domain of a larger mesh")
        return builder.contents()


def _require_inside(file: Any, name: bytes) -> None:
    import h5py

    if file.id.links.get_info(name).type == h5py.h5l.TYPE_EXTERNAL:
        raise GeometryError(f"its entry {_text(name)} is a link to another file")


def _text(name: Any) -> str:
    """Decode a name. h5py gives bytes for what is not UTF-8."""
    return decode_name(name if isinstance(name, bytes) else str(name).encode(errors="surrogateescape"))


def _steps(mesh: Any) -> list[Any]:
    """A mesh's states in order. From version 3 on a mesh may move with time; the first has the cells."""
    if "NOE" in mesh:
        return [mesh]
    return sorted(mesh.values(), key=lambda step: (step.attrs.get("NDT", 0), step.attrs.get("NOR", 0)))


def _has_faces(step: Any) -> bool:
    return any(CELLS.get(name) not in (VERTEX, LINE) for name in step.get("MAI", ()))


def _values(dataset: Any) -> NDArray:
    if dataset.nbytes > MAX_BYTES or dataset.external or dataset.is_virtual:
        raise GeometryError(f"its array {_text(dataset.name)} is too large, or lies in another file")
    return np.asarray(dataset[()]).ravel()


def _table(dataset: Any, what: str) -> NDArray:
    """Read a table, which is stored column by column."""
    count = checked_count(int(dataset.attrs["NBR"]), what)
    return _values(dataset).reshape(-1, count).T if count else np.empty((0, 3), dtype=int)


def _families(folder: Any, excluded: str) -> Families:
    """The groups of each family, without the families in the folder `excluded`."""
    families: Families = {0: []}
    for name, entry in folder.items():
        if name in ("ELEME", "NOEUD"):
            if name != excluded:
                families |= _families(entry, excluded)
        else:
            names = _values(entry["GRO"]["NOM"]).tobytes() if "GRO" in entry else b""
            groups = (decode_name(names[k : k + NAME_SIZE]) for k in range(0, len(names), NAME_SIZE))
            families[int(entry.attrs["NUM"])] = [group for group in groups if group]
    return families


def _with_reversed_groups(families: Families, groups: set[str]) -> Families:
    """Put the members of each group such as G_1D_-3 into G_1D_3 too.

    gmsh saves the reversed curves of an unnamed group under such a name.
    """
    whole = {name: REVERSED.sub(r"\1\2", name) for name in groups if REVERSED.fullmatch(name)}
    whole = {name: group for name, group in whole.items() if group in groups}
    return {k: [*names, *(whole[name] for name in names if name in whole)] for k, names in families.items()}


def _read_step(step: Any, node_families: Families, cell_families: Families) -> MeshBuilder:
    """Collect the nodes, cells and groups of one state of a mesh."""
    builder = MeshBuilder(_table(step["NOE"]["COO"], "nodes"))
    groups = {
        name for families in (node_families, cell_families) for names in families.values() for name in names
    }
    unknown: list[int] = []
    cell_families = _with_reversed_groups(cell_families, groups)

    def name_groups(
        entry: Any, members: NDArray, families: Families, add: Callable[[str, NDArray], None]
    ) -> None:
        numbers = _values(entry["FAM"]) if "FAM" in entry else np.zeros(len(members), dtype=int)
        if len(numbers) != len(members):
            raise DamagedFile(f"the families of {_text(entry.name)} have the wrong length")
        for number in np.unique(numbers).tolist():
            if number not in families:
                unknown.append(number)
            for name in families.get(number, ()):
                add(name, members[numbers == number])
                groups.discard(name)

    name_groups(step["NOE"], np.arange(len(builder.points)), node_families, builder.name_nodes)
    for name, block in sorted(step["MAI"].items(), key=lambda item: item[0] not in SOLIDS):
        if name not in CELLS:
            count = len(block["FAM"]) if "FAM" in block else int(block["NOD"].attrs["NBR"])
            raise unsupported_cells_error(count, {"POG": "polygon"}.get(name) or _text(name), name in SOLIDS)
        if "NOD" not in block:
            raise GeometryError(f"its {name} cells are given by their sides; save them by their nodes")
        nodes = _table(block["NOD"], "cells")
        if len(nodes) and nodes.shape[1] != int(name[-1]):
            raise DamagedFile(f"its {name} cells have {nodes.shape[1]} nodes")
        name_groups(block, builder.add_cells(CELLS[name], name, nodes - 1), cell_families, builder.name_cells)
    for name in sorted(groups):
        builder.name_cells(name, [])
    if unknown:
        builder.warnings.append(
            f"the file uses families that it does not define ({name_list(unknown)}); a group may be short"
        )
    return builder
