"""Turns a case file into a case like those of the catalogue."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from analytic.errors import FINITE, POISSON, POSITIVE
from fem.materials.hardening import AnyHardening
from fem.measure import Measure
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.solids import Step
from verification.cases.case import Case, Reference
from verification.cases.case_file.ambiguity import units_in
from verification.cases.case_file.flawed import step_of
from verification.cases.case_file.flow import stated_hardening
from verification.cases.case_file.materials import PROPERTIES, property_of
from verification.cases.case_file.normalising import normalised_of
from verification.cases.case_file.problem import MeshFile, build_problem, solid_thickness, thickness
from verification.cases.case_file.review import review
from verification.cases.case_file.schema import AT_TIP, CaseFile, read_file
from verification.cases.case_file.scope import Scope, UnitSystem
from verification.cases.case_file.slots import slots_of
from verification.cases.case_file.tabulations import Filed, tables_of
from verification.cases.case_file.variables import own_scope
from verification.inputs.errors import InputError, unknown
from verification.inputs.parameters import Parameter, Values
from verification.inputs.quantities import lone_quantity
from verification.inputs.systems import SI, System
from verification.inputs.units import LENGTH, STRESS, split, to_si
from verification.inputs.usage import system_of

DEFAULT_ACCURACY = 0.005


def load_case(path: Path) -> Case:
    file, text = read_file(path)
    with _naming(path):
        units = UnitSystem.of(file.units)
        own = own_scope(file, units, tables_of(file, path.parent))
        step = step_of(file, path.parent)
        source = _Source(path, file, MeshFile.of(file, path.parent), own, step)
        slots = slots_of(file, own)
        parameters = source.parameters(units_in(file, slots))
        source.check_formulas()
        warnings = review(file, source.mesh, own, slots)
    return Case(
        str(path),
        file.title or "a case file",
        f"As the file {path.name} describes it.",
        parameters,
        source.problem,
        source.handbook if file.handbook else None,
        source.normalised,
        fingerprint=hashlib.sha256((text + source.digest).encode()).hexdigest(),
        thickness=source.thickness,
        units=_system(file),
        warnings=warnings,
        hardening=source.hardening,
    )


def _system(file: CaseFile) -> System | None:
    """That of its [units], or else that of its parameters."""
    if "length" in file.units.model_fields_set:
        return system_of([file.units.length])
    quantities = (split("", value)[1] for value in file.parameters.values() if lone_quantity(value))
    typed = system_of([*filter(None, (file.units.force, file.units.stress)), *quantities])
    return None if typed is SI else typed


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@dataclass(frozen=True)
class _Source:
    path: Path
    file: CaseFile
    mesh: MeshFile | None
    own: Scope  # with the values that the file gives them
    step: Step | None = None

    @property
    def units(self) -> UnitSystem:
        return self.own.units

    @property
    def unit(self) -> Mapping[str, str]:
        """Of each of the file's parameters."""
        return self.own.kinds

    @property
    def digest(self) -> str:
        """Of the other files that it reads."""
        tables = (table.digest for table in self.own.tables.values() if isinstance(table, Filed))
        part = hashlib.sha256(self.step.content).hexdigest() if self.step else ""
        return "".join([self.mesh.contents.digest if self.mesh else part, *tables])

    def scope(self, values: Values, names: list[str] | None = None) -> Scope:
        """The digits of a value that is not the file's own are unknown, so it counts as exact."""
        names = list(self.unit) if names is None else names
        variables = {name: values[name] / self.units.factor(self.unit[name]) for name in names}
        kept = (
            name for name in names if math.isclose(variables[name], self.own.variables[name], rel_tol=1e-14)
        )
        roundings = {name: self.own.roundings[name] for name in kept}
        return replace(
            self.own, variables=variables, roundings=roundings, is_solid=values.get("plane") == "3d"
        )

    def completed(self, values: Values) -> CaseFile:
        """With the thickness that the command line gives, if the file has none."""
        if "thickness" not in values or "thickness" in self.unit:
            return self.file
        return self.file.model_copy(update={"thickness": values["thickness"] / self.units.length})

    def thickness(self, values: Values) -> float | None:
        if values["plane"] == "axisymmetric" or self.step:
            return None
        scope = self.scope(values)
        with _naming(self.path):
            return (solid_thickness if scope.is_solid else thickness)(
                self.completed(values), self.mesh, scope
            )

    def parameters(self, written_in: tuple[str, ...]) -> tuple[Parameter, ...]:
        """The file's own, each of which may use those before it; then its material's constants, and plane."""

        def default(value: Any, unit: str, where: str, names: list[str], values: Values) -> float:
            with _naming(self.path):
                return self.scope(values, names).number(value, unit, where)

        names = list(self.unit)
        found = [
            Parameter(
                name,
                partial(default, value, self.unit[name], f"parameter {name}", names[:k]),
                self.unit[name],
                "",
                typical=self._typical(name, self.unit[name]),
            )
            for k, (name, value) in enumerate(self.file.parameters.items())
        ]
        for name, unit in PROPERTIES.items():
            if name not in names and self._is_constant(value := getattr(self.file.material, name)):
                allowed = POSITIVE if unit == STRESS else POISSON if name == "nu" else FINITE
                own = partial(self._property, name, value)
                typical = self._typical(value, unit)
                found.append(Parameter(name, own, unit, "", allowed, typical=typical))
        if self.file.thickness is None and "thickness" not in names and not self.step:
            found.append(Parameter("thickness", None, LENGTH, "", POSITIVE))
        plane = Parameter("plane", None, "", "", choices=("strain", "stress", "axisymmetric", "3d"))
        of_body = self.mesh.contents.plane if self.mesh else "3d" if self.step else None
        state = (of_body or "strain") if self.file.plane is None else plane.parse(self.file.plane)
        return (*(replace(each, file_units=written_in) for each in found), replace(plane, default=state))

    def _is_constant(self, value: Any) -> bool:
        """One number for the whole material. What cannot be read is refused when it is worked out."""
        with suppress(InputError):
            return not self.own.expression(value, "", self.own.axes).names & set(self.own.axes)
        return value is not None and not isinstance(value, list | dict)

    def _property(self, name: str, value: Any, values: Values) -> float:
        with _naming(self.path):
            return property_of(name, value, self.scope(values), f"material {name}")

    def _typical(self, value: Any, unit: str) -> float | None:
        with suppress(InputError):  # it is refused later, unless the command line mends it
            return self.own.number(value, unit, "")
        return None

    def problem(self, values: Values) -> Problem:
        with _naming(self.path):
            return build_problem(self.completed(values), self.mesh, self.scope(values), values, self.step)

    def hardening(self, values: Values) -> AnyHardening | None:
        with _naming(self.path):
            return stated_hardening(self.file, self.scope(values))

    def check_formulas(self) -> None:
        scope = self.own
        for each in normalised_of(self.file):
            used = scope.expression(each.formula, f"normalised {each.name}", AT_TIP).names
            if self.file.flaw and "T" in used:
                raise InputError(f"normalised {each.name} uses T, which is not found on a front")
        if self.file.handbook and not self.formulas():
            raise InputError("handbook needs a formula for one of the quantities in [normalised]")
        for name, formula in self.formulas().items():
            scope.expression(formula, f"handbook {name}")

    def formulas(self) -> dict[str, Any]:
        spelling = {name.casefold(): name for name in self.file.normalised}
        formulas = {}
        for key, formula in self.file.handbook.items():
            if key.casefold() not in (*spelling, "accuracy", "source"):
                raise unknown("key of handbook", key, [*self.file.normalised, "accuracy", "source"])
            if key.casefold() in spelling:
                formulas[key if key in self.file.normalised else spelling[key.casefold()]] = formula
        return formulas

    def normalised(self, values: Values, result: Result) -> dict[str, Measure]:
        scope = self.scope(values)
        with _naming(self.path):
            return {
                each.name: found for each in normalised_of(self.file) if (found := each.of(result, scope))
            }

    def handbook(self, values: Values) -> Reference:
        about = {key.casefold(): value for key, value in self.file.handbook.items()}
        with _naming(self.path):
            scope = self.scope(values)
            expected = {name: scope.number(f, "", f"handbook {name}") for name, f in self.formulas().items()}
            accuracy = to_si("handbook accuracy", about.get("accuracy", DEFAULT_ACCURACY), "")
            if not 0 <= accuracy < 1:
                raise InputError('handbook accuracy must be a fraction, or a percentage such as "0.5%"')
        notes = () if "accuracy" in about else ("that allowance is ours, as the file states no accuracy",)
        source = str(about.get("source", self.path.name))
        return Reference(
            [], expected, source, accuracy, tuple(expected), notes, basis="none" if notes else "stated"
        )
