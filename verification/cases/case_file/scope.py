"""Works out a file's values: numbers, quantities and expressions in its parameters.

Numbers and expressions are in the file's own consistent units, SI unless it says otherwise. What comes out
is in SI.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.fields import takes_z
from fem.quadrature.intervals import Interval
from meshes.geometry.shapes import Arc, Circle, Computed, Loop, Path, Point, Typed, rounding
from meshes.geometry.solids import Vector
from verification.cases.case_file.schema import ArcTable, CircleTable, Units, checked
from verification.inputs.angles import refuse_degrees
from verification.inputs.dimensions import measured_in
from verification.inputs.errors import InputError
from verification.inputs.expressions import Expression, Operation, Tree, evaluate, parse
from verification.inputs.profiles import Profile, Uncovered
from verification.inputs.quantities import Quantity, lone_quantity, rounding_of
from verification.inputs.systems import DIMENSIONED
from verification.inputs.units import (
    ANGLE,
    COMPLIANCE,
    FORCE,
    LENGTH,
    STRESS,
    Unit,
    composed,
    parse_unit,
    to_si,
)

# The powers of length, force, time and temperature in each unit.
POWERS = {
    unit: measured_in(parse_unit(unit, unit)).powers for unit in ("", *DIMENSIONED) if unit != COMPLIANCE
}
ROUNDED = 5e-4  # a factor that is typed this finely, as in 0.707*R, is a rounded one


@cache
def _powers_of(unit: str) -> tuple[float, ...]:
    """Cached, as every coordinate of an outline asks for it."""
    return measured_in(parse_unit(unit, unit)).powers


def unit_of(unit: Unit) -> str:
    """The SI unit of the same dimension."""
    named = (each for each in (*POWERS, ANGLE) if parse_unit(each, each).dimension == unit.dimension)
    return next(named, composed(unit.dimension))


@dataclass(frozen=True)
class UnitSystem:
    length: float
    force: float
    time: float = 1.0
    temperature: float = 1.0

    @classmethod
    def of(cls, units: Units) -> "UnitSystem":
        if units.force and units.stress:
            raise InputError("units: give force or stress, not both; either fixes the other")
        length = to_si("units length", f"1 {units.length}", LENGTH)
        if units.stress:
            return cls(length, to_si("units stress", f"1 {units.stress}", STRESS) * length**2)
        return cls(length, to_si("units force", f"1 {units.force}", FORCE) if units.force else 1.0)

    def factor(self, unit: str) -> float:
        """One of the file's units, in `unit`. Angles enter expressions in radians."""
        if unit == ANGLE:
            return 180 / math.pi
        return self._product(_powers_of(unit))

    def size(self, unit: Unit) -> float:
        """One of `unit`, in the file's units."""
        length, force, angle, *others = unit.dimension
        return unit.factor / (self._product((length, force, *others)) * self.factor(ANGLE) ** angle)

    def _product(self, powers: Sequence[float]) -> float:
        bases = self.length, self.force, self.time, self.temperature
        return math.prod(base**power for base, power in zip(bases, powers, strict=True))


@dataclass(frozen=True)
class Scope:
    units: UnitSystem
    variables: dict[str, float]  # in the file's units
    roundings: Mapping[str, float] = field(default_factory=dict)  # of those that are typed digits
    kinds: Mapping[str, str] = field(default_factory=dict)  # each variable's SI unit
    angle_powers: Mapping[str, float] = field(default_factory=dict)  # 1 for a variable that is in radians
    tables: Mapping[str, Callable[["Scope"], Profile]] = field(default_factory=dict)
    axes: str = "xy"  # the coordinates that have names; a plane body's file may call something else z
    is_solid: bool = False
    has_flaws: bool = False  # its points then have three coordinates

    def expression(self, value: Any, where: str, more: Sequence[str] = ()) -> Expression:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise InputError(f"{where} must be a number, a quantity or an expression, not {_brief(value)}")
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{where} = {value} is not a finite number")
        try:
            tables = {name: partial(table, self) for name, table in self.tables.items()}
            expression = parse(str(value), [*self.variables, *more], with_quantities=True, tables=tables)
            if isinstance(expression.tree, Operation):
                self._check_angles(expression)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        return expression

    def _check_angles(self, expression: Expression) -> None:
        used = [name for name in expression.names if name in self.variables]
        in_radians = [name for name in used if self.angle_powers.get(name) == 1]
        plain = [name for name in used if not self.kinds.get(name) and self.angle_powers.get(name) == 0]
        refuse_degrees(expression, {name: self.variables[name] for name in plain}, in_radians)

    def number(self, value: Any, unit: str, where: str) -> float:
        lone = lone_quantity(value, self.variables)
        if lone and (unit or any(lone.unit.dimension)):
            return to_si(where, lone.text, unit)
        is_plain = isinstance(value, float) and math.isfinite(value)
        number = value if is_plain else float(self.expression(value, where)(self.variables, self.units.size))
        if not math.isfinite(number):
            raise InputError(f"{where} = {_brief(value)} is not a finite number")
        return number * self.units.factor(unit)

    def varying(self, value: Any, unit: str, where: str) -> float | Callable[..., NDArray]:
        """A constant, or a function of the position. It takes z only if it uses it."""
        expression = self.expression(value, where, self.axes)
        if not (used := expression.names & set(self.axes)):
            return self.number(value, unit, where)
        if "z" in used and not self.is_solid:
            raise InputError(f'{where} = {value!r} uses z, which needs plane = "3d"')

        def at(*x: NDArray) -> NDArray:
            position = {axis: each / self.units.length for axis, each in zip("xyz", x, strict=False)}
            if isinstance(x[0], Interval):
                bounds = evaluate(expression.tree, self.variables | position, self.units.size)
                return bounds * self.units.factor(unit)
            try:
                values = expression(self.variables | position, self.units.size) * self.units.factor(unit)
            except Uncovered as error:
                raise InputError(f"{where}: a table does not cover the body: {error}") from None
            if (bad := ~np.isfinite(values)).any():
                point = ", ".join(f"{each[bad][0]:.6g}" for each in x)  # in metres, as in any message
                raise InputError(f"{where} = {value!r} is not finite at ({point})")
            return values

        return (lambda x, y, z: at(x, y, z)) if "z" in used else (lambda x, y: at(x, y))

    def fields(
        self, value: Any, names: Sequence[str], unit: str, where: str, more: Sequence[str] = ()
    ) -> Any:
        """Several components: constants, or one function that gives them all."""
        parts = [self.varying(part, unit, where) for part in self.components(value, names, where, more)]
        if not any(map(callable, parts)):
            return tuple(parts)

        def at(*x: NDArray) -> list[Any]:
            return [part(*x[: 2 + takes_z(part)]) if callable(part) else part for part in parts]

        return (lambda x, y, z: at(x, y, z)) if any(map(takes_z, parts)) else (lambda x, y: at(x, y))

    def components(self, value: Any, names: Sequence[str], where: str, more: Sequence[str] = ()) -> list[Any]:
        """It may have `more`, which are out of the plane."""
        counts = len(names), len(names) + len(more)
        if not isinstance(value, list) or len(value) not in counts or any(isinstance(v, list) for v in value):
            is_long = isinstance(value, list) and len(value) > len(names) and int in map(type, value)
            hint = "; the decimal mark is a point" * is_long
            longer = f" or [{', '.join([*names, *more])}]" * bool(more)
            raise InputError(f"{where} must be [{', '.join(names)}]{longer}, not {_brief(value)}{hint}")
        return value

    def point(self, value: Any, where: str) -> Point:
        x, y = (self.coordinate(part, where) for part in self.components(value, "xy", where))
        return x, y

    def vector(self, value: Any, where: str, unit: str = LENGTH) -> Vector:
        x, y, z = (self.number(part, unit, where) for part in self.components(value, "xyz", where))
        return x, y, z

    def coordinate(self, value: Any, where: str) -> Typed | Computed:
        """Only typed digits may be moved, and only within their rounding."""
        number, slack = self.number(value, LENGTH, where), self.rounding(value, where)
        return Typed(number, slack * self.units.length) if slack else Computed(number)

    def rounding(self, value: Any, where: str) -> float:
        """That of typed digits, in the file's units. What is worked out has none."""
        if not isinstance(value, str):
            return rounding(value)
        return rounding_of(value) or self._rounding(self.expression(value, where).tree)

    def _rounding(self, tree: Tree) -> float:
        match tree:
            case Quantity():
                return tree.rounding * self.units.size(tree.unit)
            case str():
                return self.roundings.get(tree, 0.0)
            case Operation("negative" | "positive", (operand,)):
                return self._rounding(operand)
            case Operation("multiply", operands):
                match sorted(map(_unsigned, operands), key=lambda each: isinstance(each, str)):
                    case [float() as factor, str() as name] if rounding(factor) <= ROUNDED < factor / 100:
                        return rounding(factor) * abs(self.variables[name])
        return 0.0

    def points(self, value: Any, where: str) -> Path:
        """With arcs between some of them."""
        if not isinstance(value, list):
            raise InputError(f"{where} must be a list of points, not {_brief(value)}")
        return [
            Arc(self.point(checked(ArcTable, item, f"{where}, item {k}").through, f"{where}, item {k}"))
            if isinstance(item, dict)
            else self.point(item, f"{where}, point {k}")
            for k, item in enumerate(value, 1)
        ]

    def path(self, value: Any, where: str) -> Loop:
        """A circle, or points with arcs between some of them."""
        if isinstance(value, dict):
            circle = checked(CircleTable, value, where)
            centre = self.point(circle.centre, f"{where} centre")
            return Circle(centre, self.number(circle.radius, LENGTH, f"{where} radius"))
        if not isinstance(value, list):
            raise InputError(f"{where} must be a list of points or a circle, not {_brief(value)}")
        return self.points(value, where)


def _unsigned(tree: Tree) -> Tree:
    return tree.operands[0] if isinstance(tree, Operation) and tree.name == "negative" else tree


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) < 60 else f"{text[:55]}…"
