"""From any result to its document, and on to text, a notebook's cell or a figure."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from verification.inputs.systems import OWN, System
from verification.studies.result import StudyResult
from verification.views.document import Document

# For each kind of result, its module in `documents` and the function there. One is imported at a time, so
# that the handbook need not wait for the solver's libraries.
DOCUMENTS = {
    "Answer": "solve.elastic",
    "PlasticAnswer": "solve.plastic",
    "SolidAnswer": "solids.solid",
    "HandbookAnswer": "handbook.handbook",
    "Catalogue": "handbook.catalogue",
    "Verification": "verify.verification",
    "Study": "converge.study",
    "Studies": "converge.studies",
    "SolidStudy": "solid_levels.solid_study",
    "SurfaceAudit": "audit.surface_audit",
    "Sweep": "sweep.sweep",
    "Audit": "sweep.audit",
    "Assessment": "assess.assessment",
    "Growth": "grow.growth",
    "FlawGrowth": "flaw_steps.flaw_growth",
    "Conversion": "convert.conversion",
    "Errata": "errata.errata",
    "Recomputation": "tables.recomputation",
}


def document(result: StudyResult, units: System | None = None) -> Document:
    """In the units that were typed, unless others are asked for."""
    module, function = DOCUMENTS[type(result).__name__].split(".")
    units = units if units and result.usage.units != OWN else result.usage.units
    found = getattr(import_module(f"verification.views.documents.{module}"), function)(result, units)
    warnings = dict.fromkeys((*result.usage.doubts, *found.warnings))
    return replace(found, warnings=[units.restate(warning) for warning in warnings])


def text(result: StudyResult) -> str:
    from verification.views.renderers.terminal import as_text

    return as_text(document(result))


def notebook_cell(result: StudyResult) -> str:
    from verification.views.renderers.html import as_cell

    return as_cell(document(result))


def figure(result: StudyResult) -> Any:
    from verification.views.renderers.figures import as_figure

    found = document(result)
    return as_figure(found.panels, found.title)
