"""Files that once gave a wrong number or were called damaged. Each is an edge crack with a/W = 0.5.

The right values are those of the same bodies as outlines; both are within 1e-3 of the handbook's F = 2.8246.
"""

from pathlib import Path

import numpy as np
import pytest

from meshes.io.formats import read_contents
from verification import solve

FAULTS = Path(__file__).parents[2] / "faults"
PLATE, STRIP = 79.1587e6, 35.4008e6
RIGHT = {
    **dict.fromkeys(["neg41", "two41", "saveall41", "med_q9", "mc_med", "partvar_e", "b51_vtk"], PLATE),
    **dict.fromkeys(["scope_surface", "surf_noface", "dotted", "system_empty", "abbrev"], PLATE),
    **dict.fromkeys(["med23", "gmsh1", "generated", "rigid_pin", "user_element"], STRIP),
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_value(name):
    K = solve(FAULTS / f"{name}.toml", tol=1e-4).tips[0].K_I
    assert abs(K.value - RIGHT[name]) <= K.error + 50  # the values' last digit
    a = 0.025 if RIGHT[name] == PLATE else 0.005
    assert K.value / (100e6 * np.sqrt(np.pi * a)) == pytest.approx(2.8246, rel=1e-3)


def test_a_load_on_a_rigid_pin_is_refused():
    assert len(read_contents(FAULTS / "pin_first.inp").node_sets["RP"]) == 0
    with pytest.raises(ValueError, match="RP"):
        solve(FAULTS / "pin_first.toml")


@pytest.mark.parametrize(
    ("name", "words"), [("rigid_pin", "1 R2D2 element (PIN)"), ("user_element", "20 U1")]
)
def test_what_is_left_out_is_named(name, words):
    (warning,) = read_contents(FAULTS / f"{name}.inp").warnings
    assert words in warning
