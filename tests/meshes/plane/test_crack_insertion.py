"""Cracks that are cut into a mesh. `imported_strip` says where the expected values come from."""

from dataclasses import replace

import numpy as np
import pytest
from bodies import xy
from grids import finely_meshed, grid
from imported_strip import (
    FAULTS,
    STRIP,
    TENSION,
    XS,
    YS,
    assert_agree,
    assert_is_the_strip,
    solve,
    warning,
)

from meshes import Circle, read_mesh
from meshes.io.read import cracked_mesh


def test_a_crack_that_is_not_in_the_files_mesh():
    result = solve(read_mesh(FAULTS / "unmeshed_crack.inp", scale=1e-3, cracks=[[(0, 0), (5e-3, 0)]]))
    assert_is_the_strip(result)
    assert any("crack's path" in entry.what for entry in result.ledger)


@pytest.mark.parametrize(
    "cracks",
    [
        [[(0, 1e-3), (5.001, 2.499)]],  # past nodes by a hair
        [[(3, 0.5), (4, 0.7)]],  # within one cell
        [[(4.4, 0.5), (4.6, 0.6)]],  # and close to that cell's side
        [[(2.5, 0), (5, 0)]],  # along one edge
        [[(0, 1), (3, 1), (4.4, 3)], [(6, -4), (8.7, -1)]],
    ],
)
def test_any_polyline_is_cut(cracks):
    mesh = cracked_mesh(grid(XS, np.r_[-YS[:0:-1], YS]), cracks=cracks)
    assert abs(mesh.areas).sum() == pytest.approx(600, rel=1e-12)
    assert_agree(solve(mesh), solve(replace(STRIP, cracks=cracks), [TENSION]))


def test_a_crack_may_start_outside_the_body():
    result = solve(cracked_mesh(grid(XS, [-30, -9, -1, 2, 9, 30]), cracks=[[(-1, 0), (5, 0)]]))
    assert_is_the_strip(result)
    assert warning(result, "1 m of crack 1 lies outside")


@pytest.mark.parametrize(("order", "rel"), [(1, 1e-2), (2, 2e-5)])
def test_a_mouth_on_the_true_circle_reaches_the_meshs_hole(order, rel):
    way = np.exp(0.3j)
    body = replace(STRIP, cracks=[[xy(5 + way), xy(5 + 2.5 * way)]], holes=[Circle((5, 0), 1)])
    contents = finely_meshed(
        replace(body, cracks=[]), 5, order, {"outline": [*body.outline, (0, -30)]}, arc=0.2
    )
    assert_agree(solve(cracked_mesh(contents, cracks=body.cracks), [TENSION]), solve(body, [TENSION]), rel)
