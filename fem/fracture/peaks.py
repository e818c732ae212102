"""The narrow peaks that concentrated loads near a front put into K, and how much of them smoothing misses.

Forces F on the faces, a distance d behind a straight front, give K = F √(2d/π³)/(d² + s²) at a distance s
along it. Its spectrum falls as exp(−κd), and the weights of `front_smoothing` pass only the wavenumbers κ
below a cut-off. A window is the standard deviation of those weights' Gaussian.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.fracture.front_smoothing import WIDTH, Smoother
from fem.quadrature.solid_rules import LoadConcentrations
from meshes.geometry.crack_front import unwrap_parameter

CUT_OFF = 2.5  # the highest wavenumber that passes, times the window
SAFETY = 2.0  # as the front is not straight, and the body not infinite
PEAK_WIDTH = 2.0  # windows, within which the missed part of a peak lies
MAX_PEAKS = 100  # only the strongest loads have their peaks measured
INNER = 0.42  # of an open front, from its middle; further out the tolerance binds nothing
TARGET_ORDER = 5  # at which a finer mesh is to resolve the peaks
SHORTEST_EDGE = 0.01  # of the crack's size


@dataclass(frozen=True, eq=False)
class Peaks:
    """The peaks of K that smoothing misses along one front. Each is at the point nearest to a load."""

    errors: NDArray  # (points,): in K, at the points where the front's values are given
    missed_K_squared: float  # the integral of the missed K² along the front
    x: NDArray  # (peaks, 3)
    distances: NDArray  # (peaks,): from the loads
    heights: NDArray  # (peaks,): the part of K that is missed
    edges: NDArray  # (peaks,): the length of the mesh's edges
    shortest_edge: float
    order: int

    def edge_lengths(self, allowed: float) -> list[tuple[NDArray, float]]:
        """Return the points where edges are too long for this error in K, and how long they should be."""
        decay = CUT_OFF * self.distances / WIDTH  # times the order over the edge, it is the exponent κd
        exponent = np.log(2 * self.heights / allowed + 1e-300) + decay * self.order / self.edges
        lengths = (decay * TARGET_ORDER / exponent.clip(1e-9)).clip(self.shortest_edge)
        is_too_long = lengths < 0.7 * self.edges
        return list(zip(self.x[is_too_long], lengths[is_too_long].tolist(), strict=True))


def unresolved_peaks(loads: LoadConcentrations, smoother: Smoother, t: NDArray) -> Peaks:
    """Return the peaks of these loads on a front whose values are given at the parameters t."""
    front, curve, (start, end) = smoother.front, smoother.front.curve, smoother.front.span
    feet = front.unwrap(curve.foot(loads.x)).clip(start, end) if len(loads.x) else np.empty(0)
    d = np.hypot(np.linalg.norm(loads.x - curve.at(feet), axis=1), loads.sizes / 4)
    windows = smoother.window_lengths(feet)
    # A box that is longer than a window holds part of a line or a layer, which gives no peak.
    strengths = (loads.forces + loads.dipoles / d) * (loads.sizes < windows) * np.sqrt(2 / (np.pi**3 * d))
    strengths *= np.exp(-CUT_OFF * d / windows)
    is_inner = front.is_closed | (abs(feet - front.middle) < INNER * (end - start))
    ranks = strengths / d * is_inner
    strongest = np.argsort(-ranks)[: min(MAX_PEAKS, np.count_nonzero(ranks))]

    def missed_K(at: NDArray) -> NDArray:
        """The phases cancel along a line of load that is parallel to the front."""
        s = (unwrap_parameter(curve, at[:, None], feet) - feet) * curve.speed(feet)
        waves = np.exp(-1j * CUT_OFF * s / windows - (s / (PEAK_WIDTH * windows)) ** 2 / 2) / (d + 1j * s)
        return SAFETY * abs(waves @ strengths)

    heights = missed_K(feet[strongest])
    return Peaks(
        errors=missed_K(t),
        missed_K_squared=float((np.pi * d[strongest] * heights**2 / SAFETY).max(initial=0)),
        x=curve.at(feet[strongest]),
        distances=d[strongest],
        heights=heights,
        edges=windows[strongest] * smoother.order / WIDTH,
        shortest_edge=SHORTEST_EDGE * curve.size,
        order=smoother.order,
    )
