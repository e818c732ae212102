"""An ellipse in the middle of a plate, in tension."""

from numpy.typing import NDArray

from analytic import newman_raju
from fem.problem import Problem
from verification.cases.case import Case, Check, Reference
from verification.cases.catalogue import flaws
from verification.cases.catalogue.common import MODULI
from verification.inputs.parameters import Values


def problem(v: Values) -> Problem:
    return flaws.plate(v, -v["W"], [flaws.flaw_at(v, v["t"] / 2)])


def handbook(v: Values) -> Reference:
    def stress_times_F(phi: NDArray) -> NDArray:
        return v["sigma"] * newman_raju.embedded(v["a/c"], v["a/t"], v["c"] / v["W"], phi)

    return flaws.newman_raju_reference(
        v, newman_raju.EMBEDDED, flaws.WHOLE, flaws.plate_stress(v), stress_times_F
    )


CASE = Case(
    "embedded",
    "elliptical crack in the middle of a plate",
    "A plate of whole thickness t, width 2W and length L, with uniform traction on its ends. "
    "F is K_I over σ√(πa): F90 nearest to the faces, F0 at the end of c, and F_mean of the mean J.",
    (*flaws.sizes(a_over_c=0.5, a_over_t=0.25, is_buried=True), *flaws.plate_sizes(), flaws.TENSION, *MODULI),
    problem,
    handbook,
    flaws.factors(flaws.WHOLE, flaws.plate_stress),
    checks=(Check(), Check({"a/t": 0.4})),
    load="sigma",
    is_solid=True,
)
