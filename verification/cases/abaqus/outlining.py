"""A mesh's body as a case file's outline, and its sets as paths that follow that."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.preprocess.plane import Model
from meshes.geometry.shapes import Arc, GeometryError, Loop
from meshes.plane.outline_recovery import contours_of

PARAMETER = "extension"


class Outline:
    """Each straight tip is written in terms of the parameter `extension`, by which all of them advance."""

    def __init__(self, model: Model, points: NDArray) -> None:
        self.mesh = mesh = model.mesh
        sets = [pairs for name, pairs in mesh.facet_sets.items() if name != "crack"]
        ends = [
            np.flatnonzero(np.bincount(pairs.ravel()) == 1) for pairs in (*sets, mesh.facet_sets["crack"])
        ]
        kept = np.concatenate([points, [tip.vertex for tip in mesh.tips], *ends]).astype(int)
        self.contours = contours_of(mesh, kept)
        self.z, geometry = self.contours.points, self.contours.geometry
        loops: list[Any] = [geometry.outline, *geometry.holes, *geometry.cracks]
        self.corners = {complex(*item) for loop in loops for item in loop if not isinstance(item, Arc)}
        self.tips = {complex(self.z[tip.vertex]): tip.direction for tip in mesh.tips if not tip.curvature}

    def geometry(self) -> dict[str, Any]:
        geometry = self.contours.geometry
        found = {"outline": self.written(geometry.outline), "cracks": [*map(self.written, geometry.cracks)]}
        return found | ({"holes": [*map(self.written, geometry.holes)]} if geometry.holes else {})

    def regions(self) -> tuple[int, list[tuple[int, list[Any]]]]:
        """The mesh's number of the main one; and of each other patch, with its outline."""
        first, *others = self.contours.regions.tolist()
        return first, list(zip(others, map(self.written, self.contours.geometry.regions), strict=True))

    def paths(self, edges: NDArray) -> Iterator[list[Any]]:
        """One for each chain of these boundary edges."""
        mesh, ahead = self.mesh, self.mesh.boundary_links[0]
        pairs = mesh.edges[edges]
        left = set(np.where(mesh.sense(edges) > 0, pairs[:, 0], pairs[:, 1]).tolist())
        heads = set(ahead[list(left)].tolist())
        for vertex in sorted(left, key=lambda each: (each in heads, self.z[each] not in self.corners, each)):
            chain = [vertex]
            while chain[-1] in left:
                left.remove(chain[-1])
                chain.append(int(ahead[chain[-1]]))
            if len(chain) > 1:
                yield self._path(np.array(chain))

    def point(self, z: complex) -> list[Any]:
        direction = self.tips.get(z, 0j)
        return [
            f"{origin!r} + {PARAMETER} * ({along:.15g})".removesuffix(" * (1)")
            if abs(along) > 1e-12
            else origin
            for origin, along in ((float(z.real), direction.real), (float(z.imag), direction.imag))
        ]

    def written(self, loop: Loop) -> list[Any]:
        assert isinstance(loop, list)
        return [
            {"through": list(item.through)} if isinstance(item, Arc) else self.point(complex(*item))
            for item in loop
        ]

    def _path(self, chain: NDArray) -> list[Any]:
        mesh, stops = self.mesh, [k for k, z in enumerate(self.z[chain].tolist()) if z in self.corners]
        if not stops or stops[0] or stops[-1] != len(chain) - 1:
            raise GeometryError("a set ends where its outline has no point")
        edges = mesh.edge_numbers(np.column_stack([chain[:-1], chain[1:]]))
        nodes = np.c_[self.z[chain[:-1]], mesh.along(edges, np.array([0.5]))[0]].ravel()
        path: list[Any] = [self.point(self.z[chain[0]])]
        for start, stop in pairwise(stops):
            middle = nodes[start + stop]
            path += [{"through": [float(middle.real), float(middle.imag)]}] * bool(
                mesh.is_curved[edges[start]]
            )
            path.append(self.point(self.z[chain[stop]]))
        return path
