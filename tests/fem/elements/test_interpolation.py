"""A field on the triangles of another mesh. One that is linear in each row of cells is known exactly."""

import numpy as np
import pytest
from pytest import approx

from fem.elements.interpolation import NodalField
from fem.errors import ModelError


def layered(heights, values, turn):
    """Five columns, each 2 wide, of rows between these heights."""
    rows = []
    for k in range(len(heights) - 1):
        for x in range(0, 10, 2):
            a, b, c, d = (complex(x + i, heights[k + j]) for i, j in ((0, 0), (2, 0), (2, 1), (0, 1)))
            for corners in np.array([[a, b, c], [a, c, d]]):
                nodes = np.r_[corners, (corners + np.roll(corners, -1)) / 2]
                rows.append([*(turn * corners).view(float), *np.interp(nodes.imag, heights, values)])
    return NodalField(rows)


@pytest.mark.parametrize("turn", [1, 1j, np.exp(0.7j)])
def test_a_point_in_a_long_thin_cell_is_found(turn):
    rng, heights = np.random.default_rng(0), np.r_[np.linspace(0, 0.15, 151), 3]
    values = rng.normal(size=len(heights))
    field, z = layered(heights, values, turn), rng.uniform(0, 10, 2000) + 1j * rng.uniform(0, 0.2, 2000)
    assert field((turn * z).real, (turn * z).imag) == approx(np.interp(z.imag, heights, values), abs=1e-8)


def test_outside_a_thin_cell_the_field_is_followed_for_one_height():
    field = layered([0, 0.01, 1], [5, 4, 4], 1)
    assert field(np.array([1.3, 1.3]), np.array([-0.005, -0.2])) == approx([5.5, 6])
    with pytest.raises(ModelError, match="do not cover"):
        field(np.array([1.0]), np.array([-3.0]))
