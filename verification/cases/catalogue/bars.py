"""Round bars with a ring crack or a penny-shaped one. x is the radius, and the crack lies on y = 0."""

from collections.abc import Callable, Sequence
from math import pi, sqrt

from analytic.errors import POSITIVE
from analytic.round_bodies import BARS, net_stresses
from fem.boundary_conditions import Support, Symmetry
from fem.loads import Stress
from fem.measure import Measure
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.shapes import Geometry, rectangle
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import MODULI, SYMMETRY, crack_length, material
from verification.cases.catalogue.references import formula_reference, handbook_tip, with_fit
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import FORCE, LENGTH, MOMENT


def round_body(
    v: Values, inner: float, outer: float, mouth: float, front: float, tension: float, twist: float = 0
) -> Problem:
    """Build a body of length L between two radii. The shear on its ends is `twist` times the radius."""
    end, is_half = v["L"] / 2, v["symmetry"] == "yes"
    body = Geometry(rectangle(inner, 0 if is_half else -end, outer, end), [[(mouth, 0), (front, 0)]])
    stress = (lambda x, y: (0, tension, 0, 0, twist * x)) if twist else (0, tension, 0)
    loads = [Stress([(inner, y), (outer, y)], stress) for y in ([end] if is_half else [end, -end])]
    middle = [(inner, 0), (outer, 0)]
    supports: list[Support | Symmetry] = [Symmetry(middle)] if is_half else []
    if is_half and twist:
        supports.append(Support(middle, uz=0))
    return Problem(body, [material(v)], loads, supports, "axisymmetric", {"mouth_opening": (mouth, 0)})


def bar(
    crack: str, title: str, model: str, size: str, front: Callable[[Values], float], checks: Sequence[Check]
) -> Case:
    """Make a bar's case. `crack` is "ring" or "penny", `size` is what a means, and `front` gives a radius."""
    name, outwards = f"bar-{crack}", 1 if crack == "penny" else -1
    parameters = (
        Parameter("b", 0.025, LENGTH, "radius of the bar", POSITIVE),
        *crack_length("b", size),
        Parameter("P", lambda v: 0 if v.get("T") else 100e3, FORCE, "axial force; none by default with T"),
        Parameter("T", 0.0, MOMENT, "torque"),
        Parameter("L", lambda v: 12 * v["b"], LENGTH, "whole length; 12 b by default", POSITIVE),
        *MODULI,
        SYMMETRY,
    )

    def problem(v: Values) -> Problem:
        b = v["b"]
        if not (v["P"] or v["T"]):
            raise InputError("P = 0 and T = 0: nothing loads the body")
        mouth = 0 if crack == "penny" else b
        return round_body(v, 0, b, mouth, front(v), v["P"] / (pi * b**2), 2 * v["T"] / (pi * b**4))

    def unit_K(v: Values) -> tuple[float, float]:
        """Return K_I and K_III for Y = 1. A tip that points inwards has its frame, and K_III, reversed."""
        tension, shear = net_stresses(crack, front(v), v["b"], v["P"], v["T"])
        return tension * sqrt(pi * front(v)), outwards * shear * sqrt(pi * front(v))

    def normalised(v: Values, result: Result) -> dict[str, Measure]:
        modes = zip(("Y", "Y_III"), (result.tips[0].K_I, result.tips[0].K_III), unit_K(v), strict=True)
        return {quantity: K / unit for quantity, K, unit in modes if K and unit}

    def handbook(v: Values) -> Reference:
        problem(v)  # which refuses a bar with no load
        formulas, (opening, tearing) = BARS[crack], unit_K(v)
        Y, Y_III = (float(formulas[load](front(v) / v["b"])) for load in ("tension", "torsion"))
        mode_III = {"K_III": Y_III * tearing} if tearing else {}
        factors = ({"Y": Y} if opening else {}) | ({"Y_III": Y_III} if tearing else {})
        reference = formula_reference(
            formulas["tension"], [handbook_tip(v, front(v), Y * opening, **mode_III)], factors
        )
        return with_fit(reference, name, v, parameters, ["b", "L"], nu_matters=True) if opening else reference

    model += (
        " Its ends carry uniform tension, and a shear that grows with the radius. Y is K over √(πr) times "
        "the net stress at the front, whose radius is r."
    )
    return Case(name, title, model, parameters, problem, handbook, normalised, checks=tuple(checks), load="P")


BAR_RING = bar(
    "ring",
    "round bar with a ring crack, in tension and torsion",
    "Radius b and length L, with a crack of depth a all round it.",
    "crack depth",
    front=lambda v: v["b"] - v["a"],
    checks=[
        Check({"a/b": 0.2}, {"Y": -0.0291}),
        Check({"a/b": 0.5}, {"Y": -0.0195}),
        Check({"a/b": 0.8}),
        Check({"a/b": 0.2, "T": 1e3}, {"Y_III": 0.0179}),
        Check({"a/b": 0.5, "T": 1e3}),
    ],
)


BAR_PENNY = bar(
    "penny",
    "round bar with a central penny crack, in tension and torsion",
    "Radius b and length L, with a crack of radius a at its centre.",
    "crack radius",
    front=lambda v: v["a"],
    checks=[
        Check({"a/b": 0.2}),
        Check({"a/b": 0.5}),
        Check({"a/b": 0.8}),
        Check({"a/b": 0.8, "T": 1e3}),
    ],
)
