"""Centre crack in tension."""

from fem.problem import Problem
from verification.cases.case import Check
from verification.cases.catalogue.common import whole_length
from verification.cases.catalogue.specimen import end_stress, panel, specimen
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    return panel(v, -v["W"], [[(-v["a"], 0), (v["a"], 0)]], mouth=(0, 0), stress=end_stress(v, 2))


CASE = specimen(
    "cct",
    "centre crack in tension",
    "Width 2W, length L and a crack of length 2a, with uniform traction P/(2BW) on the ends.",
    problem,
    tips=lambda v: [-v["a"], v["a"]],
    checks={0.1: None, 0.3: None, 0.5: None, 0.7: None, 0.9: -0.0011},
    more=[whole_length(12)],
    width="half width",
    stress=lambda v: end_stress(v, 2),
    more_checks=[Check({"a/W": 0.5, "plane": "stress", "n": 3})],
)
