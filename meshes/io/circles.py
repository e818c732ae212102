"""Reads a row of sides whose nodes lie on one circle as arcs of that circle."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import xy
from meshes.plane import edge_polynomials
from meshes.plane.mesh import TriangleMesh, nearest_segments

FEWEST = 4  # straight sides; fewer may be a chamfer
WIDEST = np.radians(31)  # of the turn from one straight side to the next: a decagon is a decagon
UNEVEN = 4  # the most that one side of a circle is longer than the next
ON_IT = 3e-6  # of the coordinates: they often have single precision, or six digits
OF_THE_SAG = 0.02  # of a straight side under its arc: how far off the circle its ends may be in any case


def circle_sweeps(z: NDArray, middles: NDArray) -> NDArray:
    """For each side of a chain through z, the angle of its arc; 0 if it is on none.

    `middles` has the mid-side nodes of the curved sides, which must lie on the circle too; else NaN.
    """
    chords, sweeps, is_straight = np.diff(z), np.zeros(len(middles)), np.isnan(middles)
    turns, ratios = abs(np.angle(chords[1:] / chords[:-1])), abs(chords[1:] / chords[:-1])
    is_bend = (turns > 1e-4) & (turns < WIDEST * np.where(is_straight[1:], 1, 3))
    is_bend &= (ratios < UNEVEN) & (ratios > 1 / UNEVEN) & (is_straight[1:] == is_straight[:-1])
    rounding, start = ON_IT * abs(z).max(), 0

    def centre(stop: int) -> complex | None:
        if stop > len(chords) or not is_bend[start : stop - 1].all():
            return None
        points = np.r_[z[start : stop + 1], middles[start:stop][~is_straight[start:stop]]]
        w = points - points.mean()
        x, y, _ = np.linalg.lstsq(np.c_[2 * xy(w).T, np.ones(len(w))], abs(w) ** 2, rcond=None)[0]
        sag = abs(chords[start:stop]).min() * turns[start : stop - 1].min() / 8
        is_axisymmetric = np.ptp(abs(w - complex(x, y))) <= max(
            rounding, OF_THE_SAG * sag * is_straight[start]
        )
        return points.mean() + complex(x, y) if is_axisymmetric else None

    while start < len(chords):
        stop = start + (FEWEST if is_straight[start] else 2)
        if (found := centre(stop)) is None:
            start += 1
            continue
        while (longer := centre(stop + 1)) is not None:
            found, stop = longer, stop + 1
        angles = np.angle((z[start + 1 : stop + 1] - found) / (z[start:stop] - found))
        # A circle that rounding alone could have bent is a line.
        if abs(z[start] - found) * (1 - np.cos(angles.sum() / 2)) > 100 * rounding:
            sweeps[start:stop] = angles
        start = stop
    return sweeps


def with_arcs(mesh: TriangleMesh, sweeps: Mapping[tuple[complex, complex], float]) -> TriangleMesh:
    """Bend the boundary edges between these pairs of points through these angles."""
    if not sweeps:
        return mesh
    ends, angles = np.array(list(sweeps)), np.array(list(sweeps.values()))
    start, end = mesh.z[mesh.edges[mesh.boundary]].T
    which = nearest_segments(ends, (start + end) / 2)[0]
    forwards, backwards = (
        abs(ends[which] - np.c_[a, b]).max(axis=1) for a, b in ((start, end), (end, start))
    )
    own = np.minimum(forwards, backwards) <= mesh.tolerance
    turn = 1j * np.where(forwards < backwards, angles[which], -angles[which])[own]
    shapes, is_curved, edges = mesh.edge_shapes.copy(), mesh.is_curved.copy(), mesh.boundary[own]
    on_arcs = (
        np.expm1(np.outer(turn, edge_polynomials.SAMPLES)) * ((end - start)[own] / np.expm1(turn))[:, None]
    )
    shapes[edges], is_curved[edges] = edge_polynomials.fit(on_arcs), True
    return mesh.relabelled(curved=mesh.edges[is_curved], curve_shapes=shapes[is_curved])
