"""A crack along a circular arc in an infinite plate. The circle's centre is the origin."""

from math import cos, radians, sin

from analytic.errors import POSITIVE, Range
from analytic.exact_cracks import circular_arc
from fem.loads import Stress
from fem.problem import Problem
from meshes.geometry.shapes import Arc, Geometry
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import ELASTIC, INFINITE_ERROR, infinite_plate, material
from verification.cases.catalogue.references import handbook_tip
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import ANGLE, LENGTH, STRESS

PARAMETERS = (
    Parameter("R", 0.01, LENGTH, "radius of the arc", POSITIVE),
    Parameter("A", 45.0, ANGLE, "half of the angle that it spans", Range(0, 180, "()")),
    Parameter("sigma1", 100e6, STRESS, "remote stress along y, across the chord"),
    Parameter("sigma2", 100e6, STRESS, "remote stress along x"),
    Parameter("tau", 0.0, STRESS, "remote shear"),
    *ELASTIC,
)


def right_end(v: Values) -> complex:
    return v["R"] * complex(sin(radians(v["A"])), -cos(radians(v["A"])))


def problem(v: Values) -> Problem:
    end, plate = right_end(v), infinite_plate(v["R"] * min(1, radians(v["A"])) * 2)
    body = Geometry(plate, [[(-end.real, end.imag), Arc((0, -v["R"])), (end.real, end.imag)]])
    loads = [Stress(plate, (v["sigma2"], v["sigma1"], v["tau"]))]
    return Problem(body, [material(v)], loads, (), v["plane"])


def handbook(v: Values) -> Reference:
    # The left tip is the mirror image of the right one under the opposite shear.
    mirrored, right = (
        complex(circular_arc(v["R"], radians(v["A"]), v["sigma2"], v["sigma1"], side * v["tau"]))
        for side in (-1, 1)
    )
    end = right_end(v)
    tips = [handbook_tip(v, -end.conjugate(), mirrored.conjugate()), handbook_tip(v, end, right)]
    return Reference(tips, {}, "Sih, Paris and Erdogan, exact", 0, ("K_I", "K_II"))


ARC = Case(
    "arc",
    "crack along a circular arc",
    "An arc of radius R and half angle A, which bulges towards −y, in a square plate over 100 000 times as "
    "wide, with uniform stress on its edges.",
    PARAMETERS,
    problem,
    handbook,
    plastic_openings=lambda v: {"centre_opening": (0, -v["R"])},
    model_error=INFINITE_ERROR,
    checks=(Check(), Check({"A": 80, "sigma2": 50e6, "tau": 10e6})),
)
