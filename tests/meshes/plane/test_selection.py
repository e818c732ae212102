"""Sets and loops that are chosen by name. `imported_strip` says where the expected values come from."""

from dataclasses import replace

import pytest
from bodies import K_of
from grids import grid
from imported_strip import (
    FAULTS,
    LIGAMENT,
    STRIP,
    TENSION,
    TOP,
    XS,
    YS,
    assert_agree,
    assert_is_the_strip,
    solve,
)

from fem import ModelError, Pressure, Stress, Support, Traction
from meshes import Circle, read_mesh, rectangle
from meshes.io.read import cracked_mesh


def test_a_list_of_names_from_a_file():
    mesh = read_mesh(FAULTS / "cps_plane.inp")
    assert_is_the_strip(solve(mesh, [Traction(["TOP"], (0, 1))], [Support("LIG", uy=0)]))


def test_sets_in_a_list_are_loaded_once():
    contents = grid(XS, YS)
    top, bottom = contents.node_sets["TOP"], contents.node_sets["BOTTOM"]
    contents.node_sets.update(A=top[:4], B=top[1:], NEAR=bottom[2:4], FAR=bottom[3:])
    result = solve(cracked_mesh(contents), [Traction(["A", "b"], (0, 1))], [Support(("NEAR", "FAR"), uy=0)])
    assert_is_the_strip(result)
    assert result.loads["load 1"][0] == pytest.approx(10j)


def test_a_list_of_node_sets_does_not_load_the_edge_between_them():
    contents = grid(XS, YS)
    contents.node_sets.update(A=contents.node_sets["TOP"][:2], B=contents.node_sets["TOP"][2:])
    result = solve(cracked_mesh(contents), [Traction(["A", "B"], (0, 1))], [LIGAMENT])
    assert result.loads["load 1"][0] == pytest.approx(7.5j)


def test_the_names_of_a_geometry():
    """By superposition, one stress on all of the boundary gives the K of its opposite on the crack."""
    body = replace(STRIP, holes=[Circle((5, 9), 2), rectangle(4, -9, 6, -7)])
    pulled = solve(body, [Stress(["Outline", "hole 1", "HOLE_2", "hole1"], (0, 1, 0))])
    assert_agree(pulled, solve(body, [Pressure("crack", 1)]))
    assert_is_the_strip(solve(STRIP, [TENSION]))
    held = [solve(body, [TOP], [Support(on, ux=0, uy=0)], 1e-3) for on in ("hole 1", body.holes[0])]
    assert K_of(held[0].tips[0]) == K_of(held[1].tips[0])


@pytest.mark.parametrize("on", ["rim", "hole 1", ["outline", "rim"]])
def test_an_unknown_name_on_a_geometry(on):
    with pytest.raises(ModelError, match=r"not a path, nor one of: crack, outline$"):
        solve(STRIP, [Pressure(on, 1)])
