"""Arc-shaped bending: a segment of a tube that stands on its chord, cracked from its bore."""

from math import sqrt

from analytic import coupons
from analytic.errors import Range
from fem.problem import Force, Problem
from meshes.geometry.shapes import Geometry
from meshes.messages import Message, length
from verification.cases.case import Check
from verification.cases.catalogue.common import half_or_whole, material, nonzero, ratio_or_length
from verification.cases.catalogue.segments import tube, upper_segment
from verification.cases.catalogue.specimen import specimen
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values

WALL, RADII = tube(ratio=0.7)


def problem(v: Values) -> Problem:
    r1, r2, support, force = v["r1"], v["r2"], v["S"] / 2, nonzero(v, "P") / v["B"]
    if support >= r2:
        fault = "the span S = {} must be less than the tube's diameter, {}"
        raise InputError(Message(fault, length(v["S"]), length(2 * r2)))
    inner = min(support - v["W"] / 2, r1)  # y where the chord meets the inner face
    chord = sqrt(r1**2 - inner**2)
    upper = upper_segment(complex(chord, sqrt(r2**2 - chord**2)), complex(chord, inner), v)
    outline, sides, mirrors = half_or_whole(v, upper)
    punch = Force((r2, 0), (-force / 2 * len(sides), 0))
    loads = [punch, *(Force((chord, side * support), (force / 2, 0)) for side in sides)]
    body = Geometry(outline, [[(r1, 0), (r1 + v["a"], 0)]])
    return Problem(body, [material(v)], loads, mirrors, v["plane"], {"mouth_opening": (r1, 0)})


CASE = specimen(
    "arc-bend",
    "arc-shaped three-point bending",
    "A segment of a tube with the wall W, cracked from its inner face, with a point load opposite the crack. "
    "It stands on point supports S apart, on a chord whose flats start W/2 inside them, or on a diameter.",
    problem,
    lambda v: [v["r1"] + v["a"]],
    checks={0.3: None, 0.5: None, 0.7: None},
    more=[*RADII, *ratio_or_length("S/W", 4, ("relative span", "span"), Range(2))],
    width=WALL,
    formula=lambda v: coupons.arc_bend(v["S/W"], v["r1/r2"]),
    more_checks=[Check({"a/W": 0.5, "S/W": 3, "r1/r2": 0.5})],
)
