"""Two edge cracks in tension."""

from fem.problem import Problem
from verification.cases.catalogue.common import whole_length
from verification.cases.catalogue.specimen import end_stress, panel, specimen
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    W, a = v["W"], v["a"]
    return panel(v, -W, [[(-W, 0), (a - W, 0)], [(W, 0), (W - a, 0)]], mouth=(W, 0), stress=end_stress(v, 2))


CASE = specimen(
    "dent",
    "two edge cracks in tension",
    "Width 2W, length L and a crack of length a from each edge, with uniform traction P/(2BW) on the ends.",
    problem,
    tips=lambda v: [v["a"] - v["W"], v["W"] - v["a"]],
    checks={0.1: None, 0.3: 0.0146, 0.5: 0.0127, 0.7: 0.0051, 0.9: None},
    more=[whole_length(12)],
    width="half width",
    stress=lambda v: end_stress(v, 2),
)
