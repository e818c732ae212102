import pytest

from fem import Material, ModelError, Pressure, Problem, solve
from meshes import Geometry, rectangle

STRIP = Geometry(rectangle(0, -2, 1, 2), [[(0, 0), (0.5, 0)]])


@pytest.mark.parametrize("option", [{"load_steps": 4}, {"uncracked_work": 1.0}])
def test_an_option_of_plasticity_is_refused_for_an_elastic_body(option):
    with pytest.raises(ModelError, match="a material that hardens"):
        solve(Problem(STRIP, [Material(1, 0.3)], [Pressure("crack", 1)]), **option)
