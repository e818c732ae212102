"""A crack in an infinite plate, opened by a pressure that decays from its left tip."""

import numpy as np

from analytic.errors import POSITIVE
from analytic.weight_function import exponential
from fem.boundary_conditions import Symmetry
from fem.loads import Pressure
from fem.problem import Problem
from meshes.geometry.shapes import Geometry, rectangle
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import ELASTIC, INFINITE, INFINITE_ERROR, SYMMETRY, material
from verification.cases.catalogue.references import handbook_tip
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, STRESS

PARAMETERS = (
    Parameter("a", 0.025, LENGTH, "half length", POSITIVE),
    Parameter("p0", 300e6, STRESS, "pressure at the left tip"),
    Parameter("decay", 0.025, LENGTH, "length over which the pressure falls by e", POSITIVE),
    *ELASTIC,
    SYMMETRY,
)


def problem(v: Values) -> Problem:
    a, far, is_half = v["a"], INFINITE * v["a"], v["symmetry"] == "yes"
    body = Geometry(rectangle(-far, 0 if is_half else -far, far, far), [[(-a, 0), (a, 0)]])
    pressure = Pressure("crack", lambda x, y: v["p0"] * np.exp(-(x + a) / v["decay"]))
    mirrors = [Symmetry([(-far, 0), (far, 0)])] if is_half else []
    return Problem(body, [material(v)], [pressure], mirrors, v["plane"])


def handbook(v: Values) -> Reference:
    left, right = map(float, exponential(v["p0"], v["decay"], v["a"]))
    # Along a crack in an infinite plate σ_xx = σ_yy, so T is minus the pressure at the tip.
    tips = [
        handbook_tip(v, -v["a"], left, T=-v["p0"]),
        handbook_tip(v, v["a"], right, T=-v["p0"] * np.exp(-2 * v["a"] / v["decay"])),
    ]
    return Reference(tips, {}, "weight function, exact", 0, ("K_I", "T"))


PRESSURISED = Case(
    "pressurised",
    "crack under a decaying face pressure",
    "A crack of length 2a in a square plate 100 000 times as wide. The pressure on its faces is "
    "p0·exp(−s/decay), with s measured from the left tip.",
    PARAMETERS,
    problem,
    handbook,
    plastic_openings=lambda v: {"centre_opening": (0, 0)},
    model_error=INFINITE_ERROR,
    checks=(Check({"a": 0.0125}), Check({"a": 0.05})),
)
