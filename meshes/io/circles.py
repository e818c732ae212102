"""Recognises rows of sides whose nodes lie on one circle, and makes arcs of them."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import as_real
from meshes.plane.curved_edges import with_circular_edges
from meshes.plane.mesh import TriangleMesh, nearest_segments

MIN_STRAIGHT_SIDES = 4  # fewer may be a chamfer
MAX_TURN = np.radians(31)  # from one straight side to the next: a decagon is a decagon
MAX_LENGTH_RATIO = 4  # of two neighbouring sides of a circle
PRECISION = 3e-6  # of the coordinates: they often have single precision, or six digits
SAGITTA_SHARE = 0.02  # of a straight side's sagitta: its ends may always be this far off the circle


def circle_sweeps(z: NDArray, middles: NDArray) -> NDArray:
    """Return the sweep of the arc that each side of a chain lies on, in radians, or 0 if there is none.

    z holds the chain's vertices. `middles` holds each curved side's mid-side node, which must lie on the
    circle too, and NaN for each straight side.
    """
    chords, sweeps, is_straight = np.diff(z), np.zeros(len(middles)), np.isnan(middles)
    turns, ratios = abs(np.angle(chords[1:] / chords[:-1])), abs(chords[1:] / chords[:-1])
    is_bend = (turns > 1e-4) & (turns < MAX_TURN * np.where(is_straight[1:], 1, 3))
    is_bend &= (ratios < MAX_LENGTH_RATIO) & (ratios > 1 / MAX_LENGTH_RATIO)
    is_bend &= is_straight[1:] == is_straight[:-1]
    rounding, start = PRECISION * abs(z).max(), 0

    def fitted_centre(stop: int) -> complex | None:
        """Kåsa's least-squares fit to the sides from `start` up to `stop`; None if they are no circle."""
        if stop > len(chords) or not is_bend[start : stop - 1].all():
            return None
        points = np.r_[z[start : stop + 1], middles[start:stop][~is_straight[start:stop]]]
        w = points - points.mean()
        x, y, _ = np.linalg.lstsq(np.c_[2 * as_real(w), np.ones(len(w))], abs(w) ** 2, rcond=None)[0]
        tolerance = rounding
        if is_straight[start]:
            sagitta = abs(chords[start:stop]).min() * turns[start : stop - 1].min() / 8
            tolerance = max(rounding, SAGITTA_SHARE * sagitta)
        return points.mean() + complex(x, y) if np.ptp(abs(w - complex(x, y))) <= tolerance else None

    while start < len(chords):
        stop = start + (MIN_STRAIGHT_SIDES if is_straight[start] else 2)
        centre = fitted_centre(stop)
        if centre is None:
            start += 1
            continue
        while (longer := fitted_centre(stop + 1)) is not None:
            centre, stop = longer, stop + 1
        angles = np.angle((z[start + 1 : stop + 1] - centre) / (z[start:stop] - centre))
        # A circle that rounding alone could have bent is a line.
        if abs(z[start] - centre) * (1 - np.cos(angles.sum() / 2)) > 100 * rounding:
            sweeps[start:stop] = angles
        start = stop
    return sweeps


def with_arcs(mesh: TriangleMesh, sweeps: Mapping[tuple[complex, complex], float]) -> TriangleMesh:
    """Bend the boundary edges between these pairs of points into arcs with these sweeps."""
    if not sweeps:
        return mesh
    ends, angles = np.array(list(sweeps)), np.array(list(sweeps.values()))
    start, end = mesh.z[mesh.edges[mesh.boundary]].T
    which = nearest_segments(ends, (start + end) / 2)[0]
    forwards = abs(ends[which] - np.c_[start, end]).max(axis=1)
    backwards = abs(ends[which] - np.c_[end, start]).max(axis=1)
    is_arc = np.minimum(forwards, backwards) <= mesh.tolerance
    angles = np.where(forwards < backwards, angles[which], -angles[which])
    return with_circular_edges(mesh, mesh.boundary[is_arc], angles[is_arc])
