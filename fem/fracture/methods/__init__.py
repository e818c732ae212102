"""Eight ways to read a crack tip from one linear elastic solution.

Each is a function of the solution and a tip's frame on the same mesh. It raises `NotApplicable`, with the
reason, where its assumptions fail.
"""

from collections.abc import Callable

from fem.fracture.front import TipFrame
from fem.fracture.methods.correlation import (
    displacement_correlation,
    displacement_extrapolation,
    stress_extrapolation,
)
from fem.fracture.methods.integrals import contour_j, domain_j, interaction
from fem.fracture.methods.values import NotApplicable, TipValue
from fem.fracture.methods.vcct import vcct
from fem.fracture.methods.virtual_extension import energy_derivative
from fem.solution import Solution

__all__ = ["METHODS", "NotApplicable", "TipValue"]

METHODS: dict[str, Callable[[Solution, TipFrame], TipValue]] = {
    "domain-j": domain_j,
    "interaction": interaction,
    "extrapolation": displacement_extrapolation,
    "stress-extrapolation": stress_extrapolation,
    "quarter-point": displacement_correlation,
    "vcct": vcct,
    "contour-j": contour_j,
    "energy": energy_derivative,
}
