"""Arc-shaped tension: a segment of a tube, cracked from its bore and pulled by two pins."""

from cmath import rect
from math import acos, pi, sin

from analytic import coupons
from analytic.errors import NON_NEGATIVE, RangeError
from analytic.formula import Formula
from fem.problem import Problem
from meshes.messages import Message, length
from verification.cases.case import Check
from verification.cases.catalogue.common import ratio_or_length
from verification.cases.catalogue.pins import PIN_MODEL, pin_loaded_specimen
from verification.cases.catalogue.segments import tube, upper_segment
from verification.cases.catalogue.specimen import specimen
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values

WALL, RADII = tube(ratio=0.5)
OFFSET = ratio_or_length(
    "X/W", 0.5, ("relative offset of the load line", "from the load line to the mouth"), NON_NEGATIVE
)


def problem(v: Values) -> Problem:
    W, middle, load_line = v["W"], v["r1"] + v["W"] / 2, v["r1"] - v["X"]
    hole = acos(max(load_line / middle, -1))
    end = hole + 0.375 * W / middle
    if end > 0.98 * pi:
        fault = "X = {} puts the holes too far round a tube of r1 = {}"
        raise InputError(Message(fault, length(v["X"]), length(v["r1"])))
    upper = upper_segment(rect(v["r2"], end), rect(v["r1"], end), v)
    return pin_loaded_specimen(v, upper, v["r1"] + v["a"], (load_line, middle * sin(hole)), 0.125 * W)


def formula(v: Values) -> Formula:
    """Choose the form with the better accuracy, where the standard claims that."""
    try:
        narrow = coupons.arc_tension(v["X/W"], v["r1/r2"], narrow=True)
        narrow(v["a/W"])
    except RangeError:
        return coupons.arc_tension(v["X/W"], v["r1/r2"])
    return narrow


CASE = specimen(
    "arc-tension",
    "arc-shaped tension",
    "A segment of a tube with the wall W, cracked from its inner face. Holes of diameter 0.25 W lie in the "
    "middle of the wall, on a load line X from the crack's mouth, and the segment ends 0.25 W beyond them. "
    f"{PIN_MODEL}",
    problem,
    lambda v: [v["r1"] + v["a"]],
    checks={0.3: None, 0.5: None, 0.7: None},
    more=[*RADII, *OFFSET],
    width=WALL,
    formula=formula,
    nu_matters=True,
    more_checks=[Check({"a/W": 0.5, "X/W": 0})],
)
