"""The keywords that define nodes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block, real
from meshes.io.abaqus.scopes import NSET, Scope
from meshes.io.abaqus.transforms import local_system, reals, rectangular, shift_and_turn, turn, unit
from meshes.io.mesh_builder import limited


def system(block: Block, scope: Scope) -> None:
    scope.system = local_system(list(block.rows()))


def node(block: Block, scope: Scope) -> None:
    labels, points = [], []
    limited(len(block.lines), "nodes")
    for label, *items in block.rows():
        labels.append(int(label))
        points.append([real(item) for item in [*items, "", "", ""][:3]])  # a normal may follow
    _define(scope, labels, scope.system(rectangular(points, _system(block))))
    scope.add(NSET, block.option("NSET"), [("", labels)])


def ngen(block: Block, scope: Scope) -> None:
    """Nodes along a straight line, a circle or a parabola, from one node to another."""
    shape, name, kind = block.choice("LINE", "L", "C", "P"), block.option("NSET"), _system(block)
    for items in block.rows():
        first, last, step, extra, *rest = [*items, "", ""] if len(items) < 4 else items
        start, end, stride = int(first), int(last), int(step or 0) or 1
        count, remainder = divmod(end - start, stride)
        if count < 1 or remainder:
            raise GeometryError(f"steps of {stride} do not lead from node {start} to node {end}")
        a, b, t = (
            _point(scope, start),
            _point(scope, end),
            np.arange(1, limited(count, "nodes"))[:, None] / count,
        )
        given, normal = reals(rest, 6).reshape(2, 3)
        third = _point(scope, int(extra)) if int(extra or 0) else scope.system(rectangular(given, kind))[0]
        if shape == "C":
            points = _arc(a, b, third, normal @ scope.system.axes, t)
        else:
            points = a + t * (b - a) + (shape == "P") * 4 * t * (1 - t) * (third - (a + b) / 2)
        labels = list(range(start, end + stride, stride))
        _define(scope, labels[1:-1], points)
        scope.scaffolding.update([*labels, int(extra or 0)])
        scope.add(NSET, name, [("", labels)])


def nfill(block: Block, scope: Scope) -> None:
    """Nodes on straight lines from each node of one set to its fellow in another."""
    name, bias = block.option("NSET"), real(block.option("BIAS") or "", 1.0)
    in_pairs, tip = block.option("TWO STEP") is not None, block.option("SINGULAR")
    for first, second, intervals, *rest in block.rows():
        count, stride = limited(int(intervals), "nodes"), int([*rest, ""][0] or 0) or 1
        t = _spacing(count, bias, in_pairs, None if tip is None else int(tip or 1))[:, None]
        starts, ends = scope.labels(NSET, first), scope.labels(NSET, second)
        limited(len(starts) * count, "nodes")
        labels = []
        for start, end in zip(starts, ends, strict=False):  # Abaqus ignores the rest of the longer set
            inner = list(range(start + stride, start + count * stride, stride))
            _define(scope, inner, (1 - t) * _point(scope, start) + t * _point(scope, end))
            labels += [start, *inner, end]
        scope.scaffolding.update(labels)
        scope.add(NSET, name, [("", labels)])


def ncopy(block: Block, scope: Scope) -> None:
    """Copies of a set: shifted once and turned repeatedly, reflected, or projected from a pole."""
    old, change = block.required("OLD SET"), int(block.required("CHANGE NUMBER"))
    labels, rows = scope.labels(NSET, old), list(block.rows())
    points = np.array([scope.nodes[label] for label in labels]).reshape(-1, 3)
    if block.option("REFLECT") is not None:
        copies = [2 * _feet(points, block.choice("REFLECT", "LINE", "MIRROR", "POINT"), rows) - points]
    elif block.option("POLE") is not None:
        label, *place = rows[0]
        copies = [2 * points - (_point(scope, int(label)) if int(label or 0) else reals(place, 3))]
    else:
        block.option("SHIFT")
        shift, rotation = shift_and_turn(rows)
        copies = [rotation(shift(points))]
        times = int(block.option("MULTIPLE") or 1)
        limited(times * max(len(labels), 1), "nodes")
        for _ in range(times - 1):
            copies.append(rotation(copies[-1]))
    new = [label + k * change for k in range(1, len(copies) + 1) for label in labels]
    _define(scope, new, np.vstack(copies))
    scope.scaffolding.update(labels, new)
    scope.add(NSET, block.option("NEW SET"), [("", new)], scope.is_sorted(NSET, old))


def _system(block: Block) -> str:
    return block.choice("SYSTEM", "RC", "CYLINDRICAL", "SPHERICAL")[0]


def _define(scope: Scope, labels: Sequence[int], points: NDArray) -> None:
    """The last definition of a node counts."""
    limited(len(scope.nodes) + len(labels), "nodes")
    for label, point in zip(labels, points.tolist(), strict=True):
        if label in scope.nodes and label not in scope.scaffolding and scope.nodes[label] != point:
            scope.moved.append(label)
        scope.nodes[label] = point


def _point(scope: Scope, label: int) -> NDArray:
    if label not in scope.nodes:
        raise GeometryError(f"node {label} is not defined")
    return np.array(scope.nodes[label])


def _arc(a: NDArray, b: NDArray, centre: NDArray, normal: NDArray, t: NDArray) -> NDArray:
    """The shorter way round, or right-handed about a normal."""
    start, end = a - centre, b - centre
    if not np.isclose(np.linalg.norm(start), np.linalg.norm(end), rtol=1e-3, atol=0):
        raise GeometryError("the arc's ends are not equally far from its centre")
    if not normal.any() and np.linalg.norm(np.cross(unit(start), unit(end))) < 1e-9:
        raise GeometryError("an arc of half or all of a circle needs its normal")
    axis = unit(normal if normal.any() else np.cross(start, end))
    degrees = np.degrees(np.arctan2(axis @ np.cross(start, end), start @ end)) % 360
    degrees = degrees if degrees > 1e-7 else 360  # round a crack's tip, from one face to the other
    return np.array([turn(centre, axis, share * degrees)(a)[0] for share in t[:, 0]]).reshape(-1, 3)


def _spacing(count: int, bias: float, in_pairs: bool, tip: int | None) -> NDArray:
    """How far along its line each inner node lies."""
    if count < 1 or bias <= 0 or tip not in (None, 0, 1, 2):
        raise ValueError
    k = np.arange(count)
    lengths = bias ** -(k // 2 if in_pairs else k).astype(float)
    if tip:  # cells of two intervals, whose ends go as the squares, and a quarter point in the first
        lengths = np.where(k < 2, k + 0.5, 2 * (k // 2) + 1)[:: 1 if tip == 1 else -1]
    return np.cumsum(lengths)[:-1] / lengths.sum()


def _feet(points: NDArray, mirror: str, rows: list[list[str]]) -> NDArray:
    """The nearest points of a point, line or plane."""
    a, b = reals(rows[0], 6).reshape(2, 3)
    if mirror == "POINT":
        return a
    if mirror == "LINE":
        return a + np.outer((points - a) @ unit(b - a), unit(b - a))
    normal = unit(np.cross(b - a, reals(rows[1], 3) - a))
    return points - np.outer((points - a) @ normal, normal)
