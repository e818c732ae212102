"""The one way out of every command: a result to its files and the terminal, or a refusal to a message."""

from __future__ import annotations

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import typer

from fem.problem import SolveFailed
from meshes.messages import Message, joined
from verification.inputs.errors import refusals
from verification.inputs.parameters import Parameter, assignments
from verification.inputs.systems import System, system_named
from verification.inputs.usage import Usage, usage_of
from verification.studies.result import StudyResult
from verification.views.document import Document, Text
from verification.views.renderers.spreadsheet import write_csv
from verification.views.renderers.terminal import print_document, print_line
from verification.views.saving import PICTURE_SUFFIXES, REPORT_SUFFIXES, check_target, replacing
from verification.views.showing import document


class Output:
    def __init__(self, context: typer.Context) -> None:
        self.context, self.usage = context, Usage()
        self.units: System | None = None
        self.plot, self.report, self.csv = (
            Path(name) if (name := context.params.get(option)) else None
            for option in ("plot", "report", "csv")
        )

    def check(self) -> None:
        """Refuse what could not be shown or written, before the work that would fill it."""
        self.units = system_named(name) if (name := self.context.params["units"]) else None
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
        """The values of `NAME=VALUE` arguments. How they were typed is kept, to word a refusal by.

        `options` are the command's own dimensioned values, such as `--size`, which are among `parameters`.
        """
        given = assignments(arguments)
        self.usage = usage_of(parameters, {**given, **(options or {})}, units, self.units)
        return given

    def show(self, result: StudyResult, with_files: bool = True) -> StudyResult:
        found = document(result, self.units)
        if with_files:
            self._write(found, result.passed)
        if self.context.params["json"]:
            print(json.dumps(result.to_json(), indent=2, allow_nan=False))
        else:
            print_document(found)
        for text in found.warnings:
            warn(text)
        return result

    def refuse(self, error: Exception) -> NoReturn:
        """Bad input exits with 2, and a sound problem with no answer with 1. Our own fault is raised."""
        if not isinstance(error, (SolveFailed, *refusals())):
            raise error
        message = joined(". ", [error, *(Message("Note: {}", doubt) for doubt in self.usage.doubts)])
        print(f"error: {(self.units or self.usage.units).restate(message)}", file=sys.stderr)
        raise typer.Exit(1 if isinstance(error, SolveFailed) else 2)

    def _write(self, found: Document, passed: bool) -> None:
        if self.csv and found.sheet:
            write_csv(found.sheet, self.csv, self.units)
        if self.plot:
            from verification.views.renderers.figures import as_figure, save

            save(as_figure(found.panels, found.title), self.plot)
        if self.report:
            from verification.views.renderers.html import as_page

            page = as_page(found, passed, self._command_line())
            with replacing(self.report) as scratch:
                scratch.write_text(page, encoding="utf-8", errors="replace")

    def _command_line(self) -> str:
        """Rebuilt from what was parsed, so it is right however the command was started."""
        words = ["cracktip", self.context.info_name or ""]
        for parameter in self.context.command.params:
            value: Any = self.context.params.get(parameter.name or "")
            if value is not None and value != parameter.default:
                flag = parameter.opts[:1] if parameter.param_type_name == "option" else []
                for each in value if isinstance(value, list | tuple) else [value]:
                    words += flag if each is True else [*flag, str(each)]
        return shlex.join(words)


def warn(text: str) -> None:
    print_line([Text(f"warning: {text}", "warning")], stderr=True)
