"""K between the solves, and the growth that follows from it.

A solve is dear and K is smooth, while a law is cheap and may have kinks. So K, over a simple shape, is
interpolated along the tips' total growth, and the law is integrated on that to rounding error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

from fem.problem import SolveFailed
from verification.studies.grow.cycling import Cycling

AT_REST = 1e-6  # of K: an excess over the threshold that is this small counts as arrest
PRECISION = 1e-9

Intensity = Callable[[float, NDArray], NDArray]  # K at a total growth, and at the growth of each tip


@dataclass(frozen=True, eq=False)
class Sample:
    """One solve. `K` and `error` have a row for the cyclic and one for the steady loads."""

    growth: NDArray
    K: NDArray
    error: NDArray
    room: NDArray  # ahead of each tip
    obstacles: Sequence[str]  # what lies there
    converged: bool
    state: Any = None  # what its crack needs to go on from it
    straying: float = 0.0  # about how far its step leaves the true path, over the crack's size
    shortest: float = 0.0  # step from here that can be meshed
    is_kinked: bool = False  # K jumps as soon as it grows

    @property
    def total(self) -> float:
        return float(self.growth.sum())


class Crack(Protocol):
    """Something that grows in a few dimensions, each driven by one of the points at which K is known."""

    start: Sample
    driven: NDArray
    first_step: float
    reach: float  # the longest step, over the crack's size
    gap: float  # the share of its way to an obstacle that a tip leaves
    tol: float  # that the steps aim at, relative to K
    rounds: int  # of halving the steps, at most

    def sizes(self, growth: NDArray) -> NDArray: ...

    def shape(self, growth: NDArray) -> NDArray:
        """What K is roughly proportional to, at each point."""

    def abscissa(self, total: NDArray | float) -> NDArray:
        """A function of the total growth, in which K over the shape is smooth."""

    def probe(self, before: Sample, growth: NDArray) -> Sample: ...

    def retraced(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """What these would be, had they been the only steps."""

    def path_errors(self, samples: Sequence[Sample], rough: Sequence[Sample]) -> NDArray:
        """Up to each sample: a row for what the steps' length may do to the path, and one for the solves."""


def interpolated(crack: Crack, samples: Sequence[Sample]) -> Intensity:
    """K goes with a power of the room near a boundary, so both axes of the spline turn logarithmic there."""
    samples = samples[1:] if samples[0].is_kinked and len(samples) > 1 else samples
    ratios = np.array([each.K / crack.shape(each.growth) for each in samples])
    if len(samples) == 1:
        return lambda total, growth: ratios[0] * crack.shape(growth)
    before, last = samples[-2:]
    pace = ((last.growth - before.growth) / last.room).max() / (last.total - before.total)
    wall, usual = last.total + 1 / max(pace, 1e-300), abs(ratios[0]).max()

    def abscissa(total: NDArray | float) -> NDArray:
        return crack.abscissa(total) - np.log(np.maximum(1 - total / wall, 1e-9)) / 3

    nodes = abscissa(np.array([each.total for each in samples]))
    spline = make_interp_spline(nodes, np.arcsinh(ratios / usual), k=min(3, len(samples) - 1))
    return lambda total, growth: (
        usual * np.sinh(np.clip(spline(abscissa(total)), -30, 30)) * crack.shape(growth)
    )


@dataclass(frozen=True, eq=False)
class Course:
    """Growth and cycles against the total growth, up to `end`."""

    pieces: Sequence[Any]  # SciPy's dense solutions
    end: float
    growth: NDArray
    cycles: float
    shares: NDArray  # of the growth at the end
    ending: str | None  # "fracture", "arrest" or "length"

    def at(self, total: float) -> tuple[NDArray, float]:
        """Past the end, the tips keep their proportions."""
        if total >= self.end or not self.pieces:
            return self.growth + self.shares * (total - self.end), self.cycles
        *growth, cycles = next(piece for piece in self.pieces if total <= piece.t_max)(total)
        return np.maximum(growth, 0), max(float(cycles), 0.0)

    def total_at(self, extension: float) -> float:
        """Where the tip that has grown most has grown by this much."""
        if not 0 < extension < self.growth.max():
            return self.end if extension > 0 else 0.0
        return brentq(lambda total: self.at(total)[0].max() - extension, 0, self.end, xtol=1e-13 * self.end)


def follow(
    crack: Crack, cycling: Cycling, K: Intensity, totals: Sequence[float], growth: NDArray, until: float
) -> Course:
    """From the first of the totals to the last, unless the crack breaks, arrests or is long enough."""
    rest = AT_REST * abs(crack.start.K[0]).max()

    def driving(total: float, y: NDArray) -> tuple[NDArray, NDArray]:
        return K(total, y[:-1])[:, crack.driven], crack.sizes(y[:-1])

    def slopes(total: float, y: NDArray) -> NDArray:
        rates = cycling.rates(*driving(total, y))
        if (speed := rates.sum()) > 0:
            return np.append(rates, 1) / speed
        return np.eye(len(y))[cycling.excess(*driving(total, y)).argmax()]

    events: dict[str, Any] = {
        "fracture": lambda total, y: cycling.peak(K(total, y[:-1])).max() / (cycling.toughness or np.inf) - 1,
        "arrest": lambda total, y: rest - cycling.excess(*driving(total, y)).max(),
        "length": lambda total, y: y[:-1].max() - until,
    }
    for event in events.values():
        event.terminal = True
    end, y, pieces = totals[0], np.append(growth, 0.0), []
    ending = next((name for name, event in events.items() if event(end, y) >= 0), None)
    for span in pairwise(totals):
        if ending:
            break
        length = span[1] - span[0]
        floor = PRECISION * length * np.append(np.ones(len(growth)), 1e-3 * slopes(end, y)[-1])
        found = solve_ivp(
            slopes, span, y, "LSODA", dense_output=True, events=list(events.values()), rtol=PRECISION,
            atol=floor, max_step=length / 4,
        )  # fmt: skip
        if not found.success:
            raise SolveFailed(f"the law of growth cannot be integrated: {found.message}")
        end, y = float(found.t[-1]), found.y[:, -1]
        pieces.append(found.sol)
        ending = next((name for name, when in zip(events, found.t_events, strict=True) if when.size), None)
    return Course(pieces, end, y[:-1], float(y[-1]), slopes(end, y)[:-1], ending)
