"""Eccentrically loaded edge crack in tension."""

from analytic.coupons import ECCENTRIC
from fem.problem import Problem
from meshes.geometry.shapes import Path
from verification.cases.catalogue.pins import PIN_MODEL, pin_loaded_specimen
from verification.cases.catalogue.specimen import specimen
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    W = v["W"]
    upper: Path = [(W, 0), (W, 1.85 * W), (0, 1.85 * W), (0, 0)]
    return pin_loaded_specimen(v, upper, v["a"], (0.2 * W, 1.5 * W), 0.1 * W)


CASE = specimen(
    "eset",
    "eccentrically loaded edge crack in tension",
    "W by 3.7 W, with holes of diameter 0.2 W that are 3 W apart and 0.2 W from the cracked edge. "
    f"{PIN_MODEL} a and W run from the cracked edge.",
    problem,
    checks={0.2: None, 0.5: None, 0.7: None},
    formula=lambda v: ECCENTRIC,
    nu_matters=True,
)
