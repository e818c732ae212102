"""A cracked mesh and its functions, as scikit-fem's `Mesh` and `Basis`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem import Basis, DiscreteField, ElementVector, FacetBasis, MeshTri1

from fem.assembly.skfem_backend.mapping import CurvedMapping, least_barycentric
from fem.elements.hierarchical import ElementTriHierarchical, Rule
from fem.elements.plane_space import TriangleSpace
from fem.solution import Solution
from meshes.geometry.curves import xy


@dataclass(repr=False)
class CrackedMesh(MeshTri1):
    """A mesh with curved edges. Its vertices, facets and elements are numbered as in `meshes.Mesh`."""

    curves: CurvedMapping | None = None

    def _mapping(self) -> Any:
        # A user's `FacetBasis(mesh, ...)` asks this for its mapping, and scikit-fem has no public hook for
        # that. The engine's own bases are given theirs.
        return self.curves if self._keeps_curves() else super()._mapping()

    def element_finder(self, mapping: Any = None) -> Callable[[NDArray, NDArray], NDArray]:
        """Return a finder that, unlike scikit-fem's, finds points on the boundary and under arcs."""
        if not self._keeps_curves():
            return super().element_finder(mapping)

        def find(x: NDArray, y: NDArray) -> NDArray:
            cells, X = self.mapping().locate(x + 1j * y)
            if (least_barycentric(X) < -1e-6).any():
                raise ValueError("Point is outside of the mesh.")
            return cells

        return find

    def _keeps_curves(self) -> bool:
        """A refined or moved copy has straight edges."""
        return self.curves is not None and np.array_equal(self.doflocs, xy(self.curves.space.mesh.z))


class OneComponent(ElementTriHierarchical):
    """A vector with one component. `ElementVector(element, dim=1)` would lose the edges' functions."""

    def gbasis(self, mapping: Any, X: NDArray, i: int, tind: NDArray | None = None) -> tuple[DiscreteField]:
        (field,) = super().gbasis(mapping, X, i, tind)
        return (DiscreteField(np.asarray(field)[None], field.grad[None]),)


def scikit_mesh(space: TriangleSpace) -> CrackedMesh:
    """Return the mesh with boundaries "crack", "load 1", "support 1", ... and subdomains "region 0", ..."""
    mesh = space.mesh
    boundaries = {name.lstrip("#"): np.sort(mesh.facet_set(name)) for name in mesh.facet_sets}
    subdomains = {f"region {k}": np.flatnonzero(mesh.regions == k) for k in np.unique(mesh.regions)}
    unnamed = CrackedMesh(xy(mesh.z), np.ascontiguousarray(mesh.triangles.T), curves=CurvedMapping(space))
    return unnamed.with_boundaries(boundaries).with_subdomains(subdomains)


def basis_at(space: TriangleSpace, rule: Rule, cells: NDArray | None = None, components: int = 2) -> Basis:
    """Return a vector basis at the points of a rule, on all triangles or on some."""
    mesh, order = scikit_mesh(space), space.order
    element = ElementVector(ElementTriHierarchical(order)) if components == 2 else OneComponent(order)
    return Basis(mesh, element, mesh.curves, quadrature=(rule.points, rule.weights), elements=cells)


def edge_basis(basis: Basis, edges: NDArray, t: NDArray, weights: NDArray) -> FacetBasis:
    """Return the same functions on some edges, at the points t of each."""
    return FacetBasis(
        basis.mesh, basis.elem, basis.mapping, quadrature=(t[None], weights), facets=edges, dofs=basis.dofs
    )


def basis_of(solution: Solution) -> Basis:
    """Return a basis for a user. Its rule suits a mass matrix too, and curved triangles as in the solve."""
    return basis_at(solution.space, solution.space.rule(extra=2))
