"""What the specimens that are cut from a tube share. Its centre is the origin, and the crack starts at r1."""

from cmath import phase, rect

from analytic.errors import FRACTION, POSITIVE
from meshes.geometry.shapes import Arc, Path, Point
from meshes.messages import Message, length
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH


def tube(ratio: float) -> tuple[Parameter, tuple[Parameter, ...]]:
    """Return the parameters of the wall and the radii: W or r2, with r1 or r1/r2, by default `ratio`."""

    def wall(v: Values) -> float:
        if "r2" not in v:
            return 0.05
        if v.get("r1", 0) >= v["r2"]:
            raise InputError(Message("r1 = {} must be less than r2 = {}", length(v["r1"]), length(v["r2"])))
        return v["r2"] - v.get("r1", v.get("r1/r2", ratio) * v["r2"])

    return Parameter("W", wall, LENGTH, "wall, r2 − r1", POSITIVE), (
        Parameter(
            "r1/r2", lambda v: v["r1"] / (v["r1"] + v["W"]) if "r1" in v else ratio, "", "ratio of the radii",
            FRACTION, excludes=("r1",),
        ),
        Parameter("r1", lambda v: v["W"] * v["r1/r2"] / (1 - v["r1/r2"]), LENGTH, "inner radius", POSITIVE),
        Parameter("r2", lambda v: v["r1"] + v["W"], LENGTH, "outer radius", POSITIVE, excludes=("W",)),
    )  # fmt: skip


def upper_segment(outer_end: complex, inner_end: complex, v: Values) -> Path:
    """Return the path from the x axis along the outer face, across to the inner face, and back along that."""
    outer_middle, inner_middle = (rect(abs(end), phase(end) / 2) for end in (outer_end, inner_end))
    return [
        (v["r2"], 0), Arc(_point(outer_middle)), _point(outer_end),
        _point(inner_end), Arc(_point(inner_middle)), (v["r1"], 0),
    ]  # fmt: skip


def _point(z: complex) -> Point:
    return z.real, z.imag
