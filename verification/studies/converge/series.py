"""What a convergence study finds."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import NDArray
from skfem import Basis

from fem.assembly.skfem_backend.basis import basis_of
from fem.measure import Measure
from fem.solution import Solution
from verification.inputs.systems import SI
from verification.inputs.units import ENERGY_RATE, INTENSITY
from verification.studies.converge.families import Family
from verification.studies.converge.richardson import Trend
from verification.studies.result import StudyResult, stamped
from verification.studies.solve.answer import Answer

QUANTITIES = {"K": INTENSITY, "J": ENERGY_RATE, "K_I": INTENSITY, "K_II": INTENSITY, "K_III": INTENSITY}


@dataclass(frozen=True)
class Level:
    h: float  # relative to the first level; where the order rises it is (N₁/N)^½ of the unknowns N
    order: int
    triangles: int
    dofs: int
    seconds: float  # to assemble and solve


@dataclass(frozen=True)
class Series:
    """One method on every level."""

    values: tuple[float, ...]
    errors: tuple[float, ...]  # the value less the reference, over the scale
    seconds: tuple[float, ...]  # the solve and the method together
    trend: Trend
    bias: float | None = (
        None  # how far its own limit is from the reference, where the GCI does not cover that
    )


@dataclass(frozen=True)
class Study(StudyResult):
    """In SI. Errors are measured from `converged`, an hp solve of the same model, and no handbook."""

    converged: Answer
    family: Family
    tip: int  # its place in the sorted tips, from 1
    quantity: str
    reference: Measure
    scale: float  # J, or |K|
    levels: tuple[Level, ...]
    methods: dict[str, Series]
    not_applicable: dict[str, str]  # the reason, by method
    finest: Solution = field(repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return self.converged.converged

    @cached_property
    def basis(self) -> Basis:
        """scikit-fem's, on the finest level."""
        return basis_of(self.finest)

    @property
    def u(self) -> NDArray:
        """The displacement on the finest level, as a vector of `basis`."""
        return self.finest.u.view(float).copy()

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity]

    def to_json(self) -> dict[str, Any]:
        return stamped(
            case=self.converged.case.name,
            parameters=self.converged.parameters,
            engine=self.finest.engine,
            mesh=self.family.mesh,
            refine=self.family.refine,
            tip=self.tip,
            quantity=self.quantity,
            reference=asdict(self.reference),
            converged=self.converged.converged,
            levels=[asdict(level) for level in self.levels],
            methods={
                name: {
                    "values": each.values,
                    "errors": each.errors,
                    "seconds": each.seconds,
                    "bias": each.bias,
                    **asdict(each.trend),
                }
                for name, each in self.methods.items()
            },
            not_applicable=self.not_applicable,
            warnings=[SI.restate(text) for text in self.converged.warnings],
        )


@dataclass(frozen=True)
class Studies(StudyResult):
    """One case on several kinds of mesh."""

    studies: dict[str, Study]  # by mesh

    @property
    def passed(self) -> bool:
        return all(study.passed for study in self.studies.values())

    def to_json(self) -> dict[str, Any]:
        return stamped(studies={mesh: study.to_json() for mesh, study in self.studies.items()})
