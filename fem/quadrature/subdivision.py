"""Divides cells into boxes, on each of which a load is close to a polynomial.

A box is halved across the axes along which its samples are not smooth, so a thin layer on a cell's face takes
few boxes. Interval arithmetic finds what lies between the samples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.quadrature.boxes import (
    NARROW,
    NARROWEST,
    SAMPLED_WIDTH,
    UNSEEN,
    Boxes,
    Cells,
    Sampled,
    Term,
    as_tensor,
)
from fem.quadrature.cubes import NODES, Cube, along_each_axis, gauss_rule, lagrange

FIRST_SAMPLES = 6e6  # in all boxes and images, to look for a narrow feature
HIGHEST_FIRST = 100  # boxes that are halved at a time in that search
UNSEEN_SHARE = 0.05  # of its box, that such a feature is taken to fill
FAINT = 1e-4  # of a load's largest variation in a cell: the error in any cell is measured against no less
ROUNDING = 1e-9  # of a load


@dataclass(frozen=True, eq=False)
class Subdivision:
    """Boxes that cover some cells, and the terms on them."""

    boxes: Boxes
    values: list[NDArray]  # of each term: (boxes, components, nodes)
    centres: NDArray  # (boxes, 3)
    lengths: NDArray  # (boxes, axes)
    deviations: NDArray  # (terms, boxes): the mean of |f − its usual value in the cell|
    is_rough: NDArray  # (cells,): whether halving it once was not enough
    variation: NDArray  # (terms, cells): the mean of the deviations
    missed: NDArray  # (terms, cells): the error of the mean that is left, where there were too many boxes

    def projected(self, term: int, cells: NDArray, cube: Cube, count: int) -> NDArray:
        """The load's projection on to the polynomials of `cube.rule(count)`: (components, cells, points).

        With these values the rule gives the load's true work on any such polynomial. `cells` rise.
        """
        own, values = np.flatnonzero(np.isin(self.boxes.cells, cells)), self.values[term]
        found = np.zeros((len(cells), values.shape[1], count**cube.dimension))
        t, weights = gauss_rule((count + len(NODES)) // 2 + 1)
        from_nodes = weights[:, None] * lagrange(NODES, t)
        for batch in np.array_split(own, 1 + len(own) // 200):
            boxes, matrices = self.boxes[batch], []
            for axis, power in enumerate(cube.powers):
                at, (points, sizes) = boxes.at(t)[:, axis], gauss_rule(count, power)
                tests = lagrange(points, at) * ((1 - at) ** power * boxes.width[:, axis, None])[..., None]
                matrices.append((tests / sizes).swapaxes(1, 2) @ from_nodes)
            parts = along_each_axis(matrices, as_tensor(values[batch], cube.dimension))
            found += np.tensordot(
                cells[:, None] == boxes.cells, parts.reshape(len(batch), *found.shape[1:]), 1
            )
        return found.swapaxes(0, 1)


def has_narrow_feature(cells: Cells, terms: list[Term], share: float) -> bool:
    """Whether a load has a step, a peak or a layer.

    Those keep their height as the boxes shrink, and a kink's halves with them. So boxes are halved only while
    their last coefficients, or the amplitude that interval arithmetic finds, stay near the cells' largest.
    """
    boxes = Boxes.whole(cells)
    seen = Sampled.of(cells, boxes, terms)
    usual, first_tail, first_amplitude = seen.medians, seen.tails.max(), seen.amplitudes.max()
    allowed = _allowed(seen.deviations(usual, boxes), usual, terms, share)
    while len(boxes) < len(cells) + _most_boxes(cells, terms, FIRST_SAMPLES):
        tails, narrowest = seen.tails.max(axis=2), boxes.width.min(axis=1)
        heights = np.maximum(tails, seen.unseen)
        matters = heights * seen.shares > allowed[:, boxes.cells]
        is_sharp, is_tall = (
            matters & (tails > first_tail / 3),
            matters & (seen.amplitudes > first_amplitude / 2),
        )
        is_seen = tails > seen.amplitudes / UNSEEN**2
        if (is_sharp & (narrowest < NARROW) | is_tall & is_seen & (narrowest < 2 * NARROW)).any():
            return True
        is_open = (is_sharp | is_tall | matters & (seen.unseen > first_tail)).any(axis=0)
        if not (wanted := np.flatnonzero(is_open & (narrowest > NARROWEST) | seen.is_too_wide(boxes))).size:
            return False
        wanted = wanted[np.argsort(-heights.max(axis=0)[wanted])][:HIGHEST_FIRST]
        boxes, seen = _halved(cells, terms, boxes, seen, wanted, heights[:, wanted].argmax(axis=0))
    return True


def subdivided(cells: Cells, terms: list[Term], share: float, most_samples: float) -> Subdivision:
    """Until each box's error is below `share` of the load's variation over its cell.

    All images get the same boxes, so that a symmetric load stays so.
    """
    count, dimension = cells.powers.shape
    boxes = Boxes.whole(cells)
    seen = Sampled.of(cells, boxes, terms)
    usual, most = seen.medians, count + _most_boxes(cells, terms, most_samples)
    deviations, is_rough = seen.deviations(usual, boxes), np.zeros(count, dtype=bool)
    while True:
        variation = _by_cell(boxes, deviations * seen.shares, count)
        allowed = _allowed(variation, usual, terms, share)[:, boxes.cells]
        visible, unseen = seen.errors * seen.shares, UNSEEN_SHARE * seen.unseen * seen.shares
        is_rough[boxes.cells[(visible > allowed).any(axis=0) & (seen.shares < 1)]] = True
        excess = np.maximum(visible, unseen) / allowed
        is_open = (excess.max(axis=0) > 1) & (boxes.width.min(axis=1) > NARROWEST) | seen.is_too_wide(boxes)
        wanted = np.flatnonzero(is_open)
        wanted = wanted[np.argsort(-excess.max(axis=0)[wanted])][: (most - len(boxes)) // 2**dimension]
        if not wanted.size:
            break
        kept = np.delete(deviations, wanted, axis=1)
        boxes, seen = _halved(cells, terms, boxes, seen, wanted, excess[:, wanted].argmax(axis=0))
        new = np.arange(kept.shape[1], len(boxes))
        deviations = np.hstack([kept, seen[new].deviations(usual, boxes[new])])

    # The errors of the boxes that a step crosses have either sign, in a cell and among the cells.
    # What is unseen may all add up.
    is_left = excess > 1
    scatter = np.sqrt(_by_cell(boxes, (is_left * visible) ** 2, count)) * min(1, 3 / np.sqrt(count))
    missed = scatter + _by_cell(boxes, is_left * unseen, count)
    return Subdivision(
        boxes, seen.values, seen.centres, seen.lengths, deviations, is_rough, variation, missed
    )


def _most_boxes(cells: Cells, terms: list[Term], samples: float) -> int:
    return int(samples / (len(terms) * cells.positions[0, 0].size))


def _allowed(variation: NDArray, usual: list[NDArray], terms: list[Term], share: float) -> NDArray:
    """The error of one box, as a mean over its cell: (terms, cells)."""
    is_alike = np.array([[one.function is other.function for other in terms] for one in terms])
    faint = FAINT * (is_alike * variation.max(axis=1)).max(axis=1)
    noise = ROUNDING * (is_alike * [abs(each).max() for each in usual]).max(axis=1) + 1e-150
    return share * variation + (share * faint + noise)[:, None]


def _halved(
    cells: Cells, terms: list[Term], boxes: Boxes, seen: Sampled, wanted: NDArray, worst: NDArray
) -> tuple[Boxes, Sampled]:
    """The children come last. Each wanted box is halved across the roughest axes of its `worst` term."""
    tails = seen.tails[worst, wanted]
    is_blind = (seen.unseen[worst, wanted] > UNSEEN**2 * tails.max(axis=1)) | ~tails.any(axis=1)
    scores = np.where(is_blind[:, None], seen.lengths[wanted] ** 2, tails)
    across = scores >= scores.max(axis=1, keepdims=True) / 4
    across |= seen.is_too_wide(boxes)[wanted, None] & (boxes.width[wanted] > SAMPLED_WIDTH)
    kept, children = np.delete(np.arange(len(boxes)), wanted), boxes[wanted].halved(across)
    return Boxes.joined([boxes[kept], children]), Sampled.joined(
        [seen[kept], Sampled.of(cells, children, terms)]
    )


def _by_cell(boxes: Boxes, rows: NDArray, count: int) -> NDArray:
    return np.array([np.bincount(boxes.cells, row, count) for row in rows])
