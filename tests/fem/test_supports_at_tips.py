"""Point supports at a crack tip. `imported_strip` says where the expected values come from."""

import numpy as np
import pytest
from grids import grid
from imported_strip import (
    CRACK,
    LIGAMENT,
    STRIP,
    TENSION,
    TOP,
    XS,
    YS,
    assert_is_the_strip,
    solve,
)

from fem import ModelError, Support
from meshes import Geometry, rectangle
from meshes.io.read import cracked_mesh

HALF = Geometry(rectangle(0, 0, 10, 30), [CRACK])


@pytest.mark.parametrize(
    ("body", "load", "supports"),
    [
        (STRIP, TENSION, [Support(at=(5, 0), uy=0), Support(at=(10, 0), ux=0, uy=0)]),
        (STRIP, TENSION, [Support(at=(5, 0), ux=0, uy=0)]),
        (HALF, TOP, [Support(at=(5, 0), ux=0, uy=0), LIGAMENT]),
        (cracked_mesh(grid(XS, YS)), TOP, [Support(at=(5, 0), ux=0), LIGAMENT]),
        (cracked_mesh(grid(np.arange(11), np.arange(31))), TOP, [Support(at=(5, 0), ux=0, uy=0), LIGAMENT]),
    ],
)
def test_an_idle_support_at_a_tip(body, load, supports):
    result = solve(body, [load], supports)
    assert_is_the_strip(result)
    assert [part.value for part in result.reactions["support 1"]] == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("load", "other"),
    [
        (TOP, Support(at=(10, 0), ux=0, uy=0)),
        (TENSION, Support([(0, -30), (10, -30)], ux=0, uy=0)),  # redundant, so statics cannot tell
    ],
)
def test_a_support_that_carries_load_at_a_tip_is_refused(load, other):
    with pytest.raises(ModelError, match="carries a point force or support"):
        solve(STRIP, [load], [Support(at=(5, 0), uy=0), other])
