"""Merges a mesh's edges that lie on one line or one circle, as far as rounding lets that be known."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross, dot, douglas_peucker
from meshes.plane.mesh import TriangleMesh

MIN_CURVE_VERTICES = 5  # this many vertices in a row that bend alike are a curve, however gently they do
ARC_TOLERANCE = 1e-6  # how far a parabola may be from its arc, over its distance from a tip
EXACT_ARC_TOLERANCE = 1e-11  # the same over its length, for an edge that was made an arc
MAX_SWEEP = 1.1 * np.pi


class EdgeMerger:
    """Collects the ends of the lines and arcs that chains of edges are made of. z holds the vertices."""

    def __init__(self, mesh: TriangleMesh, z: NDArray) -> None:
        self.mesh, self.z = mesh, z
        self.is_end = np.zeros(len(z), dtype=bool)
        self.through: dict[int, complex] = {}  # for each curved edge, a point midway along its arc
        self.inexact_arcs: list[int] = []  # edges that each become an arc that only comes close to them

    def add(self, edges: NDArray, chain: NDArray) -> None:
        """Merge one chain, given by its edges and its vertices in order."""
        is_curved = self.mesh.is_curved[edges]
        stops = [0, *(np.flatnonzero(np.diff(is_curved)) + 1), len(edges)]
        for start, stop in pairwise(stops):
            vertices = chain[start : stop + 1]
            z = self.z[vertices]
            ends = self._arc_ends(edges[start:stop], z) if is_curved[start] else self._line_ends(z)
            self.is_end[vertices[ends]] = True

    def _line_ends(self, z: NDArray) -> list[int]:
        """The indices of the vertices of a chain of straight edges at which its lines begin or end."""
        steps, tolerance = np.diff(z), self.mesh.tolerance
        across = abs(steps[:-1] + steps[1:])
        sag = cross(steps[:-1], steps[1:]) / np.maximum(across, tolerance)
        is_corner = (abs(sag) > tolerance) | (dot(steps[:-1], steps[1:]) < 0)
        if len(sag) >= MIN_CURVE_VERTICES:
            bends = np.lib.stride_tricks.sliding_window_view(
                sag / abs(steps[:-1] * steps[1:]), MIN_CURVE_VERTICES
            )
            mean = bends.mean(axis=1)
            is_steady = (np.ptp(bends, axis=1) < 0.5 * abs(mean)) & (abs(mean) * self.mesh.size > 1e-5)
            is_corner |= np.convolve(is_steady, np.ones(MIN_CURVE_VERTICES)) > 0
        corners = [0, *(np.flatnonzero(is_corner) + 1).tolist(), len(steps)]
        return [a + k for a, b in pairwise(corners) for k in douglas_peucker(z[a : b + 1], tolerance)]

    def _arc_ends(self, edges: NDArray, z: NDArray) -> list[int]:
        """Return where to end the arcs of a chain of curved edges, so that each is as long as it can be."""
        mesh = self.mesh
        early, middle, late = mesh.along(edges, np.array([0.2, 0.5, 0.8]))[0].T
        parabola_error = np.maximum(
            *(_distance_from_circle(z[:-1], middle, z[1:], points) for points in (early, late))
        )
        tips = mesh.z[[tip.vertex for tip in mesh.tips]]
        to_tip = abs(middle[:, None] - tips).min(axis=1, initial=mesh.size)
        is_circular = parabola_error < ARC_TOLERANCE * to_tip
        nodes = np.r_[np.column_stack([z[:-1], middle]).ravel(), z[-1]]

        def fits(start: int, stop: int) -> bool:
            a, b, c = nodes[[2 * start, start + stop, 2 * stop]]
            sweep = 2 * abs(np.angle((c - b) / (b - a)))
            if not is_circular[start:stop].all() or not 1e-5 < sweep < MAX_SWEEP:
                return False
            return bool(_distance_from_circle(a, b, c, nodes[2 * start : 2 * stop]).max() <= mesh.tolerance)

        ends = [0]
        while ends[-1] < len(edges):
            start, stop = ends[-1], ends[-1] + 1
            while stop < len(edges) and fits(start, stop + 1):
                stop += 1
            self.through |= dict.fromkeys(edges[start:stop].tolist(), nodes[start + stop])
            is_exact = parabola_error[start] < EXACT_ARC_TOLERANCE * abs(z[start + 1] - z[start])
            if stop == start + 1 and not is_exact:
                self.inexact_arcs.append(edges[start])
            ends.append(stop)
        return ends


def _distance_from_circle(a: NDArray, b: NDArray, c: NDArray, z: NDArray) -> NDArray:
    """The distance of points from the circle through three others, which may be all but a line."""
    # Inversion about a turns the circle into a line.
    line, w = 1 / (c - a) - 1 / (b - a), z - a
    return abs(cross(line / abs(line), w.conj() - abs(w) ** 2 / (b - a)))
