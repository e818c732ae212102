"""The nodal functions of one order on a solid mesh. The cells are isoparametric.

In a collapsed cell the distance from the front goes as ξ². Its polynomials then hold every term r^(k/2) of
the field about a crack, up to the order, so one layer of cells does the work of many.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from fem.errors import ModelError
from fem.linalg.solid_kernels import adjugate
from meshes import cells as reference
from meshes.cells import SHAPE_ORDER, TETRAHEDRON, Kind, lobatto
from meshes.geometry.shapes import place
from meshes.solid.mesh import SolidMesh

MAX_ORDER = 8
BATCH_POINTS = 8000
LINE = Kind((1,))


@dataclass(frozen=True)
class Element:
    kind: Kind
    order: int
    collapsed: bool

    @cached_property
    def _ties(self) -> tuple[NDArray, NDArray]:
        """The distinct nodes, and the matrix that sums the functions of those that coincide."""
        xi = reference.nodes(self.kind, self.order).copy()
        if not self.collapsed:
            return np.arange(len(xi)), np.eye(len(xi))
        xi[xi[:, 2] == 0, : self.kind.factors[0]] = 0
        _, kept, which = np.unique(xi.round(12), axis=0, return_index=True, return_inverse=True)
        return kept, np.eye(len(kept))[which.ravel()]

    @property
    def nodes(self) -> NDArray:
        return reference.nodes(self.kind, self.order)[self._ties[0]]

    @property
    def lattice(self) -> NDArray:
        return reference.lattice(self.kind, self.order)[self._ties[0]]

    @cached_property
    def on_faces(self) -> NDArray:
        """Whether each node is on each face."""
        is_on = ~self.kind.faces @ reference.lattice(self.kind, self.order).T == 0
        return is_on @ self._ties[1] > 0

    def sampling(self, order: int) -> NDArray:
        """From a field on the mesh's own cell, given at the nodes of an order, to this element's nodes."""
        if not self.collapsed:
            return reference.values(self.kind, order, self.nodes)
        # Within the order, or the interpolation would gain a term in ξ that folds the cell at its root.
        degree, xi = max(1, self.order // 2), self.nodes
        shares = reference.values(LINE, degree, xi[:, 2:] ** 2).T[..., None]
        rays = [
            reference.values(self.kind, order, np.c_[xi[:, :2], 0 * xi[:, 2] + r]) for r in lobatto(degree)
        ]
        return (shares * rays).sum(axis=0)

    def table(self, xi: NDArray) -> "Table":
        return Table(self, xi, self.tabulated(reference.values, xi), self.tabulated(reference.slopes, xi))

    def tabulated(self, functions: Callable[[Kind, int, NDArray], NDArray], xi: NDArray) -> NDArray:
        found = functions(self.kind, self.order, xi)
        if not self.collapsed:
            return found
        return (found.reshape(-1, found.shape[-1]) @ self._ties[1]).reshape(*found.shape[:-1], -1)


@dataclass(frozen=True, eq=False)
class Table:
    element: Element
    xi: NDArray
    values: NDArray  # (points, nodes)
    slopes: NDArray  # (points, 3, nodes)

    @cached_property
    def at_roots(self) -> NDArray:
        """The values where each point's ray leaves the root of a collapsed cell."""
        return self.element.tabulated(reference.values, self.xi * [1, 1, 0])


element_of = cache(Element)
_sampling = cache(Element.sampling)


@cache
def _table(element: Element, points: int, face: int | None) -> Table:
    return element.table(reference.rule(element.kind, points, face)[0])


@dataclass(frozen=True, eq=False)
class Patch:
    """Some cells of one block, or one face of each, at some points. Arrays are (cells, points, ...)."""

    block: int
    cells: NDArray
    table: Table
    x: NDArray
    inverse: NDArray  # [..., a, k] = ∂ξ_a/∂x_k
    measure: NDArray  # quadrature weights
    normal: NDArray  # outward, on a face
    labels: NDArray  # of those faces

    def gradient(self, nodal: NDArray) -> NDArray:
        """[..., i, k] = ∂f_i/∂x_k of a field given as (cells, nodes, components)."""
        return _along_axes(self.table, nodal).swapaxes(-1, -2) @ self.inverse


@dataclass(frozen=True, eq=False)
class Space:
    mesh: SolidMesh
    order: int

    @cached_property
    def elements(self) -> list[Element]:
        return [element_of(block.kind, self.order, block.collapsed) for block in self.mesh.blocks]

    @cached_property
    def shapes(self) -> list[NDArray]:
        """Of each block: its cells' nodes."""
        pairs = zip(self.elements, self.mesh.blocks, strict=True)
        return [_sampling(element, SHAPE_ORDER) @ block.shapes for element, block in pairs]

    @cached_property
    def _numbering(self) -> tuple[NDArray, list[NDArray]]:
        pairs = zip(self.elements, self.mesh.blocks, strict=True)
        keys = [
            self.mesh.names[block.vertices] @ element.lattice.T.astype(np.uint64) for element, block in pairs
        ]
        distinct, numbers = np.unique(np.concatenate([each.ravel() for each in keys]), return_inverse=True)
        parts = np.split(numbers, np.cumsum([each.size for each in keys]))
        return distinct, [part.reshape(each.shape) for part, each in zip(parts, keys, strict=False)]

    @property
    def size(self) -> int:
        """The number of nodes; the unknowns are three times as many."""
        return len(self._numbering[0])

    @property
    def numbers(self) -> list[NDArray]:
        """Of each block: those of its cells' nodes."""
        return self._numbering[1]

    @cached_property
    def points(self) -> NDArray:
        points = np.empty((self.size, 3))
        for numbers, shapes in zip(self.numbers, self.shapes, strict=True):
            points[numbers] = shapes
        return points

    def on_edges(self, pairs: NDArray) -> NDArray:
        """The nodes along edges that are not collapsed."""
        shares = reference.lattice(LINE, self.order).T.astype(np.uint64)
        return self._numbering[0].searchsorted(self.mesh.names[pairs] @ shares)

    def on_faces(self, labels: NDArray) -> NDArray:
        """The nodes on the faces that have these labels."""
        parts = zip(self.numbers, self.mesh.blocks, self.elements, strict=True)
        return np.unique(np.concatenate([n[np.isin(b.labels, labels) @ e.on_faces] for n, b, e in parts]))

    def at_nodes(self, block: int, cells: NDArray, at_vertices: NDArray) -> NDArray:
        """A field that is linear between the vertices."""
        return at_vertices[self.mesh.blocks[block].vertices[cells]] @ _sampling(self.elements[block], 1).T

    def volumes(self, chosen: list[NDArray] | None = None, extra: int = 0) -> Iterator[Patch]:
        """In batches: all cells, or those of each block that are chosen."""
        for b, block in enumerate(self.mesh.blocks):
            cells = np.arange(len(block)) if chosen is None else np.flatnonzero(chosen[b])
            count = self.order + extra + 1 + (block.kind != TETRAHEDRON and extra > 0)
            yield from self._patches(b, cells, count)

    def faces(self, chosen: list[NDArray], extra: int = 0) -> Iterator[Patch]:
        """Those of each block that are chosen, as (cells, faces)."""
        for b, own in enumerate(chosen):
            for face, cells in enumerate(own.T):
                yield from self._patches(b, np.flatnonzero(cells), self.order + extra + 2, face)

    def labelled(self, labels: NDArray) -> list[NDArray]:
        return [np.isin(block.labels, labels) for block in self.mesh.blocks]

    def _patches(self, block: int, cells: NDArray, points: int, face: int | None = None) -> Iterator[Patch]:
        weights = reference.rule(self.elements[block].kind, points, face)[1]
        size = max(1, BATCH_POINTS // len(weights))
        for start in range(0, len(cells), size):
            table = _table(self.elements[block], points, face)
            yield self.patch(block, cells[start : start + size], table, weights, face)

    def patch(
        self,
        block: int,
        cells: NDArray,
        table: Table,
        weights: NDArray | float = 1.0,
        face: int | None = None,
    ) -> Patch:
        shapes, own = self.shapes[block][cells], self.mesh.blocks[block]
        x = table.values @ shapes
        inverse, determinant = np.empty((*x.shape, 3)), np.empty(x.shape[:2])
        adjugate(_along_axes(table, shapes), inverse, determinant)
        if (folded := (determinant * determinant[:, :1] <= 0).any(axis=1)).any():
            raise Folded(f"the cell at {place(x[folded][0].mean(axis=0))} is flat or folded")
        inverse /= determinant[..., None, None]
        measure, normal, labels = abs(determinant) * weights, x[:0], cells[:0]
        if face is not None:
            normal, labels = -own.kind.inward[face] @ inverse, own.labels[cells, face]
            measure *= (steepness := np.linalg.norm(normal, axis=-1))
            normal /= steepness[..., None]
        return Patch(block, cells, table, x, inverse, measure, normal, labels)


class Folded(ModelError):
    """At a low order a cell may be, though its true shape is not."""


def _along_axes(table: Table, nodal: NDArray) -> NDArray:
    """[..., a, i] = ∂f_i/∂ξ_a. The first node's value is taken off, against rounding in tiny cells."""
    count, nodes, components = nodal.shape
    rows = (nodal - nodal[:, :1]).swapaxes(1, 2).reshape(-1, nodes)  # one product for all cells
    return np.moveaxis((rows @ table.slopes.reshape(-1, nodes).T).reshape(count, components, -1, 3), 1, -1)
