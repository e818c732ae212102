"""Turns any result into its document, and that into text, a notebook's cell or a figure."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from verification.inputs.systems import DECK_UNITS, System
from verification.studies.result import StudyResult
from verification.views.document import Document


def document(result: StudyResult, units: System | None = None) -> Document:
    """Build a result's document, in the units that were typed unless others are asked for.

    A result of `studies.X` is described by `views.documents.X.document`. Only that module is imported, so the
    handbook need not wait for the solver's libraries.
    """
    if (
        units is None or result.typed_units.units == DECK_UNITS
    ):  # a deck's undeclared units cannot be converted
        units = result.typed_units.units
    feature = type(result).__module__.split(".")[2]
    draft = import_module(f"verification.views.documents.{feature}").document(result, units)
    warnings = dict.fromkeys((*result.typed_units.warnings, *draft.warnings))
    return replace(draft, warnings=[units.format_message(warning) for warning in warnings])


def text(result: StudyResult) -> str:
    from verification.views.renderers.terminal import as_text

    return as_text(document(result))


def notebook_cell(result: StudyResult) -> str:
    from verification.views.renderers.html import as_cell

    return as_cell(document(result))


def figure(result: StudyResult) -> Any:
    from verification.views.renderers.figures import as_figure

    content = document(result)
    return as_figure(content.panels, content.title)
