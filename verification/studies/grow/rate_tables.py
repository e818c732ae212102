"""Measured rates of growth, from a table."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.fatigue import MPA_ROOT_M
from verification.inputs.decimal_marks import check_decimal_marks
from verification.inputs.errors import InputError
from verification.inputs.headings import Vocabulary
from verification.inputs.table_columns import Columns, column_error, column_name, named_columns
from verification.inputs.table_files import Table, read_table
from verification.inputs.units import INTENSITY, LENGTH, parse_unit
from verification.studies.grow.law_units import DEFAULT_UNITS, LawUnits, UnitContext, law_units

HEADINGS = Vocabulary(
    {
        "dK": [
            *map("".join, product(("d", "Δ", "delta", "del"), ("K", "K_I", "K1"))),
            *("K range", "SIF range", "stress intensity range", "stress intensity factor range"),
        ],
        "da/dN": ["da/dN", "dadN", "Δa/ΔN", "dc/dN", "rate", "FCGR", "CGR"],
    },
    qualifiers=("fatigue", "crack", "growth", "propagation", "applied", "nominal", "measured"),
)
UNITS = {"dK": INTENSITY, "da/dN": LENGTH}
REMEDY = (
    "A table of rates needs dK and da/dN, for one load ratio. Head the columns so, as in 'dK (ksi√in), da/dN "
    "(in/cycle)', or name them, as in --columns dK=1,da/dN=2"
)


@dataclass(frozen=True, eq=False)
class MeasuredRates:
    """Rates in m/cycle against ΔK in Pa√m, sorted by ΔK."""

    delta_K: NDArray
    rates: NDArray
    units: LawUnits  # in which the table was read
    has_units: bool
    table: Table


def read_rates(
    given: Any, context: UnitContext, columns: Columns | None = None, sheet: str | int | None = None
) -> MeasuredRates:
    """Read a table of da/dN against ΔK. One without units is in m/cycle and MPa√m, as a bare C is."""
    table = read_table(given, HEADINGS, sheet)
    with table.prefixed_errors():
        table, named = named_columns(_name_columns_by_unit(table), columns, HEADINGS, tuple(UNITS), REMEDY)
        if missing := [name for name in UNITS if name not in named]:
            raise column_error(table, f"no column gives {missing[0]}", REMEDY)
        of_K, of_rate = named["dK"], named["da/dN"]
        check_decimal_marks(table, [of_K, of_rate])
        K, rates = np.unique(
            [
                table.values(of_K, "ΔK", DEFAULT_UNITS.delta_K)[0],
                table.values(of_rate, "da/dN", DEFAULT_UNITS.length)[0],
            ],
            axis=1,
        )
        K_unit, rate_unit = table.unit_of(of_K), table.unit_of(of_rate)
        if bool(K_unit) != bool(rate_unit):
            fault = f"{column_name(table, of_rate if K_unit else of_K)} has no unit"
            raise column_error(table, fault, "Give the units of both, as in 'dK (ksi√in), da/dN (in/cycle)'")
        if not K_unit:
            _check_unitless(K, rates, context)
    units = law_units(rate_unit, K_unit) if K_unit else DEFAULT_UNITS
    return MeasuredRates(K * MPA_ROOT_M, rates, units, bool(K_unit), table)


def _name_columns_by_unit(table: Table) -> Table:
    """Name each column that has a unit but no heading by that unit."""
    headings = dict(table.headings)
    for (k, heading), (name, unit) in product(table.headings.items(), UNITS.items()):
        if not heading.label and parse_unit("", table.unit_of(k)).dimension == parse_unit("", unit).dimension:
            headings[k] = replace(heading, label=name)
    return replace(table, headings=headings)


def _check_unitless(K: NDArray, rates: NDArray, context: UnitContext) -> None:
    growing = (K > 0) & (rates > 0)
    if not growing.any():
        return

    def rate(units: LawUnits, delta_K: float) -> float:
        """Return da/dN from the nearest row, with the usual slope of 3."""
        rate_factor, K_factor = units.factors
        ratios = delta_K / (K[growing] * K_factor)
        nearest = abs(np.log(ratios)).argmin()
        return float(rates[growing][nearest] * rate_factor * ratios[nearest] ** 3)

    if other := context.other_units(rate):
        readings = (f"'dK ({units.delta_K}), da/dN ({units.rate})'" for units in (DEFAULT_UNITS, other))
        raise InputError(
            f"its columns have no units, and are ambiguous, as other units are in use here. Head them "
            f"{' or '.join(readings)}, whichever is meant"
        )
