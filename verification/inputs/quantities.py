"""Finds the quantities in an expression, as in `100 MPa * (1 - x/W)`, and where each one's unit ends."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from verification.inputs.errors import InputError
from verification.inputs.units import COMPOUND, DEGREE, NAME, Unit, parse_unit, unit_if_any

_DIGITS = r"(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_NUMBER = rf"(?P<digits>(?<![/^])\d+/[1-9]\d*+(?![.\d])|{_DIGITS})\s*"
_PER_DEGREE = rf"(?:(?<=\s)1\s*)?/\s*(?:{DEGREE})"
_START = re.compile(
    rf"(?<![\w.])(?:10(?:\^|\*\*)(?P<tens>[-+]?\d\d?)\s*|{_NUMBER})"
    rf"(?=(?!_)(?:{NAME})|(?P<per>{_PER_DEGREE}))"
)
_WHOLE = re.compile(rf"\s*(?P<sign>[-+−]?){_NUMBER}(?P<unit>(?:[^\W\d]|[%°℃℉\"]|{_PER_DEGREE}).*?)\s*")
_POWER = r"\s*(?:\^|\*\*)\s*(?:\(-?\d(?:\.\d+|/2)?\)|-?[13]/2|-?\d(?:\.\d+)?)|[234²³⁴]"
_FACTOR = re.compile(
    rf"(?:\s*[*/·⋅]\s*|-|\s*)(?:(?:√|sqrt)(?:\((?P<root>\w+)\)|(?P<bare_root>\w+))|"
    rf"(?P<name>{COMPOUND}|{NAME})(?:{_POWER})?)"
    r"(?=√|[^\w(]|$)"
)
_POSSIBLE_VARIABLE = re.compile(r"(?:\s[*/]\s+|(?:^/|\*)\s*(?=K))(\w+)")  # after a spaced operator, or K
_SUBTRACTION = re.compile(r"\s-|-\s|(?<![\^*])-[\d.]+\s*[^\W\d]")


@dataclass(frozen=True)
class Quantity:
    """A number with its unit, as it was typed."""

    number: float
    unit: Unit
    text: str
    rounding: float  # of the number as it is typed


def rounding_of(digits: str) -> float:
    """Return half a unit of the last digit. A fraction is exact."""
    try:
        return 0.5 * 10.0 ** int(Decimal(digits).as_tuple().exponent)
    except (InvalidOperation, ValueError, OverflowError):
        return 0.0


def lone_quantity(value: object, variables: Collection[str] = ()) -> Quantity | None:
    """Read a value that is a number and its unit, and nothing else. In `5 mm * N`, N may be a variable."""
    match = _WHOLE.fullmatch(value) if isinstance(value, str) and len(value) < 200 else None
    if match is None or _SUBTRACTION.search(match["unit"]):
        return None
    unit = unit_if_any(match["unit"])
    if unit is None or any(word in variables for word in _POSSIBLE_VARIABLE.findall(match["unit"])):
        return None
    return _quantity(match["digits"], unit, match[0], -1 if match["sign"] in ("-", "−") else 1)


def extract_quantities(
    text: str, variables: Collection[str], words: Collection[str]
) -> tuple[str, dict[str, Quantity]]:
    """Return the text with a name in place of each quantity, and the quantities by those names.

    `words` are the other names that an expression knows, such as those of its functions.
    """
    if lone := lone_quantity(text, variables):
        return "quantity__0", {"quantity__0": lone}
    known = {name.casefold() for name in (*variables, *words)}
    source, copied, searched = "", 0, 0  # how far the text has been copied to `source`, and searched
    quantities: dict[str, Quantity] = {}
    while number := _START.search(text, max(copied, searched)):
        searched = number.end()
        if "K" in variables and re.fullmatch(r"/\s*K", number["per"] or ""):
            continue
        end = _end_of_unit(text, number, variables)
        if end == number.end():
            if re.split(r"\W", text[end:])[0].casefold() in known:
                raise InputError(f"cannot read {text[:100]!r}; write * for each product")
            parse_unit(repr(text[:100]), re.split(r"[^\w%°\"]", text[end:])[0])  # it names an unknown unit
            raise InputError(f"cannot read the unit in {text[:100]!r}")
        name, unit = f"quantity__{len(quantities)}", parse_unit(repr(text[:100]), text[number.end() : end])
        digits = number["digits"] or f"1e{number['tens']}"
        quantities[name] = _quantity(digits, unit, text[number.start() : end])
        source, copied = f"{source}{text[copied : number.start()]}{name} ", end
    return source + text[copied:], quantities


def _end_of_unit(text: str, number: re.Match[str], variables: Collection[str]) -> int:
    """A unit ends before a word that is no unit. After its first word, it also ends before a variable."""
    end = number.end() + len(number["per"] or "")
    while factor := _FACTOR.match(text, end):
        word = factor["name"] or factor["root"] or factor["bare_root"]
        if unit_if_any(word) is None or (end > number.end() and word in variables):
            break
        end = factor.end()
    return end


def _quantity(digits: str, unit: Unit, text: str, sign: int = 1) -> Quantity:
    if unit.dimension.force and unit.dimension.time and unit.dimension.length != -4:
        raise InputError(f"{text!r} has a mass, but is no density; for a kilogram's force write kgf")
    numerator, _, denominator = digits.partition("/")
    return Quantity(
        sign * float(numerator) / float(denominator or 1), unit, text.strip(), rounding_of(digits)
    )
