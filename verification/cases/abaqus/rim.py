"""The boundary of a deck's body, as sides that run with the body on their left."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from meshes.geometry.curves import cross, xy
from meshes.io.circles import circle_sweeps
from meshes.io.voids import is_free, pair_keys
from meshes.plane.mesh import TriangleMesh

CORNER = np.radians(32)
POINTS = 8  # on each side


class Rim:
    """`nodes` has each side's start, middle (or −1) and end. Arrays at its points are (sides, points)."""

    def __init__(self, z: NDArray, cells: dict[int, tuple[NDArray, NDArray]], is_axisymmetric: bool) -> None:
        """`cells` has, for each number of nodes, the rows of those elements and their nodes."""
        sides, rows = [], []
        for count, (own, nodes) in cells.items():
            corners = nodes[:, : 3 if count in (3, 6) else 4]
            after = np.roll(corners, -1, axis=1)
            middles = nodes[:, corners.shape[1] :] if count > 4 else np.full(corners.shape, -1)
            found, offsets = np.stack([corners, middles, after], axis=-1), z[corners] - z[corners[:, :1]]
            is_clockwise = cross(offsets, np.roll(offsets, -1, axis=1)).sum(axis=1) < 0
            found[is_clockwise] = found[is_clockwise, :, ::-1]
            sides.append(found[corners != after])
            rows.append(own[np.nonzero(corners != after)[0]])
        every = np.vstack(sides)
        free = is_free(every[:, ::2])
        self.z, self.is_axisymmetric, self.nodes, self.cells = (
            z,
            is_axisymmetric,
            every[free],
            np.concatenate(rows)[free],
        )
        self.start, self.middle, self.end = self.nodes.T
        leaving = np.full(len(z), -1)
        leaving[self.start] = np.arange(len(self.nodes))
        self.next = leaving[self.end]
        self.previous = np.argsort(self.next)
        self.chords = z[self.end] - z[self.start]
        self.size = float(np.hypot(*np.ptp(xy(z[self.start]), axis=1)))
        self.t, self.weights = line_rule(POINTS)

    def __len__(self) -> int:
        return len(self.nodes)

    def sides_between(self, pairs: NDArray) -> NDArray:
        """−1 for a pair of nodes that is no side of the boundary."""
        keys, wanted = pair_keys(self.start, self.end), pair_keys(*pairs.T)
        order = np.argsort(keys)
        found = order.take(np.searchsorted(keys[order], wanted), mode="clip")
        return np.where(keys[found] == wanted, found, -1)

    def sides_at(self, node: int, among: NDArray) -> NDArray:
        return np.flatnonzero((self.nodes == node).any(axis=1) & among)

    def covered(self, has: NDArray) -> NDArray:
        """The sides that have all their nodes in a mask, or are a row with all their ends in it."""
        ends = has[self.start] & has[self.end]
        whole = ends & ((self.middle < 0) | has[self.middle])
        in_a_row = (ends & ~whole)[self.next] & self.is_smooth | ((ends & ~whole) & self.is_smooth)[
            self.previous
        ]
        return whole | (ends & in_a_row)

    @cached_property
    def is_seam(self) -> NDArray:
        """Whether another side lies on it, as a crack's faces do."""
        from scipy.spatial import KDTree

        middles = xy(self.z[self.start] + self.chords / 2).T
        return KDTree(middles).query(middles, 2)[0][:, 1] < 1e-4 * abs(self.chords)

    @cached_property
    def is_straight(self) -> NDArray:
        heights = cross(self.chords, self.z[self.middle] - self.z[self.start]) / abs(self.chords)
        return (self.middle < 0) | (abs(heights) < 1e-3 * abs(self.chords))

    @cached_property
    def sweeps(self) -> NDArray:
        """The angle of the arc that each side stands for, where a row of them lies on a circle; else 0."""
        found = np.zeros(len(self))
        for chain in self.chains(~self.is_seam):
            middles = np.where(self.is_straight[chain], np.nan, self.z[self.middle[chain]])
            found[chain] = circle_sweeps(self.z[np.r_[self.start[chain], self.end[chain[-1]]]], middles)
        return found

    @cached_property
    def is_smooth(self) -> NDArray:
        """Whether the boundary goes on from each side's end without a corner."""
        slopes = self.along(np.array([1e-3, 1 - 1e-3]), is_true=False)[1]
        return abs(np.angle(slopes[self.next, 0] / slopes[:, 1])) < CORNER

    def chains(self, mask: NDArray, goes_on: NDArray | None = None) -> Iterator[NDArray]:
        """The chosen sides in order, broken where they do not go on. A loop starts at a corner."""
        joins = mask & mask[self.next] & (True if goes_on is None else goes_on)
        left, following = set(np.flatnonzero(mask).tolist()), self.next.tolist()
        turns = abs(np.angle(self.chords / self.chords[self.previous]))
        for side in sorted(left, key=lambda side: (joins[self.previous[side]], -round(turns[side], 2), side)):
            chain = []
            while side in left:
                left.remove(side)
                chain.append(side)
                side = following[side] if joins[side] else -1
            if chain:
                yield np.array(chain)

    def runs(self, mask: NDArray, labels: NDArray | None = None) -> Iterator[NDArray]:
        """Chains without corners, of one label."""
        alike = True if labels is None else labels == labels[self.next]
        is_straight = abs(np.angle(self.chords[self.next] / self.chords)) < 1e-4
        same_shape = is_straight | ((self.sweeps == 0) == (self.sweeps[self.next] == 0))
        return self.chains(mask, self.is_smooth & alike & same_shape)

    def functions(self, t: NDArray) -> NDArray:
        """[side, point, k]: those of the start, the middle and the end."""
        bubble = (self.middle >= 0)[:, None] * (4 * t * (1 - t))
        return np.stack([1 - t - bubble / 2, bubble, t - bubble / 2], axis=-1)

    def along(self, t: NDArray, is_true: bool = True) -> tuple[NDArray, NDArray]:
        """z and dz/dt: on the true circles, or on the elements' own sides."""
        start, chords = self.z[self.start, None], self.chords[:, None]
        bow = np.where(self.middle < 0, 0, 4 * (self.z[self.middle] - self.z[self.start]) - 2 * self.chords)[
            :, None
        ]
        z, slope = start + t * chords + t * (1 - t) * bow, chords + (1 - 2 * t) * bow
        if is_true and (arcs := self.sweeps != 0).any():
            turn = 1j * self.sweeps[arcs, None]
            radius = chords[arcs] / np.expm1(turn)
            z[arcs], slope[arcs] = start[arcs] + radius * np.expm1(turn * t), radius * turn * np.exp(turn * t)
        return z, slope

    def points(self, is_true: bool = True) -> tuple[NDArray, NDArray, NDArray]:
        """Positions, outward normals, and areas: for a unit thickness, or the whole ring."""
        z, slope = self.along(self.t, is_true)
        return (
            z,
            -1j * slope / abs(slope),
            abs(slope) * self.weights * (2 * np.pi * z.real if self.is_axisymmetric else 1),
        )

    def consistent(self, forces: NDArray) -> NDArray:
        """The nodal forces that do the work of these at the points."""
        total = np.zeros(len(self.z), dtype=forces.dtype)
        np.add.at(total, self.nodes, np.einsum("sq,sqk->sk", forces, self.functions(self.t)))
        return total

    def crack_sides(self, mesh: TriangleMesh) -> NDArray:
        """`TriangleMesh.crack_side` of each side, in a mesh of this body in the deck's own units."""
        from scipy.spatial import KDTree

        start, end = mesh.z[mesh.edges[mesh.boundary]].T
        chords = (end - start) * mesh.sense(mesh.boundary)
        ours = self.z[self.start] + self.chords * (0.5 + 0.1j)
        nearest = KDTree(xy((start + end) / 2 + 0.1j * chords).T).query(xy(ours).T)[1]
        return mesh.crack_side[mesh.boundary[nearest]]
