"""A mesh's body as a case file's outline, and its sets of edges as paths that follow that outline."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import Arc, GeometryError, Loop
from meshes.plane.mesh import TriangleMesh
from meshes.plane.outline_recovery import recover_outline

EXTENSION = "extension"  # the parameter by which every straight tip advances


class Outline:
    """The outline of a mesh. It keeps a point at each tip, at the ends of each set, and at `vertices`."""

    def __init__(self, mesh: TriangleMesh, vertices: NDArray) -> None:
        self.mesh = mesh
        ends = [np.flatnonzero(np.bincount(pairs.ravel()) == 1) for pairs in mesh.facet_sets.values()]
        kept = np.concatenate([vertices, [tip.vertex for tip in mesh.tips], *ends]).astype(int)
        contours = recover_outline(mesh, kept)
        self.z, self._geometry = contours.points, contours.geometry
        self.region_numbers: list[int] = contours.regions.tolist()  # of the main region, and of each patch
        loops: list[Any] = [self._geometry.outline, *self._geometry.holes, *self._geometry.cracks]
        self._corners = {complex(*item) for loop in loops for item in loop if not isinstance(item, Arc)}
        self.straight_tips = {complex(self.z[t.vertex]): t.direction for t in mesh.tips if not t.curvature}

    def geometry_table(self) -> dict[str, Any]:
        geometry = self._geometry
        table = {"outline": self._loop(geometry.outline), "cracks": list(map(self._loop, geometry.cracks))}
        if geometry.holes:
            table["holes"] = list(map(self._loop, geometry.holes))
        return table

    def region_outlines(self) -> list[list[Any]]:
        return list(map(self._loop, self._geometry.regions))

    def paths(self, edges: NDArray) -> Iterator[list[Any]]:
        """Yield a path for each chain of these boundary edges."""
        mesh, following = self.mesh, self.mesh.boundary_links[0]
        pairs = mesh.edges[edges]
        remaining = set(np.where(mesh.orientation(edges) > 0, pairs[:, 0], pairs[:, 1]).tolist())
        inner = set(following[list(remaining)].tolist())
        # An open chain starts at its first vertex, and a closed one at a point of the outline.
        for vertex in sorted(remaining, key=lambda v: (v in inner, self.z[v] not in self._corners, v)):
            chain = [vertex]
            while chain[-1] in remaining:
                remaining.remove(chain[-1])
                chain.append(int(following[chain[-1]]))
            if len(chain) > 1:
                yield self._path(np.array(chain))

    def point(self, z: complex) -> list[Any]:
        """Return a point's coordinates, which at a straight tip are expressions in the extension."""
        direction = self.straight_tips.get(z, 0j)
        return [
            _extended_coordinate(float(z.real), direction.real),
            _extended_coordinate(float(z.imag), direction.imag),
        ]

    def _loop(self, loop: Loop) -> list[Any]:
        assert isinstance(loop, list)
        return [
            {"through": list(item.through)} if isinstance(item, Arc) else self.point(complex(*item))
            for item in loop
        ]

    def _path(self, chain: NDArray) -> list[Any]:
        mesh, stops = self.mesh, [k for k, z in enumerate(self.z[chain].tolist()) if z in self._corners]
        if not stops or stops[0] != 0 or stops[-1] != len(chain) - 1:
            raise GeometryError("a set ends where its outline has no point")
        edges = mesh.edge_numbers(np.column_stack([chain[:-1], chain[1:]]))
        vertices_and_middles = np.c_[self.z[chain[:-1]], mesh.along(edges, np.array([0.5]))[0]].ravel()
        path: list[Any] = [self.point(self.z[chain[0]])]
        for start, stop in pairwise(stops):
            if mesh.is_curved[edges[start]]:
                halfway = vertices_and_middles[start + stop]
                path.append({"through": [float(halfway.real), float(halfway.imag)]})
            path.append(self.point(self.z[chain[stop]]))
        return path


def _extended_coordinate(coordinate: float, rate: float) -> float | str:
    if abs(rate) <= 1e-12:
        return coordinate
    return f"{coordinate!r} + {EXTENSION} * ({rate:.15g})".removesuffix(" * (1)")
