"""Single edge crack in pure bending."""

from math import pi, sqrt
from operator import itemgetter

from analytic.coupons import BENDING
from analytic.errors import POSITIVE
from fem.measure import Measure
from fem.problem import Problem, Stress
from fem.results import Result
from meshes.geometry.shapes import Geometry
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import (
    EXTRUDABLE,
    SYMMETRY,
    E_prime,
    crack_length,
    material,
    nonzero,
    tip,
)
from verification.cases.catalogue.pins import halves
from verification.cases.catalogue.quoting import quoted, with_fit
from verification.cases.catalogue.specimen import THICKNESS, biaxiality, length
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, MOMENT

PARAMETERS = (
    Parameter("W", 0.05, LENGTH, "depth", POSITIVE),
    THICKNESS,
    Parameter("M", 500.0, MOMENT, "moment, which opens the crack"),
    *crack_length("W"),
    length(6),
    Parameter("formula", "tada", "", "the handbook's: tada, or brown to a/W = 0.6", choices=tuple(BENDING)),
    *EXTRUDABLE,
    SYMMETRY,
)


def bending_stress(v: Values) -> float:
    return 6 * nonzero(v, "M") / (v["B"] * v["W"] ** 2)


def problem(v: Values) -> Problem:
    W, end, stress = v["W"], v["L"] / 2, bending_stress(v)
    outline, sides, mirrors = halves(v, [(W, 0), (W, end), (0, end), (0, 0)])
    loads = [
        Stress([(0, side * end), (W, side * end)], lambda x, y: (0, stress * (1 - 2 * x / W), 0))
        for side in sides
    ]
    body = Geometry(outline, [[(0, 0), (v["a"], 0)]])
    return Problem(body, [material(v)], loads, mirrors, v["plane"], {"mouth_opening": (0, 0)})


def normalised(v: Values, result: Result) -> dict[str, Measure]:
    K = result.tips[0].K_I
    return {"F": K / (bending_stress(v) * sqrt(pi * v["a"])), **biaxiality(v, result)} if K else {}


def handbook(v: Values) -> Reference:
    formula = BENDING[v["formula"]]
    F = float(formula(v["a/W"]))
    found = quoted(formula, [tip(v["a"], F * bending_stress(v) * sqrt(pi * v["a"]), E_prime(v))], {"F": F})
    return with_fit(found, "sent-bending", v, PARAMETERS, ["W", "L"])


CASE = Case(
    "sent-bending",
    "single edge crack in pure bending",
    "Depth W and length L, with the linear stress of the moment M on its ends. F is K over 6M√(πa)/(BW²).",
    PARAMETERS,
    problem,
    handbook,
    normalised,
    checks=(
        Check({"a/W": 0.2}, {"F": -0.0188}),
        Check({"a/W": 0.5}, {"F": -0.0147}),
        Check({"a/W": 0.7}),
        Check({"a/W": 0.2, "formula": "brown"}, {"F": -0.0022}),
    ),
    load="M",
    thickness=itemgetter("B"),
)
