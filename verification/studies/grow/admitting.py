"""What can grow in a plane or round body, and which ends of its cracks are tips."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fem.materials.elastic import Orthotropic
from fem.preprocess.symmetry import Line
from fem.problem import Problem
from fem.results import Result
from meshes.geometry.curves import trace
from meshes.geometry.shapes import Geometry, place
from meshes.plane.selection import corners, names_in
from verification.inputs.errors import InputError

End = tuple[int, int]  # a crack's number, and 0 or −1 for its first or last point


def require_outline(problem: Problem) -> None:
    if not isinstance(problem.body, Geometry):
        raise InputError("grow remeshes at each step, so it needs an outline and not an imported mesh")
    if any(isinstance(material, Orthotropic) for material in problem.materials):
        raise InputError("grow cannot take an orthotropic material: its rule for the direction is isotropic")


def require_growable(result: Result) -> None:
    if any(tip.K_III and abs(tip.K_III.value) > tip.K_III.error for tip in result.tips):
        raise InputError("grow cannot take mode III (K_III), under which a front twists out of the plane")
    for tip in (tip for tip in result.tips if tip.epsilon is not None):
        raise InputError(
            f"the tip at {place(complex(tip.x, tip.y))} is on an interface; grow needs one material there"
        )


def images(z: Any, mirrors: Sequence[Line]) -> list[Any]:
    """Of a point or an array. Each bit of an image's number says whether one mirror has turned it over."""
    found = [z]
    for origin, along in mirrors:
        found += [origin + along**2 * (each - origin).conjugate() for each in found]
    return found


def ends_of(body: Geometry, result: Result) -> tuple[list[End], list[tuple[int, int]]]:
    """The ends that are tips; and for each of the result's tips, which image of which of those it is."""
    model, ends, listed = result.solution.model, [], []
    candidates = {
        ((number, side), image): z
        for number, crack in enumerate(body.cracks)
        for side in (0, -1)
        for image, z in enumerate(images(complex(*corners(crack)[side]), model.mirrors))
    }
    for tip in result.tips:
        at, blur = complex(tip.x, tip.y), 1e-3 * tip.a
        there = sorted((image, end) for (end, image), z in candidates.items() if abs(z - at) < blur)
        if not there:
            raise InputError(f"the tip at {place(at)} ends none of the `cracks`; draw it as one, to grow it")
        image, end = there[0]
        ends += [end] * (end not in ends)
        listed.append((ends.index(end), image))
    return ends, listed


def loads_left_behind(problem: Problem, tips: Sequence[complex]) -> Iterator[str]:
    """A load that is given on a stretch of the faces up to a tip was probably meant to follow it."""
    for k, load in enumerate(problem.loads, 1):
        if (on := getattr(load, "on", None)) is not None and not names_in(on):
            curves = trace(on, "a stretch", closed=False)
            ends = np.array([curves.start[0], curves.end[-1]])
            if (abs(ends[:, None] - np.array(tips)) < 1e-6 * curves.length.sum()).any():
                yield f'load {k} ends at a tip, and stays behind as it grows; `on = "crack"` would follow it'
