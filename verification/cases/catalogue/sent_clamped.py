"""Single edge crack in tension, between grips that do not turn."""

import warnings
from math import isclose

from analytic.coupons import CLAMPED, CLAMPED_LENGTH
from analytic.errors import RangeWarning
from analytic.formula import Formula
from fem.problem import Material, Problem, Support, Traction
from meshes.geometry.shapes import Geometry, rectangle
from verification.cases.catalogue.common import half_or_whole, material, whole_length
from verification.cases.catalogue.specimen import end_stress, specimen
from verification.inputs.parameters import Values

# A prescribed displacement would leave the force unknown, so the grips are modelled, and P pulls on them.
GRIP_STIFFNESS = 1e6


def problem(v: Values) -> Problem:
    W, jaw = v["W"], v["L"] / 2
    end = jaw + W
    outline, sides, mirrors = half_or_whole(v, [(W, 0), (W, end), (0, end), (0, 0)])
    grips = [rectangle(0, side * jaw, W, side * end) for side in sides]
    loads = [Traction([(0, side * end), (W, side * end)], (0, side * end_stress(v, 1))) for side in sides]
    guides = [Support([(W, side * jaw), (W, side * end)], ux=0) for side in sides]
    materials = [material(v), *[Material(GRIP_STIFFNESS * v["E"], 0)] * len(sides)]
    body = Geometry(outline, [[(0, 0), (v["a"], 0)]], regions=grips)
    return Problem(body, materials, loads, [*mirrors, *guides], v["plane"], {"mouth_opening": (0, 0)})


def formula(v: Values) -> Formula:
    if not isclose(v["L"], CLAMPED_LENGTH * v["W"], rel_tol=1e-6):
        warnings.warn("the formula was fitted for L = 10W, and f depends on L", RangeWarning, stacklevel=2)
    return CLAMPED


CASE = specimen(
    "sent-clamped",
    "single edge crack in tension, clamped",
    "Width W and length L between the grips. Each grip is a block a million times as stiff, which slides "
    "in a guide and carries P.",
    problem,
    checks={0.2: None, 0.5: None, 0.7: None},
    more=[whole_length(CLAMPED_LENGTH, "length between the grips")],
    formula=formula,
    stress=lambda v: end_stress(v, 1),
    nu_matters=True,
)
