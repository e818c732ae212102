"""A case that has no formula for collapse, as a subject: its parameters, and which is the crack's size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analytic.errors import NON_NEGATIVE, POSITIVE
from analytic.hardening import PROOF_STRAIN
from fem.materials.hardening import AnyHardening, FlowCurve
from verification.cases import CATALOGUE
from verification.cases.case import Case
from verification.cases.hardening import NONLINEAR
from verification.cases.reference import look_up
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import INTENSITY, LENGTH
from verification.studies.assess import any_body, material
from verification.studies.assess.finite_elements import FiniteElements
from verification.studies.assess.report import Finding, Report
from verification.studies.assess.resized import Flawed
from verification.studies.assess.sizing import NoSize
from verification.studies.assess.subject import Subject
from verification.studies.assess.worst import effective
from verification.studies.assess.worst_state import worst_state


@dataclass(frozen=True)
class Words(Parameter):
    """Kept as they are typed."""

    def parse(self, given: Any) -> str:
        return ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given).strip()


ADDED = (
    Parameter("K_Ic", material.TOUGHNESS, INTENSITY, "fracture toughness", POSITIVE),
    material.YIELD,
    material.TENSILE,
    material.PLATEAU,
    Parameter("L_r", None, "", "the load over the limit load, if another source gives it", NON_NEGATIVE),
    Words("secondary", None, "", "the numbers of the loads that cannot cause collapse"),
)
CRACK = Words("crack", None, "", "the parameter that is the crack's size")


def subject(case: Case, given: Mapping[str, Any]) -> Subject:
    """A file's own K_Ic or sigma_ys is the one that is used."""
    own = {p.name: p for p in case.parameters if p not in NONLINEAR}
    for p in (p for p in ADDED if p.name in own and own[p.name].unit != p.unit):
        raise InputError(f"assess takes {p.name} to be {p.meaning}; give it a unit for that, or rename it")
    of_case = {name: value for name, value in given.items() if {name, name.replace("_over_", "/")} & set(own)}
    proof = _proof_stress(case.hardening(case.values(of_case)))

    def strength(v: Values) -> float:
        return proof or (v.get("sigma0", material.STRENGTH) if "n" in v else material.STRENGTH)

    added = [replace(p, default=strength) if p is material.YIELD else p for p in ADDED]
    more = [p for p in (*added, CRACK, *material.HARDENING_LAW) if p.name not in own]

    def evaluate(v: Values, fe: FiniteElements | None) -> Report:
        if fe is None:
            return _handbook(case, of_case, v)
        if {"step", "time"} & set(of_case) or (states := case.load_states()) is None:
            return in_state({}, v, fe)
        if v.get("secondary") and len(states) > 1:
            raise InputError(
                "secondary= numbers the loads of one step, and this deck has several; give step=N"
            )
        return worst_state(states, lambda state: in_state(state, v, fe))

    def in_state(state: Values, v: Values, fe: FiniteElements) -> Report:
        law = {p.name: v[p.name] for p in material.HARDENING_LAW if p in more and p.name in v}
        law |= {"law": "ramberg-osgood"} if "n" in v else {}
        named = v.get("crack") if CRACK in more else None
        body = Flawed(case, of_case | state | law, v, _size_name(case, named, v), fe)
        try:
            return any_body.evaluate(body)
        except NoSize:
            if named:
                raise
            return any_body.evaluate(replace(body, size_name=None))

    implied = frozenset(own) - {"sigma0"} | ({"sigma_ys"} if proof else set())
    return Subject(case.name, case.title, (*own.values(), *more), evaluate, case, case.units, implied)


def _proof_stress(hardening: AnyHardening | None) -> float | None:
    """At 0.2 % of plastic strain, in the weakest of a file's hardening tables."""
    laws = [law for law in getattr(hardening, "laws", ()) if isinstance(law, FlowCurve)]
    return min((float(np.interp(PROOF_STRAIN, law.plastic_strain, law.stress)) for law in laws), default=None)


def _size_name(case: Case, named: str | None, v: Values) -> str | None:
    if named is None:
        usual = "A" if case is CATALOGUE["arc"] else "a"
        return (
            usual if usual in v and (case.name in CATALOGUE or case.parameter("a").unit == LENGTH) else None
        )
    numbers = [p.name for p in case.parameters if p.name in v and not p.choices]
    if named not in numbers:
        raise unknown("parameter for the crack's size", named, numbers)
    if v[named] <= 0:
        raise InputError(f"{named} must be positive, to be the crack's size")
    return named


def _handbook(case: Case, given: Mapping[str, Any], v: Values) -> Report:
    """It has a K to set beside ours, and nothing more."""
    posed = case.pose(given)
    if case.name not in CATALOGUE:
        return Report()
    reference = look_up(posed)
    points = reference.tips or [
        dict(zip(reference.front, row, strict=True)) for row in zip(*reference.front.values(), strict=True)
    ]
    K = max(effective(at.get("K_I", 0), at.get("K_II", 0), at.get("K_III", 0), v["nu"]) for at in points)
    fracture = v["K_Ic"] / K * (posed.load[2] or 1) if K else None
    return Report(findings=(Finding("K", "", K), Finding("fracture_load", "", fracture)))
