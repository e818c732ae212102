"""What a run of growth is asked for, checked before anything is solved."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from analytic.fatigue import Walker
from verification.cases.case import Posed
from verification.inputs.ambiguity import ambiguous, other_reading
from verification.inputs.errors import InputError
from verification.inputs.headings import heading_of
from verification.inputs.parameters import Parameter
from verification.inputs.systems import stated
from verification.inputs.table_columns import Columns, items_of
from verification.inputs.units import INTENSITY, LENGTH, STRESS, split
from verification.inputs.usage import LEAST_MODULUS
from verification.studies.grow import rate_tables
from verification.studies.grow.blocks import read_block
from verification.studies.grow.cycling import Block, Cycling
from verification.studies.grow.law_units import Surroundings
from verification.studies.grow.laws import StatedLaw, stated_law

STEPS, MAX_STEPS = 10, 500
STATIC = Walker(1e-11, 2)  # without a law, tips advance in proportion to G
OPTIONS = {
    name: Parameter(flag, None, unit, "")
    for name, flag, unit in (
        ("until", "--until", LENGTH),
        ("step", "--step", LENGTH),
        ("K_Ic", "--toughness", INTENSITY),
        ("threshold", "--threshold", INTENSITY),
        ("residual", "--residual", STRESS),
        ("sigma_ys", "--yield", STRESS),
        ("sigma_ts", "--tensile", STRESS),
    )
}


@dataclass(frozen=True)
class Demand:
    until: float | None  # infinite for failure
    step: float | None
    steps: int
    law: StatedLaw | None
    cycling: Cycling
    residual: float | None
    sigma_ys: float | None
    sigma_ts: float | None

    @property
    def inputs(self) -> dict[str, str]:
        strengths = {"yield": self.sigma_ys, "tensile": self.sigma_ts}
        return {
            "Law": self.law.name if self.law else "None, so tips advance in proportion to G",
            "Loading": self.cycling.block.name if self.law else "",
            "Toughness": stated(self.cycling.toughness, INTENSITY) if self.cycling.toughness else "",
            "Strength": ", ".join(f"{name} {stated(x, STRESS)}" for name, x in strengths.items() if x),
            "Residual stress": stated(self.residual, STRESS) if self.residual else "",
        }


def demand_of(posed: Posed, given: Mapping[str, Any], around: Surroundings) -> Demand:
    """`given` has the keywords of `grow`."""
    v = {name: _quantity(name, given[name]) for name in OPTIONS}
    steps = STEPS if given["steps"] is None else given["steps"]
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"the number of steps must be from 1 to {MAX_STEPS}, not {steps}")
    if v["until"] and given["steps"] is not None:
        raise InputError("give --until or --steps, not both; --step sets where --until reports")
    if v["until"] and v["step"] and v["until"] < inf:
        check_count(v["until"], v["step"])
    if v["until"] == inf and posed.case.model_error and not v["K_Ic"]:
        raise InputError(f"{posed.case.name} has no boundary, so --until failure needs --toughness")
    if v["sigma_ts"] and not 0 < (v["sigma_ys"] or 0) <= v["sigma_ts"]:
        raise InputError("the tensile strength needs a yield strength that is no higher")

    R, columns, sheets = given["load_ratio"], _columns(given), _sheets(given)
    block, rates = Block.constant(R or 0.0), None
    if given["block"] is not None:
        if R is not None:
            raise InputError("a block has its own load ratios, so it takes no --load-ratio")
        block = read_block(given["block"], posed, columns.get("block"), sheets.get("block"))
    if given["rates"] is not None:
        rates = rate_tables.read_rates(given["rates"], around, columns.get("rates"), sheets.get("rates"))
    law = stated_law(
        given["paris_C"], given["paris_m"], given["walker_gamma"], given["nasgro"], rates, v["threshold"],
        v["K_Ic"], around,
    )  # fmt: skip
    if law is None and any(given[name] is not None for name in ("load_ratio", "block", "steady", "residual")):
        raise InputError("a fatigue life needs both of Paris's constants, C and m, or a table of da/dN")
    if law and posed.values.get("E", inf) >= LEAST_MODULUS:  # else the problem has no units
        _check_intensities(given, law)
    cycling = Cycling(law.law if law else STATIC, block, v["K_Ic"])
    return Demand(v["until"], v["step"], steps, law, cycling, v["residual"], v["sigma_ys"], v["sigma_ts"])


def _check_intensities(given: Mapping[str, Any], law: StatedLaw) -> None:
    """Beside a law in MPa√m, a bare toughness of 60 may be in that unit too."""
    for name in ("K_Ic", "threshold"):
        flag = OPTIONS[name].name
        value, unit = (0.0, "") if given[name] is None else split(flag, given[name])
        if not unit and (other := other_reading(flag, value, INTENSITY, [law.units.delta_K])):
            raise ambiguous(flag, value, INTENSITY, other)


def _tables(given: Mapping[str, Any], option: str) -> list[str]:
    """The tables that are given, which `option` is about."""
    tables = [name for name in ("block", "rates") if given[name] is not None]
    if not tables:
        raise InputError(f"--{option} goes with --block or --rates")
    return tables


def _columns(given: Mapping[str, Any]) -> dict[str, Columns]:
    """By table. With both tables, each name belongs to the one that knows it."""
    if given["columns"] is None:
        return {}
    if len(tables := _tables(given, "columns")) == 1:
        return {tables[0]: given["columns"]}
    by_table: dict[str, list[str]] = {}
    for item in items_of(given["columns"]):
        name, equals, _ = item.partition("=")
        if not equals:
            raise InputError("with both --block and --rates, --columns takes NAME=COLUMN, as in range=3,dK=B")
        is_of_rates = rate_tables.HEADINGS.meaning(heading_of(name, rate_tables.HEADINGS).label)
        by_table.setdefault("rates" if is_of_rates else "block", []).append(item)
    return dict(by_table)


def _sheets(given: Mapping[str, Any]) -> Mapping[str, str | int]:
    """By table."""
    if (sheet := given["sheet"]) is None:
        return {}
    tables = _tables(given, "sheet")
    if len(tables) == 1 and not isinstance(sheet, Mapping):
        return {tables[0]: sheet}
    pairs = [item.partition("=") for item in items_of(sheet if isinstance(sheet, Mapping) else str(sheet))]
    sheets = {table.strip(): name for table, _, name in pairs}
    if not sheets.keys() <= set(tables):
        raise InputError(
            "with both --block and --rates, --sheet says whose it is, as in block=Loads,rates=Steel"
        )
    return sheets


def check_count(length: float, step: float) -> None:
    if length > MAX_STEPS * step * (1 + 1e-9):
        raise InputError(
            f"a growth of {stated(length, LENGTH)} takes more than {MAX_STEPS} steps of "
            f"{stated(step, LENGTH)}; lengthen --step, or leave it out"
        )


def _quantity(name: str, given: Any) -> float | None:
    if given is None:
        return None
    if name == "until" and isinstance(given, str) and given.strip()[:1].isalpha():
        if given.strip().lower() != "failure":
            raise InputError(f"--until takes a length or the word failure, and not {given!r}")
        return inf
    value = float(OPTIONS[name].parse(given))
    if value <= 0 and name != "residual" and (value or name != "threshold"):
        raise InputError(f"{OPTIONS[name].name} must be positive, not {given}")
    return value
