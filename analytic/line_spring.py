"""An edge crack whose surroundings resist its bending: the cracked section as a spring (Rice and Levy).

The section carries a tension σ_t and a bending stress σ_b, so that F = σ_t F_t + σ_b F_b. It stores
(πW²/E′)∫x F² dx, whose derivatives are its stretch and its rotation. Those fix σ_t and σ_b.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from analytic.coupons import BENDING
from analytic.errors import POISSON, Range
from analytic.formula import Formula, unconfirmed_formula
from analytic.specimens import SPECIMENS

Shapes = Callable[[NDArray], NDArray]
SOURCE = "a line spring on Tada's edge crack"


def tada(x: NDArray) -> NDArray:
    """Return Tada's F_t and F_b of an edge crack of depth x = a/W, shape (2, ...)."""
    return np.array([SPECIMENS["sent"].expression(x) / np.sqrt(np.pi * x), BENDING["tada"].expression(x)])


def flexibility(x: float, shapes: Shapes = tada) -> NDArray:
    """Return π∫x F_i F_j dx up to the depth x = a/W, for tension and bending, shape (2, 2)."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    depths = x * (nodes + 1) / 2
    F = shapes(depths)
    return np.pi * x / 2 * (F * depths * weights) @ F.T


def pipe_ring(b_over_Ri: float, nu: float) -> Formula:
    """Return F = K/(σ√(πa)) of a/b ≤ 0.9, for a crack all round a thin pipe in tension.

    The wall b must be at most 0.2 Ri. The shell resists the rotation of the cracked section.
    """
    wall = Range(0, 0.2, "(]").check("b/Ri", b_over_Ri, "the thin pipe formula")
    beta_b = (3 * (1 - POISSON.check("nu", nu) ** 2)) ** 0.25 * np.sqrt(wall / (1 + wall / 2))

    def F(x: float) -> float:
        spring = flexibility(x)
        return tada(np.array(x)) @ [1, -spring[0, 1] / (spring[1, 1] + 1 / (3 * beta_b))]

    return Formula("thin pipe", np.vectorize(F), SOURCE, Range(0, 0.9, "(]"), None, variable="a/b")


def held_strip(L_over_W: float, shapes: Shapes = tada) -> Formula:
    """Return F = K/(σ√(πa)) of a/W ≤ 0.6, in a strip of length L ≥ 2W whose ends are held.

    σ is the bending stress that the strip had before it cracked.
    """
    length = float(Range(2).check("L/W", L_over_W, "the held strip formula"))
    strip = np.diag([length / 2, length / 6])

    def F(x: float) -> float:
        return shapes(np.array(x)) @ np.linalg.solve(strip + flexibility(x, shapes), strip[1])

    # Beyond this range F is a small difference of its two terms, and their errors swamp it.
    return Formula("held strip", np.vectorize(F), SOURCE, Range(0, 0.6, "(]"), None)


# The same F as it is quoted for their benchmark, in which L = 4W.
WILSON_YU = unconfirmed_formula(
    "Wilson and Yu", lambda x: 0.517 + 0 * x, "Wilson and Yu 1979", Range(0.5, 0.5), None
)
