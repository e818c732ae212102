"""The J-based diagram of a body that hardens: K_r = √(J_e/J), from nonlinear finite elements."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from fem.measure import Measure
from fem.problem import ModelError, SolveFailed
from verification.cases.case import Posed
from verification.studies.assess.diagrams import OnJCurve
from verification.studies.assess.finite_elements import FiniteElements
from verification.studies.assess.ligament import Curve
from verification.studies.assess.limits import brief
from verification.studies.assess.report import Finding, Report
from verification.studies.assess.reserve import Amount, Placing
from verification.studies.loadings import scaled, under

STEPS = 16
REACHES = 1.0, 0.85, 0.6  # of the load that is wanted: a body that hardly hardens may not bear all of it


@dataclass(frozen=True, eq=False)
class JCurve:
    """Against multiples of the loads. It ends at the last of them."""

    factors: NDArray
    K_r: NDArray
    doubt: NDArray

    def against(self, L_r: float, shift: int = 0) -> Curve:
        """Where the loads themselves are at this L_r."""
        nodes, values = np.r_[0, self.factors] * L_r, np.r_[1, self.K_r + shift * self.doubt]
        spline = PchipInterpolator(nodes, values)
        return lambda x: np.where(x < nodes[-1], spline(np.minimum(x, nodes[-1])), 0.0)


def j_curve(posed: Posed, top: float, fe: FiniteElements) -> JCurve:
    """Up to `top` times the loads."""
    elastic, problem = max(tip.J.value for tip in fe.solve_posed(posed, counts=False).tips), posed.problem
    for reach in REACHES:
        try:
            loaded = under(problem, scaled(problem.loads, reach * top), moved=reach * top)
            result = fe.solve_hardening(replace(loaded, openings={}), posed, STEPS)
            break
        except SolveFailed:
            if reach == REACHES[-1]:
                raise
    factors = reach * top * np.array(result.load_factors)
    worst = [max(each, key=float) for each in zip(*(tip.J_against_load for tip in result.tips), strict=True)]
    J, errors = np.transpose([(each.value, each.error) for each in worst])
    K_r = factors * np.sqrt(elastic / J)
    # A straight line between the loads is out by an eighth of this, and the spline by less.
    bend = np.pad(abs(np.diff(np.r_[1, K_r], 2)), (0, 1), "edge")
    return JCurve(factors, K_r, K_r * errors / J / 2 + bend / 16)


def on_j_diagram(
    posed: Posed,
    L_r: Measure | None,
    K_r: Measure,
    L_max: float,
    load: Amount,
    fe: FiniteElements,
    is_loaded: bool = True,
) -> tuple[Report, JCurve | None]:
    """Without an L_r there is no cut-off, and the axis is the factor on the loads."""
    L_r = L_r if L_r and L_r.value else None
    cut_off = L_max / L_r.value if L_r else np.inf
    try:
        curve = j_curve(posed, cut_off if L_r else 1.02 / K_r.value, fe)
    except (ModelError, SolveFailed) as error:
        return Report(notes=(f"No J-based diagram: {error}.",)), None
    # J does not depend on the limit load, so the error of L_r moves only the cut-off.
    end, is_cut = curve.factors[-1], curve.K_r[-1] > curve.factors[-1] * K_r.value
    x = Measure(1.0, L_r.error / L_r.value if L_r and is_cut else 0.0)
    y = Measure(K_r.value, K_r.error + K_r.value * _doubt_at_failure(curve, K_r.value) * (not is_cut))
    placing = Placing("J-based", curve.against(1.0), lambda key: f"{key}_j")
    axis = L_r.value if L_r else 1.0
    findings = Finding("fad_load_ratio", "", axis * curve.factors), Finding("fad_K_r", "", curve.K_r)
    report = Report(
        findings=findings,
        diagrams=(OnJCurve(axis * curve.factors, curve.K_r, axis, K_r.value, is_loaded, bool(L_r)),),
    )
    if end < cut_off * (1 - 1e-9) and (L_r or is_cut):
        report += Report(
            notes=(f"The J-based diagram ends at {brief(end)} times the loads, the most solved.",)
        )
    report += placing.failure(x, y, load)
    return report + placing.point(x, y) if is_loaded else report, curve


def j_flaw(
    first: JCurve,
    L_r: float,
    critical: Callable[[Curve], Measure | None],
    again: Callable[[float], tuple[JCurve, float]],
) -> Measure | None:
    """The curve changes little with the size. So it is solved once more, where the first one is crossed."""
    guess = critical(first.against(L_r))
    if not (guess and guess.value):
        return guess
    curve, there = again(guess.value)
    found, *others = (critical(curve.against(there, shift)) for shift in (0, -1, 1))
    if not (found and found.value):
        return found
    spread = max(abs(each.value - found.value) if each else found.value for each in others)
    return Measure(found.value, found.error + spread + abs(found.value - guess.value) / 2)


def _doubt_at_failure(curve: JCurve, K_r: float) -> float:
    k = int(abs(curve.K_r - curve.factors * K_r).argmin())
    near = slice(max(k - 1, 0), k + 2)
    return float((curve.doubt[near] / curve.K_r[near]).max())
