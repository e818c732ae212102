"""Locates the features of a given function that are too narrow for the cells of a mesh, in any dimension.

Cells are halved again and again, and only the pieces on which `intervals` finds something hidden are
kept. A function that interval arithmetic cannot follow is sampled densely instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.fields import takes_z
from fem.quadrature.intervals import Interval, Lattice, lattice

# From cells (n,) and reference coordinates in them (n, points, 1 or 2), the positions (n, points, 2 or 3).
Chart = Callable[[NDArray, NDArray], NDArray]
Function = Callable[..., Any]

INSET = 1e-9  # of a cell, so that a function is read on the right side of a crack or an interface
DEEPEST = 30  # halvings
NOISE = 1e-7  # of a sampled function: a smaller departure from a polynomial is no feature
DENSE_PIECES = {2: 400, 3: 2000}  # segments or triangles for a first look at what can only be sampled
SPOT_PIECES = 64  # more than so many trace a line, not a spot
LINE_HALVINGS = 4  # the last ones before that, which may have traced the line already
WIDE_HALVINGS = 3  # what shows after fewer is no narrow feature
CHILDREN = {
    2: np.array([[[2, 0], [1, 1]], [[1, 1], [0, 2]]]) / 2,
    3: np.array(
        [
            [[2, 0, 0], [1, 1, 0], [1, 0, 1]],
            [[1, 1, 0], [0, 2, 0], [0, 1, 1]],
            [[1, 0, 1], [0, 1, 1], [0, 0, 2]],
            [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
        ]
    )
    / 2,
}


@dataclass(frozen=True, eq=False)
class Pieces:
    """Segments or triangles within the cells of a mesh."""

    chart: Chart
    cells: NDArray  # (n,)
    corners: NDArray  # in reference coordinates: (n, 2, 1) or (n, 3, 2)

    @classmethod
    def whole(cls, chart: Chart, cells: NDArray, dimension: int) -> "Pieces":
        corners = np.vstack([np.zeros(dimension), np.eye(dimension)])
        return cls(chart, cells, np.broadcast_to(corners, (len(cells), *corners.shape)))

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: NDArray) -> "Pieces":
        return replace(self, cells=self.cells[chosen], corners=self.corners[chosen])

    @property
    def shares(self) -> NDArray:
        """Of its cell's length or area that each piece has."""
        return abs(np.linalg.det(self.corners[:, 1:] - self.corners[:, :1]))

    def at(self, barycentric: NDArray) -> NDArray:
        """The positions (n, points, axes) of the same points in each piece."""
        dimension = self.corners.shape[2]
        return self.chart(self.cells, INSET + (1 - (dimension + 1) * INSET) * (barycentric @ self.corners))

    def halved(self) -> "Pieces":
        """Each piece's children follow one another."""
        children = CHILDREN[self.corners.shape[1]]
        corners = (children @ self.corners[:, None]).reshape(-1, *self.corners.shape[1:])
        return replace(self, cells=np.repeat(self.cells, len(children)), corners=corners)


@dataclass(frozen=True, eq=False)
class Survey:
    """A function on n pieces."""

    hidden: dict[int, NDArray]  # by operation, the amplitude (n,) of what a polynomial may miss
    typical: NDArray  # the median of |f|, which one point on a narrow peak does not move
    largest: float  # of the samples of |f|
    is_sampled: bool
    values: list[NDArray]  # of each component, (n, points of the lattice)
    overshoot: NDArray  # (n,): by how much its range may exceed that of these values

    @property
    def amplitude(self) -> NDArray:
        return np.max([np.zeros(len(self.typical)), *self.hidden.values()], axis=0)


def survey(function: Function, pieces: Pieces) -> Survey:
    points = lattice(pieces.corners.shape[1])
    return survey_at(function, pieces.at(points.points), points)


def survey_at(function: Function, x: NDArray, points: Lattice) -> Survey:
    """On pieces of any shape, in which the lattice's points lie at x, (n, points, axes)."""
    x = x[..., : 2 + takes_z(function)]
    with np.errstate(all="ignore"):
        try:
            parts = components_of(function(*Interval.coordinates(x, points)))
        except Exception:  # a user's function may do anything with its arguments; a real fault recurs below
            parts = components_of(function(*x.transpose(2, 0, 1)), x.shape[:2])
        hidden: dict[int, NDArray] = {}
        typical, largest, is_sampled = np.zeros(len(x)), 0.0, False
        for part in parts:
            if isinstance(part, Interval):
                values, amplitudes = part.values.T, part.hidden
            elif np.shape(part) == x.shape[:2]:
                values, is_sampled = np.real(part).astype(float), True
                residual = points.misfit(values)
                amplitudes = {-1: np.where(residual > NOISE * abs(values).max(axis=1), residual, 0)}
            else:
                continue
            hidden |= {key: np.maximum(each, hidden.get(key, 0)) for key, each in amplitudes.items()}
            sizes = np.sort(np.where(np.isfinite(values), abs(values), 0), axis=1)
            typical, largest = np.maximum(typical, sizes[:, sizes.shape[1] // 2]), max(largest, sizes.max())
    samples = [part.values.T if isinstance(part, Interval) else np.real(part) for part in parts]
    with np.errstate(invalid="ignore"):
        beyond = [part.width - np.ptp(part.values, axis=0) for part in parts if isinstance(part, Interval)]
    overshoot = np.fmax.reduce([np.zeros(len(x)), *beyond])
    samples = [np.broadcast_to(each, x.shape[:2]) for each in samples]
    return Survey(hidden, typical, largest, is_sampled, samples, overshoot)


def components_of(given: Any, shape: tuple[int, ...] = ()) -> list[Any]:
    is_several = isinstance(given, list | tuple) or (
        isinstance(given, np.ndarray) and given.ndim > len(shape)
    )
    return list(given) if is_several else [given]


@dataclass(frozen=True, eq=False)
class Spots:
    centres: NDArray  # (n, axes)
    widths: NDArray  # a cell of about this size at the centre resolves the function
    cells: NDArray  # that they lie in


def narrow_spots(function: Function, pieces: Pieces, share: float = 1e-8) -> Spots:
    """Where the function has a feature that is narrow in every direction: a patch, a peak, or a step in 1D.

    One is left out if its integral is below `share` of the function's over a cell. A thin layer is left out
    too, as it would take too many small cells.
    """
    first, depth = survey(function, pieces), 0
    if first.is_sampled:
        while len(pieces) < DENSE_PIECES[pieces.corners.shape[1]]:
            pieces, depth = pieces.halved(), depth + 1
        first = survey(function, pieces)
    found = [pieces[np.arange(0)]]
    for operation in first.hidden:
        found += _follow(function, operation, pieces, first, share, depth)
    cells, corners = (
        np.concatenate([getattr(each, name) for each in found]) for name in ("cells", "corners")
    )
    x = Pieces(pieces.chart, cells, corners).at(np.eye(corners.shape[1]))
    return Spots(x.mean(axis=1), np.linalg.norm(x - np.roll(x, 1, axis=1), axis=2).max(axis=1), cells)


def _follow(
    function: Function, operation: int, pieces: Pieces, seen: Survey, share: float, start: int
) -> list[Pieces]:
    """At each depth, the pieces in which one operation hides a narrow feature."""
    found: list[Pieces] = []
    peaks, scale, height = [0.0, 0.0], 0.0, 0.0
    for depth in range(start, DEEPEST):
        amplitude, shares = seen.hidden.get(operation, np.zeros(len(pieces))), pieces.shares
        scale, height = max(scale, (seen.typical * shares).max()), max(height, seen.typical.max())
        is_kept = amplitude * shares > share * scale
        is_strong = is_kept & (amplitude >= amplitude.max() / 4)
        if is_kept.sum() > SPOT_PIECES:
            is_kept = is_strong
        if is_kept.sum() > SPOT_PIECES:
            is_faded = amplitude.max() < peaks[-1] / 4  # only the skirt of a resolved peak is left
            return found if is_faded else found[:-LINE_HALVINGS]
        if not is_kept.any():
            break
        # A kink hides half as much after each halving. A narrow feature keeps its height.
        is_narrow = depth >= WIDE_HALVINGS and amplitude.max() > min(peaks[-2] / 2, height)
        found.append(pieces[is_strong & is_narrow])
        peaks.append(amplitude.max())
        pieces = pieces[is_kept].halved()
        seen = survey(function, pieces)
    return found
