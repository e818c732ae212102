"""Where a case file's [normalised] quantities are taken: at its last tip, or at a point of a flaw's front."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fem.measure import Measure
from fem.results import Result, TipResult
from verification.cases.case import UNITS
from verification.cases.case_file.schema import AT_TIP, CaseFile, StationTable, checked
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError
from verification.inputs.units import ANGLE, to_si

if TYPE_CHECKING:
    from fem.results import FrontPoint

STEP = 5  # degrees between the points of a front


@dataclass(frozen=True)
class Normalised:
    name: str
    formula: Any
    angle: float | None = None
    front: int | None = None  # counted from 1

    def of(self, result: Result, scope: Scope) -> Measure | None:
        """None if it uses a quantity that is not defined there."""
        place, units = self._place(result), scope.units
        names = (name for name in AT_TIP if name not in scope.variables)
        there = {name: m / units.factor(UNITS[name]) for name in names if (m := getattr(place, name, None))}
        known = scope.variables | {name: measure.value for name, measure in there.items()}
        expression = scope.expression(self.formula, f"normalised {self.name}", AT_TIP)
        if not expression.names <= known.keys():
            return None
        value = float(expression(known, units.size))
        moved = (
            float(expression(known | {name: m.value + m.error}, units.size)) for name, m in there.items()
        )
        error = sum(abs(each - value) for each in moved)
        if not math.isfinite(value + error):
            raise InputError(f"normalised {self.name} = {self.formula!r} is not finite")
        return Measure(value, error)

    def _place(self, result: Result) -> "TipResult | FrontPoint":
        """A through crack in 3D has its means for a tip. Of several points, that of the largest J."""
        if result.tips:
            return result.tips[-1]
        fronts = result.fronts
        if self.front and self.front > len(fronts):
            raise InputError(f"normalised {self.name} is on front {self.front}, but there are {len(fronts)}")
        fronts = (fronts[self.front - 1],) if self.front else fronts
        if self.angle is None:
            points = [point for front in fronts for point in front.points if point.is_bound]
        else:
            points = [point for front in fronts if (point := front.at(self.angle))]
        if not points:
            ends = (f"{math.degrees(f.span[0]):.0f}° to {math.degrees(f.span[1]):.0f}°" for f in fronts)
            raise InputError(f"normalised {self.name}: there is no such point within {' or '.join(ends)}")
        return max(points, key=lambda point: point.J.value)


def normalised_of(file: CaseFile) -> list[Normalised]:
    return [_normalised(name, given, bool(file.flaw)) for name, given in file.normalised.items()]


def _normalised(name: str, given: Any, has_flaws: bool) -> Normalised:
    if not (has_flaws and isinstance(given, dict)):
        return Normalised(name, given)
    table = checked(StationTable, given, where := f"normalised {name}")
    angle = None if table.angle is None else round(to_si(f"{where} angle", table.angle, ANGLE), 6)
    if angle is not None and angle % STEP:
        raise InputError(f"{where}: a front has a point at every {STEP}°, and none at {angle:g}°")
    if table.front is not None and table.front < 1:
        raise InputError(f"{where}: the fronts are counted from 1")
    return Normalised(name, table.formula, angle, table.front)
