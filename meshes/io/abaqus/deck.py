"""Sorts a deck's blocks into scopes, and builds the nodes, elements, sets and surfaces of each."""

from pathlib import Path
from typing import NamedTuple

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus import elements, nodes, sets
from meshes.io.abaqus.keywords import OPTIONS, UNSUPPORTED
from meshes.io.abaqus.lexer import Block, Lexer
from meshes.io.abaqus.scopes import Scope
from meshes.io.abaqus.transforms import Placement, shift_and_rotation
from meshes.io.builder import checked_count

BUILDERS = {
    "SYSTEM": nodes.read_system,
    "NODE": nodes.read_nodes,
    "NGEN": nodes.generate_nodes,
    "NFILL": nodes.fill_nodes,
    "NCOPY": nodes.copy_nodes,
    "ELEMENT": elements.read_elements,
    "ELGEN": elements.generate_elements,
    "ELCOPY": elements.copy_elements,
    "NSET": sets.read_set,
    "ELSET": sets.read_set,
    "SURFACE": sets.read_surface,
}
BRACKETS = ("PART", "ASSEMBLY", "INSTANCE", "STEP")
STRUCTURE = (*BRACKETS[:3], *(f"END {keyword}" for keyword in BRACKETS[:3]))
MESH_KEYWORDS = (*BUILDERS, *STRUCTURE, "PARAMETER")


class BlockInScope(NamedTuple):
    block: Block
    scope: Scope


class Deck:
    """A deck's parts and assembly. What stands outside any part or instance belongs to the assembly."""

    def __init__(self, path: Path) -> None:
        self.lexer = Lexer(path)
        self.blocks = self.lexer.blocks()
        self.assembly = Scope()
        self.parts: dict[str, Scope] = {}
        self.instanced_parts: set[str] = set()
        self.unclosed: list[BlockInScope] = []  # the BRACKETS that have not ended, with what each opens
        self._surfaces: list[BlockInScope] = []  # that wait for the end of their scope
        for block in self.blocks:
            if block.keyword in ("END PART", "END INSTANCE") and self.unclosed:
                self._build_surfaces(self.unclosed[-1].scope)
            with block.locate_errors():
                self._read(block)
        for block, _ in self.unclosed:
            if block.keyword != "STEP":
                raise GeometryError(f"the file is cut short: {block} never ends")
        if not self.assembly.instances:  # a part that was saved on its own
            for key, part in self.parts.items():
                self.assembly.instances[key] = part
                self.instanced_parts.add(key)
        self._build_surfaces(self.assembly)

    @property
    def scopes(self) -> dict[str, Scope]:
        """The instances by name in capitals, and the assembly under no name."""
        return {**self.assembly.instances, "": self.assembly}

    def _build_surfaces(self, ending: Scope) -> None:
        """Unlike a set, a surface may name sets that are defined, or grow, further down."""
        for block, scope in self._surfaces:
            if scope is ending:
                with block.locate_errors():
                    sets.read_surface(block, scope)

    def _read(self, block: Block) -> None:
        scope, keyword = self.unclosed[-1].scope if self.unclosed else self.assembly, block.keyword
        if keyword in UNSUPPORTED:
            raise GeometryError(f"{block.title} is not supported; give plain nodes and elements")
        if keyword == "SURFACE":
            self._surfaces.append(BlockInScope(block, scope))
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
                raise GeometryError(
                    f"{block.title} stands inside {self.unclosed[-1].block}, which never ends"
                )
            self.unclosed.append(BlockInScope(block, self._open_scope(block)))
        elif keyword.removeprefix("END ") in BRACKETS:
            if self.unclosed and self.unclosed[-1].block.keyword == keyword.removeprefix("END "):
                self.unclosed.pop()
            elif keyword != "END STEP":
                raise GeometryError(f"{block.title} ends nothing that is open")
        if keyword not in STRUCTURE:
            scope.blocks.append(block)

    def _open_scope(self, block: Block) -> Scope:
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
        part = block.required("PART")
        if part.upper() not in self.parts:
            raise GeometryError(f"the part {part!r} is not defined")
        self.instanced_parts.add(part.upper())
        checked_count(sum(len(scope.nodes) for scope in (*known.values(), self.parts[part.upper()])), "nodes")
        shift, rotation = shift_and_rotation(list(block.rows()))
        return known.setdefault(name.upper(), self.parts[part.upper()].instance(name, shift.then(rotation)))
