"""The fast assembly and factorisation against scikit-fem's own, and the element against its definition."""

import numpy as np
import pytest
import skfem
from bodies import STEEL
from numpy.testing import assert_allclose

from fem import Material, Problem, Stress, Support, Traction
from fem.analysis.linear import solve_linear
from fem.assembly.constraints import add_pins
from fem.elements.hierarchical import MAX_ORDER, ElementTriHierarchical, triangle_rule
from fem.physics.isotropic import lame_constants, stiffness
from fem.preprocess.plane import prepare_plane
from meshes import Circle, Geometry, rectangle
from meshes.plane.refinement import grade_mesh


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_the_fast_path_equals_plain_scikit_fem(order):
    body = Geometry(rectangle(0, 0, 1, 2), [[(0, 1), (0.4, 1.2)]], regions=[rectangle(0, 0, 1, 0.5)])
    loads, foot = [Traction([(0, 2), (1, 2)], (1, 2))], Support([(0, 0), (1, 0)], ux=0, uy=0)
    model = add_pins(prepare_plane(Problem(body, [Material(1, 0.3), Material(5, 0.1)], loads, [foot])))
    model = model.on(grade_mesh(model.mesh, {model.mesh.tips[0].vertex: 3}, 0.3))

    z, rule = model.mesh.z, triangle_rule(order, order)
    mesh = skfem.MeshTri(np.array([z.real, z.imag]), model.mesh.triangles.T.copy())
    element = skfem.ElementVector(ElementTriHierarchical(order))
    basis = skfem.Basis(mesh, element, quadrature=(rule.points, rule.weights))
    lame, mu = (constant[:, None] * np.ones(len(rule.weights)) for constant in lame_constants(model))
    top = skfem.FacetBasis(mesh, element, facets=mesh.facets_satisfying(lambda x: x[1] == 2))
    load = skfem.LinearForm(lambda v, w: v[0] + 2 * v[1]).assemble(top)
    K = stiffness.assemble(basis, lame=lame, mu=mu)
    u = skfem.solve(*skfem.condense(K, load, D=basis.get_dofs(lambda x: x[1] == 0)))
    assert_allclose(solve_linear(model, order).u.ravel(), u, atol=1e-9 * abs(u).max())


@pytest.mark.parametrize("order", [1, 4, MAX_ORDER])
def test_the_element_spans_the_polynomials_of_its_order(order):
    rule = triangle_rule(order, order + 1)
    x, y = rule.points
    assert len(rule.values) == (order + 1) * (order + 2) // 2
    coefficients = np.linalg.lstsq(rule.values.T, (x - 2 * y) ** order, rcond=None)[0]
    assert_allclose(coefficients @ rule.values, (x - 2 * y) ** order, atol=1e-8)
    assert_allclose(coefficients @ rule.gradients[1], -2 * order * (x - 2 * y) ** (order - 1), atol=1e-6)
    assert rule.weights @ x ** (2 * order) == pytest.approx(1 / ((2 * order + 1) * (2 * order + 2)))


@pytest.mark.parametrize("order", [2, 3, 7])
def test_curved_elements_pass_the_patch_test(order):
    """A crack along a uniaxial stress leaves it uniform, whatever the elements' shapes."""
    rim = Circle((0, 0), 1)
    problem = Problem(Geometry(rim, [[(-0.3, 0.1), (0.2, 0.1)]]), [STEEL], [Stress(rim, (5, 0, 0))])
    solution = solve_linear(add_pins(prepare_plane(problem)), order)
    patch = solution.space.patch(np.arange(len(solution.model.mesh.triangles)), solution.space.rule())
    stress, _ = solution.stress_and_energy(patch.cells, solution.gradient(patch))
    assert abs(stress - [[5, 0], [0, 0]]).max() < 1e-9
