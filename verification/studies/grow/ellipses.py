"""A flaw that stays an ellipse, whose two semi-axes grow by the K at their ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.typing import NDArray

from analytic import ellipse
from verification.inputs.parameters import Values
from verification.studies.grow.history import Sample


@dataclass(frozen=True)
class Section:
    """Of a body, in its flaw's plane. The flaw's centre is the origin, and the depth runs to t."""

    is_half: bool  # of an ellipse; or else a quarter
    edge: Callable[[Values], float]  # how far c can run
    beyond: str  # what it meets there


SECTIONS = {
    "surface": Section(True, lambda v: v["W"], "the plate's edges"),
    "corner": Section(False, lambda v: v["W"], "the plate's other edge"),
    "hole-corner": Section(False, lambda v: v["W"] - v["R"], "the plate's edge"),
    "pipe-surface": Section(True, lambda v: v["L"] / 2, "the pipe's ends"),
}

# Of a and c: K and its error at each angle, for the cyclic and the steady loads; and whether they are sound.
Source = Callable[[float, float], tuple[NDArray, NDArray, bool]]


class EllipticalFlaw:
    """Its growth is that of a and of c. The last of its angles drives a, and the first c."""

    reach, gap, rounds = 0.6, 0.05, 1

    def __init__(self, v: Values, section: Section, angles: NDArray, source: Source, tol: float) -> None:
        self.initial, self._ends = np.array([v["a"], v["c"]]), np.array([v["t"], section.edge(v)])
        self.angles, self.driven, self.tol = angles, np.array([len(angles) - 1, 0]), tol
        self._source, self._obstacles = source, ("the far face", section.beyond)
        self.start = self._sample(np.zeros(2))
        self.first_step = 0.25 * float(self.initial.min())

    def sizes(self, growth: NDArray) -> NDArray:
        return self.initial + growth

    def shape(self, growth: NDArray) -> NDArray:
        """The exact K of the ellipse in an infinite body. What is left hardly depends on a/c."""
        a, c = self.sizes(growth)
        return np.sqrt(pi * a) * ellipse.tension(a / c, np.radians(self.angles))

    def abscissa(self, total: NDArray | float) -> NDArray:
        return np.log1p(np.maximum(total, 0) / (2 * self.initial.min()))

    def probe(self, before: Sample, growth: NDArray) -> Sample:
        return self._sample(growth)

    def retraced(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        return samples

    def path_errors(self, samples: Sequence[Sample], rough: Sequence[Sample]) -> NDArray:
        """It stays in its plane."""
        return np.zeros((2, len(samples)))

    def _sample(self, growth: NDArray) -> Sample:
        K, error, converged = self._source(*map(float, self.sizes(growth)))
        return Sample(growth, K, error, self._ends - self.sizes(growth), self._obstacles, converged)
