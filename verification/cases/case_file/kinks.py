"""Where a tabulated load has its kinks. With a vertex at each, the solve is as quick as for a smooth one."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fem.problem import Problem
from meshes.geometry.curves import Curves, joined, trace
from meshes.geometry.shapes import Computed, Geometry, GeometryError, Point
from meshes.geometry.solids import Level, Near, Solid
from meshes.plane.mesh import TriangleMesh
from meshes.plane.selection import BoundarySelector, edges_on, loops_of, names_in, spelling
from verification.cases.case_file.loads import ON_A_STRETCH
from verification.cases.case_file.schema import CaseFile
from verification.cases.case_file.scope import Scope
from verification.inputs.expressions import Expression, Lookup, nodes
from verification.inputs.profiles import Uncovered

SAMPLES, BISECTIONS = 32, 50  # along each line or arc
SLIGHT = 1e-6  # a change of slope below this is no kink
MOST = 60  # beyond so many rows on a stretch, vertices cost more than quadrature does
CLEAR = 1e-3  # of a curve's length: a kink as near as this to an end has that end for its vertex


def marks_of(file: CaseFile, problem: Problem, scope: Scope) -> list[Point]:
    marks: list[complex] = []
    has_marks = scope.tables and not isinstance(problem.body, Solid)
    for stated, load in zip(file.load, problem.loads, strict=True) if has_marks else ():
        if isinstance(getattr(load, "on", None), Near | Level):
            continue
        for lookup in _lookups([getattr(stated, kind) for kind in ON_A_STRETCH], scope):
            knots, sharpness = lookup.profile.kinks(scope.units.size)
            try:
                curves = _curves(problem, load.on)  # type: ignore[union-attr]
                found = _crossings(curves, partial(_argument, lookup, scope), knots[sharpness > SLIGHT])
            except (GeometryError, Uncovered):
                continue  # the solve says what is wrong with it
            if len(found) <= MOST:
                size = CLEAR * curves.length.min(initial=np.inf)
                for z in found:
                    marks += [] if any(abs(z - other) < size for other in marks) else [z]
    return [(Computed(z.real), Computed(z.imag)) for z in marks]


def _lookups(values: list[object], scope: Scope) -> Iterator[Lookup]:
    for value in values:
        if isinstance(value, list | dict):
            yield from _lookups([*value.values()] if isinstance(value, dict) else value, scope)
        elif isinstance(value, str):
            found = (
                each
                for each in nodes(scope.expression(value, "", scope.axes).tree)
                if isinstance(each, Lookup)
            )
            yield from (each for each in found if "z" in scope.variables or "z" not in nodes(each))


def _argument(lookup: Lookup, scope: Scope, z: NDArray) -> NDArray:
    position = {"x": z.real / scope.units.length, "y": z.imag / scope.units.length}
    values = Expression("", frozenset(), lookup.operand)(scope.variables | position, scope.units.size)
    return np.broadcast_to(values, z.shape)


def _curves(problem: Problem, on: BoundarySelector) -> Curves:
    body, names = problem.body, list(map(spelling, names_in(on)))
    if not names:
        return trace(on, "a stretch", closed=False)  # type: ignore[arg-type]
    if isinstance(body, TriangleMesh):
        edges = edges_on(body, on)
        return body.chords(edges[~body.is_curved[edges]])
    assert isinstance(body, Geometry)
    parts = [trace(loop, name, closed=True) for name, loop in loops_of(body).items() if name in names]
    parts += [trace(crack, "a crack", closed=False) for crack in body.cracks if "crack" in names]
    if not parts:
        raise GeometryError("no such stretch")
    return joined(parts)


def _crossings(curves: Curves, argument: Callable[[NDArray], NDArray], knots: NDArray) -> list[complex]:
    """The points at which the argument passes a knot."""
    t = np.linspace(CLEAR, 1 - CLEAR, SAMPLES + 1)
    passed = np.searchsorted(knots, argument(curves.at(t[:, None])))
    first, last = np.minimum(passed[:-1], passed[1:]), np.maximum(passed[:-1], passed[1:])
    brackets = [(i, c, k) for i, c in np.argwhere(last > first) for k in range(first[i, c], last[i, c])]
    if not brackets:
        return []
    step, curve, knot = np.transpose(brackets)
    low, high, rises = t[step], t[step + 1], passed[step + 1, curve] > passed[step, curve]
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_before = (argument(curves[curve].at(middle)) < knots[knot]) == rises
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return list(curves[curve].at(low))
