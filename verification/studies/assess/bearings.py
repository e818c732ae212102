"""Point forces, and the reactions of point supports, spread over a width that a yielding body can bear."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import pi
from typing import Any

import numpy as np

import fem
from fem.problem import Force, ModelError, Problem, Symmetry, Traction
from meshes.geometry.curves import Curves, cross, joined, trace
from meshes.geometry.shapes import Arc, Computed, Geometry, Path, Point, place
from meshes.plane.selection import names_in

IDLE = 1e-6  # of all the loads
GAUSS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class PointForce:
    at: complex
    value: complex  # per thickness, or on the whole ring

    def per_length(self, problem: Problem) -> float:
        return abs(self.value) / (2 * pi * self.at.real if problem.plane == "axisymmetric" else 1)


def point_forces(problem: Problem) -> list[PointForce]:
    """Elastic reactions are in equilibrium with the loads, so they err on the safe side."""
    given = [load for load in problem.loads if isinstance(load, Force)]
    found: list[tuple[Any, complex]] = [(load.at, complex(*load.value[:2])) for load in given]
    found += _reactions(problem)
    is_plain = not any(load.paired or len(load.value) > 2 for load in given)
    if found and not (is_plain and isinstance(problem.body, Geometry)):
        raise ModelError("a force or a reaction at a point would sink into a body that yields; spread it")
    return [PointForce(complex(*at), value) for at, value in found if value]


def _reactions(problem: Problem) -> Iterator[tuple[Any, complex]]:
    """Of the point supports that do more than stop a rigid motion."""
    points = {f"support {k}": getattr(each, "at", None) for k, each in enumerate(problem.supports, 1)}
    if any(points.values()):
        result = fem.solve(problem, 1e-3)
        usual = abs(result.solution.load).sum()
        for name, (x, y) in result.reactions.items():
            if points.get(name) and abs(reaction := complex(x.value, y.value)) > IDLE * usual:
                yield points[name], reaction


def spread(problem: Problem, forces: list[PointForce], stress: float) -> Problem:
    """Each force becomes a traction of about this size, with the same resultant and moment."""
    tractions = [
        load for force in forces for load in _tractions(problem, force, force.per_length(problem) / stress)
    ]
    return replace(
        problem, loads=[*(each for each in problem.loads if not isinstance(each, Force)), *tractions]
    )


def _tractions(problem: Problem, force: PointForce, width: float) -> list[Traction]:
    sides, is_mirrored = _beside(problem, force.at, width)
    t, weights = (GAUSS[0][:, None] + 1) / 2, GAUSS[1][:, None] / 2 * sides.length
    z = sides.at(t)
    weights = weights * (2 * pi * z.real if problem.plane == "axisymmetric" else 1)
    centre = (weights * z).sum() / weights.sum()
    twist = cross(force.at - centre, force.value) / (weights * abs(z - centre) ** 2).sum()
    twist *= not (is_mirrored or problem.plane == "axisymmetric")  # there the other side takes the moment

    def value(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        traction = force.value / weights.sum() + 1j * twist * (x + 1j * y - centre)
        return traction.real, traction.imag

    paths: list[Path] = [
        (_point(a), Arc(_point(middle)), _point(b)) if turn else (_point(a), _point(b))
        for a, middle, b, turn in zip(sides.start, sides.at(0.5), sides.end, sides.sweep, strict=True)
    ]
    return [Traction(path, value) for path in paths]


def _beside(problem: Problem, at: complex, width: float) -> tuple[Curves, bool]:
    """The boundary on either side of a point, short of any crack; and whether the point is on a mirror."""
    body = problem.body
    assert isinstance(body, Geometry)
    loops = joined([trace(loop, "a loop", closed=True) for loop in (body.outline, *body.holes)])
    cracks = joined([trace(crack, "a crack", closed=False) for crack in body.cracks])
    lines: list[Any] = [each.on for each in problem.supports if isinstance(each, Symmetry)]
    mirrors = [trace(line, "a mirror", closed=False) for line in lines if not names_in(line)]
    here, sides, blur = np.array([at]), [], 1e-6 * loops.length.max()
    is_mirrored = any(line.nearest(here)[1].min() < blur for line in mirrors)
    reach = min(
        width if is_mirrored else width / 2, 0.8 * cracks.nearest(here)[1].min(), loops.length.sum() / 20
    )
    for k, (t, distance) in enumerate(zip(*(each[0] for each in loops.nearest(here)), strict=True)):
        curve, is_whole = loops[k : k + 1], abs(loops.sweep[k]) == 2 * pi
        for step in (-1, 1) if distance < blur else ():
            end = t + step * reach / curve.length[0]
            end = end if is_whole else np.clip(end, 0, 1)
            side = Curves(curve.at(t), curve.at(end), curve.sweep * (end - t), curve.centre)
            if side.length[0] > blur and not any(
                line.nearest(side.at(0.5))[1].min() < blur for line in mirrors
            ):
                sides.append(side)
    if not sides:
        raise ModelError(
            f"the force at {place(at)} would sink into a body that yields, and has no edge to spread on"
        )
    return joined(sides), is_mirrored


def _point(z: complex) -> Point:
    return Computed(z.real), Computed(z.imag)
