"""A pipe in tension, with a crack all round its bore or its outside."""

from math import sqrt

from analytic import line_spring
from analytic.errors import POSITIVE
from analytic.formula import Formula
from analytic.round_bodies import pipe_inner
from fem.problem import Problem
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue.bars import round_body
from verification.cases.catalogue.common import MODULI, SYMMETRY, geometry_factor, nonzero
from verification.cases.catalogue.cylinder import DEPTH, RADII
from verification.cases.catalogue.references import factor_reference
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, STRESS


def default_length(v: Values) -> float:
    """The wall's bending dies away by a factor e in about 0.8√(Rb)."""
    return 16 * sqrt(v["Ro"] * (v["Ro"] - v["Ri"]))


PARAMETERS = (
    *RADII,
    Parameter("sigma", 100e6, STRESS, "axial stress"),
    *DEPTH,
    Parameter("side", "inner", "", "the cracked face: inner or outer", choices=("inner", "outer")),
    Parameter("L", default_length, LENGTH, "whole length; 16√(Ro b) by default", POSITIVE),
    *MODULI,
    SYMMETRY,
)


def crack(v: Values) -> tuple[float, float]:
    """Return the radii of the crack's mouth and front."""
    return (v["Ri"], v["Ri"] + v["a"]) if v["side"] == "inner" else (v["Ro"], v["Ro"] - v["a"])


def problem(v: Values) -> Problem:
    return round_body(v, v["Ri"], v["Ro"], *crack(v), nonzero(v, "sigma"))


def formula(v: Values) -> Formula:
    """Zahoor's formula covers cracks in the bore, and walls down to Ri/20. A line spring covers the rest."""
    if v["side"] == "inner" and v["b/Ri"] > 0.05 * (1 - 1e-12):
        return pipe_inner(v["b/Ri"])
    return line_spring.pipe_ring(v["b/Ri"], v["nu"])


def handbook(v: Values) -> Reference:
    _, front = crack(v)
    return factor_reference(v, formula(v), v["a/b"], v["sigma"], [front])


PIPE_RING = Case(
    "pipe-ring",
    "pipe in tension with an inner or outer ring crack",
    "A pipe with the wall b and the length L, cracked all round to the depth a, with the uniform stress σ on "
    "its ends. F is K over σ√(πa).",
    PARAMETERS,
    problem,
    handbook,
    lambda v, result: geometry_factor(v, result, v["sigma"]),
    checks=(
        Check({"a/b": 0.25, "b/Ri": 0.1}, {"F": 0.0147}),
        Check({"a/b": 0.5, "b/Ri": 0.1}),
        Check({"a/b": 0.5, "b/Ri": 0.1, "side": "outer"}, {"F": -0.0192}),
    ),
    load="sigma",
)
