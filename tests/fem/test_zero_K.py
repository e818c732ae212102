"""Bodies whose K is exactly zero, as the uncracked body has no traction on the crack's line."""

import numpy as np
import pytest

from fem import Material, Pressure, Problem, Stress, Support, Temperature, solve
from meshes import Geometry
from meshes.geometry.shapes import rectangle

UNIT = Material(1.0, 0.3, expansion=1.0)
PLATE = Geometry(rectangle(1, -1, 2, 1), [[(1, 0), (1.3, 0)]])
FOOT = [(1, -1), (2, -1)]
HARMLESS = {
    "uniform heat": ([Temperature(1)], [], "axisymmetric"),
    "harmonic heat": ([Temperature(lambda x, y: np.exp(x - 2) * np.cos(y))], [], "stress"),
    "parallel stress": ([Stress("outline", (1, 0, 0))], [], "strain"),
    "parallel shear": ([Stress("outline", (0, 0, 0, 1, 0))], [], "strain"),
    "translation": ([], [Support(FOOT, ux=1, uy=2)], "strain"),
    "rotation": ([], [Support(FOOT, ux=lambda x, y: -y, uy=lambda x, y: x)], "strain"),
    "sliding along z": ([], [Support(FOOT, uz=1)], "strain"),
    "axial translation": ([], [Support(FOOT, uy=1)], "axisymmetric"),
    "turning on the axis": ([], [Support(FOOT, uz=lambda x, y: x)], "axisymmetric"),
}


@pytest.mark.parametrize("name", HARMLESS)
def test_a_zero_K_converges_with_a_small_bar_that_covers_it(name):
    loads, supports, plane = HARMLESS[name]
    result = solve(Problem(PLATE, [UNIT], loads, supports, plane))
    (tip,) = result.tips
    assert result.converged and not result.warnings
    for K in filter(None, (tip.K_I, tip.K_II, tip.K_III)):
        assert abs(K.value) <= K.error < 1e-8


@pytest.mark.parametrize("name", ["parallel stress", "rotation", "uniform heat"])
@pytest.mark.parametrize("pressure", [1e-5, 1e-8])
def test_a_small_K_beside_a_harmless_load_keeps_an_honest_bar(name, pressure):
    loads, supports, plane = HARMLESS[name]
    at_rest = [Support(FOOT, ux=0, uy=0)] if supports else []
    (alone,) = solve(Problem(PLATE, [UNIT], [Pressure("crack", pressure)], at_rest, plane)).tips
    result = solve(Problem(PLATE, [UNIT], [*loads, Pressure("crack", pressure)], supports, plane))
    K = result.tips[0].K_I
    assert result.converged and abs(K.value - alone.K_I.value) <= K.error + alone.K_I.error < K.value / 10
