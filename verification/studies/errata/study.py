"""The list of errata, and the run that gathers their evidence."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from operator import call
from typing import Any

from analytic.specimens import SPECIMENS
from verification.inputs.errors import unknown
from verification.studies.batch import run_batch
from verification.studies.errata import misprints, table_cells
from verification.studies.errata.accuracies import overstated, overstated_on_a_flaw
from verification.studies.errata.erratum import Erratum
from verification.studies.result import StudyResult, stamped

FLAWS = ("surface", "corner")
ENTRIES: dict[str, Callable[[], Erratum]] = {
    "dent-formula": misprints.dent_formula,
    "weakest-specimen": misprints.weakest_specimen,
    "inclined-crack": misprints.inclined_crack,
    "weight-function": misprints.weight_function_answers,
    "panel-load": misprints.panel_load,
    "kolosov": misprints.kolosov_constant,
    "irwin-radius": misprints.irwin_radius,
    "brown-range": misprints.brown_range,
    "sent-stretch": misprints.uncracked_stretch,
    "sent-h1": table_cells.sent_h1,
    "sent-h3": table_cells.sent_h3,
    "suspect-cells": table_cells.suspect_cells,
    "plastic-h1": table_cells.plastic_h1,
    **{f"{name}-accuracy": partial(overstated, name) for name in (*SPECIMENS, "cylinder")},
    **{f"{name}-accuracy": partial(overstated_on_a_flaw, name) for name in FLAWS},
}


@dataclass(frozen=True)
class Errata(StudyResult):
    found: dict[str, Erratum]
    failures: dict[str, str]  # why the evidence of an entry could not be computed

    @property
    def passed(self) -> bool:
        return not self.failures and all(each.status != "not confirmed" for each in self.found.values())

    def to_json(self) -> dict[str, Any]:
        entries = [{"name": name, "status": each.status, **asdict(each)} for name, each in self.found.items()]
        return stamped(errata=entries, failures=self.failures)


def errata(*names: str, jobs: int | None = 1, progress: Callable[[int, int], None] | None = None) -> Errata:
    """These entries, or all."""
    for name in (name for name in names if name not in ENTRIES):
        raise unknown("erratum", name, ENTRIES)
    chosen = {name: ENTRIES[name] for name in names or ENTRIES}
    outcomes = run_batch(
        call,
        list(chosen.values()),
        jobs=jobs,
        progress=progress,
        refusals_stop=True,
        has_solids=any(name.partition("-")[0] in FLAWS for name in chosen),
    )
    by_name = list(zip(chosen, outcomes, strict=True))
    return Errata(
        {name: outcome.value for name, outcome in by_name if outcome.value},
        {name: outcome.failure for name, outcome in by_name if outcome.failure},
    )
