"""Divides segments into panels, on each of which Gauss points integrate a given function."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import line_rule
from fem.fields import takes_z
from fem.quadrature.narrow_features import DEEPEST, Chart, Function, Pieces, components_of, survey

GAUSS_POINTS = 8  # on a panel, at least
PLAIN_IF_SAMPLED = 1e-4  # of a function's height: in samples alone, less may be rounding error
MOST_FOLLOWED = 50_000  # pieces at one depth; those that hide least are left as they are


@dataclass(frozen=True, eq=False)
class Panels:
    """Intervals of t that cover 0 < t < 1 on each segment, in order."""

    segments: NDArray
    start: NDArray
    end: NDArray

    @classmethod
    def between(cls, count: int, cuts: list[tuple[NDArray, NDArray]]) -> "Panels":
        """Of `count` segments. Each of `cuts` holds segments, and the t at which they are cut."""
        whole = np.arange(count), np.zeros(count)
        pairs = np.unique([1, 1j] @ np.hstack([whole, *cuts]))  # complex numbers sort by the real part first
        segments, start = pairs.real, pairs.imag
        is_last = np.diff(segments, append=count) > 0
        return cls(segments.astype(int), start, np.where(is_last, 1, np.roll(start, -1)))

    def __len__(self) -> int:
        return len(self.segments)

    def __getitem__(self, chosen: NDArray) -> "Panels":
        return Panels(self.segments[chosen], self.start[chosen], self.end[chosen])

    def at(self, t: NDArray) -> NDArray:
        """The same points of each panel, (panels, points)."""
        return self.start[:, None] + (self.end - self.start)[:, None] * t

    def rule(self, count: int) -> tuple[NDArray, NDArray]:
        """Gauss points t and their weights, (panels, count)."""
        t, weights = line_rule(count)
        return self.at(t), (self.end - self.start)[:, None] * weights


def cuts(
    function: Function, chart: Chart, segments: NDArray, share: float, weights: NDArray | None = None
) -> tuple[NDArray, NDArray]:
    """The segments to cut, and the t at which: at each kink and step, and about each narrow feature.

    A panel may miss `share` of the segments' mean integral of |f|. `weights` multiply those integrals,
    and are indexed by the segments' numbers.
    """
    weights = np.ones(segments.max() + 1) if weights is None else weights
    pieces = Pieces.whole(chart, segments, 1)
    seen, total, height = survey(function, pieces), 0.0, 0.0
    if seen.is_sampled:
        pieces = pieces.halved().halved()
        seen = survey(function, pieces)
    found = [pieces]
    for _ in range(DEEPEST):
        lengths = pieces.shares * weights[pieces.cells]
        total, height = max(total, seen.typical @ lengths), max(height, seen.largest)
        is_real = seen.amplitude > (PLAIN_IF_SAMPLED * height if seen.is_sampled else 0)
        missed = seen.amplitude * lengths * is_real
        worst = np.argsort(-missed)[: min((missed > share * total / len(segments)).sum(), MOST_FOLLOWED)]
        if not worst.size:
            break
        pieces = pieces[worst].halved()
        found.append(pieces)
        seen = survey(function, pieces)
    if len(found) == 1:
        return segments[:0], np.empty(0)
    panels = Panels.between(segments.max() + 1, [(each.cells, each.corners[:, 0, 0]) for each in found])
    panels = _merged(
        function, chart, panels[np.isin(panels.segments, segments)], share / len(segments), weights
    )
    return panels.segments[panels.start > 0], panels.start[panels.start > 0]


def values_at(function: Function, x: NDArray) -> NDArray:
    """At the positions x, (..., axes). Components are added with phases that are unlikely to cancel."""
    with np.errstate(all="ignore"):
        parts = components_of(function(*np.moveaxis(x[..., : 2 + takes_z(function)], -1, 0)), x.shape[:-1])
    return sum((np.exp(1j * k) * np.asarray(part) for k, part in enumerate(parts)), np.zeros(x.shape[:-1]))


def _merged(function: Function, chart: Chart, panels: Panels, share: float, weights: NDArray) -> Panels:
    """Halving leaves many panels on the way to a feature. Neighbours are joined if that loses nothing."""

    def moments(of: Panels) -> NDArray:
        t, dt = of.rule(GAUSS_POINTS)
        f = values_at(function, chart(of.segments, t[..., None])) * dt * weights[of.segments, None]
        return np.column_stack([f.sum(axis=1), (f * t).sum(axis=1), (f * t * t).sum(axis=1)])

    exact = moments(panels)
    slack = share * abs(exact[:, 0]).sum()
    is_open = panels.end < 1  # whether to try joining each panel to the next
    while is_open.any():
        # Every other one of a run, so that no panel is in two pairs.
        index = np.arange(len(panels))
        first = index[is_open & ((index - np.maximum.accumulate(np.where(is_open, -1, index))) % 2 == 1)]
        joined = Panels(panels.segments[first], panels.start[first], panels.end[first + 1])
        is_good = abs(moments(joined) - exact[first] - exact[first + 1]).max(axis=1) <= slack
        is_open[first] = False
        first = first[is_good]
        panels.end[first], is_open[first] = panels.end[first + 1], is_open[first + 1]
        exact[first] += exact[first + 1]
        kept = np.delete(index, first + 1)
        panels, exact, is_open = panels[kept], exact[kept], is_open[kept]
    return panels
