"""A cracked body's place on a failure assessment diagram, and its reserve factors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic import fad
from analytic.fad import OptionOne
from fem.measure import Measure
from verification.inputs.parameters import Values
from verification.studies.assess.diagrams import OnOptionOne
from verification.studies.assess.ligament import Curve, first_root
from verification.studies.assess.limits import brief
from verification.studies.assess.report import Finding, Report, measured

Amount = tuple[str, str, float]  # a name, a unit and a value
# The specimens and the cylinder have these keys for the strip-yield diagram.
BESIDE_STRIP_YIELD = {key: f"{key}_option1" for key in ("L_r", "K_r", "safe", "critical_flaw")}


def option_one(v: Values, E: float) -> OptionOne:
    """Without a tensile strength, the material is taken not to harden."""
    return OptionOne(v["sigma_ys"], v.get("sigma_ts") or v["sigma_ys"], E, v.get("plateau") == "yes")


@dataclass(frozen=True)
class Placing:
    """`key` gives a finding's key on this diagram."""

    name: str
    curve: Curve
    key: Callable[[str], str] = str

    def failure(self, L_r: Measure, K_r: Measure, load: Amount) -> Report:
        factor, (of, unit, value) = self._factor(L_r, K_r), load
        label = f"failure {of}, {self.name}"
        return Report(findings=(measured(self.key("failure_load"), label, factor * value, unit),))

    def point(self, L_r: Measure, K_r: Measure) -> Report:
        factor, allowed = self._factor(L_r, K_r), self.curve(L_r.value + np.array([0, -1, 1]) * L_r.error)
        safe, on_toughness = bool(factor.value > 1), None
        if K_r.value > K_r.error:
            on_toughness = Measure(allowed[0], abs(allowed - allowed[0]).max()) / K_r
        summary = f"The point lies {'inside' if safe else 'OUTSIDE'} the {self.name} diagram"
        summary += ", but within its error bar of the curve" * (abs(factor.value - 1) <= factor.error)
        findings = (
            Finding(self.key("safe"), "", safe),
            measured(self.key("reserve_load"), f"reserve on load, {self.name}", factor),
            measured(self.key("reserve_toughness"), f"reserve on toughness, {self.name}", on_toughness),
        )
        return Report(
            (f"{summary}: the loads fail it at {brief(factor.value)} times their value.",), findings
        )

    def flaw(self, critical: Measure | None, size: Amount, sizes: NDArray) -> Report:
        """`critical` is None if none of the sizes fails, and zero if the first does."""
        name, unit, value = size
        if not (critical and critical.value):
            low, high = (brief(each, unit) for each in sizes[[0, -1]])
            why = f"the loads fail even {name} = {low}" if critical else f"no {name} up to {high} fails"
            findings = (Finding(self.key(key), "", None) for key in ("critical_flaw", "reserve_flaw"))
            return Report(findings=tuple(findings), notes=(f"No critical flaw ({self.name}): {why}.",))
        found = (
            measured(self.key("critical_flaw"), f"critical {name}, {self.name}", critical, unit),
            measured(self.key("reserve_flaw"), f"reserve on size, {self.name}", critical / value),
        )
        return Report(findings=found, lengths=(critical.value,))

    def _factor(self, L_r: Measure, K_r: Measure) -> Measure:
        shifted = (np.maximum(each.value + np.array([0, -1, 1]) * each.error, 0) for each in (L_r, K_r))
        factors = fad.reserve_factor(self.curve, *shifted)
        return Measure(float(factors[0]), float(abs(factors - factors[0]).max()))


def ratios(L_r: Measure | None, K_r: Measure, key: Callable[[str], str] = str) -> Report:
    return Report(findings=(measured(key("L_r"), "L_r", L_r), measured(key("K_r"), "K_r", K_r)))


def by_formulas(
    v: Values,
    E: float,
    load: Amount,
    loads_at: Callable[[NDArray], tuple[NDArray, NDArray]],
    sizes: tuple[Any, Any] | None,
    keys: dict[str, str],
) -> Report:
    """Option 1, where `loads_at` gives the loads of fracture and collapse at any a. A load of 0 is none."""
    curve, (of, unit, value) = option_one(v, E), load
    placing = Placing("Option 1", curve, lambda key: keys.get(key, key))

    def point(a: NDArray) -> tuple[NDArray, NDArray]:
        fracture, collapse = loads_at(a)
        return abs((value or 1) / collapse), abs((value or 1) / fracture)

    L_r, K_r = (Measure(float(each), 0.0) for each in point(np.asarray(v.get("a", 1.0))))
    report = placing.failure(L_r, K_r, (of, unit, value or 1))
    report += Report(diagrams=(OnOptionOne(curve, L_r.value, K_r.value, bool(value)),))
    if not value:
        return report
    report += ratios(L_r, K_r, placing.key) + placing.point(L_r, K_r)
    if sizes is None:
        return report

    def margin(a: NDArray) -> NDArray:
        L_r, K_r = point(a)
        return K_r - curve(L_r)

    grid = np.geomspace(*sizes, 100)
    root = first_root(margin, grid)
    return report + placing.flaw(None if root is None else Measure(root, 0.0), ("a", "m", v["a"]), grid)
