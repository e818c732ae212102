"""A crack's arc that misses a region's circular border only because its digits were rounded is put on it."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import Curves, joined, trace
from meshes.geometry.mouth_snapping import leeway
from meshes.geometry.shapes import Arc, Computed, Path


def on_borders(
    crack: Path, name: str, borders: Curves, boundary: Curves, tolerance: float
) -> tuple[Path, str]:
    """The crack, and a note if it was moved by more than rounding error."""
    items, farthest = list(crack), 0.0
    circles = borders[borders.sweep != 0]
    for k, item in enumerate(crack if len(circles) else ()):
        if not isinstance(item, Arc):
            continue
        given = [p.through if isinstance(p, Arc) else p for p in items[k - 1 : k + 2]]
        z = np.array([complex(*map(float, point)) for point in given])
        length = trace(crack[k - 1 : k + 2], name, closed=False).length[0]
        slack = np.array([abs(leeway(point, length)) for point in given]) + tolerance
        misses = (circles.nearest(z)[1] / slack[:, None])[1]
        circle = circles[np.array([misses.argmin()])]
        centre, radius = circle.centre[0], circle.radius[0]
        if misses.min() > 1 or (abs(abs(z - centre) - radius) > slack).any():
            continue
        moved = centre + radius * (z - centre) / abs(z - centre)
        moved[::2] = _at_joints(moved[::2], slack[::2], borders, boundary, tolerance)
        farthest = max(farthest, abs(moved - z).max())
        start, through, end = ((Computed(each.real), Computed(each.imag)) for each in moved)
        items[k - 1 : k + 2] = start, Arc(through), end
    if farthest <= tolerance:
        return items, ""
    return items, (
        f"{name} was moved up to {farthest:.3g} m on to a region's border, a gap within the rounding of the "
        "digits given. To keep the gap, give more digits or an expression"
    )


def _at_joints(ends: NDArray, slack: NDArray, borders: Curves, boundary: Curves, tolerance: float) -> NDArray:
    """An end that was meant for a corner of the border, or for its meeting with the boundary, goes there."""
    joints = np.concatenate([borders.start, joined([boundary, borders]).crossings(tolerance)])
    nearest = joints[abs(ends[:, None] - joints).argmin(axis=1)]
    return np.where(abs(nearest - ends) <= 2 * slack, nearest, ends)
