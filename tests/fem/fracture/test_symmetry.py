"""A front and its mirror image have one J, also where that is worked out from K."""

import numpy as np
import pytest

import fem
from fem import Graded, Orthotropic, Problem, Support, Symmetry, Traction
from meshes import Geometry, rectangle

SLANTED = Geometry(rectangle(0, -1, 2, 1), [[(2, -0.3), (1.3, 0.1)]])
MATERIALS = {
    "graded": Graded(lambda x, y: np.exp(x), 0),
    "orthotropic": Orthotropic(8, 1, 0.6, 0.2, E3=1, nu13=0, nu23=0, G13=1, G23=0.7),
}


def patch(x, y):
    """A load on the faces that is narrow enough for J to come from K."""
    return np.exp(-(((x - 1.4) / 0.004) ** 2))


@pytest.mark.parametrize("name", MATERIALS)
def test_a_front_and_its_image_release_the_same_energy(name):
    loads = [Traction([(0, 1), (2, 1)], (0, 1)), fem.Pressure("crack", patch)]
    supports = [Symmetry([(0, -1), (0, 1)]), Support([(0, -1), (2, -1)], uy=0)]
    result = fem.solve(Problem(SLANTED, [MATERIALS[name]], loads, supports, "3d", thickness=0.5), 0.9)
    image, meshed = result.fronts
    assert image.mean.value == pytest.approx(meshed.mean.value, rel=1e-9)
    assert image.K_mean.value == pytest.approx(meshed.K_mean.value, rel=1e-9)
    J, J_of_image = ([point.J.value for point in front.points] for front in (meshed, image))
    assert sorted(J_of_image) == pytest.approx(sorted(J), rel=1e-6)
