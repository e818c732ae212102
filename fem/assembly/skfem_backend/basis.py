"""A cracked mesh and its functions, as scikit-fem's `Mesh` and `Basis`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem import Basis, DiscreteField, ElementVector, FacetBasis, MeshTri1

from fem.assembly.skfem_backend.mapping import CurvedMapping, depth
from fem.elements.hierarchical import ElementTriHierarchical, Rule
from fem.elements.plane_space import TriangleSpace
from fem.solution import Solution
from meshes.geometry.curves import xy


@dataclass(repr=False)
class CrackedMesh(MeshTri1):
    """Its vertices, facets and elements have the numbers of those of `meshes.Mesh`."""

    curves: CurvedMapping | None = None

    def _mapping(self) -> Any:
        return self.curves if self._keeps_curves() else super()._mapping()

    def element_finder(self, mapping: Any = None) -> Callable[[NDArray, NDArray], NDArray]:
        """Unlike scikit-fem's, it finds points on the boundary and under arcs."""
        if not self._keeps_curves():
            return super().element_finder(mapping)

        def find(x: NDArray, y: NDArray) -> NDArray:
            cells, X = self._mapping().locate(x + 1j * y)
            if (depth(X) < -1e-6).any():
                raise ValueError("Point is outside of the mesh.")
            return cells

        return find

    def _keeps_curves(self) -> bool:
        """A refined or moved copy has straight edges."""
        return self.curves is not None and np.array_equal(self.doflocs, xy(self.curves.space.mesh.z))


class OneComponent(ElementVector):
    """A vector with one component. `ElementVector(element, dim=1)` would lose the edges' functions."""

    def __init__(self, element: ElementTriHierarchical) -> None:
        super().__init__(element, dim=1)
        self._dim = 2

    def gbasis(self, mapping: Any, X: NDArray, i: int, tind: NDArray | None = None) -> tuple[DiscreteField]:
        (field,) = self.elem.gbasis(mapping, X, i, tind)
        return (DiscreteField(np.asarray(field)[None], field.grad[None]),)


def scikit_mesh(space: TriangleSpace) -> CrackedMesh:
    """With the boundaries "crack", "load 1", "support 1", ... and the subdomains "region 0", ..."""
    mesh = space.mesh
    return CrackedMesh(
        xy(mesh.z),
        np.ascontiguousarray(mesh.triangles.T),
        _boundaries={name.lstrip("#"): np.sort(mesh.facet_set(name)) for name in mesh.facet_sets},
        _subdomains={f"region {k}": np.flatnonzero(mesh.regions == k) for k in np.unique(mesh.regions)},
        curves=CurvedMapping(space),
    )


def vector_basis(space: TriangleSpace, extra: int, cells: NDArray | None = None) -> Basis:
    """On all triangles or some, with `extra` points beyond those that a straight one's stiffness needs."""
    return basis_at(space, space.rule(extra), cells)


def basis_at(space: TriangleSpace, rule: Rule, cells: NDArray | None = None, components: int = 2) -> Basis:
    element = (ElementVector if components == 2 else OneComponent)(ElementTriHierarchical(space.order))
    return Basis(scikit_mesh(space), element, quadrature=(rule.points, rule.weights), elements=cells)


def edge_basis(basis: Basis, edges: NDArray, t: NDArray, weights: NDArray) -> FacetBasis:
    """The same functions on some edges, at the points t of each."""
    return FacetBasis(basis.mesh, basis.elem, quadrature=(t[None], weights), facets=edges, dofs=basis.dofs)


def basis_of(solution: Solution) -> Basis:
    """For a user to go on with: it integrates a mass matrix too, and curved triangles as the solve did."""
    return vector_basis(solution.space, extra=2)
