"""The units of a growth law: those that are typed with C, and whether a law may go without them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from analytic.fatigue import MPA_ROOT_M
from verification.inputs.errors import InputError
from verification.inputs.systems import INCHES, MILLIMETRES, System
from verification.inputs.units import INTENSITY, LENGTH, parse_unit, split_quantity, unit_if_any

UNITS_HINT = "Bare numbers are m/cycle and MPa√m; give other units as in '3.6e-10 in/cycle, ksi√in'"
# At this ΔK, steel grows by about 5e-8 m a cycle and aluminium by 1e-6 m.
MIDDLE_RANGE, RATES_OF_METALS = 20 * MPA_ROOT_M, (6e-9, 2e-5)

_POWER = re.compile(r"(?<=[)\]])\s*(?:\^|\*\*)\s*[({]?-?(?P<power>[mn]|\d+\.?\d*)[)}]?\s*$")
_SEPARATOR = re.compile(r"\s*(?:[,;@/*·]|\b(?:for|with|at|per)\b)\s*(?:(?:Δ|d|delta ?)K in\b)?\s*|\s+")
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
        """The size in SI of the unit of length, and of the unit of ΔK."""
        return parse_unit("da/dN", self.length).factor, parse_unit("ΔK", self.delta_K).factor

    def to_default(self, C: float, m: float) -> float:
        """Convert a C in these units to m/cycle for ΔK in MPa√m."""
        of_rate, of_K = self.factors
        return C * of_rate * (MPA_ROOT_M / of_K) ** m

    def __str__(self) -> str:
        return f"{self.rate} for ΔK in {self.delta_K}"


DEFAULT_UNITS = LawUnits("m", "MPa√m")
IN_INCHES = LawUnits("in", "ksi√in")
IN_MILLIMETRES = LawUnits("mm", "MPa√mm"), LawUnits("mm", "MPa√m")


@dataclass(frozen=True)
class UnitContext:
    """The other units in use: those typed `units_in_use` a law, and the system of `--units`."""

    units_in_use: Sequence[str] = ()
    shown_in: System | None = None

    def other_units(self, rate: Callable[[LawUnits, float], float]) -> LawUnits | None:
        """Return the other units in which a law without any may be meant, if there are some.

        `rate` gives its da/dN at a ΔK, both in SI, if it is read in the given units. Laws in m/cycle and
        MPa√m are commonly used with bodies in millimetres, so there the law must be unlike any metal's too.
        """
        metric = (units for units in IN_MILLIMETRES if _suits_metals(rate, units))
        if self.shown_in == MILLIMETRES:
            return next(metric, IN_MILLIMETRES[0])
        mechanical = [
            unit for unit in map(unit_if_any, self.units_in_use) if unit and not any(unit.dimension[2:])
        ]
        if self.shown_in == INCHES or any(True in unit.customary for unit in mechanical):
            return IN_INCHES
        has_millimetres = any(re.search("mm|millimet", text) for text in self.units_in_use)
        if has_millimetres and not _suits_metals(rate, DEFAULT_UNITS):
            return next(metric, None)
        return None


def read_coefficient(given: float | str, m: float, context: UnitContext) -> tuple[float, LawUnits, bool]:
    """Return the number C, the units in which it is read, and whether those were typed.

    C may be `1e-8 mm/cycle, MPa√m` or `3.6e-10 (in/cycle)/(ksi√in)^3`.
    """
    C, text = split_quantity("C", given)
    if text and _PER_CYCLE.sub("", text) != DEFAULT_UNITS.length:
        return C, _typed_units(given, text, m), True

    def rate(units: LawUnits, delta_K: float) -> float:
        return units.to_default(C, m) * (delta_K / MPA_ROOT_M) ** m

    other = context.other_units(rate) if C > 0 else None
    if other and text:  # only the unit of ΔK is ambiguous
        other = LawUnits(DEFAULT_UNITS.length, other.delta_K)
    if other and other != DEFAULT_UNITS:
        readings = (f"'{C:g} {units.rate}, {units.delta_K}'" for units in (DEFAULT_UNITS, other))
        raise InputError(
            f"C = {given} is ambiguous, as other units are in use here. Write {' or '.join(readings)}, "
            f"whichever is meant; the second grows {other.to_default(1, m):.3g} times as fast"
        )
    return C, DEFAULT_UNITS, False


def _suits_metals(rate: Callable[[LawUnits, float], float], units: LawUnits) -> bool:
    return RATES_OF_METALS[0] <= rate(units, MIDDLE_RANGE) <= RATES_OF_METALS[1]


def _typed_units(given: float | str, text: str, m: float) -> LawUnits:
    if power := _POWER.search(text):
        if power["power"] not in "mn" and abs(float(power["power"]) - m) > 1e-9:
            raise InputError(f"the unit of C = {given!r} has the power {power['power']}, but m = {m:g}")
        text = text[: power.start()]
    wanted = [parse_unit("", unit).dimension for unit in (LENGTH, INTENSITY)]
    for separator in _SEPARATOR.finditer(text[:100]):
        rate, K = _strip_brackets(text[: separator.start()]), _strip_brackets(text[separator.end() :])
        if [unit.dimension for unit in map(unit_if_any, (rate, K)) if unit] == wanted:
            return law_units(rate, K)
    raise InputError(f"C = {given!r} needs the unit of da/dN and then that of ΔK. {UNITS_HINT}")


def law_units(rate: str, delta_K: str) -> LawUnits:
    """Return the units of a law. That of the rate may be typed with or without its "per cycle"."""
    return LawUnits(_PER_CYCLE.sub("", rate), delta_K)


def _strip_brackets(text: str) -> str:
    text = text.strip()
    return text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text
