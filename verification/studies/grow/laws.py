"""A law of growth from its constants as they are printed, or from a table; and whether it is plausible."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, log
from typing import Any

import numpy as np

from analytic.fatigue import EXPONENT, MPA_ROOT_M, Law, Nasgro, RateTable, Walker
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import assignments
from verification.inputs.systems import SI, stated
from verification.inputs.units import INTENSITY, LENGTH, to_si
from verification.inputs.usage import LEAST_MODULUS
from verification.studies.grow.law_units import BARE, USUAL, LawUnits, Surroundings, coefficient
from verification.studies.grow.rate_tables import MeasuredRates

NASGRO_KEYS = ("p", "q", "alpha", "s", "Cth", "Cth-")
NASGRO_SYNONYMS = {"Cth+": "Cth", "Cth_plus": "Cth", "Cth−": "Cth-", "Cth_minus": "Cth-"}
NO_GROWTH = 1e-10  # metres a cycle: the rate by which ASTM E647 defines the threshold
# Metals grow by about 3e-8 m a cycle at ΔK = 1e-4 E √m, and any solid by 1e-8 m between these two ranges.
USUAL_RANGE, USUAL_RATES = 1e-4, (1e-10, 3e-6)
POSSIBLE_RATE, POSSIBLE_RANGES = 1e-8, (0.03e6, 3000e6)


@dataclass(frozen=True)
class StatedLaw:
    law: Law
    name: str  # with its constants, and the units in which they were read
    units: LawUnits
    has_units: bool  # whether those were typed
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """C is in m/cycle for ΔK in MPa√m, whatever it was read in."""
        C, m = (None, None) if isinstance(self.law, RateTable) else (self.law.C, self.law.m)
        return {
            "description": SI.restate(self.name),
            "C": C,
            "C_units": str(USUAL),
            "m": m,
            "read_in": {"da/dN": self.units.rate, "dK": self.units.delta_K},
        }

    def doubts(self, E: float) -> list[str]:
        """What no solid could do is refused. What is unusual for a metal of this E is pointed out."""
        slow, fast, usual = (_middle_rate(self.law, K) for K in (*POSSIBLE_RANGES, USUAL_RANGE * E))
        if USUAL_RATES[0] <= usual <= USUAL_RATES[1] or E < LEAST_MODULUS:  # as in a problem without units
            return []
        what, delta_K = "the table" if isinstance(self.law, RateTable) else "C", USUAL_RANGE * E
        message = (
            f"{what} is implausible for its units: at ΔK = {stated(float(f'{delta_K:.2g}'), INTENSITY)} "
            f"a cycle would add {stated(float(f'{usual:.2g}'), LENGTH)}, and in a metal of this "
            f"stiffness about {stated(3e-8, LENGTH)}. {'Check the units' if self.has_units else BARE}"
        )
        if not slow < POSSIBLE_RATE < fast:
            raise InputError(message)
        return [message]


def stated_law(
    C: float | str | None,
    m: float | None,
    gamma: float | None,
    nasgro: str | Mapping[str, Any] | None,
    table: MeasuredRates | None,
    threshold: float | None,
    toughness: float | None,
    around: Surroundings,
) -> StatedLaw | None:
    """None if nothing of a law is given."""
    if all(each is None for each in (C, m, gamma, nasgro, table, threshold)):
        return None
    shift = "" if gamma is None else f", with Walker's γ = {gamma:g}"
    cut = f", and the threshold {stated(threshold, INTENSITY)}" if threshold else ""
    gamma_or_one = 1.0 if gamma is None else gamma
    if table is not None:
        if any(each is not None for each in (C, m, nasgro)):
            raise InputError("a table of da/dN is the whole law, so it takes no C, m or NASGRO constants")
        return _tabulated(table, gamma_or_one, threshold, shift + cut)
    if C is None or m is None:
        raise InputError("a fatigue life needs both of Paris's constants, C and m, or a table of da/dN")
    EXPONENT.check("m", m, "Paris's law")
    typed, units, has_units = coefficient(C, m, around)
    value = units.converted(typed, m)
    constants = f"C = {typed:.7g} {units}" + (
        f" ({value:.5g} {USUAL})" if units.factors != USUAL.factors else ""
    )
    if nasgro is None:
        law = Walker(value, m, gamma=gamma_or_one, threshold=threshold or 0.0)
        return StatedLaw(law, f"Paris's law, {constants}, m = {m:g}{shift}{cut}", units, has_units)
    if gamma is not None:
        raise InputError("give Walker's γ or the NASGRO constants, not both")
    v = _nasgro_constants(nasgro, threshold, toughness)
    full = Nasgro(
        value, m, v["p"], v["q"], v["alpha"], v["s"], threshold or 0.0, toughness or inf,
        C_th=v.get("Cth"), C_th_minus=v.get("Cth-"),
    )  # fmt: skip
    more = ", ".join(f"{key} = {number:g}" for key, number in v.items())
    return StatedLaw(full, f"The NASGRO law, {constants}, m = {m:g}, {more}{cut}", units, has_units)


def _nasgro_constants(
    given: str | Mapping[str, Any], threshold: float | None, toughness: float | None
) -> dict[str, float]:
    if isinstance(given, str):
        given = assignments(re.findall(r"[^\s,;]+", re.sub(r"\s*=\s*", "=", given)))
    v: dict[str, float] = {}
    for typed, value in given.items():
        key = NASGRO_SYNONYMS.get(typed, typed)
        if key not in NASGRO_KEYS:
            raise unknown("NASGRO constant", typed, NASGRO_KEYS)
        if key in v:
            raise InputError(f"{key} is given twice")
        v[key] = to_si(key, value, "")
    if missing := [key for key in NASGRO_KEYS[:4] if key not in v]:
        raise InputError(f"the NASGRO law lacks {', '.join(missing)}; write 'p=0.5,q=1,alpha=2,s=0.3', say")
    if "Cth-" in v and "Cth" not in v:
        raise InputError("Cth- is for R < 0, and goes with Cth, which is for R ≥ 0")
    if v["q"] and toughness is None:
        raise InputError("with q > 0 the NASGRO law needs the toughness")
    if (v["p"] or "Cth" in v) and threshold is None:
        raise InputError("with p > 0 or Cth the NASGRO law needs the threshold")
    return v


def _tabulated(measured: MeasuredRates, gamma: float, threshold: float | None, more: str) -> StatedLaw:
    K, rates, table = measured.delta_K, measured.rates, measured.table
    first = max(int((rates == 0).sum()) - 1, 0)
    floor = K[first] if threshold is None and rates[first] <= NO_GROWTH * (1 + 1e-9) else threshold
    law = RateTable(K[rates != 0], rates[rates != 0], gamma=gamma, threshold=floor or 0.0)
    name = f"The table of da/dN in {table.name!r}, in {measured.units}{more}"
    return StatedLaw(law, name, measured.units, measured.has_units, tuple(table.notes))


def _middle_rate(law: Law, delta_K: float) -> float:
    """At R = 0, on the straight middle part of the curve."""
    if not isinstance(law, RateTable):
        return law.C * (delta_K / MPA_ROOT_M) ** law.m
    nearest = np.argsort(abs(np.log(law.rates) - log(POSSIBLE_RATE)))[0]
    return float(law.rates[nearest] * (delta_K / law.delta_K[nearest]) ** 3)
