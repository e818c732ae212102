"""Sentences whose numbers keep their units, so that a view can word them in the reader's own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Quantity:
    """A number or a vector in SI, with its unit and the significant digits that it deserves."""

    value: float | tuple[float, ...]
    unit: str
    digits: int = 6

    def __str__(self) -> str:
        if not isinstance(self.value, tuple):
            return f"{self.value + 0:.{self.digits}g} {self.unit}".rstrip()
        components = ", ".join(f"{each + 0:.{self.digits}g}" for each in self.value)
        return f"({components}) {self.unit}"


def length(value: float, digits: int = 3) -> Quantity:
    """A length in metres."""
    return Quantity(float(value), "m", digits)


def position(point: Any) -> Quantity:
    """A point in metres, given as two or three coordinates or as the complex number x + iy."""
    coordinates = list(point) if hasattr(point, "__len__") else [point.real, point.imag]
    roundoff = 1e-9 * max(map(abs, coordinates))
    return Quantity(tuple(float(each) if abs(each) > roundoff else 0.0 for each in coordinates), "m", 5)


class Message(str):
    """A `str.format` template with its fields. As a string, it is the sentence in SI.

    A field may be a `Quantity`, another message, an exception that holds one, or any plain value. A user's
    own text belongs in a field, never in the template. An f-string keeps only the SI wording, so build a
    longer message from a shorter one with a field, `+` or `joined`.

    >>> note = Message("the tip at {} moved by {}", position(0.01 + 0j), length(2e-5))
    >>> print(note)
    the tip at (0.01, 0) m moved by 2e-05 m
    """

    template: str
    fields: tuple[Any, ...]
    named_fields: dict[str, Any]

    def __new__(cls, template: str, /, *fields: Any, **named_fields: Any) -> "Message":
        fields = tuple(map(_field, fields))
        named_fields = {name: _field(each) for name, each in named_fields.items()}
        self = super().__new__(cls, template.format(*fields, **named_fields))
        self.template, self.fields, self.named_fields = template, fields, named_fields
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.template, *self.fields), self.named_fields

    def __add__(self, other: str) -> "Message":
        return Message("{}{}", self, other)

    def __radd__(self, other: str) -> "Message":
        return Message("{}{}", other, self)

    def worded(self, word: Callable[[Quantity], str]) -> str:
        """The sentence, with each quantity as `word` writes it."""

        def filled(field: Any) -> Any:
            if isinstance(field, Message):
                return field.worded(word)
            return word(field) if isinstance(field, Quantity) else field

        named = {name: filled(each) for name, each in self.named_fields.items()}
        return self.template.format(*map(filled, self.fields), **named)


def joined(separator: str, parts: Iterable[Any]) -> Message:
    """Like `str.join`, but the parts keep their quantities."""
    parts = list(parts)
    return Message(separator.join(["{}"] * len(parts)), *parts)


def message_of(error: BaseException) -> str:
    """An exception's sentence, as a `Message` if it was raised with one."""
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    return str(error)


def _field(value: Any) -> Any:
    return message_of(value) if isinstance(value, BaseException) else value
