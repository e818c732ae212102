"""A problem under some of its loads, or under a multiple of them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np

from fem.problem import Load, Problem, Spin
from meshes.plane.selection import names_in, spelling
from verification.inputs.errors import InputError


def load_numbers(given: Any, loads: Sequence[Any], name: str) -> frozenset[int]:
    """From 0, of loads that the user counts from 1: `2`, `"1,3"` or a list."""
    items = given if isinstance(given, list | tuple) else [] if given is None else [given]
    words = [word for item in items for word in re.split(r"[\s,]+", str(item).strip()) if word != "load"]
    for word in words:
        if not (re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= len(loads)):
            raise InputError(f"{name} takes the numbers of loads, from 1 to {len(loads)}, and not {word!r}")
    return frozenset(int(word) - 1 for word in words)


def is_on_faces(load: Load) -> bool:
    """Whether it is on the crack by name, and so on whatever the crack grows by."""
    return "crack" in map(spelling, names_in(getattr(load, "on", ())))


def motions(support: Any) -> dict[str, Any]:
    """What it prescribes, where that is not zero."""
    return {name: value for name in ("ux", "uy", "uz", "rotation") if (value := getattr(support, name, None))}


def under(problem: Problem, loads: Sequence[Load], moved: float = 0.0) -> Problem:
    """With these loads alone, and its prescribed displacements times `moved`."""
    supports = [
        replace(each, **{name: _times(value, moved) for name, value in motions(each).items()})
        for each in problem.supports
    ]
    return replace(problem, loads=loads, supports=supports)


def scaled(loads: Sequence[Load], factor: float, but: Collection[int] = ()) -> list[Load]:
    def times(load: Load) -> Load:
        if isinstance(load, Spin):
            return Spin(load.speed * sqrt(factor))
        return replace(load, value=_times(load.value, factor))

    return [load if k in but or factor == 1 else times(load) for k, load in enumerate(loads)]


def _times(value: Any, factor: float) -> Any:
    """Of nothing, a number, an array, some components, or a function that gives one of those."""
    if value is None or factor == 1:
        return value
    if callable(value):
        return lambda x, y: _times(value(x, y), factor)
    if isinstance(value, list | tuple):
        return tuple(_times(each, factor) for each in value)
    return np.multiply(value, factor) if isinstance(value, np.ndarray) else value * factor
