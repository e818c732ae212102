"""Which columns of a user's table are x and the audited value, and what their headings say that they are."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from verification.cases.case import UNITS
from verification.inputs.errors import InputError
from verification.inputs.headings import MOST_WORDS, Heading, Vocabulary, folded, readings, words_in
from verification.inputs.table_columns import Columns, as_told, called, column_error, is_label
from verification.inputs.table_files import Table

X_NAMES = ("x", "alpha", "α")
VALUE_NAMES = ("y", "value")
OTHER_NAMES = {"k": "K_I", "k1": "K_I", "sif": "K_I", "k2": "K_II", "g": "J", "jintegral": "J"}
OTHER_NAMES |= {"tstress": "T", "cmod": "mouth_opening", "energyreleaserate": "J"}
OTHER_NAMES |= {"stressintensity": "K_I", "stressintensityfactor": "K_I"}
# Words that describe a symbol, as in "crack length a", and do not make another quantity of it.
QUALIFIERS = (
    *("crack", "flaw", "notch", "hole", "plate", "specimen", "length", "depth", "size", "width", "thickness"),
    *("radius", "angle", "ratio", "load", "force", "applied", "stress", "intensity", "factor", "shape"),
    *("geometry", "geometric", "correction", "function", "integral", "energy", "release", "rate", "modulus"),
    *("measured", "computed", "calculated", "published", "handbook", "reference", "ref", "fe", "fea", "fem"),
    *("my", "our", "value", "values", "line", "point", "diameter", "height", "pressure", "temperature"),
)
OF_RATIOS = ("relative", "normalised", "normalized", "dimensionless")


@dataclass(frozen=True)
class Choice:
    """Of x or of the value. `asked` is what an option says, and `usual` is the default."""

    option: str
    known: Sequence[str]
    asked: str | None
    usual: str | None


def vocabulary(x: Choice, value: Choice) -> Vocabulary:
    names = {name: [name] for name in (*x.known, *value.known, *OTHER_NAMES)}
    return Vocabulary(names | {"x": X_NAMES, "value": VALUE_NAMES}, QUALIFIERS)


def parameters_in(heading: Heading, parameters: Sequence[str], quantities: Collection[str]) -> list[str]:
    """`alpha` is the usual name of a/W; the T of a table is not a parameter t."""
    exact = _spelt(heading, parameters, str)
    if _is_plain(heading, X_NAMES) or (not exact and _spelt(heading, quantities, str)):
        return []
    return exact or _spelt(heading, parameters, str.casefold)


def quantities_in(heading: Heading, quantities: Sequence[str]) -> list[str]:
    """The likeliest first. With several tips, K stands for each of K_I_1, K_I_2 and so on, the last first."""
    meant = [OTHER_NAMES.get(each.casefold(), each) for each in _spellings(heading)]
    of_a_tip = [
        name
        for name in reversed(quantities)
        if folded(re.sub(r"_\d+$", "", name)).casefold() in (folded(each).casefold() for each in meant)
    ]
    absent = [name for name in UNITS if folded(name) in map(folded, meant[:1])]
    return [
        *_spelt(heading, quantities, str),
        *_spelt(heading, quantities, str.casefold),
        *of_a_tip,
    ] or absent


def chosen(
    table: Table, x: Choice, value: Choice, columns: Columns | None
) -> tuple[Table, list[tuple[int, str | None]]]:
    """The table as `columns` heads it; the column and the name of x, and those of the value."""
    table, picked = as_told(table, columns, vocabulary(x, value))
    headings = table.headings
    is_named = all(headings[k].is_given for k in picked)
    if len(picked) > 2 or (len(picked) == 1 and not is_named):
        raise InputError(
            f"--columns takes that of x and that of the values, as in a,f or 1,3 or B,D; not {columns!r}"
        )
    parameters = {k: parameters_in(each, x.known, value.known) for k, each in headings.items()}
    quantities = {k: quantities_in(each, value.known) for k, each in headings.items()}
    if is_named:
        among = picked if len(picked) == 2 else list(headings)
        of_x, of_value = _by_headings(table, x, value, {k: parameters[k] for k in among}, quantities)
    else:
        of_x, of_value = picked
    for k, choice, names, plain in (of_x, x, parameters, X_NAMES), (of_value, value, quantities, VALUE_NAMES):
        if not (names[k] or choice.asked or _is_plain(headings[k], plain)):
            _check_unknown(table, k, choice, [*x.known, *value.known, *OTHER_NAMES], is_picked=k in picked)
    said = quantities[of_value]
    is_in_capitals = headings[of_x].name.isupper() and headings[of_x].name not in x.known
    if is_in_capitals and value.usual in said:
        said = [value.usual, *said]
    return table, [
        (of_x, _name(x, parameters[of_x], headings[of_x])),
        (of_value, _name(value, said, headings[of_value])),
    ]


def _by_headings(
    table: Table, x: Choice, value: Choice, parameters: dict[int, list[str]], quantities: dict[int, list[str]]
) -> tuple[int, int]:
    """The columns of x and of the value, among those of `parameters`. Two need no known headings."""
    among = list(parameters)
    # A size that is the same in every row describes the specimen.
    varied = [k for k in among if len(table.body) == 1 or len({row.cell(k) for row in table.body}) > 1]
    of_x = _column(table, x, parameters, X_NAMES, varied)
    rest = {k: quantities[k] for k in among if k != of_x}
    of_value = _column(table, value, rest, VALUE_NAMES, list(rest))
    if len(among) == 2:
        of_x = next(k for k in among if k != of_value) if of_x is None else of_x
        of_value = next(k for k in among if k != of_x)
    if of_x is None or of_value is None:
        raise column_error(
            table,
            f"no header of the {len(among)} columns names both {x.asked or x.usual or 'x'} and "
            f"{value.asked or value.usual}",
            "Add one, or pick the two with --columns; or if the commas are decimal marks, separate the "
            "columns with semicolons",
        )
    return of_x, of_value


def _check_unknown(
    table: Table, column: int, choice: Choice, symbols: Collection[str], is_picked: bool
) -> None:
    """A heading such as "mine" stands for the default. One such as W/a or "log f" is some other quantity."""
    heading, known = table.headings[column], {folded(each).casefold() for each in symbols}
    words = words_in(heading.name)
    is_of_a_source = all(word.isalpha() and word != "error" for word in words[1:])  # as in f_Tada
    if words[:1] == [choice.usual] and is_of_a_source:
        return
    parts = re.findall(r"[^\W\d_]+", " ".join(words).replace("Δ", " "))
    is_formula = "/" in heading.name or any(part.casefold() in known for part in parts)
    if is_formula or (is_label(table, column) and not is_picked):
        raise column_error(
            table,
            f"{called(table, column)} has a heading that is not known",
            f"Head it with the name of a {choice.option}, or say what it is, as in --columns "
            f"{choice.usual or choice.known[0]}={column + 1}",
        )


def _spellings(heading: Heading) -> list[str]:
    """Only a ratio stays the same when it is called normalised."""
    words = words_in(re.sub(rf"^(?:{'|'.join(X_NAMES)})\s*=", "", heading.name))  # as in x = a/W
    is_ratio = "/" in heading.name or words[-1:] in (["f"], ["F"])
    qualifiers = QUALIFIERS + OF_RATIOS * is_ratio
    return readings(words, qualifiers) if len(words) <= MOST_WORDS else [heading.name]


def _is_plain(heading: Heading, names: Collection[str]) -> bool:
    return any(each.casefold() in names for each in _spellings(heading))


def _spelt(heading: Heading, names: Collection[str], case: Callable[[str], str]) -> list[str]:
    for spelling in _spellings(heading):
        if found := [name for name in names if case(spelling) in _forms(name, case)]:
            return found
    return []


def _forms(name: str, case: Callable[[str], str]) -> tuple[str, str]:
    """A program cannot have a/W as a name, and writes a_W."""
    return case(folded(name)), case(folded(name.replace("/", "")))


def _column(
    table: Table, choice: Choice, named: dict[int, list[str]], plain: Sequence[str], likely: Sequence[int]
) -> int | None:
    """That which the user named, else that of the wanted name, else one like x or y, else any known one."""
    wanted = choice.asked or choice.usual
    given = [k for k in named if table.headings[k].is_given]
    ranks = (
        [k for k in given if named[k] or _is_plain(table.headings[k], plain)],
        [k for k, names in named.items() if wanted in names and table.headings[k].name == wanted],
        [k for k, names in named.items() if names[:1] == [wanted]],
        [k for k, names in named.items() if wanted in names],
        [k for k in named if folded(table.headings[k].name).casefold() in plain],
        [k for k, names in named.items() if names and k in likely],
    )
    found = next(filter(None, ranks), [])
    if len(found) > 1:
        what = wanted if found is not ranks[-1] else f"the {choice.option}"
        fault = f"columns {found[0] + 1} and {found[1] + 1} could both be {what}"
        raise column_error(table, fault, "Rename one, or choose with --columns")
    return found[0] if found else None


def _name(choice: Choice, said: list[str], heading: Heading) -> str | None:
    if choice.asked and said and choice.asked not in said:
        raise InputError(
            f"--{choice.option} says {choice.asked}, but the column is headed {heading.text!r}, which "
            f"is {said[0]}; "
            "leave out the option, or mend the heading"
        )
    return choice.asked or (said[0] if said else choice.usual)
