"""A displacement that is given at one node of a body that yields."""

import numpy as np
import pytest
from decks import STEEL, Grid, deck, step, strip
from pytest import approx

import fem
from verification import solve
from verification.cases import find_case

TABLE = STEEL + "*Plastic\n300., 0.\n450., 0.2\n*Material, name=PAD\n*Elastic\n2e5, .3\n"


def pulled(*nodes):
    """Fine at the tip, so that its own elements give J; and elastic above y = 6."""
    steps = np.array([0.03, 0.1, 0.25, 0.5, 1, 2, 3, 4, 5])
    grid = Grid(np.r_[5 - steps[::-1], 5, 5 + steps], np.r_[0, steps, 6, 7, 8, 9, 10], 5, "CPS8R")
    sets = grid.elements("UP", lambda z: z.imag > 6) + grid.elements("DOWN", lambda z: z.imag < 6)
    sets += "*Solid Section, elset=UP, material=PAD\n*Solid Section, elset=DOWN, material=STEEL\n"
    moves = (f"{grid.node(*node)}, 2, 2, 0.03" for node in nodes)
    return deck(grid, step("*Boundary", *moves), model=sets, material=TABLE, thickness=None)


@pytest.mark.parametrize("node", [(2, 8), (0, 4)], ids=["inner", "yielding"])
def test_the_displacement_is_kept(solved, cracktip, tmp_path, node):
    """The deck's own elements are the independent solver."""
    answer = solved(pulled(node), tol=1e-2)
    assert answer.tips[0].J.value == approx(answer.result.as_meshed[0].J.value, rel=0.015)
    assert any("the ring of sides" in entry.note for entry in answer.ledger)
    cracktip("convert", tmp_path / "job.inp", tmp_path / "case.toml")
    posed = answer.posed, find_case(tmp_path / "case.toml").pose({})
    elastic = [fem.solve(each.problem.elastic(), 1e-3).tips[0].J.value for each in posed]
    assert elastic[1] == approx(elastic[0], rel=2e-3)


def test_the_domain_integral_keeps_clear_of_a_ring_on_a_face(solved):
    """Even elements of this size give a J that is some 5 % off."""
    grid = strip("CPS8", 16, height=5)
    answer = solved(
        deck(grid, step(f"*Boundary\n{grid.node(2.5, 0)}, 2, 2, 0.002"), material=TABLE), tol=1e-2
    )
    assert answer.converged and answer.tips[0].J.value == approx(answer.result.as_meshed[0].J.value, rel=0.08)


def test_on_a_coarse_mesh(faults):
    """Its elements give 14.80 if all but those at the node are cut 8 × 8. Under the force it is 22."""
    assert solve(faults / "pulled_node.inp", tol=1e-2).tips[0].J.value == approx(14.8, rel=0.03)


def test_inner_nodes_side_by_side_are_refused(cracktip, written):
    cracktip("solve", written(pulled((2, 8), (2, 7)))).assert_refused("line ", "another such node")
