"""A cracked strip in mode III. The crack lies along x."""

from math import pi, sqrt

from analytic.errors import POSITIVE
from analytic.exact_cracks import collinear_row, sheared_layer
from fem.boundary_conditions import Support
from fem.loads import Stress
from fem.measure import Measure
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.shapes import Geometry, Point, rectangle
from meshes.messages import Message, length
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import MODULI, material, nonzero, ratio_or_length
from verification.cases.catalogue.references import handbook_tip
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, STRESS

DECAY_WIDTHS = 8  # widths beyond the crack, over each of which its disturbance falls by exp(−π)

PARAMETERS = (
    Parameter(
        "crack", "centre", "", "centre, edge or double across the strip, or along its middle",
        choices=("centre", "edge", "double", "along"),
    ),
    Parameter("W", 0.05, LENGTH, "half width; the whole width with one edge crack", POSITIVE),
    # A crack along the strip may be of any length.
    *ratio_or_length("a/W", 0.5, ("relative crack length", "crack length")),
    Parameter("tau", 100e6, STRESS, "remote shear σ_yz"),
    *MODULI,
)  # fmt: skip


def cracks(v: Values) -> list[list[Point]]:
    a, W = v["a"], v["W"]
    if v["crack"] != "along" and a >= W:
        raise InputError(
            Message("a = {} cuts the strip in two: it must be less than W = {}", length(a), length(W))
        )
    if v["crack"] == "double":
        return [[(-W, 0), (a - W, 0)], [(W, 0), (W - a, 0)]]
    return [[(0 if v["crack"] == "edge" else -a, 0), (a, 0)]]


def problem(v: Values) -> Problem:
    W, tau, solid = v["W"], nonzero(v, "tau"), material(v)
    if v["crack"] == "along":
        end = v["a"] + DECAY_WIDTHS * W
        edges = [Support([(-end, y), (end, y)], uz=tau * y / solid.mu) for y in (W, -W)]
        return Problem(Geometry(rectangle(-end, -W, end, W), cracks(v)), [solid], (), edges)
    left, end = 0 if v["crack"] == "edge" else -W, DECAY_WIDTHS * W
    loads = [Stress([(left, y), (W, y)], (0, 0, 0, 0, tau)) for y in (end, -end)]
    return Problem(Geometry(rectangle(left, -end, W, end), cracks(v)), [solid], loads)


def tips(v: Values) -> list[tuple[float, int]]:
    """Return each tip's x and its direction along x. A frame that is turned round has the opposite K_III."""
    ends = [(end[0], start[0]) for start, end in cracks(v)]
    if v["crack"] in ("centre", "along"):
        ends += [(start, end) for end, start in ends]
    return sorted((x, 1 if x > start else -1) for x, start in ends)


def normalised(v: Values, result: Result) -> dict[str, Measure]:
    K = result.tips[-1].K_III
    return {"F_III": K / (tips(v)[-1][1] * v["tau"] * sqrt(pi * v["a"]))} if K else {}


def handbook(v: Values) -> Reference:
    ends = tips(v)
    F = float((sheared_layer if v["crack"] == "along" else collinear_row)(v["a/W"]))
    K = F * v["tau"] * sqrt(pi * v["a"])
    handbook_tips = [handbook_tip(v, x, 0, K_III=direction * K) for x, direction in ends]
    return Reference(handbook_tips, {"F_III": F}, "Tada, Paris and Irwin, exact", 0, ("K_III",))


ANTIPLANE = Case(
    "antiplane",
    "strip in mode III",
    f"A strip {2 * DECAY_WIDTHS} W long, with the shear τ out of the plane on its ends. With a crack along "
    "it, its edges are moved by ±τW/μ instead. F_III is |K_III| over τ√(πa).",
    PARAMETERS,
    problem,
    handbook,
    normalised,
    checks=(Check(), Check({"crack": "edge", "a/W": 0.8}), Check({"crack": "along", "a/W": 1})),
    load="tau",
)
