"""Writes the TOML that a person would type: a heading for each table, and short values on one line."""

import json
from collections.abc import Mapping
from typing import Any

LONGEST_LIST = 90  # characters on one line


def toml_text(tables: Mapping[str, Any]) -> str:
    """Return a TOML document. At its top level a dict is a [table], and a list holds [[tables]]."""
    lines = _assignments({key: value for key, value in tables.items() if not isinstance(value, dict | list)})
    for name, value in tables.items():
        if isinstance(value, dict):
            lines += ["", f"[{name}]", *_assignments(value)]
        elif isinstance(value, list):
            for table in value:
                lines += ["", f"[[{name}]]", *_assignments(table)]
    return "\n".join(lines) + "\n"


def _assignments(table: Mapping[str, Any], indent: str = "") -> list[str]:
    return [f"{key} = {_value(value, indent)}" for key, value in table.items()]


def _value(value: Any, indent: str) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_assignments(value, indent)) + "}"
    if not isinstance(value, list):  # JSON's numbers and strings are TOML's too
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    items = [_value(item, f"{indent}    ") for item in value]
    line = f"[{', '.join(items)}]"
    if len(line) < LONGEST_LIST or all(isinstance(item, int | float) for item in value):
        return line
    return "".join(["[\n", *(f"{indent}    {item},\n" for item in items), f"{indent}]"])
