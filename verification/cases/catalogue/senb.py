"""Single edge crack in three-point bending. The span runs along y."""

from analytic.errors import POSITIVE
from fem.boundary_conditions import Symmetry
from fem.loads import Force, Traction
from fem.problem import Problem
from meshes.geometry.shapes import Geometry, rectangle
from meshes.messages import Message, length
from verification.cases.catalogue.common import material, nonzero
from verification.cases.catalogue.deflection import load_line_deflection
from verification.cases.catalogue.specimen import specimen
from verification.cases.hardening import DefaultWithN
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH


def problem(v: Values) -> Problem:
    W, S, L, force = v["W"], v["S"], v["L"], nonzero(v, "P") / v["B"]
    if S > L:
        fault = "the span S = {} is longer than the specimen, L = {}"
        raise InputError(Message(fault, length(S, 6), length(L, 6)))
    sides = (1,) if v["symmetry"] == "yes" else (1, -1)
    body = Geometry(rectangle(0, min(0, sides[-1] * L / 2), W, L / 2), [[(0, 0), (v["a"], 0)]])
    loads: list[Force | Traction]
    if pad := v.get("pad"):
        if pad > min(S / 2, L - S):
            fault = "pad = {} does not fit: it needs pad ≤ S/2 and an overhang, L ≥ S + pad"
            raise InputError(Message(fault, length(pad, 6)))
        loads = [
            Traction([(W, min(0, sides[-1] * pad / 2)), (W, pad / 2)], (-force / pad, 0)),
            *(
                Traction([(0, side * (S - pad) / 2), (0, side * (S + pad) / 2)], (force / 2 / pad, 0))
                for side in sides
            ),
        ]
    else:
        punch = Force((W, 0), (-force / 2 * len(sides), 0))
        loads = [punch, *(Force((0, side * S / 2), (force / 2, 0)) for side in sides)]
    mirrors = [Symmetry([(0, 0), (W, 0)])] if len(sides) == 1 else []
    return Problem(body, [material(v)], loads, mirrors, v["plane"], {"mouth_opening": (0, 0)})


SENB = specimen(
    "senb",
    "single edge crack in three-point bending",
    "Depth W, span S and length L, with a point load opposite the crack and point supports. The deflection "
    "is the load point's, less its indentation, from the beam's axis above the supports. "
    "A point would sink into a hardening material, so with n each force is spread evenly over a pad, "
    "whose indentation then counts.",
    problem,
    checks={
        0.1: {"f": 0.0277, "c_LL": 0.0592},
        0.3: {"c_LL": 0.0362, "c_mouth": -0.0157},
        0.5: {"f": 0.0071, "c_LL": 0.0253},
        0.7: None,
        0.9: -0.0077,
    },
    more=[
        Parameter("S", lambda v: 4 * v["W"], LENGTH, "span; 4 W by default", POSITIVE),
        Parameter("L", lambda v: v["S"] + v["W"] / 2, LENGTH, "whole length; S + W/2 by default", POSITIVE),
        Parameter(
            "pad", DefaultWithN(lambda v: (v["W"] - v["a"]) / 4), LENGTH,
            "length that each force is spread over; (W − a)/4 with n, and otherwise none", POSITIVE,
        ),
    ],
    width="depth",
    deflection=load_line_deflection,
)  # fmt: skip
