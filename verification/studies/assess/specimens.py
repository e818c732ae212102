"""Assessment of the five standard specimens, one by one and ranked."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic import ctod, e399, fad
from analytic.collapse import Specimen
from analytic.criteria import Criterion
from analytic.epri import PanelEstimate
from analytic.fits import FITS
from analytic.formula import Formula
from analytic.hardening import RambergOsgood
from analytic.specimens import CCT_FORMS, SPECIMENS, STANDARD_SPAN
from fem.measure import Measure
from verification.cases import CATALOGUE
from verification.cases.catalogue.common import PLANE
from verification.cases.hardening import WithN, ramberg_osgood
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import FORCE, LENGTH
from verification.studies.assess import diagrams, hardened, limits, material, plasticity, reserve
from verification.studies.assess.finite_elements import FiniteElements, given_to
from verification.studies.assess.limits import fracture_or_collapse, lefm_validity
from verification.studies.assess.recomputed import Recomputed, recomputed, second_answer
from verification.studies.assess.report import Finding, Report, assumptions
from verification.studies.assess.subject import Subject

TABULATED = ("cct", "sent")
LOW_ENOUGH_TO_SAY = 0.005
E399_LOADING = {"senb": "bending", "ct": "tension"}
OPTIONS = {
    "sent": [
        Parameter("ends", "free", "", "for collapse: free to rotate, or held", choices=("free", "held"))
    ],
    "cct": [Parameter("formula", "tada", "", "the handbook's formula", choices=tuple(CCT_FORMS))],
}


def subject(name: str) -> Subject:
    case = CATALOGUE[name]
    plane: Parameter = PLANE
    if name in TABULATED:
        plane = replace(plane, default=WithN("stress", otherwise="strain"))
    strengths = (
        *material.toughness("J_c"),
        material.YIELD,
        material.TENSILE,
        material.PLATEAU,
        *material.HARDENING_LAW,
    )
    parameters = material.extended(
        case, material.optional_load(case, "P"), plane, *strengths, *OPTIONS.get(name, ())
    )
    return Subject(name, case.title, parameters, partial(_evaluate, name))


def _evaluate(name: str, v: Values, fe: FiniteElements | None) -> Report:
    law = ramberg_osgood(v)
    if law and name in TABULATED and v["plane"] == "strain":
        raise InputError(f"the EPRI table of {name} is for plane stress, so n needs plane=stress")
    if law and v.get("ends") == "held":
        raise InputError("the EPRI table of sent is for ends that rotate, so n needs ends=free")
    report = partial(
        _report, name, v, law, recomputed(CATALOGUE[name], v, fe) if law and name in TABULATED else None
    )
    if fe is None:
        formula = CCT_FORMS[v["formula"]] if name == "cct" else SPECIMENS[name]
        return _with_low_f(name, v, formula, report(formula))
    solved_at = partial(_solved_f, name, v, fe)
    found = fe.settle(report, solved_at, SPECIMENS[name].expression, v["a"], v["W"])
    return found + _j_based(name, v, fe, found.results) if law and name not in TABULATED else found


def _solved_f(name: str, v: Values, fe: FiniteElements, a: float) -> float:
    """Like the handbook's f, it is referred to the standard span."""
    f = fe.solve(CATALOGUE[name], v | {"a": a}).normalised["f"].value
    return f * STANDARD_SPAN * v["W"] / v["S"] if "S" in v else f


def _with_low_f(name: str, v: Values, formula: Formula, report: Report) -> Report:
    depths = np.array([v["a"], report.results.get("critical_flaw", v["a"])]) / v["W"]
    depths = depths[FITS[name].range.contains(depths) & formula.range.contains(depths)]
    shortfalls = 1 - formula(depths) / FITS[name](depths)
    return report + limits.low_part("the handbook's f", "a/W", depths, shortfalls, LOW_ENOUGH_TO_SAY)


def _report(
    name: str, v: Values, law: RambergOsgood | None, again: Recomputed | None, formula: Formula
) -> Report:
    specimen = Specimen(name, v["W"], v["B"], v.get("S"), v.get("ends") == "held", formula)
    a, K_Ic, sigma_ys = v["a"], v["K_Ic"], v["sigma_ys"]
    fracture, collapse = float(specimen.fracture_load(K_Ic, a)), float(specimen.collapse_load(sigma_ys, a))
    flow, diagram = limits.flow_stress(v), limits.strip_yield(v, fracture, collapse, FORCE, "P")
    body = PanelEstimate(name, v["W"], v["B"], a=a, material=law, formula=formula) if law and again else None

    report = fracture_or_collapse(fracture, collapse, FORCE, "P") + _other_limits(specimen, v)
    if body:
        report += plasticity.three_theories(v, body, FORCE, "P")
    else:
        instead = limits.blended_instead(diagram, FORCE)
        # Within its own proportions ASTM E399 asks only that the ligament be large.
        is_standard = name in E399_LOADING and e399.proportion(a, v["W"]).holds
        size = v["W"] - a if is_standard else min(a, v["W"] - a)
        report += lefm_validity(v, size, fracture, collapse, instead)
    if law and not body:
        report += Report(
            notes=(f"There is no EPRI table for {name}, so only --source fe gives its J-based diagram.",)
        )
    if name in E399_LOADING:
        report += _e399(v, E399_LOADING[name])
    report += diagram + _option_one(specimen, v)
    if "P" in v:
        report += plasticity.if_in_range("critical flaw", lambda: _critical_flaw(specimen, v, flow))
        K = float(specimen.K(v["P"], a))
        report += plasticity.at_load(v, body, v["P"]) if body else plasticity.tip_opening(v, K, law)
        if name == "cct":
            report += plasticity.if_in_range("wide-plate CTOD", lambda: _wide_plate_ctod(v))
    return report + second_answer(v, body, again, FORCE, "P") if body and again else report


def _option_one(specimen: Specimen, v: Values) -> Report:
    def loads_at(a: NDArray) -> tuple[NDArray, NDArray]:
        return specimen.fracture_load(v["K_Ic"], a), specimen.collapse_load(v["sigma_ys"], a)

    load, sizes = ("P", FORCE, v.get("P", 0)), specimen.crack_range
    return reserve.by_formulas(v, v["E"], load, loads_at, sizes, reserve.BESIDE_STRIP_YIELD)


def _j_based(name: str, v: Values, fe: FiniteElements, found: dict[str, Any]) -> Report:
    """For a specimen that has no EPRI table."""
    load = v.get("P") or found["collapse_load"]
    posed = CATALOGUE[name].pose(given_to(CATALOGUE[name], v | {"P": load, "law": "ramberg-osgood"}))
    L_r, K_r = (Measure(load / found[key], 0.0) for key in ("collapse_load", "fracture_load"))
    L_max = reserve.option_one(v, v["E"]).L_max
    return hardened.on_j_diagram(posed, L_r, K_r, L_max, ("P", FORCE, load), fe, is_loaded="P" in v)[0]


def _other_limits(specimen: Specimen, v: Values) -> Report:
    a, sigma_ys = v["a"], v["sigma_ys"]
    crossovers = specimen.crossover_lengths(v["K_Ic"], sigma_ys)
    findings = [
        Finding(
            "first_yield_load",
            "first yield of the net section",
            specimen.first_yield_load(sigma_ys, a),
            FORCE,
        ),
        Finding("crossover_lengths", "a where fracture and collapse cross", crossovers, LENGTH),
    ]
    if v.get("ends") == "free":
        held = replace(specimen, held=True).collapse_load(sigma_ys, a)
        findings.insert(0, Finding("collapse_load_held", "collapse P, were the ends held", held, FORCE))
    diagram = diagrams.LimitLoads(specimen, a, v["K_Ic"], sigma_ys)
    return Report(findings=tuple(findings), lengths=tuple(crossovers), diagrams=(diagram,))


def _e399(v: Values, loading: str) -> Report:
    criteria = e399.validity(v["K_Ic"], v["sigma_ys"], v["a"], v["W"], v["B"], loading)
    criteria += [Criterion("S/W", v["S"] / v["W"], e399.SPAN_OVER_W)] if "S" in v else []
    rules = assumptions("ASTM E399", criteria)
    valid, least = (
        all(rule.holds for rule in rules),
        e399.smallest_specimen(v["K_Ic"], v["sigma_ys"], loading),
    )
    findings = (
        Finding("e399_valid", "", valid),
        Finding("e399_smallest", "smallest valid W, a, B", [least.W, least.a, least.B], LENGTH, digits=6),
    )
    return Report((f"Its size {'meets' if valid else 'does not meet'} ASTM E399.",), findings, rules)


def _critical_flaw(specimen: Specimen, v: Values, flow: float) -> Report:
    a = float(fad.critical_flaw(specimen, v["P"], v["K_Ic"], flow))
    return limits.critical_flaw(a)


def _wide_plate_ctod(v: Values) -> Report:
    opening = ctod.strip_yield(v["P"] / (2 * v["B"] * v["W"]), v["a"], v["sigma_ys"], v["E"])
    return Report(
        findings=(Finding("ctod_wide_plate", "CTOD, full strip yield (wide plate)", opening, LENGTH),)
    )


def _rank(v: Values, fe: FiniteElements | None) -> Report:
    def both_loads(name: str) -> dict[str, Any]:
        specimen = Specimen(name, v["W"], v["B"])
        f = _solved_f(name, v, fe, v["a"]) if fe else float(specimen.f(v["a/W"]))
        fracture = v["K_Ic"] * v["B"] * v["W"] ** 0.5 / f
        return {"fracture": fracture, "collapse": float(specimen.collapse_load(v["sigma_ys"], v["a"]))}

    loads = dict(
        sorted(((name, both_loads(name)) for name in SPECIMENS), key=lambda item: item[1]["fracture"])
    )
    weakest = min(loads, key=lambda name: min(loads[name].values()))
    fracture, collapse = loads[weakest].values()
    each = (
        Finding(f"{name}_{mode}_load", f"{name} {mode}", loads[name][mode], FORCE)
        for mode in ("fracture", "collapse")
        for name in loads
    )
    return (
        Report((f"The weakest of the five is {weakest}.",))
        + fracture_or_collapse(fracture, collapse, FORCE, "P")
        + lefm_validity(v, min(v["a"], v["W"] - v["a"]), fracture, collapse)
        + Report(findings=(Finding("ranking", "by fracture load", list(loads)), *each))
        + Report(diagrams=(diagrams.Ranking(loads),))
    )


_SHARED = (CATALOGUE["sent"].parameter(name) for name in ("W", "B", "a/W", "a", "E", "nu"))
RANKING = Subject(
    "specimens",
    "the five specimens, ranked",
    (*_SHARED, PLANE, *material.toughness("J_c"), material.YIELD),
    _rank,
)
SUBJECTS = (*map(subject, SPECIMENS), RANKING)
