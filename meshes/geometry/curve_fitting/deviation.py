"""Measures how far a fitted curve lies from the short sides that it replaces."""

from dataclasses import dataclass

import numpy as np

from meshes.geometry.curves import Curves
from meshes.messages import Message, length, position


@dataclass(frozen=True, eq=False)
class Deviation:
    """The sides as they were given, the loop that replaces them, and the distance between the two."""

    sides: Curves
    curve: Curves
    distance: float  # the Hausdorff distance from the sides to the curve, in metres


def measure_deviation(sides: Curves, curve: Curves, name: str) -> tuple[Deviation, str]:
    """Return the deviation of a curve from its sides, and a note that reports it."""
    z = np.concatenate([sides.start, sides.at(0.5)])
    gaps = curve.closest(z, np.maximum(curve.length / 4, sides.length.max()))[2]
    note = Message(
        "{} short sides of {} were read as a smooth curve, which departs from their points by up to {}, "
        "and from the sides by up to {} near {}",
        len(sides), name, length(gaps[: len(sides)].max()), length(gaps.max()), position(z[gaps.argmax()]),
    )  # fmt: skip
    return Deviation(sides, curve, float(gaps.max())), note
