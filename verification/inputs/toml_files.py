"""Reads a TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from meshes.geometry.shapes import Typed
from verification.inputs.errors import InputError
from verification.inputs.quantities import rounding_of
from verification.inputs.text_files import read_text


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """The file's tables, whose floats know how many digits were typed, and its text."""
    text = read_text(path)
    try:
        return tomllib.loads(text, parse_float=lambda digits: Typed(float(digits), rounding_of(digits))), text
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Numbers are written as 0.5, and a quantity or an expression "
            'goes in straight quotes, as "4.5 mm"'
        ) from None
