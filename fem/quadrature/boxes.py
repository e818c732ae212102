"""Boxes within cells, and what a load's samples and interval arithmetic say about it on each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache, reduce

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from fem.quadrature.cubes import NODES, along_each_axis, grid, lagrange
from fem.quadrature.intervals import Lattice
from fem.quadrature.narrow_features import INSET, Function, survey_at
from fem.symmetry import Image

BATCH_SAMPLES = 100_000
NARROW, NARROWEST = 0.1, 2.0**-30  # of a cell
QUADRATURE = 0.1  # the error of a box's integral, over its last Legendre coefficients
UNSEEN = 30  # times those coefficients: a larger amplitude may lie between the samples
SAMPLED_WIDTH = 1 / 8  # of the boxes on a face, if interval arithmetic cannot follow its load


@dataclass(frozen=True, eq=False)
class Term:
    """A load in one image."""

    function: Function
    image: Image
    acts: NDArray  # whether it does, in each cell


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells or faces, as cubes."""

    positions: NDArray  # see `Cube.positions`
    powers: NDArray  # (cells, axes), see `Cube.powers`
    is_squared: NDArray  # (cells, axes): the distance from a collapsed cell's root goes as t²

    def __len__(self) -> int:
        return len(self.positions)


@dataclass(frozen=True, eq=False)
class Boxes:
    cells: NDArray  # (n,)
    start: NDArray  # (n, axes)
    width: NDArray

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: NDArray | slice) -> "Boxes":
        return Boxes(self.cells[chosen], self.start[chosen], self.width[chosen])

    @classmethod
    def whole(cls, cells: Cells) -> "Boxes":
        return cls(np.arange(len(cells)), np.zeros(cells.powers.shape), np.ones(cells.powers.shape))

    @classmethod
    def joined(cls, parts: Sequence["Boxes"]) -> "Boxes":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def at(self, t: NDArray) -> NDArray:
        """The same points along each axis of each box, (n, axes, points)."""
        return self.start[..., None] + self.width[..., None] * t

    def halved(self, across: NDArray) -> "Boxes":
        """`across` (n, axes) says across which axes."""
        cells, start, width = self.cells, self.start, self.width / (1 + across)
        for axis in range(start.shape[1]):
            own = across[:, axis]
            shifted = start[own] + width[own] * np.eye(start.shape[1])[axis]
            cells, start = np.r_[cells, cells[own]], np.vstack([start, shifted])
            width, across = np.vstack([width, width[own]]), np.vstack([across, across[own]])
        return Boxes(cells, start, width)


def as_tensor(values: NDArray, dimension: int) -> NDArray:
    return values.reshape(*values.shape[:-1], *[len(NODES)] * dimension)


@dataclass(frozen=True, eq=False)
class Sampled:
    """The terms on some boxes."""

    values: list[NDArray]  # of each term: (boxes, components, nodes)
    tails: NDArray  # (terms, boxes, axes): the size of the last two Legendre coefficients along each axis
    errors: NDArray  # (terms, boxes): of the mean, as far as the samples show
    amplitudes: NDArray  # (terms, boxes): of what may be no polynomial
    unseen: NDArray  # (terms, boxes): the part of that which may lie between the samples
    is_sampled: NDArray  # (terms, boxes): interval arithmetic cannot follow the function
    centres: NDArray  # (boxes, 3)
    lengths: NDArray  # (boxes, axes)
    shares: NDArray  # (boxes,), of its cell

    @classmethod
    def of(cls, cells: Cells, boxes: Boxes, terms: list[Term]) -> "Sampled":
        dimension = boxes.start.shape[1]
        if len(boxes) > (size := BATCH_SAMPLES // len(NODES) ** dimension):
            return cls.joined([cls.of(cells, boxes[k : k + size], terms) for k in range(0, len(boxes), size)])
        t = INSET + (1 - 2 * INSET) * boxes.at(NODES)
        t = np.where(cells.is_squared[boxes.cells, :, None], t * t, t)
        x = along_each_axis(list(lagrange(NODES, t).swapaxes(0, 1)), cells.positions[boxes.cells])
        spans = (np.linalg.norm(x.take(-1, 2 + k) - x.take(0, 2 + k), axis=1) for k in range(dimension))
        lengths = np.column_stack([span.reshape(len(boxes), -1).mean(axis=1) for span in spans])
        x = x.reshape(len(boxes), 3, -1).swapaxes(1, 2)
        values, *by_term = zip(*(_term_at(term, x, boxes) for term in terms), strict=True)
        tails, errors, amplitudes, unseen, is_sampled = map(np.array, by_term)
        powers = cells.powers[boxes.cells] + 1
        shares = ((1 - boxes.start) ** powers - (1 - boxes.start - boxes.width) ** powers).prod(axis=1)
        return cls(
            list(values), tails, errors, amplitudes, unseen, is_sampled, x.mean(axis=1), lengths, shares
        )

    def __getitem__(self, chosen: NDArray) -> "Sampled":
        arrays = {name: getattr(self, name).take(chosen, axis) for name, axis in _BOX_AXES.items()}
        return Sampled([each[chosen] for each in self.values], **arrays)

    @classmethod
    def joined(cls, parts: list["Sampled"]) -> "Sampled":
        values = [np.concatenate(own) for own in zip(*(part.values for part in parts), strict=True)]
        arrays = {
            name: np.concatenate([getattr(part, name) for part in parts], axis)
            for name, axis in _BOX_AXES.items()
        }
        return cls(values, **arrays)

    @property
    def medians(self) -> list[NDArray]:
        return [np.median(values, axis=2, keepdims=True) for values in self.values]

    def deviations(self, usual: list[NDArray], boxes: Boxes) -> NDArray:
        """The mean of |f − its usual value in the cell|, (terms, boxes)."""
        mean = reduce(np.kron, [_TO_LEGENDRE[0]] * boxes.start.shape[1])
        pairs = zip(self.values, usual, strict=True)
        return np.array([(abs(values - own[boxes.cells]) @ mean).max(axis=1) for values, own in pairs])

    def is_too_wide(self, boxes: Boxes) -> NDArray:
        """To find a patch on a face by sampling alone."""
        is_on_face = boxes.width.shape[1] == 2
        return self.is_sampled.any(axis=0) & (boxes.width.max(axis=1) > SAMPLED_WIDTH) & is_on_face


_BOX_AXES = dict.fromkeys(("tails", "errors", "amplitudes", "unseen", "is_sampled"), 1)
_BOX_AXES |= dict.fromkeys(("centres", "lengths", "shares"), 0)
_TO_LEGENDRE = np.linalg.inv(legvander(2 * NODES - 1, len(NODES) - 1))


def _term_at(term: Term, x: NDArray, boxes: Boxes) -> tuple[NDArray, ...]:
    """The first fields of `Sampled`, at the positions x (boxes, nodes, 3)."""
    acts, dimension = term.acts[boxes.cells], boxes.width.shape[1]
    found = survey_at(term.function, term.image(x), _lattice(dimension))
    values = np.stack(found.values, axis=1) * acts[:, None, None]
    if not (is_finite := np.isfinite(values)).all():  # the mesh strays a little beyond a curved edge
        values = np.where(is_finite, values, 0)
        means = values.sum(axis=2, keepdims=True) / is_finite.sum(axis=2, keepdims=True).clip(1)
        values = np.where(is_finite, values, means)
    amplitude, (middles, tails) = found.amplitude * acts, np.zeros((2, len(x), dimension))
    if (tensor := as_tensor(values[amplitude > 0], dimension)).size:
        for axis in range(dimension):
            modes = abs(np.tensordot(_TO_LEGENDRE[2:], tensor, (1, 2 + axis))).reshape(5, len(tensor), -1)
            modes = modes.max(axis=2)
            middles[amplitude > 0, axis], tails[amplitude > 0, axis] = modes[:2].max(0), modes[-2:].max(0)
    # Coefficients that fall fast go on falling. In a wide box, a smooth part of the load might mask a step.
    decay = np.where(boxes.width < NARROW, (tails / (middles + 1e-150)).clip(max=1) ** 2, 1)
    errors = (tails * decay.clip(max=QUADRATURE)).max(axis=1)
    unseen = np.minimum(amplitude, found.overshoot)
    unseen *= unseen > UNSEEN * tails.max(axis=1)
    return values, tails, errors, amplitude, unseen, acts & found.is_sampled


@cache
def _lattice(dimension: int) -> Lattice:
    """The grid of NODES, and the polynomial of two degrees less that fits values there."""
    degree, t = len(NODES) - 3, NODES[:, None]
    k = np.arange(degree + 1)
    bernstein = [math.comb(degree, each) for each in k] * t**k * (1 - t) ** (degree - k)
    fit, fitted = (reduce(np.kron, [each] * dimension) for each in (np.linalg.pinv(bernstein), bernstein))
    return Lattice(grid([NODES] * dimension), fit, np.eye(len(fitted)) - fitted @ fit)
