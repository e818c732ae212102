"""What became of a deck's keywords, and the signs that lines of it were lost."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np

from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from meshes.io.abaqus.deck import BUILDERS, STRUCTURE, Deck
from meshes.io.abaqus.keywords import KEYWORDS, RESTRAINTS
from meshes.io.abaqus.lexer import Block, place_of
from meshes.io.abaqus.model import Model
from meshes.io.abaqus.scopes import ELSET, NSET
from meshes.io.mesh_builder import counted, listed

MESH_DATA = re.compile(r"\d+\s*,[-+.,\deE\s]*")


def keyword_entries(deck: Deck, uses: dict[str, list[Block]]) -> Iterator[Entry]:
    """`uses` lists the blocks that served for more than the mesh, under what they served as."""
    meshing = [block for block in deck.blocks if block.keyword in (*BUILDERS, *STRUCTURE, "PARAMETER")]
    used = []
    for use, blocks in {"the mesh and its sets": meshing, **uses}.items():
        used += blocks
        if blocks:
            yield Entry(titles(blocks), True, use)
    if idle := [
        f"{name} of {block.title}" for block in used for name in block.options if name not in block.used
    ]:
        yield Entry(
            f"the option{'s' * (len(set(idle)) > 1)} {listed(idle, 40)}", False, "no bearing on the mesh"
        )
    taken = set(map(id, used))
    if rest := [block for block in deck.blocks if id(block) not in taken]:
        yield Entry(titles(rest), False, "materials, loads and supports are the case file's")
    yield from file_entries(deck)


def file_entries(deck: Deck) -> Iterator[Entry]:
    if deck.lexer.included:
        yield Entry(
            f"the included {listed(path.name for path in deck.lexer.included)}", True, "part of the deck"
        )
    for key, part in deck.parts.items():
        if key not in deck.placed:
            yield Entry(
                f"the part {part.name}, of {counted(len(part.elements), 'element')}", False, "no instance"
            )
    if lines := deck.lexer.preamble:
        yield Entry(f"{counted(len(lines), 'line')} from {place_of(lines[0])}", False, "before any keyword")
    for name in deck.lexer.unended:
        yield Entry(f"the last line of {name}", True, "it has no end, so it may be cut short")


def keyword_warnings(deck: Deck, bonds: list[Block]) -> Iterator[str]:
    """`bonds` are constraints that were left out."""
    bonded = [
        block
        for block in deck.blocks
        if block.keyword == "INITIAL CONDITIONS" and block.options.get("TYPE", "").upper() == "CONTACT"
    ]
    if restraints := [*bonds, *bonded, *(block for block in deck.blocks if block.keyword in RESTRAINTS)]:
        first = {block.keyword: block for block in reversed(restraints)}
        yield f"left out, though it may join, hold or change the body: {listed(reversed(first.values()), 20)}"
    for block in deck.blocks:
        is_foreign = block.keyword not in KEYWORDS or block.keyword == "HEADING"
        if is_foreign and sum(bool(MESH_DATA.fullmatch(line[2])) for line in block.lines[:3]) > 1:
            yield f"{block} is left out, though its lines look like nodes, elements or a set"
    if any(MESH_DATA.fullmatch(line[2]) for line in deck.lexer.preamble):
        yield "numbers stand before the first keyword, and are left out"
    yield from parameter_warnings(deck)
    if deck.opened:
        yield f"{deck.opened[-1][0]} never ends; is the file cut short?"


def parameter_warnings(deck: Deck) -> Iterator[str]:
    if fractions := deck.lexer.parameters.fractions:
        yield (
            f"*Parameter divides integers in {listed(map(repr, fractions), 3)}; the fraction is kept here, "
            "but "
            "Abaqus drops it where its Python is version 2"
        )


def signs_of_loss(deck: Deck, model: Model) -> Iterator[str | Entry]:
    """A deck counts nothing and has no end mark, so these are all that a lost line leaves."""
    is_idle = np.ones(len(model.points), dtype=bool)
    is_idle[[node for nodes in model.nodes for node in nodes]] = False
    for owner, scope in model.scopes.items():
        where = f" of {scope.name}" * bool(owner)
        # Reference nodes stand in a scope without elements, or in sets of their own.
        alone = [
            labels[0] for each in scope.sets[NSET].values() for _, labels in each.runs if len(labels) == 1
        ]
        excused = scope.scaffolding.union(alone) if scope.elements else scope.nodes
        is_idle[[model.index[NSET][owner, label] for label in excused if label in scope.nodes]] = False
        if scope.moved:
            yield f"node {listed(scope.moved)}{where} is defined twice, in different places; the last counts"
        labels = sorted(scope.elements)
        if (missing := max(labels, default=0) - len(labels)) > 0:
            what = f"{counted(missing, 'element number')}{where} below {labels[-1]}"
            yield Entry(what, False, "not defined")
        # Whole rows and blocks are often numbered apart, and gmsh skips the lines that it does not save.
        gaps = [
            range(a + 1, b)
            for a, b in pairwise(labels)
            if b > a + 1 and all(model.corners[model.index[ELSET][owner, label]] for label in (a, b))
        ]
        if gaps and sum(gap.stop - gap.start for gap in gaps) <= 2 + len(labels) // 20:
            numbers = listed(chain(*gaps))
            yield f"the elements{where} are numbered without a break but for {numbers}; was a line lost?"
    if idle := int(is_idle.sum()):
        message = f"{idle} of its {len(is_idle)} nodes belong to no element"
        if deck.blocks[-1].keyword == "ELEMENT" and idle > max(5, len(is_idle) // 100):
            raise GeometryError(f"{message}; is the file cut short?")
        numbers = listed(model.node_labels[row][1] for row in np.flatnonzero(is_idle))
        yield f"{message} ({numbers}); was a line lost?"


def titles(blocks: Iterable[Block]) -> str:
    return listed((block.title for block in blocks), 80)
