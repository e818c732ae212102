"""An integration domain about a tip, on which scikit-fem assembles the `Functional`s."""

import numpy as np
from numpy.typing import NDArray
from skfem import Basis, ElementTriP1, FacetBasis
from skfem.helpers import mul

from fem.assembly.skfem_backend.basis import basis_at, edge_basis
from fem.elements.hierarchical import Rule
from fem.fracture.domain import Domain, FieldSample
from fem.fracture.plane_domain import domain_from
from fem.fracture.tip import TipFrame
from fem.solution import Solution
from meshes.geometry.curves import xy


def sample_domain(solution: Solution, frame: TipFrame, radii: tuple[float, float] | None = None) -> Domain:
    """Sample the domain between two radii; by default the outermost ring about the tip."""
    components = solution.model.physics.components
    coefficients = solution.u.ravel()
    bases: list[Basis] = []

    def probe(q: NDArray, cells: NDArray, rule: Rule) -> FieldSample:
        bases.append(basis := basis_at(solution.space, rule, cells, components))
        u, weight = basis.interpolate(coefficients), basis.with_element(ElementTriP1()).interpolate(q)
        return FieldSample(np.asarray(u), u.grad, np.asarray(weight), weight.grad, basis.dx, basis)

    def slope(edges: NDArray, t: NDArray, weights: NDArray, tangent: NDArray) -> tuple[NDArray, FacetBasis]:
        faces = edge_basis(bases[0], edges, t, weights)
        return mul(faces.interpolate(coefficients).grad, xy(tangent)), faces

    return domain_from(solution, frame, radii, probe, slope)
