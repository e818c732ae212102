"""Loose parts beside the cracked body. `imported_strip` says where the expected values come from."""

from dataclasses import replace

import numpy as np
import pytest
from bodies import STEEL
from grids import finely_meshed, grid, together
from imported_strip import (
    FAULTS,
    LIGAMENT,
    PULL,
    STRIP,
    XS,
    YS,
    assert_is_the_strip,
    solve,
    warning,
)

import fem
from fem import Force, ModelError, Problem, Support, Traction
from meshes import Circle, Geometry, GeometryError, read_mesh
from meshes.io.read import cracked_mesh


@pytest.mark.parametrize(
    ("name", "words"), [("second_body", "1 quad cell of BLOCK"), ("half_blunt", "2e-05 m wide")]
)
def test_half_strips_from_files(name, words):
    result = solve(read_mesh(FAULTS / f"{name}.inp", scale=1e-3), PULL[:1], [Support("LIG", uy=0)])
    assert_is_the_strip(result)
    assert warning(result, words)


def test_the_body_is_the_part_that_is_loaded_and_not_the_largest():
    block = replace(grid(np.linspace(20, 30, 9), np.linspace(0, 9, 9)), node_sets={})
    result = solve(cracked_mesh(together(grid(XS, YS), block)), PULL[:1], [LIGAMENT])
    assert_is_the_strip(result)
    assert warning(result, "64 quad cells of SECOND about (25, 4.5)")
    cells = [(entry.what[:8], entry.used) for entry in result.ledger if "quad" in entry.what]
    assert cells == [("20 quad ", True), ("64 quad ", False)]


def test_a_part_that_touches_at_a_point_is_left_out():
    roller = grid([0, 1], [0, 1])
    roller = replace(roller, points=roller.points @ [[1, -1], [1, 1]] + [10, 15], node_sets={})
    assert_is_the_strip(solve(cracked_mesh(together(grid(XS, YS), roller)), PULL[:1], [LIGAMENT]))


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (PULL[0], "'TOP', which has 2 of its 7 nodes off the body"),
        (Traction([(0, 30), (25, 30)], (0, 1)), r"on a loose part at \(22.5, 30\)"),
        (Force((25, 30), (0, 1)), "outside the body"),
    ],
)
def test_a_loaded_loose_part_is_refused(load, message):
    with pytest.raises(ModelError, match=message):
        solve(cracked_mesh(together(grid(XS, YS), grid([20, 25], [25, 30]))), [load], [LIGAMENT])


@pytest.mark.parametrize("xs", [XS, np.linspace(0, 10, 4), [3, 4]])
@pytest.mark.parametrize("gap", [0, 1e-5])
def test_parts_whose_nodes_are_not_merged_are_refused(xs, gap):
    with pytest.raises(GeometryError, match=r"2 separate pieces.*merge their nodes"):
        cracked_mesh(together(grid(XS, YS), grid(xs, [30 + gap, 40])))


def test_an_inclusion_with_nodes_of_its_own_is_refused():
    circle = Circle((5, 10), 2)
    plate = finely_meshed(replace(STRIP, holes=[circle]), 5, arc=0.3)
    with pytest.raises(GeometryError, match="2 separate pieces"):
        cracked_mesh(together(plate, finely_meshed(Geometry(circle), 5, arc=0.23)))


def test_a_region_of_a_half_model_beside_a_loose_part():
    contents = together(replace(grid([20, 25], [0, 5]), node_sets={}), grid(XS, YS))
    mesh = cracked_mesh(contents, regions=["SECOND"])
    assert_is_the_strip(fem.solve(Problem(mesh, [STEEL] * 2, PULL[:1], [LIGAMENT]), 1e-5))
