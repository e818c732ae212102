"""The base class of every study's result, and the parts that their JSON shares."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from types import ModuleType
from typing import Any

from fem.measure import Measure
from meshes.import_log import LogEntry
from verification.inputs.systems import DECK_UNITS, SI, System
from verification.inputs.typed_units import TypedUnits

SCHEMA = 1


@dataclass(frozen=True)
class StudyResult:
    """A result prints as text, shows as tables in a notebook and draws itself, in the units as typed."""

    typed_units: TypedUnits = field(default=TypedUnits(), kw_only=True, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """Whether every check held and every tolerance was met."""
        return True

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`. Its numbers are in SI."""
        raise NotImplementedError

    def figure(self) -> Any:
        """Return the result's picture as a Matplotlib figure."""
        return _views().figure(self)

    def __str__(self) -> str:
        return _views().text(self)

    def _repr_html_(self) -> str:
        return _views().notebook_cell(self)


def versioned_json(**content: Any) -> dict[str, Any]:
    """Return a JSON object that opens with the schema's number and cracktip's version."""
    return {"schema": SCHEMA, "version": version(), **content}


def measures_json(measures: Mapping[str, Measure]) -> dict[str, Any]:
    return {name: asdict(measure) for name, measure in measures.items()}


def ledger_json(ledger: Iterable[LogEntry], case_units: System | None) -> list[dict[str, Any]]:
    """Word the entries of an import log for JSON."""
    entries = []
    for entry in ledger:
        what, note = messages_json((entry.what, entry.note), case_units)
        entries.append({"what": what, "used": entry.used, "note": note})
    return entries


def messages_json(messages: Iterable[str], case_units: System | None) -> list[str]:
    """Word messages for JSON: in SI, except those of a deck whose units are not declared."""
    units = DECK_UNITS if case_units == DECK_UNITS else SI
    return [units.format_message(message) for message in messages]


@cache
def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("cracktip")
    except metadata.PackageNotFoundError:
        return "unknown"


def _views() -> ModuleType:
    """This is the one import that runs upwards, from the studies to the views."""
    from verification.views import display

    return display
