"""The data lines of loads and supports. Each action comes with its target."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from meshes.io.abaqus.scopes import ELSET, Surface
from meshes.io.abaqus.transforms import unit
from verification.cases.abaqus.job import Job, Source, number, numbers
from verification.cases.abaqus.local_axes import Axes, orientation

NAMED = {
    "ENCASTRE": (1, 2, 6),
    "PINNED": (1, 2),
    "XSYMM": (1, 6),
    "YSYMM": (2, 6),
    "ZSYMM": (),
    "XASYMM": (2,),
    "YASYMM": (1,),
    "ZASYMM": (1, 2, 6),
}
IN_PLANE = (1, 2, 6)  # the degrees of freedom: two displacements and, at a reference node, a rotation
ON_A_FACE = re.compile(r"(P|HP|TRVEC|TRSHR)([1-4]?)")
ALONG = {"BX": 1, "BR": 1, "BY": 1j, "BZ": 1j}


@dataclass(frozen=True, eq=False)
class Action:
    size: float
    source: Source
    kind: str = ""  # a support's named type, or a load's label without its face
    detail: Any = None


@dataclass(frozen=True)
class VolumeForce:
    """For a unit size, f = constant + a (x − x₀) + b (y − y₀), by volume or by mass."""

    cells: tuple[int, ...]
    constant: complex = 0j
    per_x: complex = 0j
    per_y: complex = 0j
    centre: complex = 0j


Found = Iterator[tuple[Any, Action]]


def boundary(job: Job, owner: str, block: Block) -> Found:
    """By node and degree of freedom."""
    block.choice("TYPE", "DISPLACEMENT")
    for item, first, *rest in block.rows():
        kind, (last, size) = first.upper().replace(" ", ""), [*rest, "", ""][:2]
        if kind.isalpha() and kind not in NAMED:
            raise GeometryError(f"{block.title} has no type {first[:20]}; known: {', '.join(NAMED)}")
        if kind in NAMED:
            action, dofs = Action(0.0, Source(block, item), kind), NAMED[kind]
        else:
            action = Action(number(size), Source(block, item))
            if not 0 < int(first) <= int(last or first):
                raise ValueError
            dofs = tuple(dof for dof in IN_PLANE if int(first) <= dof <= int(last or first))
            if action.size and not dofs:
                raise GeometryError(
                    f"{block.title} moves degree of freedom {first}, which a plane body lacks"
                )
        yield from (((node, dof), action) for node in job.nodes(owner, item).tolist() for dof in dofs)


def cload(job: Job, owner: str, block: Block) -> Found:
    for item, dof, size, *_ in block.rows():
        action, nodes = Action(number(size), Source(block, item)), job.nodes(owner, item)
        if int(dof) in IN_PLANE:
            yield from (((node, int(dof)), action) for node in nodes.tolist())
        elif action.size:
            raise GeometryError(f"{block.title} loads degree of freedom {dof}, which a plane body lacks")


def distributed(job: Job, owner: str, block: Block) -> Found:
    """On a face, by its two nodes and the label; on a volume, by the label alone."""
    scope = job.model.scopes[owner]
    axes = orientation(job, owner, name) if (name := block.option("ORIENTATION")) else Axes()
    for item, label, size, *rest in block.rows():
        label, source = label.upper().replace(" ", ""), Source(block, item or "the body")
        if face := ON_A_FACE.fullmatch(label):
            if block.keyword == "DSLOAD":
                surface = scope.surface(item)
            else:
                surface = Surface(item, ((scope.runs(ELSET, item), face[2] and f"S{face[2]}"),))
            pairs = job.model.surface(owner, surface)
            if not len(pairs) or not job.model.on_body[pairs].all() or (pairs < 0).any():
                raise GeometryError(
                    f"{block.title} is on {item[:40]!r}, which is not made of the body's faces"
                )
            action = Action(number(size), source, face[1], _face_detail(face[1], rest, axes))
            yield from (((*pair, face[1]), action) for pair in np.unique(np.sort(pairs), axis=0).tolist())
        elif block.keyword == "DLOAD" and label in (*ALONG, "GRAV", "CENT", "CENTRIF"):
            cells = job.elements(owner, item) if item else np.flatnonzero(job.model.corners)
            yield (label,), Action(number(size), source, label, _volume(job, label, rest, cells))
        else:
            raise GeometryError(f"{block.title} of the type {label[:20]} is not supported")


def _face_detail(kind: str, items: list[str], axes: Axes) -> Any:
    if kind == "HP":  # the heights at which it is zero and has its size
        zero, full = numbers(items, 2).tolist()
        return zero, 1 / (full - zero)
    return None if kind == "P" else (_in_plane(unit(numbers(items, 3))), axes)


def _volume(job: Job, label: str, items: list[str], rows: NDArray) -> VolumeForce:
    cells = tuple(rows.tolist())
    if label in ALONG:
        if label == "BZ" and not job.is_axisymmetric:
            raise GeometryError("a load of the type BZ leaves the plane, which is not supported")
        return VolumeForce(cells, ALONG[label])
    if label == "GRAV":
        return VolumeForce(cells, _in_plane(unit(numbers(items, 3))))
    if job.is_axisymmetric:
        return VolumeForce(cells, per_x=1)
    point, axis = numbers(items, 6).reshape(2, 3)
    across = np.eye(3) - np.outer(unit(axis), unit(axis))
    _in_plane(across[0]), _in_plane(across[1]), _in_plane(across @ [0, 0, point[2] * (abs(axis[2]) < 1e-6)])
    return VolumeForce(cells, 0j, complex(*across[0, :2]), complex(*across[1, :2]), complex(*point[:2]))


def _in_plane(vector: NDArray) -> complex:
    if abs(vector[2]) > 1e-6:
        raise GeometryError("the load has a part out of the plane, which is not supported")
    return complex(*vector[:2])


READERS: dict[str, Callable[[Job, str, Block], Found]] = {
    "BOUNDARY": boundary,
    "CLOAD": cload,
    "DLOAD": distributed,
    "DSLOAD": distributed,
}
