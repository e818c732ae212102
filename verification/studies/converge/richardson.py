"""Observed order, Richardson's extrapolation and the grid convergence index, from a sequence alone.

The model is value = limit + C h^p. The procedure and the safety factors are Roache's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.optimize import brentq

SAFETY, SAFETY_IF_UNCONFIRMED = 1.25, 3.0
STEADY = 0.2  # two successive orders that differ by less than this share mark the asymptotic range
ROUNDING = 1e-10
LOWEST_ORDER, HIGHEST_ORDER = 0.05, 200.0


@dataclass(frozen=True)
class Trend:
    """Richardson's estimate for a sequence. The numbers are None if its end fits no positive order."""

    observed_order: float | None
    extrapolated: float | None
    gci: float | None  # a band about the finest value, as a fraction of the scale
    asymptotic: bool
    statement: str


def observed_order(h: Sequence[float], values: Sequence[float]) -> float | None:
    """Solve (v₂ − v₁)/(v₃ − v₂) = (h₁^p − h₂^p)/(h₂^p − h₃^p) for the order p of three levels."""
    (h1, h2, h3), (v1, v2, v3) = h, values

    def misfit(p: float) -> float:
        return (v3 - v2) * ((h1 / h2) ** p - 1) - (v2 - v1) * (1 - (h3 / h2) ** p)

    if (v2 - v1) * (v3 - v2) <= 0 or misfit(LOWEST_ORDER) / misfit(HIGHEST_ORDER) > 0:
        return None
    return float(brentq(misfit, LOWEST_ORDER, HIGHEST_ORDER))


def trend(h: Sequence[float], values: Sequence[float], scale: float) -> Trend:
    """Extrapolate three or more levels, coarsest first. `scale` is the size of the quantity."""
    before, last = values[-2] - values[-3], values[-1] - values[-2]
    if max(abs(before), abs(last)) <= ROUNDING * scale:
        return Trend(
            None, values[-1], None, False, "the last levels agree to rounding error, so show no order"
        )
    p = observed_order(h[-3:], values[-3:])
    if p is None:
        why = "the values oscillate" if before * last < 0 else "the changes do not shrink"
        return Trend(None, None, None, False, f"not in the asymptotic range: {why}")

    remainder = last / ((h[-2] / h[-1]) ** p - 1)
    earlier = observed_order(h[-4:-1], values[-4:-1]) if len(values) > 3 else None
    asymptotic = earlier is not None and abs(p - earlier) <= STEADY * p
    if len(values) == 3:
        statement = "three levels give one order, and cannot show that it is steady"
    elif earlier is None:
        statement = "not in the asymptotic range: only the last three levels converge steadily"
    elif asymptotic:
        statement = "in the asymptotic range"
    else:
        statement = f"not in the asymptotic range: the order moved from {earlier:.2f} to {p:.2f}"
    safety = SAFETY if asymptotic else SAFETY_IF_UNCONFIRMED
    return Trend(p, values[-1] + remainder, safety * abs(remainder) / scale, asymptotic, statement)
