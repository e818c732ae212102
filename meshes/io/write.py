"""Writes a mesh for gmsh or Abaqus: six-node triangles, with the sets, and each crack face its own nodes."""

import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.plane.curved_edges import edge_middles
from meshes.plane.mesh import NAMED_TIPS, TriangleMesh
from meshes.plane.quarter_point import with_quarter_points

ABAQUS_ELEMENTS = {"strain": "CPE6", "stress": "CPS6", "axisymmetric": "CAX6"}
COLLAPSED = [0, 1, 2, 2, 3, 4, 2, 5]  # a six-node triangle as an eight-node quadrilateral


def write_mesh(mesh: TriangleMesh, path: str | PathLike[str], plane: str = "strain") -> None:
    """Write a plane mesh of six-node triangles for gmsh or Abaqus.

    The sets are `crack`, `tips`, `region_0`, `load_1`, `support_1` and so on.

    Args:
        mesh: The mesh, such as one that `read_mesh` returned.
        path: The file, whose name ends in .msh or .inp.
        plane: "strain", "stress" or "axisymmetric", which chooses the type of Abaqus's elements.

    Raises:
        GeometryError: If the name has another ending.

    Example:
        >>> import tempfile
        >>> from meshes import Geometry, rectangle
        >>> from meshes.plane.generate import generate
        >>> mesh = generate(Geometry(rectangle(0, -2, 1, 2), cracks=[[(0, 0), (0.5, 0)]]))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_mesh(mesh, Path(folder, "strip.inp"), plane="stress")
    """
    path = Path(path)
    if path.suffix.lower() == ".msh":
        _write_gmsh(mesh, path)
    elif path.suffix.lower() == ".inp":
        lines = "*Heading", "Cracked mesh from cracktip", *AbaqusMesh(mesh, plane).lines(), ""
        path.write_text("\n".join(lines), encoding="utf-8")
    else:
        raise GeometryError(f"cannot write {path.name}: the name must end in .msh or .inp")


def _quadratic(mesh: TriangleMesh) -> tuple[NDArray, NDArray]:
    """Return the nodes, with the edges' middles after all vertices, and the anticlockwise triangles."""
    middles = edge_middles(mesh, np.arange(len(mesh.edges)))
    cells = np.hstack([mesh.triangles, len(mesh.points) + mesh.triangle_edges])
    return np.r_[mesh.z, middles], np.where(mesh.areas[:, None] > 0, cells, cells[:, [0, 2, 1, 5, 4, 3]])


def _sets(mesh: TriangleMesh) -> tuple[dict[str, NDArray], dict[str, NDArray], dict[str, NDArray]]:
    """Return the sets of vertices, of edges and of triangles that are not empty, by their names in a file."""
    vertices = {**mesh.vertex_sets, NAMED_TIPS: np.array([tip.vertex for tip in mesh.tips], dtype=int)}
    edges = {name: mesh.facet_set(name) for name in mesh.facet_sets}
    regions = {f"region {k}": np.flatnonzero(mesh.regions == k) for k in np.unique(mesh.regions)}

    def tidy(sets: dict[str, NDArray]) -> dict[str, NDArray]:
        return {set_name(name): rows for name, rows in sets.items() if len(rows)}

    return tidy(vertices), tidy(edges), tidy(regions)


def _write_gmsh(mesh: TriangleMesh, path: Path) -> None:
    import meshio

    z, triangles = _quadratic(mesh)
    lines = np.column_stack([mesh.edges, len(mesh.points) + np.arange(len(mesh.edges))])
    kinds = ("vertex", np.arange(len(z))[:, None]), ("line3", lines), ("triangle6", triangles)
    cells, tags, names = [], [], {}
    for dimension, ((kind, nodes), sets) in enumerate(zip(kinds, _sets(mesh), strict=True)):
        for name, rows in sets.items():
            cells.append((kind, nodes[rows]))
            tags.append(np.full(len(rows), len(cells)))
            names[name if name not in names else f"{name}_{dimension}d"] = np.array([len(cells), dimension])
    points = np.column_stack([z.real, z.imag, np.zeros(len(z))])
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    meshio.gmsh.write(path, meshio.Mesh(points, cells, cell_data=data, field_data=names), "2.2", binary=False)


class AbaqusMesh:
    """A mesh as Abaqus's nodes, elements and sets.

    Abaqus takes contour integrals only through quadrilaterals, so `contours` rings of cells about each tip
    are written as collapsed ones. The innermost ring then has quarter points.
    """

    def __init__(self, mesh: TriangleMesh, plane: str, contours: int = 0) -> None:
        self.mesh, self.type = with_quarter_points(mesh) if contours else mesh, ABAQUS_ELEMENTS[plane]
        self.z, cells = _quadratic(self.mesh)
        near = tips = np.array([tip.vertex for tip in mesh.tips], dtype=int)
        self.is_collapsed: NDArray = np.zeros(len(cells), dtype=bool)
        for _ in range(contours):
            self.is_collapsed = np.asarray(np.isin(cells[:, :3], near).any(axis=1))
            near = cells[self.is_collapsed, :3]
        # The last corner is the one that is repeated: the tip, or that nearest to it.
        last = abs(self.z[cells[:, :3], None] - self.z[tips]).min(axis=2, initial=np.inf).argmin(axis=1)
        order = (np.arange(3) + (last[:, None] + 1) * self.is_collapsed[:, None]) % 3
        self.cells = np.take_along_axis(cells, np.hstack([order, order + 3]), axis=1)

    @property
    def inset(self) -> NDArray:
        """Each node's position, moved very slightly into one of its cells."""
        z = self.z.copy()
        z[self.cells] += 1e-9 * (self.z[self.cells[:, :3]].mean(axis=1, keepdims=True) - self.z[self.cells])
        return z

    def edge_nodes(self, edges: NDArray) -> NDArray:
        """The nodes at the start, middle and end of each edge, shape (edges, 3)."""
        start, end = self.mesh.edges[edges].T
        return np.column_stack([start, len(self.mesh.points) + edges, end])

    def faces(self, edges: NDArray) -> list[tuple[int, int]]:
        """The label of an element at each edge, and the number of that face of it."""
        cells = self.mesh.neighbours[edges].max(axis=1)
        sides = (self.cells[cells, 3:] == len(self.mesh.points) + edges[:, None]).argmax(axis=1)
        sides += (sides == 2) & self.is_collapsed[cells]
        return list(zip((cells + 1).tolist(), (sides + 1).tolist(), strict=True))

    def lines(self) -> Iterator[str]:
        """Yield the lines of the deck that define the mesh."""
        vertex_sets, facet_sets, regions = _sets(self.mesh)
        yield "*Node"
        yield from (data_line(k, point.real, point.imag) for k, point in enumerate(self.z.tolist(), 1))
        kinds = (self.type, ~self.is_collapsed, range(6)), (f"{self.type[:3]}8", self.is_collapsed, COLLAPSED)
        for name, is_of_type, order in kinds:
            if is_of_type.any():
                yield f"*Element, type={name}"
            for k in np.flatnonzero(is_of_type).tolist():
                yield data_line(k + 1, *(self.cells[k, order] + 1).tolist())
        for name, cells in regions.items():
            yield from (f"*Elset, elset={name}", *_labels(cells))
        if self.is_collapsed.any():
            vertex_sets |= {f"tip_{k}": np.array([tip.vertex]) for k, tip in enumerate(self.mesh.tips, 1)}
        vertex_sets |= {name: self.edge_nodes(edges) for name, edges in facet_sets.items()}
        for name, nodes in vertex_sets.items():
            yield from (f"*Nset, nset={name}", *_labels(nodes))
        for name, edges in facet_sets.items():
            yield f"*Surface, type=ELEMENT, name={name}"
            yield from (f"{cell}, S{side}" for cell, side in self.faces(edges))


def set_name(name: str) -> str:
    """A set's name with only the characters that gmsh and Abaqus accept."""
    return re.sub(r"[^\w-]", "_", name.lstrip("#"))


def data_line(*items: object) -> str:
    """Join items with commas. Numbers are shortened, as Abaqus reads at most 20 characters of each."""
    return ", ".join(f"{item + 0:.13g}" if isinstance(item, float) else str(item) for item in items)


def data_lines(items: Sequence[object], width: int) -> Iterator[str]:
    """Join items into lines of `width` each."""
    return (data_line(*items[k : k + width]) for k in range(0, len(items), width))


def _labels(rows: NDArray) -> Iterator[str]:
    return data_lines((np.unique(rows) + 1).tolist(), 16)
