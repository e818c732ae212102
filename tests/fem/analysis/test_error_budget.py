"""Each error bar is the sum of named terms, and the right one dominates in a case that is built for it."""

from dataclasses import replace

import numpy as np
import pytest
from bodies import STEEL, xy
from pytest import approx

import fem
from fem import ErrorBudget, Graded, Material, Pressure, Problem, Support, Temperature, Traction, plastic
from meshes import Extrusion, Flaw, Geometry, Solid, rectangle
from verification import solve

STRIP = Problem(
    Geometry(rectangle(0, -2, 1, 2), [[(0, 0), (0.5, 0)]]),
    [STEEL],
    [Pressure([(0, y), (1, y)], -1e8) for y in (-2, 2)],
)
POLYGON = [xy(z) for z in np.exp(2j * np.pi * np.arange(100) / 100).tolist()]
FACETED_DISC = Problem(Geometry(POLYGON, [[(-0.3, 0), (0.3, 0)]]), [STEEL], [Pressure("outline", -1e8)])
PENNY = Solid(Extrusion(Geometry(rectangle(-4, -4, 4, 4)), 8), [Flaw((0, 0, 4), (0, 1, 0), (1, 0, 0), 1, 1)])


def in_K(point):
    return point.error_budget * point.K_I.error


def test_budgets_add_and_scale_term_by_term():
    budget = ErrorBudget(discretisation=1, model=2) + ErrorBudget(model=1, geometry=4) * 2
    assert budget.terms == {"discretisation": 1, "model": 4, "geometry": 8}
    assert (budget.total, budget.dominant, budget.shares.model) == (13, "geometry", 4 / 13)
    assert ErrorBudget().shares.terms == {}


def test_an_ordinary_bar_is_discretisation():
    result = fem.solve(STRIP, 1e-4)
    budget = result.tips[0].error_budget
    assert result.converged and result.limited_by is None
    assert budget.total == approx(1) and budget.discretisation > 0.99


def test_a_model_error_adds_its_own_term_to_the_bar_and_leaves_the_others():
    (plain,), (tip,) = (fem.solve(STRIP, 1e-4, model_error=error).tips for error in (0, 1e-5))
    assert in_K(tip).model == approx(1e-5 * tip.K_I.value)
    assert replace(in_K(tip), model=0).terms == approx(in_K(plain).terms)
    assert tip.K_I.error == approx(plain.K_I.error + 1e-5 * tip.K_I.value)


STEP_IN_MODULUS = Graded(lambda x, y: 2e11 * (1 + (y > 0.7 + 0.1 * x)), 0.3)
KINKED_TEMPERATURE = Temperature(lambda x, y: 100 * abs(np.hypot(x - 0.7, y - 0.8) - 0.25))
LIMITED = {
    "model": lambda: fem.solve(STRIP, 1e-6, model_error=1e-4),
    "roundoff": lambda: fem.solve(STRIP, 1e-13),
    "material_layers": lambda: fem.solve(replace(STRIP, materials=[STEP_IN_MODULUS]), 1e-5),
    "quadrature": lambda: fem.solve(
        replace(STRIP, materials=[Material(2e11, 0.3, 1e-5)], loads=[KINKED_TEMPERATURE]), 1e-8
    ),
}


@pytest.mark.parametrize("term", LIMITED)
def test_refinement_stops_at_a_term_that_it_cannot_reduce_and_names_it(term):
    result = LIMITED[term]()
    assert not result.converged and result.limited_by == term
    assert result.tips[0].error_budget.terms[term] > 0.25  # the stop comes near a half


def test_a_redundant_point_support_stops_it_with_a_warning():
    supports = [Support(at=(0, -2), ux=0, uy=0), Support(at=(1, -2), uy=0), Support(at=(1, 1), ux=0, uy=0)]
    result = fem.solve(replace(STRIP, loads=STRIP.loads[1:], supports=supports), 1e-5)
    assert result.limited_by == "discretisation" and "does not converge" in result.warnings[-1]


def test_the_geometry_term_is_in_the_bar_but_outside_the_tolerance():
    result = fem.solve(FACETED_DISC, 1e-5)
    assert result.converged
    for tip in result.tips:
        assert tip.error_budget.dominant == "geometry" and tip.K_I.error > 1e-5 * tip.K_I.value
        assert tip.K_I.error - in_K(tip).geometry <= result.reached * tip.K_I.value * (1 + 1e-9)


def test_a_hardening_body_has_the_budget_of_J():
    """Newton's method may leave a tenth of the tolerance, and J goes as the stress to the power n + 1."""
    elastic = fem.solve(FACETED_DISC, 1e-3).tips[0]
    tip = plastic.solve(FACETED_DISC, plastic.Hardening(3, 4e8, law="ramberg-osgood"), 2e-2).tips[0]
    relative = tip.error_budget * (tip.J.error / tip.J.value)
    assert tip.error_budget.total == approx(1) and relative.nonlinear_iteration == approx(2e-3)
    assert relative.geometry == approx(4 * in_K(elastic).geometry / elastic.K_I.value, rel=0.1)


def test_a_solid_has_a_budget_at_each_point_and_for_each_front():
    problem = Problem(PENNY, [STEEL], [Pressure("crack", 1)], plane="3d")
    result = fem.solve(problem, 1e-2, model_error=3e-2)
    (front,) = result.fronts
    assert result.limited_by == "model" and front.error_budget.dominant == "model"
    largest_K = max(point.K_I.value for point in front.points)
    for point in front.points:
        assert point.error_budget.total == approx(1)
        assert in_K(point).model == approx(3e-2 * largest_K, rel=1e-3)


def test_the_imbalance_term_grows_with_the_imbalance_of_a_solids_loads():
    def imbalance_error(excess):
        loads = [Traction([(-4, 4), (4, 4)], (0, 1 + excess, 0)), Traction([(-4, -4), (4, -4)], (0, -1, 0))]
        (front,) = fem.solve(Problem(PENNY, [STEEL], loads, plane="3d"), 5e-2).fronts
        return in_K(front.points[0]).load_imbalance

    # The imbalance is a tension of that size on one side, and Sneddon's K of a tension σ is 2σ√(a/π).
    assert imbalance_error(2e-4) == approx(2e-4 * 2 / np.sqrt(np.pi), rel=0.3)
    assert imbalance_error(0) == 0


def test_the_json_has_the_shares():
    content = solve("sent", tol=1e-3).to_json()
    budget = content["tips"][0]["error_budget"]
    assert max(budget, key=budget.get) == "discretisation" and sum(budget.values()) == approx(1)
    assert "limited_by" not in content and solve("sent", tol=1e-13).to_json()["limited_by"] == "roundoff"
