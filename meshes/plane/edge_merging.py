"""Merges a mesh's edges that lie on one line or one circle, as far as rounding lets that be known."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross, dot
from meshes.plane.mesh import TriangleMesh

STEADY = 5  # so many vertices in a row that bend alike are a curve, however gently they do
ROUND_ENOUGH = 1e-6  # how far a parabola may be from its arc, over its distance from a tip
EXACT = 1e-11  # the same over its length, for an edge that was made an arc
WIDEST_ARC = 1.1 * np.pi


class Runs:
    """Gathers the ends of the lines and arcs that chains of edges are made of."""

    def __init__(self, mesh: TriangleMesh, z: NDArray) -> None:
        self.mesh, self.z = mesh, z
        self.is_end = np.zeros(len(z), dtype=bool)
        self.through: dict[int, complex] = {}  # of each curved edge: a point midway along its arc
        self.rough: list[int] = []  # the edges that are an arc by themselves, which only comes close

    def add(self, edges: NDArray, nodes: NDArray) -> None:
        is_curved = self.mesh.is_curved[edges]
        stops = [0, *(np.flatnonzero(np.diff(is_curved)) + 1), len(edges)]
        for start, stop in pairwise(stops):
            run = nodes[start : stop + 1]
            ends = (
                self._arcs(edges[start:stop], self.z[run]) if is_curved[start] else self._lines(self.z[run])
            )
            self.is_end[run[ends]] = True

    def _lines(self, z: NDArray) -> list[int]:
        steps, tolerance = np.diff(z), self.mesh.tolerance
        across = abs(steps[:-1] + steps[1:])
        sag = cross(steps[:-1], steps[1:]) / np.maximum(across, tolerance)
        is_corner = (abs(sag) > tolerance) | (dot(steps[:-1], steps[1:]) < 0)
        if len(sag) >= STEADY:
            bends = np.lib.stride_tricks.sliding_window_view(sag / abs(steps[:-1] * steps[1:]), STEADY)
            mean = bends.mean(axis=1)
            is_steady = (np.ptp(bends, axis=1) < 0.5 * abs(mean)) & (abs(mean) * self.mesh.size > 1e-5)
            is_corner |= np.convolve(is_steady, np.ones(STEADY)) > 0
        ends = [0, *(np.flatnonzero(is_corner) + 1).tolist(), len(steps)]
        unsure = list(pairwise(ends))
        while unsure:
            start, stop = unsure.pop()
            chord, offsets = z[stop] - z[start], z[start:stop] - z[start]
            gaps = abs(cross(chord / abs(chord), offsets) if chord else offsets)
            if gaps.max() > tolerance:
                ends.append(start + int(gaps.argmax()))
                unsure += [(start, ends[-1]), (ends[-1], stop)]
        return ends

    def _arcs(self, edges: NDArray, z: NDArray) -> list[int]:
        mesh = self.mesh
        early, middle, late = mesh.along(edges, np.array([0.2, 0.5, 0.8]))[0].T
        own_error = np.maximum(*(_off_the_arc(z[:-1], middle, z[1:], each) for each in (early, late)))
        tips = mesh.z[[tip.vertex for tip in mesh.tips]]
        is_axisymmetric = own_error < ROUND_ENOUGH * abs(middle[:, None] - tips).min(
            axis=1, initial=mesh.size
        )
        nodes = np.r_[np.column_stack([z[:-1], middle]).ravel(), z[-1]]

        def fits(start: int, stop: int) -> bool:
            a, b, c = nodes[[2 * start, start + stop, 2 * stop]]
            if (
                not is_axisymmetric[start:stop].all()
                or not 1e-5 < 2 * abs(np.angle((c - b) / (b - a))) < WIDEST_ARC
            ):
                return False
            return bool(_off_the_arc(a, b, c, nodes[2 * start : 2 * stop]).max() <= mesh.tolerance)

        ends = [0]
        while (start := ends[-1]) < len(edges):
            stop = start + 1
            while stop < len(edges) and fits(start, stop + 1):
                stop += 1
            self.through |= dict.fromkeys(edges[start:stop].tolist(), nodes[start + stop])
            is_exact = own_error[start] < EXACT * abs(z[start + 1] - z[start])
            self.rough += [edges[start]] if stop == start + 1 and not is_exact else []
            ends.append(stop)
        return ends


def _off_the_arc(a: NDArray, b: NDArray, c: NDArray, z: NDArray) -> NDArray:
    """The distance of points from the circle through three others, which may be all but a line."""
    # Inversion about a turns the circle into a line.
    line, w = 1 / (c - a) - 1 / (b - a), z - a
    return abs(cross(line / abs(line), w.conj() - abs(w) ** 2 / (b - a)))
