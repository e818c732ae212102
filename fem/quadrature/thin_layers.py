"""Quadrature for triangles that a thin layer or a step of a given field crosses, such as a cooled skin.

No fixed rule has points in a layer that is thin enough, and small triangles all along it would be too many.
So the triangle is integrated along lines parallel to one side, and then across them. Both integrals have
panels that follow the layer, wherever it lies and however it curves.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from fem.model import Model
from fem.quadrature.load_functions import Given, in_triangles, triangle_chart
from fem.quadrature.narrow_features import Chart, Pieces, survey
from fem.quadrature.panels import GAUSS_POINTS, Panels, cuts, values_at

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])  # of the reference triangle
INSET = 1e-8  # of a side, so that a step along it is not taken to cross it
HALVINGS = 5  # of a side: a layer is thin if it still hides in so small a piece
DEEPEST = 14  # halvings, to measure a layer's slope
STEEP = 8  # a thin layer's slope, in heights of the function over lengths of the side
FAINT, FAINT_IF_SAMPLED, PLAIN = 1e-8, 1e-3, 0.03  # of a function's height
SHARES = (1e-9, 1e-7, 1e-5, 1e-3)  # that a panel may miss: the least that is affordable is used
THINNESS = 1e-4  # a side along a layer has a far larger integral than those across it, which matter
MOST_PANELS = 50_000  # along the lines times across them, in all triangles
RULES = 4  # that each level is solved with, if its own is not exact
SMOOTH = 1e-5  # of the largest triangle's integral: the last Chebyshev coefficients across a panel
ROUNDS = 24  # of halving the panels across the lines


@dataclass(frozen=True, eq=False)
class Layers:
    """The triangles with thin layers. In each, the lines are parallel to the side opposite its apex."""

    cells: NDArray
    apexes: NDArray
    across: Panels  # of each triangle, from that side to the apex
    share: float

    @property
    def is_exact(self) -> bool:
        return self.share == SHARES[0]


class Crossed(NamedTuple):
    """Triangles by what crosses their sides. Each set includes the one before it."""

    thin: NDArray  # a thin layer or a step
    hidden: NDArray  # or what a fixed rule may miss for another reason, such as a kink very near a corner
    rough: NDArray  # or any kink or wider layer


@lru_cache(maxsize=8)
def crossed_cells(model: Model) -> Crossed:
    chart, none = triangle_chart(model.mesh), np.empty(0, dtype=int)
    found = [Crossed(none, none, none), *(_crossed(given, chart) for given in in_triangles(model))]
    return Crossed(*(np.unique(np.concatenate(cells)) for cells in zip(*found, strict=True)))


@lru_cache(maxsize=8)
def thin_layers(model: Model) -> Layers:
    """If there are any, the triangles beside them get such a rule too: then no error is left to measure."""
    functions, chart = in_triangles(model), triangle_chart(model.mesh)
    thin, hidden, rough = crossed_cells(model)
    choices = [(rough, SHARES[0])] if thin.size else []
    choices += [(hidden, share) for share in SHARES if hidden.size]
    for cells, share in choices:
        sides = _Lines.sides(chart, cells).panels(
            functions, share * THINNESS if share == SHARES[0] else share
        )
        counts = np.bincount(sides.segments).reshape(-1, 3)
        cost = (counts.max(axis=1) * (counts.sum(axis=1) - counts.max(axis=1))).sum()
        if cost * (1 if share == SHARES[0] else RULES) > MOST_PANELS:
            continue
        apexes = counts.argmax(axis=1)
        # Side k is opposite corner k, and runs from corner k + 1 to corner k + 2.
        cell, side = np.divmod(sides.segments, 3)
        rises, falls = side == (apexes[cell] + 1) % 3, side == (apexes[cell] + 2) % 3
        across = [(cell[rises], sides.start[rises]), (cell[falls], 1 - sides.end[falls])]
        layers = Layers(cells, apexes, Panels.between(len(cells), across), share)
        return _smooth_across(layers, functions, chart) if layers.is_exact else layers
    return Layers(thin[:0], thin[:0], Panels.between(0, []), SHARES[0])


def has_thin_layers(model: Model) -> bool:
    return any(crossed_cells(part).thin.size for part in model.parts)


def cells_with_features(model: Model) -> NDArray:
    """The triangles in which a given function is not smooth, whether or not that shows on their sides."""
    found = [np.empty(0, dtype=int)]
    for given in in_triangles(model):
        seen = survey(given.function, Pieces.whole(triangle_chart(model.mesh), given.cells, 2))
        found.append(given.cells[seen.amplitude > FAINT * seen.largest])
    return np.concatenate(found)


def layer_points(model: Model, count: int) -> dict[int, tuple[NDArray, NDArray]]:
    """By triangle, reference points (2, n) and weights, with `count` Gauss points each way in a panel."""
    layers = thin_layers(model)
    if not layers.cells.size:
        return {}
    s, ds = (each.ravel() for each in layers.across.rule(count))
    lines = _Lines.across(triangle_chart(model.mesh), layers, layers.across, line_rule(count)[0])
    along = lines.panels(in_triangles(model), layers.share)
    t, dt = along.rule(count)
    points, weights = lines.reference(along.segments, t[..., None]), dt * ((1 - s) * ds)[along.segments, None]
    ends = np.searchsorted(lines.cells[along.segments], layers.cells[1:])
    return {
        int(cell): (xi.reshape(-1, 2).T, w.ravel())
        for cell, xi, w in zip(layers.cells, np.split(points, ends), np.split(weights, ends), strict=True)
    }


@dataclass(frozen=True, eq=False)
class _Lines:
    """Straight segments in the reference coordinates of triangles."""

    triangle_chart: Chart
    cells: NDArray
    start: NDArray  # (lines, 2)
    end: NDArray
    weights: NDArray  # roughly the share of its triangle that each stands for

    @classmethod
    def sides(cls, chart: Chart, cells: NDArray) -> "_Lines":
        corners = INSET + (1 - 3 * INSET) * CORNERS
        start, end = (np.tile(np.roll(corners, -k, axis=0), (len(cells), 1)) for k in (1, 2))
        return cls(chart, np.repeat(cells, 3), start, end, np.ones(len(start)))

    @classmethod
    def across(cls, chart: Chart, layers: Layers, panels: Panels, t: NDArray) -> "_Lines":
        """Through these points of each panel."""
        s, which = panels.at(t).reshape(-1, 1), np.repeat(panels.segments, len(t))
        apex, first, second = (CORNERS[(layers.apexes[which] + k) % 3] for k in range(3))
        weights = (1 - s[:, 0]) * np.repeat(panels.end - panels.start, len(t))
        return cls(
            chart, layers.cells[which], first + s * (apex - first), second + s * (apex - second), weights
        )

    def reference(self, lines: NDArray, t: NDArray) -> NDArray:
        return self.start[lines, None] + t * (self.end - self.start)[lines, None]

    def chart(self, lines: NDArray, t: NDArray) -> NDArray:
        return self.triangle_chart(self.cells[lines], self.reference(lines, t))

    def within(self, given: Given) -> NDArray:
        return np.flatnonzero(np.isin(self.cells, given.cells))

    def panels(self, functions: list[Given], share: float) -> Panels:
        chosen = [(given.function, self.within(given)) for given in functions]
        found = [cuts(f, self.chart, lines, share, self.weights) for f, lines in chosen if lines.size]
        return Panels.between(len(self.cells), found)


def _crossed(given: Given, chart: Chart) -> Crossed:
    """Halving a piece of a side halves what a kink hides in it. A thin layer or a step keeps its height."""
    sides = _Lines.sides(chart, given.cells)
    pieces, height = Pieces.whole(sides.chart, np.arange(len(sides.cells)), 1), 0.0
    amplitudes = np.zeros((DEEPEST + 1, len(pieces)))
    is_hidden = np.zeros(len(pieces), dtype=bool)
    for depth in range(DEEPEST + 1):
        seen = survey(given.function, pieces)
        height = max(height, seen.largest)
        np.maximum.at(amplitudes[depth], pieces.cells, seen.amplitude)
        faint = height * (FAINT_IF_SAMPLED if seen.is_sampled and depth else FAINT)
        is_kept = seen.amplitude > faint
        if depth == HALVINGS:
            is_hidden = amplitudes[depth] > np.clip(amplitudes[1] / 2, faint, PLAIN * height)
        if depth >= HALVINGS:  # only the steepest part of each is still of interest
            is_kept &= is_hidden[pieces.cells] & (seen.amplitude == amplitudes[depth, pieces.cells])
        if not is_kept.any() or (depth > HALVINGS and is_kept.sum() > MOST_PANELS):
            break
        pieces = pieces[is_kept].halved()
    slopes = (amplitudes.T * 2.0 ** np.arange(DEEPEST + 1))[:, HALVINGS:].max(axis=1)
    sets = is_hidden & (slopes > STEEP * height), is_hidden, is_hidden | (amplitudes[0] > FAINT * height)
    return Crossed(*(sides.cells[each] for each in sets))


def _smooth_across(layers: Layers, functions: list[Given], chart: Chart) -> Layers:
    """With panels halved until the lines' integrals are smooth across each: a line may graze a layer."""
    # With lines at a panel's ends, a layer that only just bulges into it is seen.
    x = -np.cos(np.linspace(0, np.pi, GAUSS_POINTS + 1)) * (1 - 1e-6)
    last_modes = np.linalg.inv(chebvander(x, GAUSS_POINTS))[-2:].T
    panels, scales = layers.across, np.zeros(len(functions))
    found = [(panels.segments, panels.start)]
    for _ in range(ROUNDS):
        lines, s = _Lines.across(chart, layers, panels, (1 + x) / 2), panels.at((1 + x) / 2)
        along, length = lines.panels(functions, layers.share), panels.end - panels.start
        is_rough = np.zeros(len(panels), dtype=bool)
        for k, given in enumerate(functions):
            own, integrals = (
                along[np.isin(along.segments, lines.within(given))],
                np.zeros(s.size, dtype=complex),
            )
            t, dt = own.rule(GAUSS_POINTS)
            f = values_at(given.function, lines.chart(own.segments, t[..., None]))
            np.add.at(integrals, own.segments, (f * dt).sum(axis=1))
            integrals = integrals.reshape(s.shape) * (1 - s) * length[:, None]
            scales[k] = max(scales[k], np.bincount(panels.segments, np.median(abs(integrals), axis=1)).max())
            is_rough |= abs(integrals @ last_modes).max(axis=1) > SMOOTH * scales[k]
        if not is_rough.any():
            return replace(layers, across=Panels.between(len(layers.cells), found))
        if is_rough.sum() > MOST_PANELS / 50:
            break
        rough = panels[is_rough]
        middle = (rough.start + rough.end) / 2
        found.append((rough.segments, middle))
        panels = Panels(np.tile(rough.segments, 2), np.r_[rough.start, middle], np.r_[middle, rough.end])
    return replace(layers, across=Panels.between(len(layers.cells), found), share=SHARES[1])
