"""A cracked strip, and the checks that the tests of imported meshes share.

The strip, 10 by 60 mm with an edge crack of 5 mm, has K = 35.4008 MPa√m under 100 MPa: F = 2.8246, that of a
long strip. Other bodies are compared with the same body as an outline, which needs none of the importer.
"""

from pathlib import Path

import numpy as np
import pytest
from bodies import STEEL, K_of

import fem
from fem import Problem, Stress, Support, Traction
from meshes import Geometry, rectangle

FAULTS = Path(__file__).parents[1] / "faults"
F_STRIP = 35.4008e6 / (100e6 * np.sqrt(np.pi * 5e-3))
CRACK = [(0, 0), (5, 0)]
STRIP = Geometry(rectangle(0, -30, 10, 30), [CRACK])
PULL = [Traction("TOP", (0, 1)), Traction("BOTTOM", (0, -1))]
LIGAMENT = Support([(5, 0), (10, 0)], uy=0)
XS, YS = np.linspace(0, 10, 5), np.array([0, 2.5, 5, 10, 20, 30])
TENSION = Stress("outline", (0, 1, 0))
TOP = Traction([(0, 30), (10, 30)], (0, 1))


def solve(body, loads=PULL, supports=(), tol=1e-5):
    return fem.solve(Problem(body, [STEEL], loads, supports), tol)


def assert_is_the_strip(result, stress=1.0):
    (tip,) = result.tips
    assert tip.K_I.value / (stress * np.sqrt(np.pi * tip.a)) == pytest.approx(F_STRIP, rel=2e-5)


def assert_agree(result, expected, rel=0.0):
    for tip, other in zip(result.tips, expected.tips, strict=True):
        assert abs(K_of(tip) - K_of(other)) <= tip.K_I.error + other.K_I.error + rel * abs(K_of(other))


def warning(result, words):
    (found,) = [each for each in result.warnings if words in each]
    return found
