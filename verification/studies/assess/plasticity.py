"""The parts of an assessment that count the yielding: the tip's opening, and the EPRI estimate."""

from collections.abc import Callable

from analytic import ctod, fad
from analytic.epri import CylinderEstimate, Estimate, PanelEstimate
from analytic.errors import RangeError
from analytic.hardening import RambergOsgood
from analytic.theories import critical_loads
from verification.cases.catalogue.common import E_prime
from verification.inputs.parameters import Values
from verification.inputs.units import ENERGY_RATE, INTENSITY, LENGTH
from verification.studies.assess.limits import brief
from verification.studies.assess.report import Finding, Report, assumptions

LONG_H3 = (
    "The printed h3 of sent also holds the stretch of some uncracked panel: see `cracktip errata sent-h3`."
)


def if_in_range(what: str, part: Callable[[], Report]) -> Report:
    """A side result, or the reason that there is none."""
    try:
        return part()
    except RangeError as error:
        return Report(notes=(f"No {what}: {error}.",))


def tip_opening(v: Values, K: float, law: RambergOsgood | None = None, J: float | None = None) -> Report:
    """At the given load. J is K²/E′ unless a fuller estimate is at hand."""
    sigma_ys, E = v["sigma_ys"], v["E"]
    findings = [
        Finding("K", "K at the given load", K, INTENSITY),
        Finding("plastic_zone", "plastic zone 2r_y", 2 * ctod.irwin_radius(K, sigma_ys, v["plane"]), LENGTH),
        Finding("ctod_irwin", "CTOD, Irwin (plane stress)", ctod.irwin(K, sigma_ys, E), LENGTH),
        Finding(
            "ctod_strip_yield", "CTOD, small strip yield (plane stress)",
            ctod.strip_yield_small_scale(K, sigma_ys, E), LENGTH,
        ),
    ]  # fmt: skip
    if law:
        opening = ctod.hrr(K**2 / E_prime(v) if J is None else J, law, v["plane"])
        findings.append(Finding("ctod_hrr", "CTOD, HRR", opening, LENGTH))
    return Report(findings=tuple(findings))


def three_theories(v: Values, body: Estimate, unit: str, of: str) -> Report:
    """The assessment A to E. A is the fracture load, which is already reported."""
    J_c = v["K_Ic"] ** 2 / body.E_prime
    found = critical_loads(body, J_c)
    B, D, valid = found.small_scale.load, found.elastic_plastic.load, found.simplest_valid
    if valid:
        load = brief(valid.load, unit)
        summary = f"Go by {of} = {load}, from {valid.theory}, the simplest theory that holds."
    elif body.reference_load < D:
        summary = (
            f"No fracture theory holds: the limit load, {brief(body.reference_load, unit)}, comes before J_c."
        )
    else:
        summary = "No fracture theory holds: the crack or its ligament is too small for J to rule the tip."
    findings = (
        Finding("reference_load", f"EPRI limit load {of}₀", body.reference_load, unit),
        Finding("h1", "h1", body.h("h1")),
        Finding("J_c", "J_c", J_c, ENERGY_RATE),
        Finding("small_scale_load", f"B: critical {of}, small-scale yielding", B, unit),
        Finding("J_at_small_scale_load", f"C: total J at that {of}", found.J_at_small_scale, ENERGY_RATE),
        Finding("elastic_plastic_load", f"D: critical {of}, total J", D, unit),
        Finding("valid_theory", "E: simplest valid theory", valid.theory if valid else "none"),
        Finding("lefm_valid", "", found.lefm.valid),
    )
    answers = (found.lefm, found.small_scale, found.elastic_plastic)
    needs = tuple(each for answer in answers for each in assumptions(answer.theory, answer.criteria))
    return Report((summary,), findings, needs, lengths=tuple(body.effective_length([B, D])))


def at_load(v: Values, body: Estimate, load: float) -> Report:
    """J, the openings and the place on the J-based diagram, at the given load."""
    estimate = if_in_range("total J at the given load", lambda: _estimate_at(v, body, load))
    opening = tip_opening(v, float(body.K(load, body.a)), body.material, estimate.results.get("J"))
    return opening + estimate + if_in_range("L_r", lambda: _load_ratio(v, body, load))


def _estimate_at(v: Values, body: Estimate, load: float) -> Report:
    J, J_c = float(body.J(load)), v["K_Ic"] ** 2 / body.E_prime
    below = J_c > J
    summary = f"There the total J is {brief(J / J_c)} J_c: {'below' if below else 'BEYOND'} the toughness."
    findings = [
        Finding("J", "total J at the given load", J, ENERGY_RATE),
        Finding("J_plastic", "its plastic part", body.plastic_J(load), ENERGY_RATE),
        Finding("below_J_c", "", below),
        Finding("mouth_opening_plastic", "mouth opening, plastic", body.plastic_mouth_opening(load), LENGTH),
    ]
    notes: tuple[str, ...] = ()
    if isinstance(body, PanelEstimate):
        cracked, plain = (
            body.plastic_crack_displacement(load),
            body.plastic_uncracked_displacement(load, v["L"]),
        )
        findings += [
            Finding("displacement_crack", "plastic displacement, of the crack", cracked, LENGTH),
            Finding("displacement_no_crack", "plastic displacement, without it", plain, LENGTH),
        ]
        notes = (LONG_H3,) if body.name == "sent" and body.table is None else ()
    if isinstance(body, CylinderEstimate) and body.formula is None:
        elastic = body.elastic_mouth_opening(load, corrected=True)
        findings.append(Finding("mouth_opening_elastic", "mouth opening, elastic at a_eff", elastic, LENGTH))
    return Report((summary,), tuple(findings), notes=notes, lengths=(float(body.effective_length(load)),))


def _load_ratio(v: Values, body: Estimate, load: float) -> Report:
    at_yield = fad.yield_load(body, v["sigma_ys"])
    finding = Finding("L_r", "L_r", load / at_yield)
    return Report(findings=(finding,), lengths=(float(body.effective_length(at_yield)),))
