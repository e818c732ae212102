"""The exception and the helpers that refuse bad input."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from meshes.messages import Message


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names it and the cause.

    Example:
        >>> from verification import handbook
        >>> try:
        ...     handbook("ct", W="50 MPa")
        ... except InputError as error:
        ...     print(error)
        W = '50 MPa' has the wrong unit: it needs a unit like m
    """


@contextmanager
def prefixed(where: object, kind: type[Exception] = InputError) -> Iterator[None]:
    """Raise an error of this kind again as an `InputError`, with `where` in front unless that is empty."""
    try:
        yield
    except kind as error:
        prefix = f"{where}: " if str(where) else ""
        raise InputError(Message("{}{}", prefix, error)) from None


def unknown_name_error(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the refusal of a name, which suggests the nearest known one."""
    known = list(known)
    spelling = {word.casefold(): word for word in known}
    nearest = difflib.get_close_matches(name.casefold(), spelling, n=1, cutoff=0.5)
    hint = f"did you mean {spelling[nearest[0]]!r}? Known" if nearest else "known"
    return InputError(f"unknown {kind} {name!r}; {hint}: {', '.join(known) or 'none'}")


def refusal_types() -> tuple[type[Exception], ...]:
    """Return the exceptions that mean bad input or a missing library, and need no traceback."""
    from analytic.errors import RangeError
    from fem.errors import ModelError
    from meshes.geometry.shapes import GeometryError
    from meshes.host import MesherUnavailable

    return InputError, RangeError, ModelError, GeometryError, MesherUnavailable


def failure_types() -> tuple[type[Exception], ...]:
    """Return the refusals, and the exception of a solve that fails."""
    from fem.errors import SolveFailed

    return SolveFailed, *refusal_types()
