"""Two bonded layers, parted over a length a and bent by end moments. Layer 1 is on top."""

from dataclasses import replace

from analytic.beams import Section, TwoBeams, equal_layer_intensities
from analytic.errors import POSITIVE
from fem.loads import Stress
from fem.problem import Problem
from meshes.geometry.shapes import Geometry, rectangle
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import EXTRUDABLE, E_prime, material, two_materials
from verification.cases.catalogue.references import ASSUMED_ACCURACY, applicable_notes
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, MOMENT

BONDED_DEPTHS = 12  # the bonded length over the whole depth: the ends do not feel each other

PARAMETERS = (
    Parameter("h1", 0.01, LENGTH, "height of the upper layer", POSITIVE),
    Parameter("h2", 0.01, LENGTH, "height of the lower layer", POSITIVE),
    Parameter("b", 0.02, LENGTH, "width", POSITIVE),
    Parameter(
        "a", lambda v: 5 * (v["h1"] + v["h2"]), LENGTH, "crack length; 5 (h1 + h2) by default", POSITIVE
    ),
    Parameter("M", 50.0, MOMENT, "opening moment on both arms", excludes=("M1", "M2")),
    Parameter("M1", lambda v: v["M"], MOMENT, "opening moment on the upper arm"),
    Parameter("M2", lambda v: v["M"], MOMENT, "opening moment on the lower arm"),
    *EXTRUDABLE,
    *two_materials(modulus_ratio=1),
)


def problem(v: Values) -> Problem:
    h1, h2 = v["h1"], v["h2"]
    end = v["a"] + BONDED_DEPTHS * max(h1 + h2, v["b"] / 4 if v["plane"] == "3d" else 0)

    def bending(x: float, bottom: float, top: float, sagging: float) -> Stress:
        I, middle = v["b"] * (top - bottom) ** 3 / 12, (top + bottom) / 2
        return Stress([(x, bottom), (x, top)], lambda _, y: (-sagging * (y - middle) / I, 0, 0))

    body = Geometry(rectangle(0, -h2, end, h1), [[(0, 0), (v["a"], 0)]], regions=[rectangle(0, -h2, end, 0)])
    loads = [
        bending(0, 0, h1, v["M1"]),
        bending(0, -h2, 0, -v["M2"]),
        bending(end, -h2, h1, v["M1"] - v["M2"]),
    ]
    materials = [material(v, "1"), material(v, "2")]
    return Problem(body, materials, loads, plane=v["plane"], openings={"mouth_opening": (0, 0)})


def handbook(v: Values) -> Reference:
    is_solid = v["plane"] == "3d"  # its sides are free, so it bends with E, and J varies across it
    top, bottom = (
        Section.rectangle(v[f"E{k}"] if is_solid else E_prime(v, k), v[f"h{k}"], v["b"]) for k in "12"
    )
    known = {"J": float(TwoBeams(top, bottom, v["b"]).J(v["M1"], v["M2"]))}
    if v["h1"] == v["h2"] and material(v, "1") == material(v, "2") and not is_solid:
        K_I, K_II = equal_layer_intensities(v["M1"], v["M2"], v["h1"], v["b"])
        known |= {"K_I": float(K_I), "K_II": float(K_II)}
    is_short = v["a"] < 2 * max(v["h1"], v["h2"], v["b"] if is_solid else 0)
    is_inexact = is_solid and v["nu1"] != v["nu2"] and v["M1"] != v["M2"]
    conditions = {
        "J is the mean across the width": is_solid,
        "beam theory is exact only for long arms, and these are short": is_short,
        "that allowance is ours, as beam theory leaves out that the layers contract unequally": is_inexact,
    }
    tips = [{"x": v["a"], "y": 0.0, **known}]
    reference = Reference(tips, {}, "beam theory", 0.0, tuple(known), applicable_notes(conditions))
    return replace(reference, accuracy=ASSUMED_ACCURACY, basis="none") if is_inexact else reference


BEAM = Case(
    "beam",
    "two bonded layers under end moments",
    f"Two layers, bonded over {BONDED_DEPTHS} times their depth. Each moment is a linear stress on the "
    "end of its arm, and the far end carries their difference.",
    PARAMETERS,
    problem,
    handbook,
    thickness=lambda v: v["b"],
    on_both_engines=True,
    checks=(
        Check(),
        Check({"M1": 50, "M2": 0}),
        Check({"E2": 21e9}),
        Check({"h2": 0.005, "E1": 2.1e9, "M2": 20}),
        Check({"plane": "3d", "E2": 21e9}),
    ),
)
