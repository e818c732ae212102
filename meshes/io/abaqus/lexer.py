"""Splits a deck and the files that it includes into keyword blocks."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.keywords import KEYWORDS, OPTIONS, spelt_out
from meshes.io.abaqus.parameters import Parameters
from meshes.io.ansys import refuse_apdl
from meshes.io.contents import MAX_BYTES
from meshes.io.encoding import decode

MAX_NESTING, MAX_FILES = 8, 1000

Line = tuple[str, int, str]  # the name of an included file or nothing, a number, and the text


def place_of(line: Line) -> str:
    return f"line {line[1]}" + f" of {line[0]}" * bool(line[0])


def fields(text: str) -> list[str]:
    """What stands between commas, without blanks around it or quotes."""
    if '"' not in text:
        return [item.strip() for item in text.split(",")]
    items = re.findall(r'(?:^|,)((?:"[^"]*"|[^,])*)', text)
    return [item.replace('"', "").strip() for item in items]


def real(item: str, default: float = 0.0) -> float:
    """Fortran's 1d3 and 1.5+3 are numbers too."""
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
        return f"{self.title} on {place_of(self.start)}"

    def option(self, name: str) -> str | None:
        """Empty if it has no value, and None if it is not given."""
        self.used.add(name)
        return self.options.get(name)

    def required(self, name: str) -> str:
        if not (value := self.option(name)):
            raise GeometryError(f"{self.title} needs the option {name}=")
        return value

    def choice(self, name: str, *values: str) -> str:
        """One of these; the first is the default."""
        if (value := spelt_out(self.option(name) or values[0], values)) not in values:
            raise GeometryError(f"{self.title} with {name}={value} is not supported")
        return value

    def rows(self) -> Iterator[list[str]]:
        for line in self.lines:
            self.current = line
            yield fields(line[2])
        self.current = None

    @contextmanager
    def locate_errors(self) -> Iterator[None]:
        try:
            yield
        except GeometryError as error:
            raise GeometryError(f"{place_of(self.current or self.start)}: {error}") from None
        except (ValueError, IndexError, ArithmeticError):
            line = self.current or self.start
            if name := re.search(r"<\w+>", line[2]):
                why = "is not defined above, or is more than arithmetic"
                raise GeometryError(f"{place_of(line)}: the parameter {name[0]} {why}") from None
            raise GeometryError(
                f"{place_of(line)}: the data of {self.title} is malformed or cut short: {line[2][:60]!r}"
            ) from None


class Lexer:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.included: list[Path] = []
        self.unended: list[str] = []  # files whose last line has no end
        self.preamble: list[Line] = []  # text before the first keyword
        self.parameters = Parameters()
        self._hash, self._size = hashlib.sha256(), 0

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []

        def substituted(text: str) -> str:
            return re.sub(r"<(\w+)>", lambda name: self.parameters.text(name[1]) or name[0], text)

        for item in self._items(self.path, ()):
            if isinstance(item, Block):
                item.options = {name: substituted(value) for name, value in item.options.items()}
                blocks.append(item)
            elif not blocks:
                self.preamble.append(item)
            elif blocks[-1].keyword != "PARAMETER":
                blocks[-1].lines.append((*item[:2], substituted(item[2])) if "<" in item[2] else item)
            else:
                self.parameters.take(item[2])
        return blocks

    def _items(self, path: Path, parents: tuple[Path, ...]) -> Iterator[Block | Line]:
        lines = self._lines(path, path.name if parents else "")[::-1]
        while lines:
            line = lines.pop()
            if not line[2].startswith("*"):
                yield line
                continue
            with Block("", {}, line).locate_errors():
                block = _keyword_block(line, lines)
                has_file = "INPUT" in OPTIONS.get(block.keyword, ()) and "INPUT" in block.options
                if has_file or block.keyword == "INCLUDE":
                    included = self._find(block.required("INPUT"), (*parents, path))
            if block.keyword != "INCLUDE":
                yield block
            if has_file:
                yield from self._items(included, (*parents, path))

    def _lines(self, path: Path, name: str) -> list[Line]:
        self._size += path.stat().st_size
        if self._size > MAX_BYTES:
            raise GeometryError(
                f"with {path.name} it is larger than the limit of {MAX_BYTES // 1_000_000} MB"
            )
        self._hash.update(data := path.read_bytes())
        if (text := decode(data)) is None:
            raise GeometryError(f"{name or 'it'} is not a text file, or is damaged")
        if not name:
            refuse_apdl(text)
        lines = [line.strip() for line in text.split("\n")]
        self.unended += [path.name] * bool(lines[-1] and not lines[-1].startswith("*"))
        return [(name, k, line) for k, line in enumerate(lines, 1) if line and not line.startswith("**")]

    def _find(self, name: str, parents: tuple[Path, ...]) -> Path:
        """Beside the deck, as for Abaqus, or else beside the including file. Decks travel from Windows."""
        given = PureWindowsPath(name)
        tail = given.name if given.drive else given.as_posix()
        paths = [folder / tail for folder in (parents[0].parent, parents[-1].parent)]
        if not any(path.is_file() for path in paths):
            alike = (each for path in paths if path.parent.is_dir() for each in sorted(path.parent.iterdir()))
            paths = [each for each in alike if each.name.lower() == given.name.lower()]
        if (
            path := next(
                (each for each in [Path(name)] * Path(name).is_absolute() + paths if each.is_file()), None
            )
        ) is None:
            raise GeometryError(f"the included file {name} is missing")
        if any(path.samefile(parent) for parent in parents):
            raise GeometryError(f"the included file {name} includes itself")
        if len(parents) > MAX_NESTING or len(self.included) >= MAX_FILES:
            raise GeometryError(f"files are included over {MAX_NESTING} deep, or over {MAX_FILES} times")
        self.included.append(path)
        return path


def _keyword_block(line: Line, following: list[Line]) -> Block:
    """`following` is a stack, from which the lines that continue this one are taken."""
    text = line[2]
    keyword = spelt_out(fields(text[1:])[0], KEYWORDS)
    known = OPTIONS.get(keyword, ())
    # People also leave a comma at the end of a keyword line that is complete.
    while text.endswith(",") and following and not following[-1][2].startswith("*"):
        first = "".join(fields(following[-1][2])[0].upper().split())
        if "=" not in first and not (
            len(first) > 2 and any(each.replace(" ", "").startswith(first) for each in known)
        ):
            break
        text += following.pop()[2]
    pairs = (item.partition("=") for item in fields(text)[1:] if item)
    return Block(keyword, {spelt_out(name, known): value.strip() for name, _, value in pairs}, line)
