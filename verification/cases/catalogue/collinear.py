"""Two equal cracks on one line in an infinite plate, or an endless row of them."""

from math import pi, sqrt

from analytic.errors import POSITIVE
from analytic.exact_cracks import collinear_pair, collinear_row
from fem.boundary_conditions import Support, Symmetry
from fem.loads import Stress
from fem.measure import Measure
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.shapes import Geometry, rectangle
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import (
    ELASTIC,
    INFINITE,
    INFINITE_ERROR,
    SYMMETRY,
    crack_length,
    material,
    nonzero,
)
from verification.cases.catalogue.references import handbook_tip
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, STRESS

ROW_HEIGHT = 12  # over d, on factor side. A row's disturbance dies as exp(−πy/d).

PARAMETERS = (
    Parameter("d", 0.02, LENGTH, "half the distance between the cracks' centres", POSITIVE),
    *crack_length("d", "half length"),
    Parameter("cracks", "2", "", "2, or an endless row", choices=("2", "row")),
    Parameter("sigma", 100e6, STRESS, "remote tension across the cracks"),
    *ELASTIC,
    SYMMETRY,
)


def problem(v: Values) -> Problem:
    a, d, is_row, is_whole = v["a"], v["d"], v["cracks"] == "row", v["symmetry"] == "no"
    right, top = (d, ROW_HEIGHT * d) if is_row else (INFINITE * (d + a),) * 2
    left, bottom = (-right, -top) if is_whole else (0, 0)
    pair = [-d, d] if is_whole else [d]
    centres = [0] if is_row else pair
    body = Geometry(
        rectangle(left, bottom, right, top), [[(max(x - a, left), 0), (x + a, 0)] for x in centres]
    )
    loads = [Stress([(left, y), (right, y)], (0, nonzero(v, "sigma"), 0)) for y in (top, bottom) if y]
    supports: list[Support | Symmetry] = []
    if not is_whole:
        supports += [Symmetry([(0, 0), (right, 0)]), Symmetry([(0, 0), (0, top)])]
    if is_row:
        supports += [Support([(x, bottom), (x, top)], ux=0) for x in (left, right) if x]
    return Problem(body, [material(v)], loads, supports, v["plane"], {"centre_opening": (centres[-1], 0)})


def normalised(v: Values, result: Result) -> dict[str, Measure]:
    at = {"F": -1} if v["cracks"] == "row" else {"F_inner": -2, "F_outer": -1}
    unit = v["sigma"] * sqrt(pi * v["a"])
    return {name: K / unit for name, k in at.items() if (K := result.tips[k].K_I)}


def handbook(v: Values) -> Reference:
    a, d = v["a"], v["d"]
    if v["cracks"] == "row":
        source, F, abscissae = "Westergaard, exact", {"F": float(collinear_row(v["a/d"]))}, [a]
    else:
        inner, outer = map(float, collinear_pair(v["a/d"]))
        source, F, abscissae = "Willmore, exact", {"F_inner": inner, "F_outer": outer}, [d - a, d + a]
    tips = [
        handbook_tip(v, side * x, factor * v["sigma"] * sqrt(pi * a))
        for x, factor in zip(abscissae, F.values(), strict=True)
        for side in (-1, 1)
    ]
    return Reference(sorted(tips, key=lambda tip: tip["x"]), F, source, 0, tuple(F))


COLLINEAR = Case(
    "collinear",
    "collinear cracks in tension",
    "Two cracks of length 2a, with centres 2d apart, in a square plate 100 000 times as wide. Of an endless "
    "row, one period is modelled, 24 d long, whose sides stay in place. F is K over σ√(πa).",
    PARAMETERS,
    problem,
    handbook,
    normalised,
    checks=(Check({"a/d": 0.5}), Check({"a/d": 0.9}), Check({"a/d": 0.5, "cracks": "row"})),
    model_error=INFINITE_ERROR,
    load="sigma",
)
