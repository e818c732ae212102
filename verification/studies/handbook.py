"""The handbook's answers. They need no mesher."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from verification.cases import CATALOGUE, AnyCase, find_case
from verification.cases.case import Case, Posed, Reference
from verification.cases.reference import look_up
from verification.inputs.parameters import Values
from verification.studies.result import StudyResult, stamped


@dataclass(frozen=True, kw_only=True)
class HandbookAnswer(Reference, StudyResult):
    posed: Posed

    @property
    def parameters(self) -> Values:
        return self.posed.values

    def to_json(self) -> dict[str, Any]:
        content = {
            name: getattr(self, name) for name in ("tips", "normalised", "source", "accuracy", "notes")
        }
        content |= {"recomputed": self.recomputed} if self.recomputed else {}
        content |= {name: front for name in ("front", "recomputed_front") if (front := getattr(self, name))}
        content |= {"fitted": self.fitted} if self.fitted else {}
        content |= {"claims": {k: asdict(claim) for k, claim in self.claims.items()}} if self.claims else {}
        return stamped(case=self.posed.case.name, parameters=self.parameters, **content)


@dataclass(frozen=True)
class Catalogue(StudyResult):
    cases: tuple[Case, ...] = tuple(CATALOGUE.values())

    def to_json(self) -> dict[str, Any]:
        def entry(case: Case) -> dict[str, Any]:
            defaults = case.values({})
            parameters = [
                {"name": p.name, "default": defaults.get(p.name), "unit": p.unit, "meaning": p.meaning}
                for p in case.parameters
            ]
            return {"title": case.title, "model": case.model, "parameters": parameters}

        return stamped(cases={case.name: entry(case) for case in self.cases})


def handbook(case: AnyCase, parameters: Mapping[str, Any] | None = None, /, **more: Any) -> HandbookAnswer:
    """The closed-form answer to the same question as `solve`."""
    case, given = find_case(case), {**(parameters or {}), **more}
    usage = case.usage(given)
    posed = case.pose(given)
    if posed.scaling and "plane" not in given:  # a plastic table holds in one plane state only
        posed = case.pose(given | {"plane": posed.scaling.table_plane})
    return HandbookAnswer(**vars(look_up(posed)), posed=posed, usage=usage)
