"""Fills a flawed solid with curved tetrahedra. It runs in a process of its own, as gmsh may crash or hang."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import gmsh
import numpy as np
from numpy.typing import NDArray

from meshes.cells import TETRAHEDRON
from meshes.geometry.crack_front import Mirror, joined_spans, nearest_turn
from meshes.geometry.shapes import GeometryError, place
from meshes.plane.triangulation import session
from meshes.solid import curving
from meshes.solid.cad import Body, built, tags
from meshes.solid.fragments import Fragments, fragmented
from meshes.solid.mesh import INSIDE, CurvedBlock, Piece, SolidMesh, Surfaces
from meshes.solid.quality import distortion, is_bridging, is_creased
from meshes.solid.request import Filled, Request
from meshes.solid.selection import labels_of
from meshes.solid.sizing import Grazes, Sizes, crowded, front_sizes
from meshes.solid.symmetry import surfaces_of
from meshes.solid.tetrahedra import EDGES, turned_right, without_chords
from meshes.solid.untangling import untangled

ATTEMPTS = 10
MAX_CELLS = 40_000
MOST_PER_TURN = 60  # edges round a circle
MANY = 0.04  # of the cells: so many are folded only where a wall is too thin for them
FOLDED = 0.1  # the least Jacobian of a cell over its largest
OPTIONS = {
    "General.Terminal": 0,
    "Mesh.Algorithm": 6,
    "Mesh.LcIntegrationPrecision": 1e-3,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 8,
    "Mesh.MinimumCirclePoints": 9,
    "Mesh.OptimizeThreshold": 0.45,
}
FACES = np.nonzero(TETRAHEDRON.faces)[1].reshape(4, 3)


def fill(request: Request) -> Filled:
    with session(OPTIONS, kernel="occ") as model:
        body = built(model, request.solid, request.marks)
        chosen = {name: labels_of(body, on, name) for name, on in request.faces.items()}
        surfaces = surfaces_of(body, [(chosen[name], way) for name, way in request.held], request.may_mirror)
        fragments = fragmented(body, surfaces)
        sizes = _clear_of_surfaces(body, fragments, surfaces, request)
        for point, length in request.sizes:
            images = [point / body.unit]
            for mirror in surfaces.mirrors:
                images += [mirror(image) for image in images]
            sizes = sizes.with_more(np.array(images), np.full(len(images), length / body.unit))
        for _ in range(ATTEMPTS):
            mesh = untangled(_tetrahedra(sizes, partial(_Tetrahedra, body, fragments, surfaces), request))
            bad = (distortion(mesh) < FOLDED) | is_bridging(mesh)
            if not (bad := bad if bad.any() else is_creased(mesh)).any():
                return Filled(mesh, chosen)
            corners = mesh.points[mesh.blocks[0].vertices[bad]] / body.unit
            longest = np.linalg.norm(np.diff(corners[:, EDGES], axis=2), axis=-1).max(axis=(1, 2))
            wanted = np.minimum(longest, [*map(sizes, corners.mean(axis=1))])
            sizes = sizes.with_more(corners.mean(axis=1), 0.6 * wanted)
        raise GeometryError(
            f"the body is too thin or too sharply curved to mesh near {body.place(corners[0].mean(axis=0))}"
        )


def _generate(sizes: Sizes, dimension: int) -> None:
    gmsh.model.mesh.clear()
    gmsh.model.mesh.setSizeCallback(lambda dim, tag, x, y, z, lc: min(lc, sizes(np.array([x, y, z]))))
    gmsh.model.mesh.generate(2)
    if (count := len(gmsh.model.mesh.getElementsByType(2)[0])) > MAX_CELLS // 2:
        raise GeometryError(f"the body's surfaces need {count} triangles, and the limit is {MAX_CELLS // 2}")
    gmsh.model.mesh.generate(dimension)


def _tetrahedra(sizes: Sizes, current: Callable[[], "_Tetrahedra"], request: Request) -> SolidMesh:
    """The facets of a thin, curved wall's two sides may cross. Shorter ones lie closer to their surfaces."""
    while True:
        on_error = gmsh.option.getNumber("General.AbortOnError")
        gmsh.option.setNumber("General.AbortOnError", 1)  # after an exception gmsh would mesh no more
        _generate(sizes, 3)
        gmsh.option.setNumber("General.AbortOnError", on_error)
        is_last = (per_turn := gmsh.option.getNumber("Mesh.MeshSizeFromCurvature")) >= MOST_PER_TURN
        if is_last or all(len(_elements(3, volume)) for volume in tags(3)):
            mesh = without_chords(current().mesh(request.materials))
            if is_last or np.mean(distortion(mesh) < FOLDED) < MANY:
                return mesh
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", math.ceil(1.3 * per_turn))


def _clear_of_surfaces(body: Body, fragments: Fragments, surfaces: Surfaces, request: Request) -> Sizes:
    """A coarse triangle may be well off its surface, so what seems to graze gets a second look."""
    sizes = front_sizes(body, fragments, request.fineness, any(way is not None for _, way in request.held))

    def tighter(sizes: Sizes) -> tuple[NDArray, NDArray]:
        _generate(sizes, 2)
        points = _points()
        triangles = {face: points[_elements(2, face)] for face in tags(2)}
        return crowded(body, fragments, surfaces, triangles, request.fineness)

    try:
        return sizes.with_more(*tighter(sizes))
    except Grazes as doubt:
        closer = sizes.with_more(doubt.points, np.full(len(doubt.points), 10 * doubt.gap))
    try:
        return sizes.with_more(*tighter(closer))
    except Grazes as error:
        raise GeometryError(str(error)) from None


def _points() -> NDArray:
    numbers, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros((int(numbers.max()) + 1, 3))
    points[numbers.astype(int)] = coordinates.reshape(-1, 3)
    return points


def _elements(dimension: int, tag: int) -> NDArray:
    """With rising vertices."""
    vertices = gmsh.model.mesh.getElementsByType({1: 1, 2: 2, 3: 4}[dimension], tag)[1]
    return np.sort(vertices.astype(int).reshape(-1, dimension + 1))


def _project(dimension: int, tag: int, x: NDArray) -> NDArray:
    return gmsh.model.getClosestPoint(dimension, tag, x.ravel())[0].reshape(x.shape)


def _places(rows: NDArray, among: NDArray) -> NDArray:
    """Where each row of rising vertices stands among others, or −1."""
    place = {tuple(row): k for k, row in enumerate(among.tolist())}
    found = [place.get(tuple(row), -1) for row in rows.reshape(-1, rows.shape[-1]).tolist()]
    return np.array(found, dtype=int).reshape(rows.shape[:-1])


@dataclass(frozen=True, eq=False)
class _Tetrahedra:
    """gmsh's current mesh."""

    body: Body
    fragments: Fragments
    surfaces: Surfaces

    @cached_property
    def points(self) -> NDArray:
        return _points()

    @cached_property
    def by_volume(self) -> dict[int, NDArray]:
        found = {volume: _elements(3, volume) for volume in tags(3)}
        if not all(map(len, found.values())):
            raise GeometryError("gmsh could not fill the body with tetrahedra")
        if (count := sum(map(len, found.values()))) > MAX_CELLS:
            raise GeometryError(
                f"the body needs {count} tetrahedra, and the limit is {MAX_CELLS}; simplify it"
            )
        return found

    @cached_property
    def vertices(self) -> NDArray:
        return np.vstack(list(self.by_volume.values()))

    @cached_property
    def face_of(self) -> NDArray:
        """gmsh's face that each side of each cell is in, or 0."""
        triangles = {face: _elements(2, face) for face in tags(2)}
        owners = np.repeat([*triangles, 0], [*map(len, triangles.values()), 1])
        return owners[_places(self.vertices[:, FACES], np.vstack(list(triangles.values())))]

    @cached_property
    def shapes(self) -> NDArray:
        points = self.points
        offsets: dict[tuple, NDArray] = {}
        curved = [face for face in tags(2) if gmsh.model.getType(2, face) != "Plane"]
        for edge in tags(1):
            pairs = _elements(1, edge)
            if edge in self.fragments.fronts:
                curve, t = self.body.curves[self.fragments.fronts[edge]], self._spans(edge)
                bend = curve.at(t[:, :1] + curving.ALONG * np.diff(t)) - curving.on_chords(curve.at(t))
            elif len(pairs) and gmsh.model.getType(1, edge) != "Line":
                bend = curving.edge_offsets(points[pairs], partial(_project, 1, edge))
            else:
                bend = np.zeros((len(pairs), len(curving.ALONG), 3))
            offsets |= dict(zip(map(tuple, pairs.tolist()), bend, strict=True))
        for face in curved:
            sides = np.unique(_elements(2, face)[:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2), axis=0)
            if inner := [side for side in map(tuple, sides.tolist()) if side not in offsets]:
                bend = curving.edge_offsets(points[np.array(inner)], partial(_project, 2, face))
                offsets |= dict(zip(inner, bend, strict=True))
        table = np.array([*offsets.values(), np.zeros((len(curving.ALONG), 3))])
        bends = table[_places(self.vertices[:, EDGES], np.array(list(offsets)))]
        blended = curving.with_edges_bent(points[self.vertices], bends)
        shapes = blended.copy()
        for face in curved:
            for side in np.flatnonzero((self.face_of == face).any(axis=0)):
                cells = self.face_of[:, side] == face
                shapes[cells] += curving.face_correction(
                    blended[cells], int(side), partial(_project, 2, face)
                )
        return shapes

    def _spans(self, edge: int) -> NDArray:
        """The front's parameter at the two ends of each of a curve's edges."""
        curve = self.body.curves[self.fragments.fronts[edge]]
        t = curve.foot(self.points[_elements(1, edge)])
        return nearest_turn(curve, t, t[:, :1])

    @cached_property
    def centres(self) -> NDArray:
        return self.points[self.vertices].mean(axis=1)

    def labels(self) -> NDArray:
        body, labels = self.body, np.full(self.face_of.shape, INSIDE)
        for face, label in self.fragments.labels.items():
            cells, sides = np.nonzero(self.face_of == face)
            if self.surfaces.sides[label]:
                curve = body.curves[(label - len(body.faces)) // 2]
                labels[cells, sides] = label + ((self.centres[cells] - curve.centre) @ curve.axes[1] < 0)
            elif len(cells) == len(_elements(2, face)):
                labels[cells, sides] = label
        return labels

    def regions(self) -> NDArray:
        body, counts = self.body, list(map(len, self.by_volume.values()))
        origin = np.repeat([self.fragments.origins[volume] for volume in self.by_volume], counts)
        regions, middles = np.zeros(len(origin), dtype=int), self.shapes.mean(axis=1) * body.unit
        for number, loop in enumerate(body.graph.regions if body.graph else (), 1):
            share = np.bincount(origin, loop.encloses(middles[:, 0] + 1j * middles[:, 1])) / np.bincount(
                origin
            )
            regions[share[origin] > 0.5] = number
        for number, point in enumerate(body.solid.regions, 1):
            x = np.divide(point, body.unit)
            for mirror in self.surfaces.mirrors:
                x = mirror(x) if mirror.height(x) < 0 else x
            holders = {self.fragments.origins[v] for v in self.by_volume if gmsh.model.isInside(3, v, x)}
            if len(holders) != 1:
                raise GeometryError(f"the point {place(point)} of region {number} must be inside one solid")
            regions[origin == holders.pop()] = number
        return regions

    def mesh(self, materials: list[int]) -> SolidMesh:
        body, regions = self.body, self.regions()
        for number in np.setdiff1d(np.arange(1, len(materials)), regions):
            raise GeometryError(f"region {number} covers no part of the body")
        regions, edges = np.array(materials)[regions], []
        spans: dict[tuple[int, int, int], list[tuple[float, float]]] = {}
        for edge, k in self.fragments.fronts.items():
            for pair, span in zip(_elements(1, edge), self._spans(edge), strict=True):
                around = np.flatnonzero(np.isin(self.vertices, pair).sum(axis=1) == 2)
                height = (self.centres[around] - body.curves[k].centre) @ body.curves[k].axes[1]
                above, below = regions[around[[height.argmax(), height.argmin()]]].tolist()
                spans.setdefault((k, above, below), []).append((span.min(), span.max()))
                edges.append((*pair, k))
        pieces = [Piece(k, span, *sides) for (k, *sides), own in spans.items() for span in joined_spans(own)]
        unit, on_fronts = body.unit, np.unique(np.array(edges)[:, :2])
        ends = [x for piece in pieces for x in self._free_ends(piece)]
        corners = np.unique([on_fronts[abs(self.points[on_fronts] - x).sum(axis=1).argmin()] for x in ends])
        block = CurvedBlock(
            TETRAHEDRON,
            self.vertices,
            regions,
            self.shapes * unit,
            self.labels(),
            np.full(len(regions), INSIDE),
        )
        block = turned_right(block, self.points)
        curves = tuple(replace(e, centre=e.centre * unit, c=e.c * unit, a=e.a * unit) for e in body.curves)
        mirrors = tuple(Mirror(mirror.origin * unit, mirror.normal) for mirror in self.surfaces.mirrors)
        return SolidMesh(
            self.points * unit, (block,), replace(self.surfaces, mirrors=mirrors), curves, tuple(pieces),
            np.array(edges), corners.astype(int),
        )  # fmt: skip

    def _free_ends(self, piece: Piece) -> list[NDArray]:
        curve = self.body.curves[piece.curve]
        if np.ptp(piece.span) > 2 * np.pi - 1e-9:
            return []
        crossing = [mirror for mirror in self.surfaces.mirrors if abs(mirror.normal @ curve.axes[1]) < 0.5]
        return [x for x in curve.at(np.array(piece.span)) if all(abs(m.height(x)) > 1e-6 for m in crossing)]
