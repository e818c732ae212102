"""Numbers that may vary with position."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.errors import ModelError
from meshes.geometry.shapes import place

# A constant, or a function of the arrays x and y, and in a solid perhaps of z.
Scalar = float | Callable[..., Any]
Components = Sequence[float] | Callable[..., Any]
IN_SPACE = np.dtype([("x", float), ("y", float), ("z", float)])


def in_space(x: NDArray) -> NDArray:
    """Points whose coordinates come last, as one item each, like the complex numbers of the plane."""
    return np.ascontiguousarray(x, dtype=float).view(IN_SPACE)[..., 0]


def takes_z(value: object) -> bool:
    """Whether it is a function that needs a third argument, or has one named z."""
    try:
        parameters = list(inspect.signature(value).parameters.values())  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False
    third = [p for p in parameters[2:3] if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return any(p.name == "z" or p.default is p.empty for p in third)


def sample(value: Scalar | Components, z: NDArray, name: str, components: int = 1, more: int = 0) -> NDArray:
    """A constant or a function at the points z, with its components along the first axis.

    It may have `more` of them, which are out of the plane.
    """
    given: Any = value
    if callable(value):
        axes = [z[axis] for axis in "xyz"[: 2 + takes_z(value)]] if z.dtype == IN_SPACE else [z.real, z.imag]
        with np.errstate(all="ignore"):
            given = value(*axes)
    try:
        parts = [given] if components == 1 else list(given)
        values = np.array([np.broadcast_to(part, z.shape) for part in parts], dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if len(values) not in (components, components + more):
        others = f", or {components + more} with those out of the plane" if more else ""
        raise ModelError(f"{name} needs {components} number(s) at each point{others}")
    if (bad := ~(abs(values) < 1e60).all(axis=0)).any():
        raise ModelError(f"{name} is not finite at {place(z[bad][0])}")
    return values
