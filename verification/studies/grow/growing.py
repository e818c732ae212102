"""A whole run of growth: the path, K along it, the critical size and the fatigue life."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from verification.cases import AnyCase, find_case
from verification.inputs.errors import InputError
from verification.inputs.systems import System, system_named
from verification.inputs.table_columns import Columns
from verification.inputs.usage import usage_of
from verification.studies.grow.demands import OPTIONS, demand_of
from verification.studies.grow.law_units import Surroundings
from verification.studies.grow.outcome import Growth
from verification.studies.grow.planar import grow_in_plane
from verification.studies.grow.spatial import grow_flaw
from verification.studies.solve.study import check_engine

USUAL_SOLVES = 30


def grow(
    case: AnyCase,
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    until: float | str | None = None,
    step: float | str | None = None,
    steps: int | None = None,
    paris_C: float | str | None = None,
    paris_m: float | None = None,
    walker_gamma: float | None = None,
    nasgro: str | Mapping[str, float] | None = None,
    rates: Any = None,
    threshold: float | str | None = None,
    load_ratio: float | None = None,
    block: Any = None,
    columns: Columns | None = None,
    sheet: str | int | Mapping[str, str | int] | None = None,
    steady: Any = None,
    residual: float | str | None = None,
    K_Ic: float | str | None = None,
    sigma_ys: float | str | None = None,
    sigma_ts: float | str | None = None,
    units: str | System | None = None,
    tol: float | None = None,
    engine: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **more: Any,
) -> Growth:
    """Grow a case's cracks `until` "failure" or by a length; or else by 10 `steps` of a fifth of their size.

    The keywords are the options of `cracktip grow`. `rates` and `block` are files, or rows under a header.
    `columns` may also be a mapping, as in {"range": 3}. `units` is "si", "mm" or "in".

    >>> plate = grow("inclined", beta=0, until="failure", K_Ic=30e6, paris_C=1e-11, paris_m=3)
    >>> round(plate.life.value, -2), round(plate.critical_size.value, 5)
    (147000.0, 0.02865)
    """
    options = dict(locals())
    shown_in = system_named(units) if isinstance(units, str) else units
    case, given = find_case(case, shown_in), {**(parameters or {}), **more}
    typed = {option.name: options[name] for name, option in OPTIONS.items()}
    usage = usage_of((*case.parameters, *OPTIONS.values()), given | typed, case.units, shown_in)
    posed = case.pose(given)
    check_engine(engine, posed if posed.is_solid else None)
    if "n" in posed.values:
        raise InputError("grow is linear elastic; leave out n and law")
    demand, done = demand_of(posed, options, Surroundings(usage.beside, shown_in)), count(1)

    def solved() -> None:
        if progress:
            progress(k := next(done), max(k + 1, USUAL_SOLVES))

    if posed.is_solid and steady is not None:
        raise InputError("in a solid, the only steady load is that of --residual")
    found = (
        grow_flaw(posed, demand, tol, solved)
        if posed.is_solid
        else grow_in_plane(posed, demand, steady, tol, engine or "fast", solved)
    )
    usage = replace(usage, units=shown_in or usage.units)
    return replace(found, usage=usage, warnings=[*usage.doubts, *case.warnings, *found.warnings])
