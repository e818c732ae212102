"""Specimens that are pulled apart by two pins."""

from math import pi

from fem.problem import Pressure, Problem
from meshes.geometry.shapes import Arc, Circle, Geometry, Path, Point
from verification.cases.catalogue.common import half_or_whole, material, nonzero
from verification.inputs.parameters import Values

PIN_MODEL = "Each pin presses on half of its hole, as the cosine of the angle."


def pin_loaded_specimen(v: Values, upper: Path, tip: float, centre: Point, radius: float) -> Problem:
    """The crack runs along y = 0 from the end of `upper` to x = `tip`. The upper hole is at `centre`."""
    (x, height), mouth = centre, upper[-1]
    assert not isinstance(mouth, Arc)
    peak = 2 * nonzero(v, "P") / (pi * radius * v["B"])

    def pin(side: int) -> Pressure:
        middle = side * height
        loaded_half: Path = [(x + radius, middle), Arc((x, middle + side * radius)), (x - radius, middle)]
        return Pressure(loaded_half, lambda _, y: peak * side * (y - middle) / radius)

    outline, sides, mirrors = half_or_whole(v, upper)
    body = Geometry(outline, [[mouth, (tip, 0)]], [Circle((x, side * height), radius) for side in sides])
    openings = {"mouth_opening": mouth}
    if mouth[0] < x < tip and height < v["W"] / 2:  # a compact specimen, whose gauge sits between the pins
        openings["load_line_opening"] = (x, 0.0)
    return Problem(body, [material(v)], [pin(side) for side in sides], mirrors, v["plane"], openings)
