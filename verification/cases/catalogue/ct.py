"""Compact tension. x runs from the load line."""

from fem.problem import Problem
from meshes.geometry.shapes import Path
from verification.cases.catalogue.pins import PIN_MODEL, pin_loaded_specimen
from verification.cases.catalogue.specimen import specimen
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    W = v["W"]
    upper: Path = [(W, 0), (W, 0.6 * W), (-0.25 * W, 0.6 * W), (-0.25 * W, 0)]
    return pin_loaded_specimen(v, upper, v["a"], (0, 0.275 * W), 0.125 * W)


CASE = specimen(
    "ct",
    "compact tension",
    "1.25 W by 1.2 W, with holes of diameter 0.25 W at ±0.275 W and a crack of no width from the front face. "
    f"{PIN_MODEL} a and W run from the load line.",
    problem,
    checks={
        0.3: {"f": -0.0125, "c_LL": -0.0433},
        0.5: {"c_LL": -0.0179},
        0.7: None,
        0.9: {"f": 0.0070, "c_mouth": -0.0121},
    },
    width="width from the load line",
    nu_matters=True,
)
