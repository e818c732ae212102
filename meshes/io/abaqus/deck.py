"""Sorts a deck's blocks into scopes, and builds the nodes, elements, sets and surfaces of each."""

from pathlib import Path

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus import elements, nodes, sets
from meshes.io.abaqus.keywords import OPTIONS, UNSUPPORTED
from meshes.io.abaqus.lexer import Block, Lexer
from meshes.io.abaqus.scopes import Scope
from meshes.io.abaqus.transforms import Placement, shift_and_turn
from meshes.io.mesh_builder import limited

BUILDERS = {
    "SYSTEM": nodes.system,
    "NODE": nodes.node,
    "NGEN": nodes.ngen,
    "NFILL": nodes.nfill,
    "NCOPY": nodes.ncopy,
    "ELEMENT": elements.element,
    "ELGEN": elements.elgen,
    "ELCOPY": elements.elcopy,
    "NSET": sets.label_set,
    "ELSET": sets.label_set,
    "SURFACE": sets.surface,
}
BRACKETS = ("PART", "ASSEMBLY", "INSTANCE", "STEP")
STRUCTURE = (*BRACKETS[:3], *(f"END {keyword}" for keyword in BRACKETS[:3]))


class Deck:
    """What stands outside any part or instance, steps included, belongs to the assembly."""

    def __init__(self, path: Path) -> None:
        self.lexer = Lexer(path)
        self.blocks = self.lexer.blocks()
        self.assembly = Scope()
        self.parts: dict[str, Scope] = {}
        self.placed: set[str] = set()  # the parts that have an instance
        self.opened: list[tuple[Block, Scope]] = []
        self._surfaces: list[tuple[Block, Scope]] = []  # that wait for the end of their scope
        for block in self.blocks:
            if block.keyword in ("END PART", "END INSTANCE") and self.opened:
                self._build_surfaces(self.opened[-1][1])
            with block.locate_errors():
                self._take(block)
        for block, _ in self.opened:
            if block.keyword != "STEP":
                raise GeometryError(f"the file is cut short: {block} never ends")
        if not self.assembly.instances:  # a part that was saved on its own
            for key, part in self.parts.items():
                self.assembly.instances[key] = part
                self.placed.add(key)
        self._build_surfaces(self.assembly)

    @property
    def scopes(self) -> dict[str, Scope]:
        """The instances by name in capitals, and the assembly under no name."""
        return {**self.assembly.instances, "": self.assembly}

    def _build_surfaces(self, ending: Scope) -> None:
        """Unlike a set, a surface may name sets that are defined, or grow, further down."""
        for block in (block for block, scope in self._surfaces if scope is ending):
            with block.locate_errors():
                BUILDERS[block.keyword](block, ending)

    def _take(self, block: Block) -> None:
        scope, keyword = self.opened[-1][1] if self.opened else self.assembly, block.keyword
        if keyword in UNSUPPORTED:
            raise GeometryError(f"{block.title} is not supported; give plain nodes and elements")
        if keyword == "SURFACE":
            self._surfaces.append((block, scope))
            return
        if keyword in BUILDERS:
            # A misspelt option would change what the data lines mean.
            if unknown := [name for name in block.options if name not in OPTIONS[keyword]]:
                raise GeometryError(f"{block.title} has no option {unknown[0][:40]}")
            BUILDERS[keyword](block, scope)
            return
        if keyword in STRUCTURE and keyword != "INSTANCE" and block.lines:
            block.current = block.lines[0]
            raise GeometryError(f"{block.title} takes no data; is a keyword line missing?")
        if keyword in BRACKETS:
            if scope is not self.assembly:
                raise GeometryError(f"{block.title} stands inside {self.opened[-1][0]}, which never ends")
            self.opened.append((block, self._opened(block)))
        elif keyword.removeprefix("END ") in BRACKETS:
            if self.opened and self.opened[-1][0].keyword == keyword.removeprefix("END "):
                self.opened.pop()
            elif keyword != "END STEP":
                raise GeometryError(f"{block.title} ends nothing that is open")
        if keyword not in STRUCTURE:
            scope.blocks.append(block)

    def _opened(self, block: Block) -> Scope:
        if block.keyword in ("ASSEMBLY", "STEP"):
            if block.keyword == "ASSEMBLY":
                self.assembly.name, self.assembly.system = block.option("NAME") or "", Placement()
            return self.assembly
        if "LIBRARY" in block.options or "INSTANCE" in block.options:
            raise GeometryError("an instance that is imported from another analysis is not supported")
        name = block.required("NAME")
        known = self.parts if block.keyword == "PART" else self.assembly.instances
        if name.upper() in known:
            raise GeometryError(f"the {block.keyword.lower()} {name!r} is defined twice")
        if block.keyword == "PART":
            return known.setdefault(name.upper(), Scope(name))
        if (part := block.required("PART")).upper() not in self.parts:
            raise GeometryError(f"the part {part!r} is not defined")
        self.placed.add(part.upper())
        limited(sum(len(each.nodes) for each in (*known.values(), self.parts[part.upper()])), "nodes")
        shift, turn = shift_and_turn(list(block.rows()))
        return known.setdefault(name.upper(), self.parts[part.upper()].instance(name, shift.then(turn)))
