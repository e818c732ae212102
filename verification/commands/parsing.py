"""Typer loads pydantic to convert values, which takes longer than a solve. Most need no converting."""

from functools import partial
from typing import Any, get_type_hints

from typer.core import TyperCommand, TyperGroup

TEXT = (str, str | None, list[str], list[str] | None)


class _Unconverted:
    """What is absent, or is to stay text, is passed on as it is; no callback sees it."""

    callback: Any

    def get_params(self, context: Any) -> list[Any]:
        parameters, types = super().get_params(context), get_type_hints(self.callback)  # type: ignore[misc]
        for each in parameters:
            each.process_value = partial(_processed, each, types.get(each.name) in TEXT)
        return parameters


class Command(_Unconverted, TyperCommand): ...


class Group(_Unconverted, TyperGroup): ...


def _processed(parameter: Any, is_text: bool, context: Any, value: Any) -> Any:
    if value in (None, (), []) and not parameter.required:
        return () if parameter.multiple or parameter.nargs != 1 else None
    if is_text and value and isinstance(value, str | list | tuple):
        return value
    return type(parameter).process_value(parameter, context, value)
