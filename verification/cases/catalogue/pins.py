"""Specimens that are pulled apart by two pins, and other bodies that are given by their upper half."""

from math import pi

from fem.problem import Pressure, Problem, Symmetry
from meshes.geometry.shapes import Arc, Circle, Geometry, Path, Point
from verification.cases.catalogue.common import material, nonzero
from verification.inputs.parameters import Values

PIN_MODEL = "Each pin presses on half of its hole, as the cosine of the angle."


def halves(v: Values, upper: Path) -> tuple[Path, tuple[int, ...], list[Symmetry]]:
    """The outline that is meshed, the signs of y in it, and its mirror. `upper` starts and ends on y = 0."""
    if v["symmetry"] == "yes":
        return upper, (1,), [Symmetry([upper[-1], upper[0]])]
    lower = [Arc((p.through[0], -p.through[1])) if isinstance(p, Arc) else (p[0], -p[1]) for p in upper]
    return [*upper, *lower[-2:0:-1]], (1, -1), []


def pinned_specimen(v: Values, upper: Path, tip: float, centre: Point, radius: float) -> Problem:
    """The crack runs along y = 0 from the end of `upper` to x = `tip`. The upper hole is at `centre`."""
    (x, height), mouth = centre, upper[-1]
    assert not isinstance(mouth, Arc)
    peak = 2 * nonzero(v, "P") / (pi * radius * v["B"])

    def pin(side: int) -> Pressure:
        middle = side * height
        loaded_half: Path = [(x + radius, middle), Arc((x, middle + side * radius)), (x - radius, middle)]
        return Pressure(loaded_half, lambda _, y: peak * side * (y - middle) / radius)

    outline, sides, mirrors = halves(v, upper)
    body = Geometry(outline, [[mouth, (tip, 0)]], [Circle((x, side * height), radius) for side in sides])
    openings = {"mouth_opening": mouth}
    if mouth[0] < x < tip and height < v["W"] / 2:  # a compact specimen, whose gauge sits between the pins
        openings["load_line_opening"] = (x, 0.0)
    return Problem(body, [material(v)], [pin(side) for side in sides], mirrors, v["plane"], openings)
