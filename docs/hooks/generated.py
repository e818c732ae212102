"""MkDocs hook that writes the reference's tables from the code, in place of `<!-- generated: NAME -->`.

`<!-- result CLASS: NAME... -->` becomes the docstring of that class and a table of those attributes. A name
that the class lacks stops the build.
"""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import griffe
import typer.main
from mkdocs.exceptions import PluginError

from verification.cases import CATALOGUE
from verification.cases.case_file import schema
from verification.cases.hardening import NONLINEAR
from verification.commands.app import app
from verification.inputs.systems import SI

MARKER = re.compile(r"<!-- generated: (.+?) -->")
RESULT = re.compile(r"<!-- result (\w+): (.+?) -->")
ROOT = Path(__file__).resolve().parents[2]
COMMANDS = typer.main.get_command(app).commands


def escaped(text: str) -> str:
    """Keep Markdown from reading the plain text outside backticks as emphasis, links or columns."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"([|*\[\]])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table without the columns that are empty in every row."""
    columns = [
        [heading, "---", *map(escaped, cells)]
        for heading, cells in zip(headings, zip(*rows, strict=True), strict=True)
        if any(cells)
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def is_shared(parameter: Any) -> bool:
    return all(parameter.opts in [other.opts for other in command.params] for command in COMMANDS.values())


def options_table(parameters: Iterable[Any]) -> str:
    rows = []
    for parameter in parameters:
        if parameter.param_type_name == "argument":
            usage = parameter.metavar
        elif parameter.is_flag:
            usage = parameter.opts[0]
        else:
            usage = f"{parameter.opts[0]} {parameter.metavar or parameter.name.upper()}"
        meaning, _, default = parameter.help.partition("[default: ")
        rows.append([f"`{usage}`", meaning.strip(), default.removesuffix("]")])
    return table(["Argument", "Meaning", "Default"], rows)


def shared_options() -> str:
    return options_table(filter(is_shared, COMMANDS["solve"].params))


def commands() -> str:
    blocks = []
    for name, command in COMMANDS.items():
        blocks.append(f"## {name}")
        for paragraph in inspect.cleandoc(command.help).split("\n\n"):
            text = paragraph.strip()
            blocks.append(f"```sh\n{text}\n```" if text.startswith("cracktip ") else escaped(text))
        blocks.append(options_table(parameter for parameter in command.params if not is_shared(parameter)))
    return "\n\n".join(blocks)


def cases() -> str:
    overview = [[f"`{name}`", case.title] for name, case in CATALOGUE.items()]
    blocks = [
        re.sub(r"`(.+?)`", r"[`\1`](#\1)", table(["Case", "Body"], overview)),
        "Every case of one material also takes the parameters of a hardening material:",
        table(["Parameter", "Meaning"], [[f"`{shared.name}`", shared.meaning] for shared in NONLINEAR]),
    ]
    for name, case in CATALOGUE.items():
        defaults = case.values({})
        rows = [
            [f"`{own.name}`", SI.show(defaults.get(own.name, ""), own.unit), own.meaning]
            for own in case.parameters
            if own not in NONLINEAR
        ]
        blocks += [
            f"## {name}",
            f"**{case.title[0].upper()}{case.title[1:]}.** {escaped(case.model)}",
            table(["Parameter", "Default", "Meaning"], rows),
        ]
    return "\n\n".join(blocks)


def case_file_keys() -> str:
    blocks = []
    for name, keys in groupby(schema.keys(), lambda key: key.table):
        rows = [[f"`{key.key}`", key.description, key.kind, key.unit, key.default] for key in keys]
        heading = f"`{name}`" if name.startswith("[") else name[0].upper() + name[1:]
        blocks += [f"### {heading}", table(["Key", "Meaning", "Value", "Unit", "Default"], rows)]
    return "\n\n".join(blocks)


def classes_in(module: griffe.Module) -> Iterator[griffe.Class]:
    for member in module.members.values():
        if member.is_alias:
            continue
        if member.is_module:
            yield from classes_in(member)
        elif member.is_class:
            yield member


@cache
def source_classes() -> list[griffe.Class]:
    loader = griffe.GriffeLoader(search_paths=[ROOT], docstring_parser="google")
    packages = [loader.load(name, try_relative_path=False) for name in ("fem", "verification")]
    return [defined for package in packages for defined in classes_in(package)]


def result(class_name: str, names: list[str]) -> str:
    """Document a class that users get but never import, wherever it is defined."""
    for owner in source_classes():
        if owner.name == class_name and set(names) <= set(owner.all_members):
            options = "{merge_init_into_class: false, show_docstring_attributes: false}"
            return f"::: {owner.path}\n    options: {options}\n\n{attributes_table(owner, names)}"
    raise PluginError(f"no class {class_name} has all of the attributes {', '.join(names)}")


def comment_on(member: griffe.Object) -> str:
    """Return the comment at the end of a field's line, or else that on the line above, as a sentence."""
    above, line = member.lines_collection[member.filepath][member.lineno - 2 : member.lineno]
    comment = line.partition("  # ")[2] or (above.strip()[2:] if above.strip().startswith("# ") else "")
    return comment and re.sub("^[a-z]", lambda letter: letter[0].upper(), comment.removesuffix(".")) + "."


def attributes_table(owner: griffe.Class, names: list[str]) -> str:
    """Describe each attribute by its own docstring, by the `Attributes:` of its class, or by its comment."""
    listed = {
        attribute.name: attribute.description
        for ancestor in (*owner.mro(), owner)
        if ancestor.docstring
        for section in ancestor.docstring.parsed
        if section.kind is griffe.DocstringSectionKind.attributes
        for attribute in section.value
    }
    rows = []
    for name in names:
        member = owner.all_members[name]
        if member.docstring:
            meaning = member.docstring.value.partition("\n\n")[0]
        else:
            meaning = listed.get(name) or comment_on(member)
        arguments = [parameter.name for parameter in member.parameters][1:] if member.is_function else None
        usage = name if arguments is None else f"{name}({', '.join(arguments)})"
        rows.append([f"`{usage}`", f"`{member.annotation}`", " ".join(meaning.split())])
    return table(["Attribute", "Type", "Meaning"], rows)


GENERATORS = {
    "shared options": shared_options,
    "commands": commands,
    "cases": cases,
    "case-file keys": case_file_keys,
}


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = RESULT.sub(lambda marker: result(marker[1], marker[2].split()), markdown)
    return MARKER.sub(lambda marker: GENERATORS[marker[1]](), markdown)
