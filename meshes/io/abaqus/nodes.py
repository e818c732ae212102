"""The keywords that define nodes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block, first_fields, parse_real
from meshes.io.abaqus.scopes import NSET, Scope
from meshes.io.abaqus.transforms import (
    local_system,
    parse_reals,
    rotation_about,
    shift_and_rotation,
    to_rectangular,
    unit_vector,
)
from meshes.io.builder import checked_count


def read_system(block: Block, scope: Scope) -> None:
    scope.system = local_system(list(block.rows()))


def read_nodes(block: Block, scope: Scope) -> None:
    labels, points = [], []
    checked_count(len(block.lines), "nodes")
    for label, *items in block.rows():
        labels.append(int(label))
        points.append([parse_real(item) for item in first_fields(items, 3)])  # a normal may follow
    _define(scope, labels, scope.system(to_rectangular(points, _system(block))))
    scope.add(NSET, block.option("NSET"), [("", labels)])


def generate_nodes(block: Block, scope: Scope) -> None:
    """*Ngen puts nodes along a straight line, a circle or a parabola, from one node to another."""
    shape, name, kind = block.choice("LINE", "L", "C", "P"), block.option("NSET"), _system(block)
    for items in block.rows():
        first, last, step, extra, *rest = [*items, "", ""] if len(items) < 4 else items
        start, end, stride = int(first), int(last), int(step or 0) or 1
        count, remainder = divmod(end - start, stride)
        if count < 1 or remainder:
            raise GeometryError(f"steps of {stride} do not lead from node {start} to node {end}")
        a, b = _point(scope, start), _point(scope, end)
        t = np.arange(1, checked_count(count, "nodes"))[:, None] / count
        coordinates, normal = parse_reals(rest, 6).reshape(2, 3)
        if int(extra or 0):
            third = _point(scope, int(extra))
        else:
            third = scope.system(to_rectangular(coordinates, kind))[0]
        points = a + t * (b - a)
        if shape == "C":
            points = _arc(a, b, third, normal @ scope.system.axes, t)
        elif shape == "P":
            points += 4 * t * (1 - t) * (third - (a + b) / 2)
        labels = list(range(start, end + stride, stride))
        _define(scope, labels[1:-1], points)
        scope.construction_nodes.update([*labels, int(extra or 0)])
        scope.add(NSET, name, [("", labels)])


def fill_nodes(block: Block, scope: Scope) -> None:
    """*Nfill puts nodes on straight lines from each node of one set to its counterpart in another."""
    name, bias = block.option("NSET"), parse_real(block.option("BIAS") or "", 1.0)
    in_pairs, tip = block.option("TWO STEP") is not None, block.option("SINGULAR")
    for first, second, intervals, *rest in block.rows():
        count, stride = checked_count(int(intervals), "nodes"), int(first_fields(rest, 1)[0] or 0) or 1
        t = _spacing(count, bias, in_pairs, None if tip is None else int(tip or 1))[:, None]
        starts, ends = scope.labels(NSET, first), scope.labels(NSET, second)
        checked_count(len(starts) * count, "nodes")
        labels = []
        for start, end in zip(starts, ends, strict=False):  # Abaqus ignores the rest of the longer set
            inner = list(range(start + stride, start + count * stride, stride))
            _define(scope, inner, (1 - t) * _point(scope, start) + t * _point(scope, end))
            labels += [start, *inner, end]
        scope.construction_nodes.update(labels)
        scope.add(NSET, name, [("", labels)])


def copy_nodes(block: Block, scope: Scope) -> None:
    """*Ncopy copies a set: shifted once and turned repeatedly, reflected, or projected from a pole."""
    old, change = block.required("OLD SET"), int(block.required("CHANGE NUMBER"))
    labels, rows = scope.labels(NSET, old), list(block.rows())
    points = np.array([scope.nodes[label] for label in labels]).reshape(-1, 3)
    if block.option("REFLECT") is not None:
        copies = [2 * _projections(points, block.choice("REFLECT", "LINE", "MIRROR", "POINT"), rows) - points]
    elif block.option("POLE") is not None:
        label, *coordinates = rows[0]
        pole = _point(scope, int(label)) if int(label or 0) else parse_reals(coordinates, 3)
        copies = [2 * points - pole]
    else:
        block.option("SHIFT")
        shift, rotation = shift_and_rotation(rows)
        copies = [rotation(shift(points))]
        times = int(block.option("MULTIPLE") or 1)
        checked_count(times * max(len(labels), 1), "nodes")
        for _ in range(times - 1):
            copies.append(rotation(copies[-1]))
    new = [label + k * change for k in range(1, len(copies) + 1) for label in labels]
    _define(scope, new, np.vstack(copies))
    scope.construction_nodes.update(labels, new)
    scope.add(NSET, block.option("NEW SET"), [("", new)], scope.is_sorted(NSET, old))


def _system(block: Block) -> str:
    return block.choice("SYSTEM", "RC", "CYLINDRICAL", "SPHERICAL")[0]


def _define(scope: Scope, labels: Sequence[int], points: NDArray) -> None:
    """The last definition of a node counts."""
    checked_count(len(scope.nodes) + len(labels), "nodes")
    for label, point in zip(labels, points.tolist(), strict=True):
        if label in scope.nodes and label not in scope.construction_nodes and scope.nodes[label] != point:
            scope.redefined_nodes.append(label)
        scope.nodes[label] = point


def _point(scope: Scope, label: int) -> NDArray:
    if label not in scope.nodes:
        raise GeometryError(f"node {label} is not defined")
    return np.array(scope.nodes[label])


def _arc(a: NDArray, b: NDArray, centre: NDArray, normal: NDArray, t: NDArray) -> NDArray:
    """Return points on an arc from a to b: the shorter way round, or right-handed about a normal."""
    start, end = a - centre, b - centre
    if not np.isclose(np.linalg.norm(start), np.linalg.norm(end), rtol=1e-3, atol=0):
        raise GeometryError("the arc's ends are not equally far from its centre")
    if not normal.any() and np.linalg.norm(np.cross(unit_vector(start), unit_vector(end))) < 1e-9:
        raise GeometryError("an arc of half or all of a circle needs its normal")
    axis = unit_vector(normal if normal.any() else np.cross(start, end))
    degrees = np.degrees(np.arctan2(axis @ np.cross(start, end), start @ end)) % 360
    degrees = degrees if degrees > 1e-7 else 360  # round a crack's tip, from one face to the other
    return np.array([rotation_about(centre, axis, share * degrees)(a)[0] for share in t[:, 0]]).reshape(-1, 3)


def _spacing(count: int, bias: float, in_pairs: bool, tip: int | None) -> NDArray:
    """Return how far along its line each inner node lies. `tip` is the end, 1 or 2, that is singular."""
    if count < 1 or bias <= 0 or tip not in (None, 0, 1, 2):
        raise ValueError
    k = np.arange(count)
    lengths = bias ** -(k // 2 if in_pairs else k).astype(float)
    if tip:  # cells of two intervals, whose ends go as the squares, and a quarter point in the first
        lengths = np.where(k < 2, k + 0.5, 2 * (k // 2) + 1)
    if tip == 2:
        lengths = lengths[::-1]
    return np.cumsum(lengths)[:-1] / lengths.sum()


def _projections(points: NDArray, mirror: str, rows: list[list[str]]) -> NDArray:
    """Project points on to the point, line or plane that the data lines give."""
    a, b = parse_reals(rows[0], 6).reshape(2, 3)
    if mirror == "POINT":
        return a
    if mirror == "LINE":
        return a + np.outer((points - a) @ unit_vector(b - a), unit_vector(b - a))
    normal = unit_vector(np.cross(b - a, parse_reals(rows[1], 3) - a))
    return points - np.outer((points - a) @ normal, normal)
