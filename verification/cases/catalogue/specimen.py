"""What the test specimens share: K = P f(a/W)/(B√W), with the crack along x."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import isclose, pi, sqrt
from operator import itemgetter

from analytic.compliance import COMPLIANCES
from analytic.errors import POSITIVE
from analytic.formula import Formula
from analytic.specimens import SPECIMENS, STANDARD_SPAN, span_factor
from fem.measure import Measure
from fem.problem import Problem, Symmetry, Traction
from fem.results import Result
from meshes.geometry.shapes import Geometry, Point, rectangle
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.common import (
    EXTRUDABLE,
    SYMMETRY,
    E_prime,
    crack_length,
    material,
    nonzero,
    tip,
)
from verification.cases.catalogue.quoting import quoted, with_fit, with_formulas
from verification.cases.scaling import CONSTRAINT, panel_scaling
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import FORCE, LENGTH

THICKNESS = Parameter("B", 0.025, LENGTH, "thickness", POSITIVE)
NORMALISED_COMPLIANCES = {"c_LL": "compliance", "c_mouth": "mouth_compliance"}


def specimen(
    name: str,
    title: str,
    model: str,
    problem: Callable[[Values], Problem],
    tips: Callable[[Values], Sequence[float]] = lambda v: [v["a"]],
    *,
    checks: Mapping[float, float | Mapping[str, float] | None],
    more: Sequence[Parameter] = (),
    width: str | Parameter = "width",
    formula: Callable[[Values], Formula] | None = None,
    stress: Callable[[Values], float] | None = None,
    deflection: Callable[[Values, Result], Measure] | None = None,
    nu_matters: bool = False,
    more_checks: Sequence[Check] = (),
) -> Case:
    """`tips` gives their x, and `checks` the known deviations, of f alone or by quantity, at each a/W.

    The five of `SPECIMENS` need no `formula`. `stress` is the σ of F, and `deflection` that on the load line,
    where the crack's opening is not. `nu_matters` to f where a hole or a grip carries a net force.
    """
    W = Parameter("W", 0.05, LENGTH, width, POSITIVE) if isinstance(width, str) else width
    load = Parameter("P", 10e3, FORCE, "load")
    parameters = (W, THICKNESS, load, *crack_length("W"), *more, *EXTRUDABLE, SYMMETRY)

    def handbook(v: Values) -> Reference:
        x, chosen = v["a/W"], formula(v) if formula else SPECIMENS[name]
        span = v["S"] / v["W"] if "S" in v and not formula else None
        f = float(chosen(x) * span_factor(name, span))
        K = f * v["P"] / (v["B"] * sqrt(v["W"]))
        found = quoted(chosen, [tip(at, K, E_prime(v)) for at in tips(v)], {"f": f})
        if span is None or isclose(span, STANDARD_SPAN):
            found = with_formulas(found, COMPLIANCES.get(name, {}), x)
        return with_fit(found, name, v, parameters, ["W", *(p.name for p in more)], nu_matters)

    def normalised(v: Values, result: Result) -> dict[str, Measure]:
        K = result.tips[-1].K_I
        if K is None:
            return {}
        F = {"F": K / (stress(v) * sqrt(pi * v["a"]))} if stress else {}
        found = {"f": K * (v["B"] * sqrt(v["W"]) / v["P"]), **F, **biaxiality(v, result)}
        if name in COMPLIANCES:
            moved = displacements(v, result)
            found |= {
                c: moved[C] * (E_prime(v) * v["B"]) for c, C in NORMALISED_COMPLIANCES.items() if C in moved
            }
        return found

    def displacements(v: Values, result: Result) -> dict[str, Measure]:
        found = {**result.openings, "mouth_compliance": result.openings["mouth_opening"] / v["P"]}
        if "load_line_opening" in found:
            found["compliance"] = found["load_line_opening"] / v["P"]
        elif result.work is not None:
            found["compliance"] = result.work * (v["B"] / v["P"] ** 2)
        elif deflection and not result.fronts:
            found["compliance"] = deflection(v, result) / v["P"]
        return found

    points = tuple(
        Check({"a/W": x}, known if isinstance(known, Mapping) else {"f": known} if known else {})
        for x, known in checks.items()
    )
    return Case(
        name, title, model, parameters, problem, handbook, normalised, displacements,
        checks=(*points, *more_checks), load="P", thickness=itemgetter("B"),
        on_both_engines=name in SPECIMENS,
        scaling=partial(panel_scaling, name) if name in CONSTRAINT else None,
    )  # fmt: skip


def biaxiality(v: Values, result: Result) -> dict[str, Measure]:
    """T√(πa)/K."""
    K, T = result.tips[-1].K_I, result.tips[-1].T
    return {"biaxiality": T * sqrt(pi * v["a"]) / K} if K and T else {}


def length(widths: float, meaning: str = "whole length") -> Parameter:
    return Parameter("L", lambda v: widths * v["W"], LENGTH, f"{meaning}; {widths:g} W by default", POSITIVE)


def end_stress(v: Values, widths: int) -> float:
    return nonzero(v, "P") / (widths * v["W"] * v["B"])


def panel(v: Values, left: float, cracks: list[list[Point]], mouth: Point, stress: float) -> Problem:
    """A plate from x = `left` to W, pulled at its ends. Symmetry keeps y ≥ 0, x ≥ 0, and the cracks there."""
    W, end = v["W"], v["L"] / 2
    if v["symmetry"] == "no":
        body = Geometry(rectangle(left, -end, W, end), cracks)
        loads = [Traction([(left, side * end), (W, side * end)], (0, side * stress)) for side in (1, -1)]
        mirrors = []
    else:
        kept = [[(max(x, 0), y) for x, y in crack] for crack in cracks if max(crack)[0] > 0]
        body = Geometry(rectangle(0, 0, W, end), kept)
        loads = [Traction([(0, end), (W, end)], (0, stress))]
        mirrors = [Symmetry([(0, 0), (W, 0)])] + [Symmetry([(0, 0), (0, end)])] * (left < 0)
    return Problem(body, [material(v)], loads, mirrors, v["plane"], {"mouth_opening": mouth})
