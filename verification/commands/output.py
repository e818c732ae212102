"""The one way out of every command: a result goes to files and the terminal, a refusal to a message."""

from __future__ import annotations

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import typer

from fem.errors import SolveFailed
from meshes.messages import Message, joined
from verification.inputs.errors import failure_types
from verification.inputs.parameters import Parameter, parse_assignments
from verification.inputs.systems import DECK_UNITS, System, system_named
from verification.inputs.typed_units import TypedUnits, typed_units_of
from verification.studies.result import StudyResult
from verification.views.display import document
from verification.views.document import Document, Text
from verification.views.files import PICTURE_SUFFIXES, REPORT_SUFFIXES, atomic_write, check_target
from verification.views.renderers.spreadsheet import write_csv
from verification.views.renderers.terminal import print_document, print_line


class Output:
    """The options that every command shares, and what its arguments tell about the user's units."""

    def __init__(self, context: typer.Context) -> None:
        self.context, self.typed_units = context, TypedUnits()
        self.units: System | None = None  # those of --units
        self.notes: list[str] = []  # what may explain a refusal, beside the warnings about typed values
        self.plot, self.report, self.csv = self._path("plot"), self._path("report"), self._path("csv")

    def _path(self, option: str) -> Path | None:
        name = self.context.params.get(option)
        return Path(name) if name else None

    def check(self) -> None:
        """Refuse what could not be shown or written, before the work that would fill it."""
        if self.context.params["units"]:
            self.units = system_named(self.context.params["units"])
        check_target(self.plot, PICTURE_SUFFIXES)
        check_target(self.report, REPORT_SUFFIXES)
        check_target(self.csv)

    def read(
        self,
        arguments: Sequence[str] | None,
        parameters: Sequence[Parameter],
        units: System | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> dict[str, str]:
        """Return the `NAME=VALUE` arguments by name, and note how they were typed, to word a refusal by.

        `options` are the command's own dimensioned values, such as `--size`, which are among `parameters`.
        """
        typed = parse_assignments(arguments)
        self.typed_units = typed_units_of(parameters, {**typed, **(options or {})}, units, self.units)
        return typed

    def show(self, result: StudyResult, with_files: bool = True) -> StudyResult:
        """Write the files that were asked for, print the text or the JSON, and then the warnings."""
        content = document(result, self.units)
        if with_files:
            self._write(content, result.passed)
        if self.context.params["json"]:
            print(json.dumps(result.to_json(), indent=2, allow_nan=False))
        else:
            print_document(content)
        for text in content.warnings:
            warn(text)
        return result

    def refuse(self, error: Exception) -> NoReturn:
        """Exit with 2 for bad input, or 1 for a sound problem with no answer. Raise any other error."""
        if not isinstance(error, failure_types()):
            raise error
        notes = [Message("Note: {}", note) for note in (*self.typed_units.warnings, *self.notes)]
        print(f"error: {self._error_units().format_message(joined('. ', [error, *notes]))}", file=sys.stderr)
        raise typer.Exit(1 if isinstance(error, SolveFailed) else 2)

    def _error_units(self) -> System:
        """A deck that is refused as it is read has not yet told its units, so its file's name has to."""
        params = self.context.params
        sources = [params.get("case"), params.get("deck"), *(params.get("cases") or ())]
        is_deck = any(str(source).lower().endswith(".inp") for source in sources)
        return self.units or (DECK_UNITS if is_deck else self.typed_units.units)

    def _write(self, content: Document, passed: bool) -> None:
        if self.csv and content.sheet:
            write_csv(content.sheet, self.csv, self.units)
        if self.plot:
            from verification.views.renderers.figures import as_figure, save

            save(as_figure(content.panels, content.title), self.plot)
        if self.report:
            from verification.views.renderers.html import as_page

            page = as_page(content, passed, self._command_line())
            with atomic_write(self.report) as scratch:
                scratch.write_text(page, encoding="utf-8", errors="replace")

    def _command_line(self) -> str:
        """Rebuild the command from what was parsed, so that it is right however it was started."""
        words = ["cracktip", self.context.info_name or ""]
        for parameter in self.context.command.params:
            value: Any = self.context.params.get(parameter.name or "")
            if value is not None and value != parameter.default:
                flag = parameter.opts[:1] if parameter.param_type_name == "option" else []
                for item in value if isinstance(value, list | tuple) else [value]:
                    words += flag if item is True else [*flag, str(item)]
        return shlex.join(words)


def warn(text: str) -> None:
    print_line([Text(f"warning: {text}", "warning")], stderr=True)
