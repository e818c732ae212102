"""Single edge crack in tension."""

from fem.problem import Problem
from verification.cases.case import Check
from verification.cases.catalogue.common import whole_length
from verification.cases.catalogue.specimen import end_stress, panel, specimen
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    return panel(v, 0, [[(0, 0), (v["a"], 0)]], mouth=(0, 0), stress=end_stress(v, 1))


CASE = specimen(
    "sent",
    "single edge crack in tension",
    "Width W and length L, with uniform traction P/(BW) on the ends, which are free to rotate.",
    problem,
    checks={0.1: 0.0055, 0.3: None, 0.5: None, 0.7: None, 0.9: None},
    more=[whole_length(6)],
    stress=lambda v: end_stress(v, 1),
    more_checks=[Check({"a/W": 0.5, "plane": "stress", "n": 5}, {"h1": -0.2958, "h2": -0.2436})],
)
