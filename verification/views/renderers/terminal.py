"""A document as lines that fit the terminal. A number never parts from its error bar or its unit."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from verification.views.document import Document, Table, Text

WIDTH, GAP = 80, 2
STYLES = {"": "", "strong": "bold", "good": "green", "bad": "red", "warning": "yellow"}
_TIED = re.compile(r"(?<=\d) (?=[±%]|\d{3}\b(?!\.)|[pnµmkMG]?(?:m|N|Pa|J)\b|(?:in|kip|ksi|deg)\b)|(?<=±) ")

Line = list[Text]


def as_text(document: Document, width: int = WIDTH) -> str:
    lines = (
        *_lines(document, width),
        *(line for w in document.warnings for line in _said(f"warning: {w}", width)),
    )
    return "\n".join("".join(part.text for part in line).rstrip() for line in lines)


def print_document(document: Document) -> None:
    """In a pipe it is 80 columns wide, or as wide as COLUMNS says. Warnings are left to the caller."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else WIDTH
    for line in _lines(document, width):
        print_line(line)


def print_line(line: Line, stderr: bool = False) -> None:
    stream = sys.stderr if stderr else sys.stdout
    if not stream.isatty():
        print("".join(part.text for part in line).rstrip(), file=stream)
        return
    from rich.console import Console
    from rich.text import Text as Styled

    styled = Styled.assemble(*((part.text, STYLES[part.tone]) for part in line))
    styled.rstrip()
    Console(file=stream).print(styled, soft_wrap=True)


def _lines(document: Document, width: int) -> Iterator[Line]:
    yield from _said(Text(document.title, "strong"), width)
    yield from _said(document.inputs, width)
    for section in (section for section in document.sections if section.blocks):
        yield []
        yield from _said(Text(section.title, "strong"), width)
        for k, block in enumerate(section.blocks):
            if k and (isinstance(block, Table) or isinstance(section.blocks[k - 1], Table)):
                yield []
            yield from _table(block, width) if isinstance(block, Table) else _said(block, width)
    yield from [[]] if document.findings else []
    for finding in document.findings:
        yield from _said(finding, width)


def _said(given: str | Text, width: int) -> list[Line]:
    text = Text.of(given)
    return [[Text(line, text.tone)] for line in _wrapped(text.text, width, indent="  ")]


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    lines = textwrap.wrap(
        _TIED.sub("\0", text),
        max(width, 1),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _table(table: Table, width: int) -> Iterator[Line]:
    """What does not fit gives way in turn: the headers wrap, the name of a group takes a line of its own,
    cells of words wrap, and at last the columns are dealt out over several tables."""
    yield from _said(Text(table.caption, "strong"), width)
    rows = [[Text.of(cell) for cell in row] for row in table.rows]
    columns = [[row[k].text for row in rows] for k in range(len(table.headers))]
    roomy = [_longest([header, *column]) for header, column in zip(table.headers, columns, strict=True)]
    widths = [_longest([*_wrapped(h, 1), *column]) for h, column in zip(table.headers, columns, strict=True)]
    least = [
        _longest([word for cell in {header, *column} for word in _wrapped(cell, 1)])
        for header, column in zip(table.headers, columns, strict=True)
    ]
    if table.grouped and (excess := _span(widths) - width) > 0:
        widths[0] = least[0] = _longest([name for name in columns[0] if cell_len(name) <= widths[0] - excess])
    while _span(widths) > width and (loose := [k for k, each in enumerate(widths) if each > least[k]]):
        widths[max(loose, key=lambda k: widths[k] - least[k])] -= 1

    for k in range(table.grouped, len(widths)):
        widths[k] = roomy[k] if _span(widths) + roomy[k] - widths[k] <= width else widths[k]

    parts = [[0]]
    for k in range(1, len(widths)):
        if len(parts[-1]) > 1 and _span([widths[j] for j in (*parts[-1], k)]) > width:
            parts.append([0])
        parts[-1].append(k)
    for number, part in enumerate(parts):
        layout = [(k, widths[k], table.headers[k] in table.numbers) for k in part if widths[k]]
        yield from [[]] if number else []
        if any(table.headers):
            yield from _row([Text(header, "strong") for header in table.headers], layout)
            yield [Text("─" * _span([widths[k] for k in part]))]
        for row in rows:
            if table.grouped and cell_len(row[0].text) > widths[0]:
                yield from _said(Text(f"{row[0].text}:", "strong"), width)
                row = [Text(""), *row[1:]]
            yield from _row(row, layout)


def _row(cells: Sequence[Text], layout: Sequence[tuple[int, int, bool]]) -> Iterator[Line]:
    for texts in zip_longest(*(_wrapped(cells[k].text, width) for k, width, _ in layout), fillvalue=""):
        line = []
        for text, (k, width, is_right) in zip(texts, layout, strict=True):
            padding = " " * (width - cell_len(text))
            line += [Text(padding + text if is_right else text + padding, cells[k].tone), Text(" " * GAP)]
        yield line


def _longest(texts: Sequence[str]) -> int:
    return max(map(cell_len, texts), default=0)


def _span(widths: Sequence[int]) -> int:
    return sum(width + GAP for width in widths if width) - GAP
