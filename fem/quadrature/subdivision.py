"""Adaptive subdivision of a solid's cells into boxes, on each of which a load is close to a polynomial.

A box is bisected across the axes along which its samples are not smooth, so a thin layer on a cell's face
takes few boxes. Interval arithmetic finds what lies between the samples.
"""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from fem.quadrature.bisection import MAX_DEPTH
from fem.quadrature.boxes import (
    HIDDEN_PER_TAIL,
    NARROW,
    SAMPLED_WIDTH,
    TO_LEGENDRE,
    Boxes,
    Cubes,
    ImageLoad,
    SampledBoxes,
    sample_boxes,
)
from fem.quadrature.duffy import NODES, DuffyMap, apply_along_axes, as_tensor, lagrange

MIN_WIDTH = 2.0**-MAX_DEPTH  # of a cell
SEARCH_SAMPLES = 6e6  # in all boxes and images, to look for a narrow feature
SEARCH_BOXES = 100  # are bisected at a time in that search
HIDDEN_FRACTION = 0.05  # of its box, that a feature between the samples is taken to fill
MIN_VARIATION = 1e-4  # of a load's largest variation in a cell: no cell's error is measured against less
ROUNDOFF = 1e-9  # of a load


class Subdivision:
    """Boxes that cover some cells. All images share them, so that a symmetric load stays so.

    Attributes:
        boxes: At first there is one for each cell.
        deviations: The mean of |f − its median in the cell| on each box, shape (boxes, loads).
        needs_projection: Whether bisecting each cell once was not enough, shape (cells,). `refine` sets it.
        errors: The error of each cell's mean that `refine` had to leave, shape (cells, loads).
    """

    def __init__(self, cubes: Cubes, loads: list[ImageLoad]) -> None:
        self.cubes, self.loads = cubes, loads
        whole_cells = Boxes(np.arange(len(cubes)), np.zeros(cubes.powers.shape), np.ones(cubes.powers.shape))
        self.boxes = sample_boxes(cubes, whole_cells, loads)
        self._medians = [np.median(values, axis=2, keepdims=True) for values in self.boxes.values]
        self.deviations = self._mean_deviations(self.boxes)
        self.needs_projection = np.zeros(len(cubes), dtype=bool)
        self.errors = np.zeros((len(cubes), len(loads)))

    @property
    def variation(self) -> NDArray:
        """The mean of the deviations over each cell, shape (cells, loads)."""
        return self._sum_by_cell(self.deviations * self.boxes.fractions[:, None])

    def search_for_narrow_feature(self, tolerance: float) -> bool:
        """Return whether a load has a step, a peak or a layer.

        Those keep their height as the boxes shrink, and a kink's halves with them. So boxes are bisected only
        while their last Legendre coefficients, or their remainders, stay near the largest of the whole cells.
        """
        first_tail, first_remainder = self.boxes.tails.max(), self.boxes.remainders.max()
        allowed = self._allowed_errors(tolerance)
        while len(self.boxes) < self._max_boxes(SEARCH_SAMPLES):
            boxes = self.boxes
            tails, width = boxes.tails.max(axis=2), boxes.width.min(axis=1, keepdims=True)
            heights = np.maximum(tails, boxes.hidden)
            matters = heights * boxes.fractions[:, None] > allowed[boxes.cells]
            keeps_tail = matters & (tails > first_tail / 3)
            keeps_remainder = matters & (boxes.remainders > first_remainder / 2)
            is_visible = tails > boxes.remainders / HIDDEN_PER_TAIL**2
            if (keeps_tail & (width < NARROW) | keeps_remainder & is_visible & (width < 2 * NARROW)).any():
                return True
            is_suspect = keeps_tail | keeps_remainder | matters & (boxes.hidden > first_tail)
            if not self._bisect(is_suspect.any(axis=1), heights, SEARCH_BOXES):
                return False
        return True

    def refine(self, tolerance: float, max_samples: float) -> None:
        """Bisect until each box's error is below `tolerance` times the load's variation over its cell."""
        while True:
            boxes, fractions = self.boxes, self.boxes.fractions[:, None]
            allowed = self._allowed_errors(tolerance)[boxes.cells]
            visible, hidden = boxes.errors * fractions, HIDDEN_FRACTION * boxes.hidden * fractions
            self.needs_projection[boxes.cells[(visible > allowed).any(axis=1) & (boxes.fractions < 1)]] = True
            excess = np.maximum(visible, hidden) / allowed
            affordable = (self._max_boxes(max_samples) - len(boxes)) // 2**boxes.dim
            if not self._bisect(excess.max(axis=1) > 1, excess, affordable):
                break
        # The errors of the boxes that a step crosses have either sign, in a cell and among the cells.
        # Those of hidden features may all add up.
        is_left, cancellation = excess > 1, min(1, 3 / np.sqrt(len(self.cubes)))
        scatter = cancellation * np.sqrt(self._sum_by_cell((is_left * visible) ** 2))
        self.errors = scatter + self._sum_by_cell(is_left * hidden)

    def project(self, load: int, cells: NDArray, duffy: DuffyMap, count: int) -> NDArray:
        """Return a load's L² projection at the points of `duffy.rule(count)`: (components, cells, points).

        With these values the rule gives the load's true work on any polynomial that its points interpolate.
        """
        rows, values = np.flatnonzero(np.isin(self.boxes.cells, cells)), self.boxes.values[load]
        projection = np.zeros((len(cells), values.shape[1], count**duffy.dim))
        t, weights = line_rule((count + len(NODES)) // 2 + 1)
        from_nodes = weights[:, None] * lagrange(NODES, t)
        for batch in np.array_split(rows, 1 + len(rows) // 200):
            boxes, matrices = self.boxes[batch], []
            for axis, power in enumerate(duffy.powers):
                # The Lagrange polynomials of Gauss points are orthogonal, and the weights are their norms².
                points, norms = line_rule(count, power)
                s = boxes.at(t)[:, axis]
                jacobian = (1 - s) ** power * boxes.width[:, axis, None]
                matrices.append(
                    (lagrange(points, s) * jacobian[..., None] / norms).swapaxes(1, 2) @ from_nodes
                )
            by_box = apply_along_axes(matrices, as_tensor(values[batch], duffy.dim))
            by_box = by_box.reshape(len(batch), *projection.shape[1:])
            projection += np.tensordot(cells[:, None] == boxes.cells, by_box, 1)
        return projection.swapaxes(0, 1)

    def _bisect(self, is_wanted: NDArray, priority: NDArray, max_count: int) -> bool:
        """Bisect the wanted boxes of the highest `priority` (boxes, loads). Return whether there were any."""
        boxes = self.boxes
        chosen = np.flatnonzero(is_wanted & (boxes.width.min(axis=1) > MIN_WIDTH) | boxes.is_too_wide)
        chosen = chosen[np.argsort(-priority[chosen].max(axis=1))][:max_count]
        if not chosen.size:
            return False
        # Split the least smooth axes of the worst load, or the longest axes if its samples show nothing.
        worst = priority[chosen].argmax(axis=1)
        tails, hidden = boxes.tails[chosen, worst], boxes.hidden[chosen, worst]
        is_invisible = (hidden > HIDDEN_PER_TAIL**2 * tails.max(axis=1)) | ~tails.any(axis=1)
        scores = np.where(is_invisible[:, None], boxes.lengths[chosen] ** 2, tails)
        is_split = scores >= scores.max(axis=1, keepdims=True) / 4
        is_split |= boxes.is_too_wide[chosen, None] & (boxes.width[chosen] > SAMPLED_WIDTH)

        children = sample_boxes(self.cubes, boxes[chosen].children(is_split), self.loads)
        kept = np.delete(np.arange(len(boxes)), chosen)
        self.boxes = SampledBoxes.concatenate([boxes[kept], children])
        self.deviations = np.vstack([self.deviations[kept], self._mean_deviations(children)])
        return True

    def _allowed_errors(self, tolerance: float) -> NDArray:
        """Return the error that one box may have, as a mean over its cell, shape (cells, loads)."""
        variation = self.variation
        is_same_function = np.array([[a.function is b.function for b in self.loads] for a in self.loads])
        largest_variation = (is_same_function * variation.max(axis=0)).max(axis=1)
        largest_value = (is_same_function * [abs(median).max() for median in self._medians]).max(axis=1)
        return tolerance * (variation + MIN_VARIATION * largest_variation) + ROUNDOFF * largest_value + 1e-150

    def _mean_deviations(self, boxes: SampledBoxes) -> NDArray:
        to_mean = reduce(np.kron, [TO_LEGENDRE[0]] * boxes.dim)
        pairs = zip(boxes.values, self._medians, strict=True)
        return np.column_stack([(abs(f - median[boxes.cells]) @ to_mean).max(axis=1) for f, median in pairs])

    def _max_boxes(self, samples: float) -> int:
        return len(self.cubes) + int(samples / (len(self.loads) * len(NODES) ** self.boxes.dim))

    def _sum_by_cell(self, by_box: NDArray) -> NDArray:
        return np.column_stack(
            [np.bincount(self.boxes.cells, column, len(self.cubes)) for column in by_box.T]
        )
