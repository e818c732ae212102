"""Thin notches in half models. `imported_strip` says where the expected values come from."""

from dataclasses import replace

import numpy as np
import pytest
from grids import finely_meshed, grid
from imported_strip import (
    LIGAMENT,
    PULL,
    STRIP,
    TENSION,
    XS,
    YS,
    assert_agree,
    assert_is_the_strip,
    solve,
    warning,
)

from fem import ModelError, Pressure, Symmetry
from meshes import Arc, Geometry
from meshes.io.read import cracked_mesh

NOTCHES = {
    "square": [(0, 0.02), (5, 0.02)],
    "round": [(0, 0.02), (4.98, 0.02), Arc((4.98 + 0.02 * np.cos(0.8), 0.02 * np.sin(0.8)))],
    "pointed": [(0, 0.02), (4.97, 0.02)],
    "wedge": [(0, 0.05)],
}


@pytest.mark.parametrize(("order", "turn"), [(1, 1), (2, np.exp(2j)), (1, -1j)])
@pytest.mark.parametrize("shape", NOTCHES)
def test_a_narrow_notch_in_a_half_model(shape, order, turn):
    outline = [*NOTCHES[shape], (5, 0), (10, 0), (10, 30), (0, 30)]
    sets = {"LIG": LIGAMENT.on, "TOP": [(0, 30), (10, 30)]}
    contents = finely_meshed(Geometry(outline), 5, order, sets, arc=0.25)
    z = contents.points @ [1, 1j]
    z = (z if order == 1 else z.conj()) * turn
    result = solve(
        cracked_mesh(replace(contents, points=np.c_[z.real, z.imag])),
        [Pressure("TOP", -1)],
        [Symmetry("LIG")],
    )
    assert_is_the_strip(result)
    assert warning(result, "closed to a sharp crack")


def test_a_slot_between_two_ligaments():
    slot = grid(np.arange(11), [0, 0.01, *YS[1:]], without=lambda x, y: (abs(x - 4) < 2) & (y < 0.01))
    supports = [Symmetry([(0, 0), (10, 0)])]
    expected = solve(replace(STRIP, cracks=[[(2, 0), (6, 0)]]), [TENSION])
    assert_agree(solve(cracked_mesh(slot), PULL[:1], supports), expected)


def test_a_wide_notch_is_no_crack():
    notch = grid(XS, [0, 0.2, *YS[1:]], without=lambda x, y: (x < 5) & (y < 0.2))
    with pytest.raises(ModelError, match="no crack tip"):
        solve(cracked_mesh(notch), PULL[:1], [LIGAMENT])
