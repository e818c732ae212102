"""J and K at points of a front, from their weighted integrals along it.

The weight is a Gaussian times a polynomial, chosen to leave the first moments as they are. It is as wide as
the local edge at a low order and narrows as the order rises, so its own error is part of the change between
orders. Towards a free surface K is a power of the depth, so an open front is measured by the logit of its
parameter.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.fracture.symmetry import WholeFront
from fem.linalg import solid_kernels

MOMENTS = 4  # the weight is exact for polynomials of twice this degree, plus one
WIDTH = 2.2  # the Gaussian's deviation, in edges, times the order
REACH = 7.5  # deviations; beyond it the weight is below 1e-7
FINE = 200  # steps of the grid in a deviation, which cost about 1e-7
LONGEST = 1.2  # of an edge, in the logit: K has singularities about so far off the real line

_POLYNOMIAL = np.polynomial.Polynomial(
    np.polynomial.hermite_e.herme2poly(
        [0 if n % 2 else (-0.5) ** (n // 2) / math.factorial(n // 2) for n in range(2 * MOMENTS + 1)]
    )
) / math.sqrt(2 * math.pi)
_SLOPE = _POLYNOMIAL.deriv() - _POLYNOMIAL * np.polynomial.Polynomial([0, 1])


@dataclass(frozen=True, eq=False)
class Smoother:
    front: WholeFront
    order: int

    def stretched(self, t: NDArray) -> NDArray:
        t, (start, end) = self.front.along(t), self.front.span
        if self.front.is_closed:
            return t
        return np.log((t - start).clip(1e-12)) - np.log((end - t).clip(1e-12))

    @cached_property
    def _edges(self) -> tuple[NDArray, NDArray]:
        """Their middles and lengths, but for the two at the ends."""
        ends = np.vstack([part.edges for part in self.front.parts])
        if self.front.is_closed:
            return self.stretched(ends.mean(axis=1)), np.ptp(ends, axis=1)
        ends = self.stretched(ends)
        ends = ends[abs(ends).max(axis=1) < 11]
        ends = ends[ends.mean(axis=1).argsort()] if len(ends) else np.array([[-1.0, 1.0]])
        return ends.mean(axis=1), np.ptp(ends, axis=1)

    def edge_lengths(self, tau: NDArray) -> NDArray:
        return np.interp(tau, *self._edges, period=2 * np.pi if self.front.is_closed else None).clip(
            max=LONGEST
        )

    @property
    def inner_range(self) -> tuple[float, float]:
        """Of the stretched parameter of an open front: one edge further from each end than it is resolved."""
        middles, lengths = self._edges
        return min(middles[0] + lengths[0] / 2, 0.0), max(middles[-1] - lengths[-1] / 2, 0.0)

    def resolved(self, t: NDArray) -> NDArray:
        """The stretched parameter, but no nearer to an end than the cells at that end."""
        if self.front.is_closed:
            return self.stretched(t)
        middles, lengths = self._edges
        return self.stretched(t).clip(middles[0] - lengths[0] / 2, middles[-1] + lengths[-1] / 2)

    def deviations(self, t: NDArray) -> NDArray:
        """Of the Gaussian at these points, as lengths along the front."""
        tau, (start, end) = self.resolved(t), self.front.span
        rate = 1 if self.front.is_closed else (end - start) / (2 + 2 * np.cosh(tau))
        return self.edge_lengths(tau) * WIDTH / self.order * rate * self.front.curve.speed(t)

    def values(self, t: NDArray) -> NDArray:
        """J, K_I, K_II and K_III, in rows."""
        front, curve = self.front, self.front.curve
        at, plain, sloped = front.along(front.joined("t")), front.joined("plain"), front.joined("sloped")
        # w = weight(τ) dτ/ds, so that ∫ K w ds = ∫ K weight dτ.
        rate, log_slope = np.ones_like(at), np.zeros_like(at)
        if not front.is_closed:
            before, after = (gap.clip(1e-12) for gap in (at - front.span[0], front.span[1] - at))
            rate, log_slope = 1 / before + 1 / after, 1 / after - 1 / before
        speed = curve.speed(at)
        log_slope -= (curve.speed(at + 1e-7) - speed) / (1e-7 * speed)
        plain, sloped = (plain + sloped * log_slope) * rate / speed, sloped * rate**2 / speed
        centres, widths = np.transpose(self._windows(t))
        grid, gathered = self._gridded(self.stretched(at), np.vstack([plain, sloped]), widths.min() / FINE)
        tau, (plain, sloped) = self._sorted(grid, gathered[:4], gathered[4:])

        found = np.empty((4, len(t)))
        for k, (centre, width) in enumerate(zip(centres, widths, strict=True)):
            window = slice(*tau.searchsorted([centre - REACH * width, centre + REACH * width]))
            y = (tau[window] - centre) / width
            bell = np.exp(-y * y / 2) / width
            found[:, k] = (
                plain[:, window] @ (_POLYNOMIAL(y) * bell) + sloped[:, window] @ (_SLOPE(y) * bell) / width
            )
        return found

    def extrapolated(self, t: NDArray) -> NDArray:
        """The three K, from a polynomial in r and along the front through the faces' apparent K."""
        front = self.front
        tau, (r, K) = self._sorted(
            self.stretched(front.joined("face_t")), front.joined("face_r"), front.joined("apparent")
        )
        found = np.empty((3, len(t)))
        for k, (centre, width) in enumerate(self._windows(t)):
            window = slice(*tau.searchsorted([centre - 4 * width, centre + 4 * width]))
            y = (tau[window] - centre) / width
            x = r[window] / r[window].max()
            terms = np.array([x**i * y**j for i in range(3) for j in range(5 - 2 * i)])
            weight = np.exp(-y * y / 4) * np.sqrt(x)
            found[:, k] = np.linalg.lstsq((terms * weight).T, (K[:, window] * weight).T, rcond=None)[0][0]
        return found

    @staticmethod
    def _gridded(tau: NDArray, rows: NDArray, step: float) -> tuple[NDArray, NDArray]:
        """Far fewer samples, on a grid, that integrate a smooth weight alike: by quadratic interpolation."""
        nearest = np.rint(tau / step)
        x, places = tau / step - nearest, (nearest - nearest.min()).astype(int)
        gathered = np.zeros((len(rows), places.max() + 3))
        solid_kernels.scatter_to_grid(places, x, np.ascontiguousarray(rows), gathered)
        return (nearest.min() - 1 + np.arange(gathered.shape[1])) * step, gathered

    def _windows(self, t: NDArray) -> list[tuple[float, float]]:
        centres = self.resolved(t)
        return list(zip(centres, self.edge_lengths(centres) * WIDTH / self.order, strict=True))

    def _sorted(self, tau: NDArray, *rows: NDArray) -> tuple[NDArray, list[NDArray]]:
        """A closed front is laid out three times, so that no window wraps round."""
        order = tau.argsort()
        if not self.front.is_closed:
            return tau[order], [row[..., order] for row in rows]
        return (tau[order] + 2 * np.pi * np.arange(-1, 2)[:, None]).ravel(), [
            row[..., np.tile(order, 3)] for row in rows
        ]
