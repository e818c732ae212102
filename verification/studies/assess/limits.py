"""The parts that most assessments share: fracture, collapse, their blend, and whether LEFM holds."""

from numpy.typing import NDArray

from analytic import fad
from analytic.theories import lefm_criteria
from fem.measure import Measure
from verification.inputs.parameters import Values
from verification.inputs.systems import stated
from verification.inputs.units import LENGTH
from verification.studies.assess.diagrams import StripYield
from verification.studies.assess.report import DIGITS, Finding, Report, assumptions, measured


def brief(value: float, unit: str = "") -> str:
    return stated(value, unit) if unit else f"{value:.{DIGITS}g}"


def fracture_or_collapse(
    fracture: Measure | float, collapse: Measure | float | None, unit: str, of: str = "load"
) -> Report:
    """`of` names the load."""
    breaks, yields = brief(float(fracture), unit), brief(float(collapse or 0), unit)
    if collapse is None:
        governs, summary = "fracture", f"Fracture comes at {of} = {breaks}; this case has no collapse load."
    elif abs(float(fracture)) < abs(float(collapse)):
        governs, summary = "fracture", f"Fracture governs, at {of} = {breaks}; collapse needs {yields}."
    else:
        governs, summary = "collapse", f"Collapse governs, at {of} = {yields}; fracture needs {breaks}."
    findings = (
        measured("fracture_load", f"fracture {of}, by LEFM", fracture, unit),
        measured("collapse_load", f"collapse {of}", collapse, unit),
        Finding("governs", "governs", governs),
    )
    return Report((summary,), findings)


def lefm_validity(
    v: Values, size: float, fracture: float, collapse: float | None, instead: str = ""
) -> Report:
    """`instead` says what to go by where LEFM does not hold."""
    ratio = None if collapse is None else fracture / collapse
    needs = assumptions("LEFM", lefm_criteria(size, v["K_Ic"], v["sigma_ys"], ratio))
    valid = all(each.holds for each in needs)
    summary = (
        "The assumptions of LEFM hold."
        if valid
        else f"The assumptions of LEFM fail{instead and ': '}{instead}."
    )
    return Report((summary,), (Finding("lefm_valid", "", valid),), needs)


def flow_stress(v: Values) -> float:
    """Without a tensile strength, the material is taken not to harden."""
    return float(fad.flow_stress(v["sigma_ys"], v.get("sigma_ts") or v["sigma_ys"]))


def strip_yield(v: Values, fracture: float, collapse: float, unit: str, of: str) -> Report:
    """The failure load by the diagram, and the place on it of the load `of`, if that is given."""
    limit = collapse * flow_stress(v) / v["sigma_ys"]
    blended = fad.strip_yield_load(fracture, limit)
    report = Report(
        findings=(Finding("strip_yield_load", f"failure {of}, by the strip-yield diagram", blended, unit),),
        diagrams=(StripYield(fracture, limit, v.get(of)),),
    )
    if of not in v:
        return report
    S_r, K_r = v[of] / limit, v[of] / fracture
    safe = fad.is_safe(S_r, K_r)
    summary = f"{of} = {brief(v[of], unit)} lies {'inside' if safe else 'OUTSIDE'} the strip-yield diagram."
    return report + Report(
        (summary,), (Finding("S_r", "S_r", S_r), Finding("K_r", "K_r", K_r), Finding("safe", "", safe))
    )


def blended_instead(diagram: Report, unit: str) -> str:
    load = brief(diagram.results["strip_yield_load"], unit)
    return f"the strip-yield diagram, which blends the two, gives {load}"


def critical_flaw(a: float) -> Report:
    return Report(
        findings=(Finding("critical_flaw", "critical a at the given load", a, LENGTH),), lengths=(a,)
    )


def low_part(name: str, ratio: str, depths: NDArray, shortfalls: NDArray, allowed: float) -> Report:
    """A warning if an answer rests on a depth at which the handbook is known to give too low a K."""
    if not (shortfalls > allowed).any():
        return Report()
    depth, shortfall = depths[shortfalls.argmax()], shortfalls.max()
    note = (
        f"This rests on {name} at {ratio} = {depth:.3g}, where it is low by {100 * shortfall:.2g} %, "
        "which is unsafe: compare --source fe."
    )
    return Report(notes=(note,))
