"""One or two corner cracks at a central hole in a plate, in tension."""

from numpy.typing import NDArray

from analytic import newman_raju
from analytic.errors import POSITIVE
from fem.problem import Problem
from meshes.geometry.shapes import Circle
from meshes.geometry.solids import Flaw
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue import flaws
from verification.cases.catalogue.common import MODULI
from verification.cases.catalogue.hole import CRACKS, sides
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH

RADIUS = Parameter("R", lambda v: v["t"], LENGTH, "radius of the hole; t by default", POSITIVE)


def problem(v: Values) -> Problem:
    R = v["R"]
    flaws.check_fit("R + c", R + v["c"], "W", v["W"])
    flaws.check_fit("2R", 2 * R, "L", v["L"])
    # The second is the first turned about the hole's axis, so that φ runs from the face in both.
    cracks = [Flaw((s * R, 0, 0), (0, s, 0), (s, 0, 0), v["c"], v["a"], behind=R) for s in sides(v)[::-1]]
    return flaws.plate(v, -v["W"], cracks, [Circle((0, 0), R)])


def handbook(v: Values) -> Reference:
    def stress_times_F(phi: NDArray) -> NDArray:
        ratios = v["a/c"], v["a/t"], v["c"] / v["W"], v["R"] / v["t"]
        return v["sigma"] * newman_raju.hole_corner(*ratios, int(v["cracks"]), phi)

    return flaws.newman_raju_reference(
        v, newman_raju.HOLE_CORNER, flaws.QUARTER, flaws.plate_stress(v), stress_times_F
    )


CASE = Case(
    "hole-corner",
    "one or two corner cracks at a hole",
    "A plate of thickness t, width 2W and length L, with a central hole and uniform traction on its ends. "
    "a runs along the bore. F is K_I over σ√(πa): F5 near the face, F85 near the bore, and F_mean of the "
    "mean J.",
    (*flaws.sizes(a_over_c=1), RADIUS, *flaws.plate_sizes(), flaws.TENSION, CRACKS, *MODULI),
    problem,
    handbook,
    flaws.factors(flaws.QUARTER, flaws.plate_stress),
    checks=(Check(), Check({"cracks": 1})),
    load="sigma",
    is_solid=True,
)
