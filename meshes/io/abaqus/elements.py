"""The keywords that define elements, and what their types' names say."""

import math
import re
from collections.abc import Iterator
from functools import cache
from itertools import product

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block, first_fields
from meshes.io.abaqus.scopes import ELSET, NSET, Element, Member, Scope
from meshes.io.builder import LINE, OTHER, checked_count

FACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
PLANE = re.compile(r"(?:CPEG?|CPS|CG?AX|DC2D|DCAX|M3D|STRI|R3D|S)([34689])[A-Z5]*")
BAR = re.compile(r"(?:T[23]D|DC1D)([23])[A-Z]*|B[23]([123])[A-Z]*")
SOLID = re.compile(r"(?:D?C3D|EC3D|SC)\d+[A-Z]*")
FULL_LINE = 8  # fields; an element of an unknown type goes on only from a line as long as this


@cache
def kind_of(name: str) -> str:
    """Return the shape of an element type: one of FACES, or LINE, or OTHER."""
    if plane := PLANE.fullmatch(name):
        return FACES[int(plane[1])]
    return LINE if BAR.fullmatch(name) else OTHER


def read_elements(block: Block, scope: Scope) -> None:
    name, labels = block.required("TYPE").upper().replace(" ", ""), []
    if block.option("FILE") is not None:
        raise GeometryError("substructures are not supported")
    if SOLID.fullmatch(name) and block.lines:
        raise GeometryError(
            f"the element type {name} is 3D; only plane triangles and quadrilaterals are read"
        )
    checked_count(len(block.lines), "elements")
    plane = PLANE.fullmatch(name)
    size = 1 + int(plane[1]) if plane else None
    fewest_nodes = 2 if kind_of(name) == LINE else 1
    for label, *nodes in _joined_rows(block, size):
        if len(nodes) < fewest_nodes or (size and 1 + len(nodes) != size):
            raise ValueError
        labels.append(int(label))
        _define(scope, labels[-1], Element(name, tuple(_node(scope, item) for item in nodes)))
    scope.add(ELSET, block.option("ELSET"), [("", labels)])


def generate_elements(block: Block, scope: Scope) -> None:
    """*Elgen makes rows and layers of copies of a master element."""
    name = block.option("ELSET")
    for first, *items in block.rows():
        master, numbers = int(first), [int(item or 0) for item in first_fields(items, 9)]
        if master not in scope.elements:
            raise GeometryError(f"element {master} is not defined")
        counts = [checked_count(count, "elements") or 1 for count in numbers[::3]]
        node_steps, steps = [numbers[1] or 1, *numbers[4::3]], [numbers[2] or 1, *numbers[5::3]]
        checked_count(len(scope.elements) + math.prod(counts), "elements")
        labels = []
        for indices in product(*map(range, counts)):
            labels.append(master + sum(k * step for k, step in zip(indices, steps, strict=True)))
            shift = sum(k * step for k, step in zip(indices, node_steps, strict=True))
            _define(scope, labels[-1], _renumbered_copy(scope.elements[master], shift))
        scope.add(ELSET, name, [("", labels)])


def copy_elements(block: Block, scope: Scope) -> None:
    old = scope.labels(ELSET, block.required("OLD SET"))
    step, shift = int(block.required("ELEMENT SHIFT")), int(block.required("SHIFT NODES"))
    checked_count(len(scope.elements) + len(old), "elements")
    for label in old:
        copy = _renumbered_copy(scope.elements[label], shift)
        if block.option("REFLECT") is not None:
            copy = copy._replace(is_reflected=True)
        _define(scope, label + step, copy)
    scope.add(ELSET, block.option("NEW SET"), [("", [label + step for label in old])])


def _joined_rows(block: Block, size: int | None) -> Iterator[list[str]]:
    """Yield each element's fields. A comma at a line's end continues one, unless it is complete."""
    items: list[str] = []
    for row in block.rows():
        items += [item for item in row if item]
        continues = not row[-1] and (len(items) < size if size else len(row) > FULL_LINE)
        if items and (not continues or block.current is block.lines[-1]):
            yield items
            items = []


def _node(scope: Scope, item: str) -> Member:
    """An element of the assembly, such as a spring, may join the nodes of instances."""
    if "." not in item or not scope.instances:
        return "", int(item)
    (member,) = scope.members(NSET, scope.runs(NSET, item))
    return member


def _renumbered_copy(master: Element, shift: int) -> Element:
    return master._replace(nodes=tuple((owner, label + shift) for owner, label in master.nodes))


def _define(scope: Scope, label: int, new: Element) -> None:
    if scope.elements.setdefault(label, new) != new:
        raise GeometryError(f"element {label} is defined twice, in different ways")
