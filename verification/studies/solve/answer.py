"""A finite-element answer."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from fem.measure import Measure
from fem.problem import Temperature
from fem.results import Result, TipResult
from meshes.import_log import Entry
from verification.cases.case import Case, Posed
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values
from verification.inputs.systems import OWN, SI
from verification.inputs.units import FORCE
from verification.studies.result import StudyResult, stamped

if TYPE_CHECKING:
    from skfem import Basis


@dataclass(frozen=True)
class Answer(StudyResult):
    """In SI."""

    posed: Posed
    result: Result
    limit_load_factor: Measure | None = None  # of a hardening body: it collapses at this many times the loads

    @property
    def case(self) -> Case:
        return self.posed.case

    @property
    def parameters(self) -> Values:
        return self.posed.values

    @property
    def tips(self) -> tuple[TipResult, ...]:
        return self.result.tips

    @property
    def converged(self) -> bool:
        return self.result.converged

    @property
    def passed(self) -> bool:
        return self.converged

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.usage.doubts, *self.case.warnings, *self.result.warnings, *self._review)

    @cached_property
    def _review(self) -> tuple[str, ...]:
        return self.case.review(self.parameters, self.result)

    @property
    def normalised(self) -> dict[str, Measure]:
        return self.case.normalised(self.parameters, self.result)

    @property
    def displacements(self) -> dict[str, Measure]:
        """Openings and compliances."""
        return self.case.displacements(self.parameters, self.result)

    @property
    def is_axisymmetric(self) -> bool:
        return self.posed.problem.plane == "axisymmetric"

    @property
    def third_component(self) -> str:
        """The key in `loads` and `reactions` of what acts out of the plane."""
        return "torque" if self.is_axisymmetric else "z"

    @property
    def loads(self) -> dict[str, dict[str, float]]:
        """Each one's resultant on the part that is modelled: per thickness, or round the whole ring."""
        found, in_plane, out = {}, self.result.loads, self.result.loads_z
        for k, load in enumerate(self.posed.problem.loads, 1):
            if not isinstance(load, Temperature):
                force, moment = in_plane.get(name := f"load {k}", (0j, 0.0))
                found[name] = {"x": force.real, "y": force.imag} | (
                    {} if self.is_axisymmetric else {"moment": moment}
                )
                found[name] |= {self.third_component: out.get(name, 0.0)} if self._shears else {}
        return found

    @property
    def reactions(self) -> dict[str, dict[str, Measure]]:
        """Each support's force, likewise."""
        found, in_plane, out, none = {}, self.result.reactions, self.result.reactions_z, Measure(0.0, 0.0)
        for k in range(1, len(self.posed.problem.supports) + 1):
            if (name := f"support {k}") in in_plane or name in out:
                found[name] = dict(zip("xy", in_plane.get(name, (none, none)), strict=True))
                found[name] |= {self.third_component: out.get(name, none)} if self._shears else {}
        return found

    @property
    def _shears(self) -> bool:
        return self.result.solution.out_of_plane is not None

    @property
    def ledger(self) -> tuple[Entry, ...]:
        """What became of each thing in an imported mesh's file."""
        return self.result.solution.model.ledger

    @cached_property
    def basis(self) -> Basis:
        """scikit-fem's vector elements on the body as it is modelled, in metres."""
        from fem.assembly.skfem_backend.basis import basis_of

        return basis_of(self.result.solution)

    @property
    def u(self) -> NDArray:
        """The displacement, as a vector of `basis`."""
        return self.result.solution.u.view(float).copy()

    def to_json(self) -> dict[str, Any]:
        result = self.result
        as_meshed = {"as_meshed": [_tip_json(tip) for tip in result.as_meshed]} if result.as_meshed else {}
        return stamped(
            case=self.case.name,
            parameters=self.parameters,
            engine=result.engine,
            plane=self.posed.problem.plane,
            thickness=None if self.is_axisymmetric else self.posed.thickness,
            dofs=result.dofs,
            tips=[_tip_json(tip) for tip in self.tips],
            normalised=_measures_json(self.normalised),
            displacements=_measures_json(self.displacements),
            loads=self.loads,
            reactions={name: _measures_json(parts) for name, parts in self.reactions.items()},
            tolerance=result.tolerance,
            converged=self.converged,
            warnings=[(OWN if self.case.units == OWN else SI).restate(text) for text in self.warnings],
            **as_meshed,
            **({"ledger": [asdict(entry) for entry in self.ledger]} if self.ledger else {}),
        )


@dataclass(frozen=True)
class PlasticAnswer(Answer):
    result: Result

    @property
    def normalised(self) -> dict[str, Measure]:
        scaling = self.posed.scaling
        return super().normalised | (scaling.h(self.result) if scaling and self.posed.is_power_law else {})

    @property
    def displacements(self) -> dict[str, Measure]:
        """Openings, and where the load is a force the displacement that it works through."""
        _, unit, load = self.posed.load
        extent = 1.0 if self.is_axisymmetric else self.posed.thickness  # a ring's work is that of all of it
        if unit != FORCE or self.result.work is None or extent is None:
            return self.result.openings
        return self.result.openings | {"load_point_displacement": self.result.work * (extent / load)}

    @property
    def basis(self) -> Basis:
        raise InputError("`basis` is that of a linear elastic answer, and n makes this one nonlinear")

    def to_json(self) -> dict[str, Any]:
        found, factors, limit = super().to_json(), self.result.load_factors, self.limit_load_factor
        if len(factors) > 1:
            found["load_factors"] = factors
            for entry, tip in zip(found["tips"], self.result.tips, strict=True):
                entry["J_against_load"] = [asdict(J) for J in tip.J_against_load]
        if limit:
            found["limit_load_factor"] = asdict(limit)
            found |= {"limit_load": asdict(limit * self.posed.load[2])} if self.case.load else {}
        if scaling := self.posed.scaling:
            found["reference_load"] = scaling.reference_load
        return found


def tip_measures(tip: TipResult) -> dict[str, Measure]:
    """The quantities that are defined at a tip, by name. A phase angle is that at r = a."""
    phase = None if tip.epsilon is None else tip.phase_angle(tip.a)
    found = {"J": tip.J, "K_I": tip.K_I, "K_II": tip.K_II, "K_III": tip.K_III, "T": tip.T}
    found |= {"phase_angle": phase, "CTOD": getattr(tip, "CTOD", None)}
    return {name: measure for name, measure in found.items() if measure is not None}


def by_extrapolation(answer: Answer) -> Answer:
    """The same answer with K_I and K_II, and all that follows from them, from displacement extrapolation."""
    from fem.fracture.front import tip_frames
    from verification.studies.solve.mirror_images import image_at

    frames = tip_frames(answer.result.solution.model)

    def swapped(tip: TipResult) -> TipResult:
        if tip.K_extrapolated is None or tip.K_I is None or tip.K_II is None:
            return tip
        K, image = tip.K_extrapolated, image_at(tip, frames)
        new, old = (
            float(vector @ image.frame.flexibility @ vector)
            for vector in (
                [K.real, image.K_II_sign * K.imag],
                [tip.K_I.value, image.K_II_sign * tip.K_II.value],
            )
        )
        J = replace(tip.J, value=tip.J.value + new - old)
        return replace(tip, J=J, K_I=replace(tip.K_I, value=K.real), K_II=replace(tip.K_II, value=K.imag))

    return replace(answer, result=replace(answer.result, tips=tuple(map(swapped, answer.tips))))


def _measures_json(measures: dict[str, Measure]) -> dict[str, Any]:
    return {name: asdict(measure) for name, measure in measures.items()}


def _tip_json(tip: TipResult) -> dict[str, Any]:
    found = {"x": tip.x, "y": tip.y, **_measures_json(tip_measures(tip))}
    if tip.K_extrapolated is not None:
        found["extrapolation"] = {"K_I": tip.K_extrapolated.real, "K_II": tip.K_extrapolated.imag}
    if tip.epsilon is not None:
        found |= {"epsilon": tip.epsilon, "phase_length": tip.a}
    return found
