"""Splits a deck and the files that it includes into keyword blocks."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.keywords import KEYWORDS, OPTIONS, full_word
from meshes.io.abaqus.parameters import Parameters
from meshes.io.ansys import refuse_apdl
from meshes.io.contents import MAX_BYTES
from meshes.io.encoding import decode
from meshes.messages import Message

MAX_NESTING, MAX_FILES = 8, 1000


class Line(NamedTuple):
    file: str  # the name of an included file; empty for the deck itself
    number: int
    text: str

    @property
    def location(self) -> str:
        return f"line {self.number} of {self.file}" if self.file else f"line {self.number}"


def split_fields(text: str) -> list[str]:
    """Split a line at its commas, and strip each field of blanks and quotes."""
    if '"' not in text:
        return [item.strip() for item in text.split(",")]
    items = re.findall(r'(?:^|,)((?:"[^"]*"|[^,])*)', text)
    return [item.replace('"', "").strip() for item in items]


def first_fields(items: Sequence[str], count: int) -> list[str]:
    """Return exactly `count` fields. Those that a line leaves off are blank."""
    return [*items, *[""] * count][:count]


def parse_real(item: str, default: float = 0.0) -> float:
    """Read a number, also in Fortran's forms 1d3 and 1.5+3. A blank field gives the default."""
    try:
        return float(item) if item else default
    except ValueError:
        return float(re.sub(r"[dD]|(?<=[\d.])(?=[-+])", "e", item))


@dataclass
class Block:
    """A keyword line and its data lines. The keyword and the options' names are spelt out, in capitals."""

    keyword: str
    options: dict[str, str]
    start: Line
    lines: list[Line] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the options that were asked for
    current: Line | None = None  # the data line that is being read

    @property
    def title(self) -> str:
        return f"*{self.keyword.title()[:40]}"

    def __str__(self) -> str:
        return f"{self.title} on {self.start.location}"

    def option(self, name: str) -> str | None:
        """Return an option's value: empty if it has none, and None if it is not given."""
        self.used.add(name)
        return self.options.get(name)

    def required(self, name: str) -> str:
        value = self.option(name)
        if not value:
            raise GeometryError(f"{self.title} needs the option {name}=")
        return value

    def choice(self, name: str, *values: str) -> str:
        """Return which of these values an option has. The first is the default."""
        value = full_word(self.option(name) or values[0], values)
        if value not in values:
            raise GeometryError(f"{self.title} with {name}={value} is not supported")
        return value

    def rows(self) -> Iterator[list[str]]:
        """Yield the fields of each data line, which meanwhile is the line that an error names."""
        for line in self.lines:
            self.current = line
            yield split_fields(line.text)
        self.current = None

    def first_row(self) -> list[str]:
        return next(self.rows(), [])

    @contextmanager
    def locate_errors(self) -> Iterator[None]:
        """Put the line in front of a refusal, and refuse as malformed what raises a plain error."""
        try:
            yield
        except GeometryError as error:
            raise GeometryError(Message("{}: {}", (self.current or self.start).location, error)) from None
        except (ValueError, IndexError, ArithmeticError):
            line = self.current or self.start
            if parameter := re.search(r"<\w+>", line.text):
                why = f"the parameter {parameter[0]} is not defined above, or is more than arithmetic"
            else:
                why = f"the data of {self.title} is malformed or cut short: {line.text[:60]!r}"
            raise GeometryError(f"{line.location}: {why}") from None


class Lexer:
    """Reads a deck and its included files, with the values of *Parameter put in."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.included: list[Path] = []
        self.unterminated: list[str] = []  # files whose last line has no end
        self.preamble: list[Line] = []  # text before the first keyword
        self.parameters = Parameters()
        self._hash, self._size = hashlib.sha256(), 0

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for item in self._items(self.path, ()):
            if isinstance(item, Block):
                item.options = {name: self._substitute(value) for name, value in item.options.items()}
                blocks.append(item)
            elif not blocks:
                self.preamble.append(item)
            elif blocks[-1].keyword == "PARAMETER":
                self.parameters.define(item.text)
            elif "<" in item.text:
                blocks[-1].lines.append(item._replace(text=self._substitute(item.text)))
            else:
                blocks[-1].lines.append(item)
        return blocks

    def _substitute(self, text: str) -> str:
        return re.sub(r"<(\w+)>", lambda name: self.parameters.text(name[1]) or name[0], text)

    def _items(self, path: Path, parents: tuple[Path, ...]) -> Iterator[Block | Line]:
        """Yield a file's keyword lines as empty blocks, and its data lines. `parents` have included it."""
        stack = self._read_lines(path, path.name if parents else "")[::-1]
        while stack:
            line = stack.pop()
            if not line.text.startswith("*"):
                yield line
                continue
            included = None
            with Block("", {}, line).locate_errors():
                block = _keyword_block(line, stack)
                has_input = "INPUT" in OPTIONS.get(block.keyword, ()) and "INPUT" in block.options
                if has_input or block.keyword == "INCLUDE":
                    included = self._include(block.required("INPUT"), (*parents, path))
            if block.keyword != "INCLUDE":
                yield block
            if included:
                yield from self._items(included, (*parents, path))

    def _read_lines(self, path: Path, name: str) -> list[Line]:
        """Return the lines that are neither blank nor comments. `name` is empty for the deck itself."""
        self._size += path.stat().st_size
        if self._size > MAX_BYTES:
            raise GeometryError(
                f"with {path.name} it is larger than the limit of {MAX_BYTES // 1_000_000} MB"
            )
        data = path.read_bytes()
        self._hash.update(data)
        text = decode(data)
        if text is None:
            raise GeometryError(f"{name or 'it'} is not a text file, or is damaged")
        if not name:
            refuse_apdl(text)
        lines = [line.strip() for line in text.split("\n")]
        if lines[-1] and not lines[-1].startswith("*"):
            self.unterminated.append(path.name)
        return [Line(name, k, line) for k, line in enumerate(lines, 1) if line and not line.startswith("**")]

    def _include(self, name: str, parents: tuple[Path, ...]) -> Path:
        path = _find_file(name, [parents[0].parent, parents[-1].parent])
        if any(path.samefile(parent) for parent in parents):
            raise GeometryError(f"the included file {name} includes itself")
        if len(parents) > MAX_NESTING or len(self.included) >= MAX_FILES:
            raise GeometryError(f"files are included over {MAX_NESTING} deep, or over {MAX_FILES} times")
        self.included.append(path)
        return path


def _find_file(name: str, folders: list[Path]) -> Path:
    """Look for an included file. Decks travel from Windows, so drives and letter case may not match."""
    written = PureWindowsPath(name)
    paths = [folder / (written.name if written.drive else written.as_posix()) for folder in folders]
    if not any(path.is_file() for path in paths):
        neighbours = (
            other for path in paths if path.parent.is_dir() for other in sorted(path.parent.iterdir())
        )
        paths = [path for path in neighbours if path.name.lower() == written.name.lower()]
    if Path(name).is_absolute():
        paths.insert(0, Path(name))
    for path in paths:
        if path.is_file():
            return path
    raise GeometryError(f"the included file {name} is missing")


def _keyword_block(line: Line, following: list[Line]) -> Block:
    """Read a keyword line, and take the lines that continue it from the stack `following`."""
    text = line.text
    keyword = full_word(split_fields(text[1:])[0], KEYWORDS)
    options = OPTIONS.get(keyword, ())
    # People also leave a comma at the end of a keyword line that is complete.
    while text.endswith(",") and following and _starts_with_an_option(following[-1].text, options):
        text += following.pop().text
    pairs = (item.partition("=") for item in split_fields(text)[1:] if item)
    return Block(keyword, {full_word(name, options): value.strip() for name, _, value in pairs}, line)


def _starts_with_an_option(text: str, options: Sequence[str]) -> bool:
    if text.startswith("*"):
        return False
    first = "".join(split_fields(text)[0].upper().split())
    return "=" in first or (
        len(first) > 2 and any(name.replace(" ", "").startswith(first) for name in options)
    )
