"""A quarter of an ellipse at the edge of a plate, in tension and bending."""

from numpy.typing import NDArray

from analytic import newman_raju
from fem.problem import Problem
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue import flaws
from verification.cases.catalogue.common import MODULI
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    return flaws.plate(v, 0, [flaws.flaw_at(v)])


def handbook(v: Values) -> Reference:
    def stress_times_F(phi: NDArray) -> NDArray:
        F = newman_raju.corner(v["a/c"], v["a/t"], v["c"] / v["W"], phi)
        return (v["sigma"] + newman_raju.corner_bending(v["a/c"], v["a/t"], phi) * v["sigma_b"]) * F

    return flaws.newman_raju_reference(
        v, newman_raju.CORNER, flaws.QUARTER, flaws.plate_stress(v), stress_times_F
    )


CASE = Case(
    "corner",
    "quarter-elliptical corner crack in a plate",
    "A plate of thickness t, whole width W and length L, with tractions on its ends, which may rotate. "
    "F is K_I over (σ + σ_b)√(πa): F5 near the face, F85 near the edge, and F_mean of the mean J.",
    (*flaws.sizes(a_over_c=1), *flaws.plate_sizes("whole width"), *flaws.TENSION_AND_BENDING, *MODULI),
    problem,
    handbook,
    flaws.factors(flaws.QUARTER, flaws.plate_stress),
    checks=(
        Check(),
        Check(
            {"a/t": 0.5, "W": 0.015},
            {"F45": 0.1305, "F5": 0.1575, "F85": 0.1321, "F_mean": 0.1377, "K_I": 0.1575},
        ),
        Check({"a/t": 0.5, "sigma_b": 100e6}),
    ),
    is_solid=True,
)
