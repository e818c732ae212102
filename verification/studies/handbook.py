"""The handbook's answers. They need no mesher."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from verification.cases import AnyCase, find_case
from verification.cases.case import Case, PosedCase, Reference
from verification.cases.catalogue import CATALOGUE
from verification.cases.reference import handbook_reference
from verification.inputs.parameters import Values
from verification.studies.result import StudyResult, messages_json, versioned_json


@dataclass(frozen=True, kw_only=True)
class HandbookAnswer(Reference, StudyResult):
    """The result of `handbook`: a `Reference` for the case as it is `posed`."""

    posed: PosedCase

    @property
    def parameters(self) -> Values:
        return self.posed.values

    def to_json(self) -> dict[str, Any]:
        optional = {
            "recomputed": self.recomputed,
            "front": self.front,
            "recomputed_front": self.recomputed_front,
            "fitted": self.fitted,
            "claims": {quantity: asdict(claim) for quantity, claim in self.claims.items()},
        }
        return versioned_json(
            case=self.posed.case.name,
            parameters=self.parameters,
            tips=self.tips,
            normalised=self.normalised,
            source=self.source,
            accuracy=self.accuracy,
            notes=messages_json(self.notes, self.posed.case.units),
            **{key: value for key, value in optional.items() if value},
        )


@dataclass(frozen=True)
class Catalogue(StudyResult):
    """The list of the cases, with their parameters and defaults."""

    cases: tuple[Case, ...] = tuple(CATALOGUE.values())

    def to_json(self) -> dict[str, Any]:
        def entry(case: Case) -> dict[str, Any]:
            defaults = case.values({})
            parameters = [
                {"name": p.name, "default": defaults.get(p.name), "unit": p.unit, "meaning": p.meaning}
                for p in case.parameters
            ]
            return {"title": case.title, "model": case.assumptions, "parameters": parameters}

        return versioned_json(cases={case.name: entry(case) for case in self.cases})


def handbook(case: AnyCase, parameters: Mapping[str, Any] | None = None, /, **more: Any) -> HandbookAnswer:
    """Answer the same question as `solve` by a closed form or a printed table.

    Args:
        case: A name from the catalogue, or the path of a case file that states a formula.
        parameters: The case's parameters by name. A value is a number in SI, or text with a unit.
        **more: Parameters as keywords, where `a_over_W` stands for `a/W`.

    Returns:
        `tips` and `normalised` as plain numbers in SI, with their `source` and its `accuracy`.

    Raises:
        InputError: The case has no formula, or a name or value cannot be used.
        RangeError: The formula does not reach these values.

    Example:
        >>> answer = handbook("sent", a_over_W=0.3)
        >>> round(answer.normalised["f"], 5), answer.accuracy
        (1.60681, 0.005)
    """
    case, typed = find_case(case), {**(parameters or {}), **more}
    typed_units = case.typed_units(typed)
    posed = case.pose(typed)
    if posed.scaling and "plane" not in typed:  # a plastic table holds in one plane state only
        posed = case.pose(typed | {"plane": posed.scaling.table_plane})
    return HandbookAnswer(**vars(handbook_reference(posed)), posed=posed, typed_units=typed_units)
