"""One or two cracks at a hole in an infinite plate."""

from analytic.errors import POSITIVE
from analytic.holes import HOLE_FORMS
from fem.boundary_conditions import Symmetry
from fem.loads import Stress
from fem.measure import Measure
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.shapes import Arc, Circle, Geometry, Path, rectangle
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import (
    ELASTIC,
    SYMMETRY,
    biaxiality,
    geometry_factor,
    material,
    nonzero,
    ratio_or_length,
)
from verification.cases.catalogue.references import factor_reference
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, STRESS

# In a wider plate a crack a thousandth of the radius could not be meshed. The edges change K by under 3e-8.
WIDE, WIDE_ERROR = 1e4, 5e-8

CRACKS = Parameter("cracks", "2", "", "1, or 2 on opposite sides", choices=("1", "2"))
PARAMETERS = (
    Parameter("R", 0.005, LENGTH, "radius of the hole", POSITIVE),
    *ratio_or_length("a/R", 0.5, ("relative crack length", "crack length, from the hole's edge")),
    CRACKS,
    Parameter("sigma", 100e6, STRESS, "remote tension across the cracks"),
    *ELASTIC,
    SYMMETRY,
)


def sides(v: Values) -> tuple[int, ...]:
    return (-1, 1) if v["cracks"] == "2" else (1,)


def problem(v: Values) -> Problem:
    R, end = v["R"], v["R"] + v["a"]
    far, cracks = WIDE * end, [[(side * R, 0), (side * end, 0)] for side in sides(v)]
    mirrors = [Symmetry([(-far, 0), (far, 0)])]
    outline: Path
    if v["symmetry"] == "no":
        body, mirrors = Geometry(rectangle(-far, -far, far, far), cracks, [Circle((0, 0), R)]), []
    elif v["cracks"] == "1":
        outline = [(-R, 0), Arc((0, R)), (R, 0), (far, 0), (far, far), (-far, far), (-far, 0)]
        body = Geometry(outline, cracks)
    else:
        outline = [(0, R), Arc((0.6 * R, 0.8 * R)), (R, 0), (far, 0), (far, far), (0, far)]
        body, mirrors = Geometry(outline, cracks[1:]), [*mirrors, Symmetry([(0, 0), (0, far)])]
    ends = (far,) if mirrors else (far, -far)
    loads = [Stress([(-far, y), (far, y)], (0, nonzero(v, "sigma"), 0)) for y in ends]
    return Problem(body, [material(v)], loads, mirrors, v["plane"], {"mouth_opening": (R, 0)})


def normalised(v: Values, result: Result) -> dict[str, Measure]:
    return geometry_factor(v, result, v["sigma"]) | biaxiality(v, result)


def handbook(v: Values) -> Reference:
    tips = [side * (v["R"] + v["a"]) for side in sides(v)]
    return factor_reference(v, HOLE_FORMS[int(v["cracks"])][0], v["a/R"], v["sigma"], tips)


HOLE = Case(
    "hole",
    "one or two cracks at a hole",
    "A hole of radius R with radial cracks of length a, in a square plate 10 000 times as wide, under "
    "uniform tension. F is K over σ√(πa).",
    PARAMETERS,
    problem,
    handbook,
    normalised,
    checks=(Check({"a/R": 0.1}), Check({"a/R": 1}), Check({"a/R": 0.5, "cracks": 1})),
    model_error=WIDE_ERROR,
    load="sigma",
)
