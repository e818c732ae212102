"""Couplings, against plain supports and loads that statics or symmetry makes equal to them."""

import numpy as np
import pytest
from pytest import approx

import fem
from fem import BodyForce, Material, ModelError, Problem, Support, Symmetry, Traction
from fem.boundary_conditions import Coupling
from meshes import Geometry, rectangle

STEEL = [Material(200.0, 0.3)]
PLATE = Geometry(rectangle(0, -0.6, 1, 0.6), [[(0, 0), (0.5, 0)]])
TOP, BOTTOM = [(0, 0.6), (1, 0.6)], [(0, -0.6), (1, -0.6)]


def solve(loads, supports, body=PLATE, plane="strain", **options):
    return fem.solve(Problem(body, STEEL, loads, supports, plane), 1e-4, **options)


def K(result):
    return result.tips[-1].K_I.value


@pytest.mark.parametrize("engine", ["fast", "scikit-fem"])
def test_a_rigid_grip_under_a_force_is_a_clamp_that_gives_that_reaction(engine):
    clamp = Support(BOTTOM, ux=0, uy=0)
    moved = solve([], [clamp, Support(TOP, ux=0, uy=0.01)])
    force = moved.reactions["support 2"][1].value
    pulled = solve([Traction(TOP, (0, force))], [clamp, Coupling(TOP, (3, 2), rotation=0)], engine=engine)
    assert K(pulled) == approx(K(moved), rel=2e-4)


def test_a_rigid_grip_feels_only_the_resultant_and_turns_freely():
    grips = [Coupling(TOP, (0.5, 1)), Coupling(BOTTOM, (0.5, -1), ux=0, uy=0)]
    even = solve([Traction(TOP, (0, 1))], grips)
    peaked = solve([Traction(TOP, lambda x, y: (0, 6 * x * (1 - x)))], grips)
    free = solve([Traction(TOP, (0, 1)), Traction(BOTTOM, (0, -1))], [])
    assert K(peaked) == approx(K(even), rel=1e-4)
    assert even.reactions["support 2"][1].value == approx(-1)
    assert 0.9 * K(free) < K(even) < K(free)


def test_a_mean_displacement_is_an_even_traction_that_does_that_work():
    pulled = solve([Traction(TOP, (0, 1)), Traction(BOTTOM, (0, -1))], [])
    ends = [Coupling(TOP, (0.5, 0.6), uy=pulled.work.value, rigid=False)]
    moved = solve([], [*ends, Coupling(BOTTOM, (0.5, -5), ux=0, uy=0, rigid=False)])
    assert K(moved) == approx(K(pulled), rel=2e-4)
    assert moved.reactions["support 1"][1].value == approx(1, rel=2e-4)


@pytest.mark.parametrize("plane", ["stress", "axisymmetric"])
def test_an_end_that_stays_level_touches_a_line_of_symmetry(plane):
    body = Geometry(rectangle(0, 0, 1, 0.6), [[(0, 0), (0.5, 0)]])
    mirrors = [Symmetry([(0, 0), (1, 0)]), Symmetry([(0, 0), (0, 0.6)])]
    moved = solve([], [*mirrors, Support(TOP, uy=0.01)], body, plane)
    stress = moved.reactions["support 3"][1].value / (np.pi if plane == "axisymmetric" else 1)
    level = Coupling(TOP, (0, 0.6), rotation=0, along=(0, 1))
    assert K(solve([Traction(TOP, (0, stress))], [*mirrors, level], body, plane)) == approx(
        K(moved), rel=2e-4
    )


def test_a_coupling_on_a_crack_or_against_a_support_is_refused():
    with pytest.raises(ModelError, match="faces cannot be coupled"):
        solve([], [Coupling("crack", (0, 0), uy=1)])
    with pytest.raises(ModelError, match="cannot move as the supports"):
        solve([], [Coupling(TOP, (0, 0), ux=1, rotation=0), Support(at=(1, 0.6), ux=0)])


def test_a_body_force_in_one_region_weighs_what_the_region_does():
    body = Geometry(PLATE.outline, PLATE.cracks, regions=[rectangle(0, 0.4, 1, 0.6)])
    problem = Problem(body, STEEL * 2, [BodyForce((0, 3), region=1)], [Support(BOTTOM, ux=0, uy=0)])
    assert fem.solve(problem, 1e-3).reactions["support 1"][1].value == approx(-0.6)
