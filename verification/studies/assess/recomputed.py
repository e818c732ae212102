"""The EPRI estimate once more, from the recomputed tables, and J from finite elements beside both."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from analytic.epri import CylinderEstimate, Estimate, PanelEstimate
from analytic.tables import Table, recomputed_table
from analytic.theories import critical_loads
from verification.cases.case import Case
from verification.inputs.parameters import Values
from verification.inputs.units import ENERGY_RATE, LENGTH
from verification.studies.assess.diagrams import JBased
from verification.studies.assess.finite_elements import FiniteElements
from verification.studies.assess.limits import brief
from verification.studies.assess.plasticity import if_in_range
from verification.studies.assess.report import Finding, Report

CURVE_END, CURVE_STEPS = 1.6, 16  # in P/P₀
INTERPOLATED = (
    "Between their cells the tables are interpolated; --source fe solves this very crack for h and J."
)
SAME = 0.01  # two values of J this close are the same answer


@dataclass(frozen=True, eq=False)
class Recomputed:
    """A table of h, and with `--source fe` a Ramberg–Osgood solve: J at some loads."""

    table: Table
    loads: NDArray | None = None
    J: NDArray | None = None

    def estimate(self, body: Estimate) -> Estimate:
        if isinstance(body, CylinderEstimate):
            return replace(body, table=self.table, elastic_table=recomputed_table("cylinder_elastic"))
        return replace(body, table=self.table)


def recomputed(case: Case, v: Values, fe: FiniteElements | None) -> Recomputed:
    """With finite elements, the table is scaled to pass through a solve of this very crack."""
    assert case.scaling and case.load
    scaling = case.scaling(v | {case.load: 1.0})
    table = recomputed_table(scaling.table)
    if fe is None:
        return Recomputed(table)
    tabulated = {name: table(name, *scaling.point, v["n"]) for name in table.values if "_" not in name}
    h = fe.solve_plastic(case, v | {case.load: scaling.reference_load, "law": "power"}).normalised
    scaled = {name: table.values[name] * h[name].value / value for name, value in tabulated.items()}

    end = CURVE_END * scaling.reference_load
    result = fe.solve_plastic(case, v | {case.load: end, "law": "ramberg-osgood"}, CURVE_STEPS).result
    J = np.array([each.value for each in result.tips[-1].J_against_load])
    return Recomputed(replace(table, values=scaled), end * np.array(result.load_factors), J)


def second_answer(v: Values, printed: Estimate, again: Recomputed, unit: str, of: str) -> Report:
    """`of` names the load."""
    body, J_c = again.estimate(printed), v["K_Ic"] ** 2 / printed.E_prime
    report = Report(findings=(Finding("h1_recomputed", "h1, recomputed", body.h("h1")),))
    report += if_in_range("recomputed critical load", lambda: _critical(printed, body, J_c, unit, of))
    if of in v:
        report += if_in_range("recomputed J", lambda: _at_load(printed, body, J_c, v[of]))
    if again.loads is not None and again.J is not None:
        report += _by_finite_elements(body, again.loads, again.J, J_c, unit, of)
    if again.loads is None:
        report += Report(notes=(INTERPOLATED,))
    is_low = bool(printed.h("h1") < (1 - SAME) * body.h("h1"))
    shortfall = f"{100 * (1 - printed.h('h1') / body.h('h1')):.0f} %"
    warning = f"The printed table is unconservative here: its h1 is {shortfall} below the recomputed one."
    solved = None if again.loads is None or again.J is None else (again.loads, again.J)
    diagram = JBased(printed, body, solved, v["K_Ic"], v["sigma_ys"], v.get(of))
    flag = Finding("printed_unconservative", "", is_low)
    return Report((warning,) * is_low, (flag,), diagrams=(diagram,)) + report


def _critical(printed: Estimate, body: Estimate, J_c: float, unit: str, of: str) -> Report:
    found = critical_loads(body, J_c)
    B, D, valid = found.small_scale.load, found.elastic_plastic.load, found.simplest_valid
    findings = (
        Finding("elastic_plastic_load_recomputed", f"D, recomputed: critical {of}, total J", D, unit),
        Finding("valid_theory_recomputed", "E, recomputed", valid.theory if valid else "none"),
    )
    before = float(printed.critical_load(J_c))
    summary = (
        f"By the recomputed tables J reaches J_c at {of} = {brief(D, unit)}; printed, {brief(before, unit)}."
    )
    if valid and (theirs := critical_loads(printed, J_c).simplest_valid) and valid.load < 0.999 * theirs.load:
        summary += f" So go by the lower {of} = {brief(valid.load, unit)}, from {valid.theory}."
    return Report((summary,), findings, lengths=tuple(body.effective_length([B, D])))


def _at_load(printed: Estimate, body: Estimate, J_c: float, load: float) -> Report:
    J, opening = float(body.J(load)), body.plastic_mouth_opening(load)
    findings = [
        Finding("J_recomputed", "total J at the given load, recomputed", J, ENERGY_RATE),
        Finding("J_plastic_recomputed", "its plastic part, recomputed", body.plastic_J(load), ENERGY_RATE),
        Finding("below_J_c_recomputed", "", J_c > J),
        Finding("mouth_opening_plastic_recomputed", "mouth opening, plastic, recomputed", opening, LENGTH),
    ]
    if isinstance(body, PanelEstimate):
        label, cracked = (
            "plastic displacement, of the crack, recomputed",
            body.plastic_crack_displacement(load),
        )
        findings.append(Finding("displacement_crack_recomputed", label, cracked, LENGTH))
    reversal = ", though the printed tables pass it" if printed.J(load) < J_c <= J else ""
    verdict = f"{brief(J / J_c)} J_c: {'below' if J_c > J else 'BEYOND'} the toughness{reversal}"
    return Report((f"At the given load the recomputed J is {verdict}.",), tuple(findings))


def _by_finite_elements(body: Estimate, loads: NDArray, J: NDArray, J_c: float, unit: str, of: str) -> Report:
    findings = [
        Finding("fad_load_ratio", "", loads / body.reference_load),
        Finding("fad_K_r", "", np.sqrt(body.elastic_J(loads) / J)),
    ]
    if not J[0] <= J_c <= J[-1]:
        span = f"{brief(loads[0], unit)} to {brief(loads[-1], unit)}"
        return Report(findings=tuple(findings), notes=(f"J_c lies outside the finite-element J of {span}.",))
    load = float(np.exp(PchipInterpolator(np.log(J), np.log(loads))(np.log(J_c))))
    findings.append(Finding("finite_element_load", f"critical {of}, J by finite elements", load, unit))
    return Report(
        (f"By finite elements, with no estimate, J reaches J_c at {of} = {brief(load, unit)}.",),
        tuple(findings),
    )
