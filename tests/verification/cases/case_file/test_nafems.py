"""NAFEMS R0020. Each target is low, so the test also holds us to a better value from another source."""

from math import cos, pi, sqrt
from pathlib import Path

import pytest
from pytest import approx

from analytic.holes import HOLE_FORMS
from verification import verify

FOLDER = Path(__file__).parents[4] / "examples" / "nafems"
# Newman's F for an infinite plate, on the length from the hole's centre, with his factor for the width.
NEWMAN = HOLE_FORMS[2][0](0.2) * sqrt(0.05 / 0.3) / sqrt(cos(pi * 0.25 / 2) * cos(pi * 0.3 / 2))

# The target, how far it is off, a better value, and that value's accuracy.
TESTS = {
    "centre_crack": (1.325, -0.0065, 1.3336, 1e-3),  # an independent solution; Abaqus has 1.333 and 1.334
    "heated_centre_crack": (1.0, -0.0059, 1.0058, 1e-3),  # the same; Abaqus has 1.003 and 1.005
    "edge_crack": (3.0, -0.0029, 3.0085, 1e-3),  # the same; Abaqus has 3.007 and 3.008
    "cracks_at_hole": (1.05, -0.0256, NEWMAN, 0.02),  # Abaqus has 1.060, and Ansys 1.083
    "ring_crack": (0.475, -0.0200, 0.4846, 1e-3),  # an independent solution; Abaqus has 0.484
}


def test_every_file_is_tested():
    assert {path.stem for path in FOLDER.glob("*.toml")} == TESTS.keys()


@pytest.mark.parametrize("name", TESTS)
def test_a_benchmark(name):
    target, off, better, accuracy = TESTS[name]
    found = verify(FOLDER / f"{name}.toml")
    (row,) = found.rows
    assert found.passed and row.reference == target
    assert row.fe.value == approx(better, rel=accuracy)
    assert row.deviation == approx(off, abs=1e-4)
