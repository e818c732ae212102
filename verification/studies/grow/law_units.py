"""The units of a growth law: those that are typed with C, and whether a law may go without them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from analytic.fatigue import MPA_ROOT_M
from verification.inputs.errors import InputError
from verification.inputs.systems import INCHES, MILLIMETRES, System
from verification.inputs.units import INTENSITY, LENGTH, parse_unit, split, unit_if_any

BARE = "Bare numbers are m/cycle and MPa√m; give other units as in '3.6e-10 in/cycle, ksi√in'"
# At this ΔK, steel grows by about 5e-8 m a cycle and aluminium by 1e-6 m.
MIDDLE_RANGE, RATES_OF_METALS = 20 * MPA_ROOT_M, (6e-9, 2e-5)

_POWER = re.compile(r"(?<=[)\]])\s*(?:\^|\*\*)\s*[({]?-?(?P<power>[mn]|\d+\.?\d*)[)}]?\s*$")
_JOINT = re.compile(r"\s*(?:[,;@/*·]|\b(?:for|with|at|per)\b)\s*(?:(?:Δ|d|delta ?)K in\b)?\s*|\s+")
_PER_CYCLE = re.compile(r"\.?\s*(?:/|\bper )\s*cyc(?:le)?$", re.IGNORECASE)


@dataclass(frozen=True)
class LawUnits:
    length: str  # by which a crack grows in a cycle
    delta_K: str

    @property
    def rate(self) -> str:
        return f"{self.length}/cycle"

    @property
    def factors(self) -> tuple[float, float]:
        """One of each, in SI."""
        return parse_unit("da/dN", self.length).factor, parse_unit("ΔK", self.delta_K).factor

    def converted(self, C: float, m: float) -> float:
        """A C in these units, in m/cycle for MPa√m."""
        of_rate, of_K = self.factors
        return C * of_rate * (MPA_ROOT_M / of_K) ** m

    def __str__(self) -> str:
        return f"{self.rate} for ΔK in {self.delta_K}"


USUAL = LawUnits("m", "MPa√m")
IN_INCHES = LawUnits("in", "ksi√in")
IN_MILLIMETRES = LawUnits("mm", "MPa√mm"), LawUnits("mm", "MPa√m")


@dataclass(frozen=True)
class Surroundings:
    """The units that a law stands among: those of the case and its values, and those of `--units`."""

    beside: Sequence[str] = ()
    shown_in: System | None = None

    def other_units(self, rate: Callable[[LawUnits, float], float]) -> LawUnits | None:
        """The other units in which a law without any may be meant.

        `rate` gives its da/dN at a ΔK, both in SI, if it is read in the given units. Laws in m/cycle and
        MPa√m are commonly used with bodies in millimetres, so there the law must be unlike any metal's too.
        """
        if self.shown_in == MILLIMETRES:
            return next((each for each in IN_MILLIMETRES if _suits_metals(rate, each)), IN_MILLIMETRES[0])
        units = [unit for text in self.beside if (unit := unit_if_any(text)) and not any(unit.dimension[2:])]
        if self.shown_in == INCHES or any(True in unit.customary for unit in units):
            return IN_INCHES
        if any(re.search("mm|millimet", text) for text in self.beside) and not _suits_metals(rate, USUAL):
            return next((each for each in IN_MILLIMETRES if _suits_metals(rate, each)), None)
        return None


def coefficient(given: float | str, m: float, around: Surroundings) -> tuple[float, LawUnits, bool]:
    """C as it is typed, the units in which it is read, and whether those were typed too.

    It may be `1e-8 mm/cycle, MPa√m` or `3.6e-10 (in/cycle)/(ksi√in)^3`.
    """
    C, text = split("C", given)
    if text and _PER_CYCLE.sub("", text) != USUAL.length:
        return C, _typed_units(given, text, m), True

    def rate(units: LawUnits, delta_K: float) -> float:
        return units.converted(C, m) * (delta_K / MPA_ROOT_M) ** m

    other = around.other_units(rate) if C > 0 else None
    if other and text:  # only the unit of ΔK is in doubt
        other = LawUnits(USUAL.length, other.delta_K)
    if other and other != USUAL:
        raise InputError(
            f"C = {given} is ambiguous, as other units are in use here. Write '{C:g} {USUAL.rate}, "
            f"{USUAL.delta_K}' or '{C:g} {other.rate}, {other.delta_K}', whichever is meant; the second "
            f"grows {other.converted(1, m):.3g} times as fast"
        )
    return C, USUAL, False


def _suits_metals(rate: Callable[[LawUnits, float], float], units: LawUnits) -> bool:
    return RATES_OF_METALS[0] <= rate(units, MIDDLE_RANGE) <= RATES_OF_METALS[1]


def _typed_units(given: float | str, text: str, m: float) -> LawUnits:
    if power := _POWER.search(text):
        if power["power"] not in "mn" and abs(float(power["power"]) - m) > 1e-9:
            raise InputError(f"the unit of C = {given!r} has the power {power['power']}, but m = {m:g}")
        text = text[: power.start()]
    wanted = [parse_unit("", unit).dimension for unit in (LENGTH, INTENSITY)]
    for joint in _JOINT.finditer(text[:100]):
        rate, K = _unwrapped(text[: joint.start()]), _unwrapped(text[joint.end() :])
        if [unit.dimension for unit in map(unit_if_any, (rate, K)) if unit] == wanted:
            return law_units(rate, K)
    raise InputError(f"C = {given!r} needs the unit of da/dN and then that of ΔK. {BARE}")


def law_units(rate: str, delta_K: str) -> LawUnits:
    """The rate may be typed with or without its "per cycle"."""
    return LawUnits(_PER_CYCLE.sub("", rate), delta_K)


def _unwrapped(text: str) -> str:
    text = text.strip()
    return text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text
