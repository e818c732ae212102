"""How far the curve that was drawn for many short sides lies from them."""

from dataclasses import dataclass

import numpy as np

from meshes.geometry.curves import Curves
from meshes.geometry.shapes import place


@dataclass(frozen=True, eq=False)
class Departure:
    """Sides as they were given, the loop that was drawn in their place, and the farthest that it strays."""

    sides: Curves
    curve: Curves
    distance: float


def compared(sides: Curves, curve: Curves, name: str) -> tuple[Departure, str]:
    """The departure, and a note that tells of it."""
    z = np.concatenate([sides.start, sides.at(0.5)])
    gaps = curve.closest(z, np.maximum(curve.length / 4, sides.length.max()))[2]
    note = (
        f"{len(sides)} short sides of {name} were read as a smooth curve, which departs from their points "
        f"by up to {gaps[: len(sides)].max():.3g} m, and from the sides by up to {gaps.max():.3g} m near "
        f"{place(z[gaps.argmax()])}"
    )
    return Departure(sides, curve, float(gaps.max())), note
