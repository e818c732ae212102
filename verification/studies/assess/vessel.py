"""Assessment of the axially cracked cylinder."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from analytic import cylinder, fad
from analytic.epri import CylinderEstimate
from analytic.errors import Range
from analytic.formula import Formula
from analytic.hardening import RambergOsgood
from analytic.tables import printed_table, recomputed_table
from verification.cases.catalogue.cylinder import ASSUMED_ACCURACY, CASE, OPEN_LENGTH
from verification.cases.hardening import ramberg_osgood
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values
from verification.inputs.units import STRESS
from verification.studies.assess import diagrams, limits, material, plasticity, reserve
from verification.studies.assess.finite_elements import DEPTHS, FiniteElements
from verification.studies.assess.limits import fracture_or_collapse, lefm_validity
from verification.studies.assess.recomputed import Recomputed, recomputed, second_answer
from verification.studies.assess.report import Report
from verification.studies.assess.subject import Subject


def _evaluate(v: Values, fe: FiniteElements | None) -> Report:
    if v["plane"] != "strain":
        raise InputError("the cylinder is assessed in plane strain, so it needs plane=strain")
    law = ramberg_osgood(v)
    report = partial(_report, v, law, recomputed(CASE, v, fe) if law else None)
    if fe is None:
        return _with_low_F(v, report(None))

    def solved_at(a: float) -> float:
        return fe.solve(CASE, v | {"a": a}).normalised["F"].value

    def nearest_printed(a_over_b: NDArray) -> NDArray:
        walls, depths = printed_table("cylinder_elastic").axes.values()
        return cylinder.F(np.clip(v["b/Ri"], *walls[[0, -1]]), np.clip(a_over_b, *depths[[0, -1]]))

    return fe.settle(report, solved_at, nearest_printed, v["a"], v["Ro"] - v["Ri"])


def _with_low_F(v: Values, report: Report) -> Report:
    depths = np.array([v["a"], *report.lengths]) / (v["Ro"] - v["Ri"])
    depths = depths[printed_table("cylinder_elastic").range("a/b").contains(depths)]
    shortfalls = 1 - cylinder.F(v["b/Ri"], depths) / recomputed_table("cylinder_elastic")(
        "F", v["b/Ri"], depths
    )
    return report + limits.low_part("the printed F", "a/b", depths, shortfalls, ASSUMED_ACCURACY)


def _report(
    v: Values, law: RambergOsgood | None, again: Recomputed | None, formula: Formula | None
) -> Report:
    a, Ri, Ro = v["a"], v["Ri"], v["Ro"]
    K_per_p = float(_K_per_p(v, formula, np.asarray(a)))
    fracture, collapse = v["K_Ic"] / K_per_p, float(cylinder.limit_pressure(v["sigma_ys"], a, Ri, Ro))
    diagram = limits.strip_yield(v, fracture, collapse, STRESS, "p")
    # Past the printed table there is no shape to scale, so a_eff must stay among the solves.
    solved = formula and replace(formula, range=Range(0, DEPTHS[1], "(]"))
    body = CylinderEstimate(Ri, Ro, a=a, material=law, formula=solved) if law else None

    report = fracture_or_collapse(fracture, collapse, STRESS, "p")
    if body and again:
        report += plasticity.three_theories(v, body, STRESS, "p")
        plotted = np.minimum([body.reference_load, 2 * body.reference_load], body.largest_corrected_load)
        theories = diagrams.ThreeTheories(body, again.estimate(body), v["K_Ic"] ** 2 / body.E_prime)
        report += Report(
            lengths=tuple(body.effective_length(plotted)) if formula else (), diagrams=(theories,)
        )
    else:
        instead = f"{limits.blended_instead(diagram, STRESS)}. Give n for the assessment A to E"
        report += lefm_validity(v, min(a, Ro - Ri - a), fracture, collapse, instead)
    report += diagram + _option_one(v, formula)
    if "p" in v:
        report += plasticity.if_in_range("critical flaw", lambda: _critical_flaw(v, formula))
        report += plasticity.at_load(v, body, v["p"]) if body else plasticity.tip_opening(v, K_per_p * v["p"])
    return report + second_answer(v, body, again, STRESS, "p") if body and again else report


def _K_per_p(v: Values, formula: Formula | None, a: NDArray) -> NDArray:
    Ri, Ro = v["Ri"], v["Ro"]
    if formula is None:
        return cylinder.stress_intensity(1, a, Ri, Ro)
    return cylinder.bore_hoop_stress(1, Ri, Ro) * np.sqrt(np.pi * a) * formula(a / (Ro - Ri))


def _depths(formula: Formula | None) -> Range:
    return Range(*DEPTHS) if formula else printed_table("cylinder_elastic").range("a/b")


def _option_one(v: Values, formula: Formula | None) -> Report:
    def loads_at(a: NDArray) -> tuple[NDArray, NDArray]:
        return v["K_Ic"] / _K_per_p(v, formula, a), cylinder.limit_pressure(
            v["sigma_ys"], a, v["Ri"], v["Ro"]
        )

    depths, wall = _depths(formula), v["Ro"] - v["Ri"]
    load, sizes = ("p", STRESS, v.get("p", 0)), (depths.low * wall, depths.high * wall)
    return reserve.by_formulas(v, v["E"], load, loads_at, sizes, reserve.BESIDE_STRIP_YIELD)


def _critical_flaw(v: Values, formula: Formula | None) -> Report:
    def point(a: NDArray) -> tuple[NDArray, NDArray]:
        limit = cylinder.limit_pressure(limits.flow_stress(v), a, v["Ri"], v["Ro"])
        return v["p"] / limit, v["p"] * _K_per_p(v, formula, a) / v["K_Ic"]

    depths, wall = _depths(formula), v["Ro"] - v["Ri"]
    a = fad.crossing_length(point, depths.low * wall, depths.high * wall, depths.describe("a/b"))
    return limits.critical_flaw(float(a))


_MORE = (
    material.optional_load(CASE, "p"),
    *material.toughness("J_c"),
    material.YIELD,
    material.TENSILE,
    material.PLATEAU,
    *material.HARDENING_LAW,
)
_PARAMETERS = tuple(each for each in material.extended(CASE, *_MORE) if each is not OPEN_LENGTH)
SUBJECT = Subject(CASE.name, CASE.title, _PARAMETERS, _evaluate)
