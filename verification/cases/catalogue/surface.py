"""Half an ellipse in the face of a plate, in tension and bending."""

from dataclasses import replace
from math import pi, sqrt

import numpy as np
from numpy.typing import NDArray

from analytic import newman_raju
from analytic.errors import RangeError
from analytic.surface_table import ANGLES, LOADS, surface_table
from fem.problem import Problem
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue import flaws
from verification.cases.catalogue.common import MODULI
from verification.cases.catalogue.quoting import applicable
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    return flaws.plate(v, -v["W"], [flaws.flaw_at(v)])


def handbook(v: Values) -> Reference:
    def stress_times_F(phi: NDArray) -> NDArray:
        F = newman_raju.surface(v["a/c"], v["a/t"], v["c"] / v["W"], phi)
        return (v["sigma"] + newman_raju.surface_bending(v["a/c"], v["a/t"], phi) * v["sigma_b"]) * F

    reference = flaws.newman_raju_reference(
        v, newman_raju.SURFACE, flaws.HALF, flaws.plate_stress(v), stress_times_F
    )
    return with_recomputed_table(reference, v)


def with_recomputed_table(reference: Reference, v: Values) -> Reference:
    """Add cracktip's table, where it reaches. It is for a long plate, and stops 5° short of the surface."""
    from scipy.interpolate import CubicSpline

    point, slenderness = (v["a/c"], v["a/t"], v["c"] / v["W"]), v["L"] / max(v["W"], v["t"]) * (1 + 1e-9)
    if slenderness < 2:
        return reference
    try:
        tension, bending = (surface_table(load)(*point) for load in LOADS)
    except RangeError:
        return reference
    stress = v["sigma"] * tension + v["sigma_b"] * bending
    K = CubicSpline(np.radians(ANGLES), stress * sqrt(pi * v["a"]), bc_type=("natural", "clamped"))
    normalised, front = flaws.along_front(
        v, flaws.HALF, flaws.plate_stress(v), lambda phi: {"K_I": K(np.minimum(phi, pi - phi))}
    )
    notes = applicable({"our table was made for nu = 0.3 and L = 4 W": slenderness < 4 or v["nu"] != 0.3})
    return replace(
        reference,
        recomputed=normalised,
        recomputed_front={name: values[1:-1] for name, values in front.items()},
        notes=(*reference.notes, *notes),
    )


CASE = Case(
    "surface",
    "semi-elliptical surface crack in a plate",
    "A plate of thickness t, width 2W and length L, with tractions on its ends, which are free to rotate. "
    "F is K_I over (σ + σ_b)√(πa): F90 at the deepest point, F5 near the surface, and F_mean of the mean J.",
    (*flaws.sizes(a_over_c=0.4), *flaws.plate_sizes(), *flaws.TENSION_AND_BENDING, *MODULI),
    problem,
    handbook,
    flaws.factors(flaws.HALF, flaws.plate_stress),
    checks=(
        Check(),
        Check({"a/t": 0.8}, {"F90": 0.0987, "K_I": 0.0987}),
        Check({"a/t": 0.2, "a/c": 2}),
        Check({"a/t": 0.5, "sigma_b": 100e6}, {"F45": -0.0576, "K_I": -0.0663}),
        Check(
            {"a/t": 0.8, "a/c": 0.2, "sigma_b": 100e6}, {"F45": -0.1627, "F_mean": -0.0822, "K_I": -0.1651}
        ),
    ),
    is_solid=True,
)
