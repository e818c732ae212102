"""Disc-shaped compact tension. x runs from the load line."""

from math import sqrt

from analytic.coupons import DISC_COMPACT
from fem.problem import Problem
from meshes.geometry.shapes import Arc, Path
from verification.cases.catalogue.pins import PIN_MODEL, pin_loaded_specimen
from verification.cases.catalogue.specimen import specimen
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    W = v["W"]
    radius, front = 0.675 * W, -0.25 * W
    centre = W - radius
    corner = sqrt(radius**2 - (front - centre) ** 2)
    upper: Path = [(W, 0), Arc((centre, radius)), (front, corner), (front, 0)]
    return pin_loaded_specimen(v, upper, v["a"], (0, 0.275 * W), 0.125 * W)


CASE = specimen(
    "dct",
    "disc-shaped compact tension",
    "A disc of diameter 1.35 W, cut flat 0.25 W ahead of the load line, with holes of diameter 0.25 W at "
    f"±0.275 W. {PIN_MODEL} a and W run from the load line.",
    problem,
    checks={0.3: -0.0162, 0.5: None, 0.7: None},
    width="width from the load line",
    formula=lambda v: DISC_COMPACT,
    nu_matters=True,
)
