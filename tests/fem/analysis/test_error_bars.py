"""A quick part of benchmarks/campaign.py, and bodies far from the origin."""

import pytest
from bodies import K_of, under_stress
from exact_bodies import exact_body

import fem
from fem import plastic
from meshes import Geometry, rectangle

FAR = 2e4 * (0.6 + 0.8j)


def edge_crack(a, shift=0j):
    return under_stress(Geometry(rectangle(0, -1, 1, 1), [[(0, 0), (a, 0)]]), (0, 1e8, 0), 0.3, shift=shift)[
        0
    ]


@pytest.mark.parametrize("seed", range(20))
def test_the_error_bars_hold_against_the_exact_field(seed):
    body = exact_body(seed)
    result = fem.solve(body.problem, max(body.tolerance, 1e-5))
    assert max(body.errors_over_bars(result).values()) <= 1


@pytest.mark.parametrize("seed", [280, 304, 477])
def test_they_hold_where_rounding_puts_the_tolerance_out_of_reach(seed):
    body = exact_body(seed)
    result = fem.solve(body.problem, body.tolerance)
    assert not result.converged and any("put the origin nearer" in warning for warning in result.warnings)
    assert max(body.errors_over_bars(result).values()) <= 1


def test_they_hold_where_K_is_small_beside_the_stress():
    body = exact_body(1977)
    assert max(body.errors_over_bars(fem.solve(body.problem, body.tolerance)).values()) <= 1


def test_far_from_the_origin_the_answer_is_the_same():
    near, far = (fem.solve(edge_crack(0.4, shift), 1e-8) for shift in (0, FAR))
    assert far.converged and K_of(far.tips[0]) == pytest.approx(K_of(near.tips[0]), rel=1e-8)
    assert abs(far.solution.model.mesh.z - FAR).max() < 2


def test_and_so_is_the_plastic_one():
    hardening = plastic.Hardening(3, 4e8, law="ramberg-osgood")
    near, far = (plastic.solve(edge_crack(0.4, shift), hardening, 1e-2).tips[0] for shift in (0, FAR))
    assert (far.J.value, far.CTOD.value) == pytest.approx((near.J.value, near.CTOD.value), rel=1e-3)


def test_long_arms_on_a_short_ligament():
    """A deep crack under a moment M has K = 3.975 M/b^1.5 (Benthem and Koiter); here M is half the stress."""
    result = fem.solve(edge_crack(1 - 1e-5))
    assert result.converged and result.tips[0].K_I.value * 1e-5**1.5 == pytest.approx(3.975 * 0.5e8, rel=3e-4)
