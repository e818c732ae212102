"""How bad input is refused."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names it and the cause."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The refusal of a name, with the nearest right spelling."""
    known = list(known)
    folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    hint = f"did you mean {folded[close[0]]!r}? " if close else ""
    return InputError(
        f"unknown {kind} {name!r}; {hint}{'Known' if hint else 'known'}: {', '.join(known) or 'none'}"
    )


def refusals() -> tuple[type[Exception], ...]:
    """The exceptions that mean bad input or a missing library, and whose message says it all."""
    from analytic.errors import RangeError
    from fem.problem import ModelError
    from meshes.geometry.shapes import GeometryError
    from meshes.host import MesherUnavailable

    return InputError, RangeError, ModelError, GeometryError, MesherUnavailable
