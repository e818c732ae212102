"""What cannot be solved is refused by name."""

import numpy as np
import pytest

from fem import (
    BodyForce,
    Force,
    Graded,
    Material,
    ModelError,
    Orthotropic,
    Pressure,
    Problem,
    Spin,
    Symmetry,
    Temperature,
    Traction,
    solve,
)
from meshes import Arc, Circle, Geometry
from meshes.geometry.shapes import rectangle

PLAIN, WOOD = Material(1, 0.3, 1, 1), Orthotropic(10, 1, 0.7, 0.3)
STRIP = Geometry(rectangle(0, -1, 1, 1), [[(1, 0), (0.5, 0)]])
HALF, MIDDLE = Geometry(rectangle(0, 0, 1, 1), STRIP.cracks), [(0, 0), (1, 0)]
LAYERS = Geometry(STRIP.outline, STRIP.cracks, regions=[rectangle(-1, 0, 2, 2)])
FACES, TOP, ROUND = [Pressure("crack", 1)], [(0, 1), (1, 1)], {"plane": "axisymmetric"}
BULGE = [(0.2, -1), (1, -1), (1, 1), (0.2, 1), Arc((-0.01, 0))]

REFUSED = {
    r"\(-0.01, .*\) m is at a negative radius": lambda: Problem(
        Geometry(BULGE, STRIP.cracks), [PLAIN], FACES, **ROUND
    ),
    "not positive definite: a Poisson": lambda: Orthotropic(1, 10, 1, 0.4),
    "not positive definite: a Poisson's": lambda: Orthotropic(1, 1, 1, 0.6, 0, 1, 0.6, 0.6),
    "G12 must be positive": lambda: Orthotropic(1, 1, 0, 0.3),
    r"at \(.*E must be positive": lambda: Problem(STRIP, [Graded(lambda x, y: x - 0.1, 0.3)], FACES),
    "nu must lie": lambda: Problem(STRIP, [Graded(1, lambda x, y: 0.7 * x)], FACES),
    "use Graded": lambda: Material(lambda x, y: x, 0.3),
    "needs each material's `expansion`": lambda: Problem(LAYERS, [PLAIN, Material(2, 0.3)], [Temperature(1)]),
    "`expansion`": lambda: Problem(STRIP, [Material(2, 0.3)], [*FACES, Temperature(1)]),
    "needs each material's `density`": lambda: Problem(STRIP, [Material(1, 0.3)], [Spin(1)], **ROUND),
    "needs E3, nu13, nu23 for plane strain": lambda: Problem(STRIP, [WOOD], FACES),
    "needs G13, G23": lambda: Problem(STRIP, [WOOD], [Traction("crack", (0, 0, 1))], plane="stress"),
    "interface of an orthotropic": lambda: Problem(LAYERS, [PLAIN, WOOD], FACES, plane="stress"),
    "moduli jump": lambda: Problem(STRIP, [Graded(lambda x, y: np.where(y > 0, 1, 2), 0.3)], FACES),
    "at an angle to the orthotropic": lambda: Problem(
        HALF, [Orthotropic(10, 1, 0.7, 0.3, 30)], FACES, [Symmetry(MIDDLE)], "stress"
    ),
    "not square to the axis": lambda: Problem(STRIP, [PLAIN], FACES, [Symmetry([(1, 0.5), (1, 1)])], **ROUND),
    "does not pass through the origin": lambda: Problem(STRIP, [PLAIN], [Spin(1)], [Symmetry(TOP)]),
    "force 3.14159 N along the axis": lambda: Problem(STRIP, [PLAIN], [Traction(TOP, (0, 1))], **ROUND),
    "torque 2.0944 N·m about the axis": lambda: Problem(STRIP, [PLAIN], [Traction(TOP, (0, 0, 1))], **ROUND),
    "force 2 N/m out of the plane": lambda: Problem(STRIP, [PLAIN], [BodyForce((0, 0, 1))]),
    r"force \(0, -2\)": lambda: Problem(STRIP, [PLAIN], [BodyForce((0, -1))]),
    "on the axis, which has no area": lambda: Problem(
        STRIP, [PLAIN], [Pressure([(0, -1), (0, 1)], 1)], **ROUND
    ),
    "but not along it": lambda: Problem(STRIP, [PLAIN], [Force((0, 1), (1, 0))], **ROUND),
    "nothing loads the body": lambda: Problem(STRIP, [PLAIN], [Temperature(0), Spin(0)]),
    "a temperature is not finite": lambda: Problem(STRIP, [PLAIN], [Temperature(lambda x, y: np.log(y))]),
    "or 3 with those out of the plane": lambda: Problem(STRIP, [PLAIN], [Traction(TOP, (0, 0, 1, 1))]),
    "curved": lambda: Problem(
        Geometry(rectangle(-3, -3, 3, 3), [[(1, 0), Arc((0.6, 0.8)), (0, 1)]], regions=[Circle((0, 0), 1)]),
        [PLAIN, Material(5, 0.2)],
        FACES,
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(ModelError, match=message):
        solve(REFUSED[message](), tol=1e-2)
