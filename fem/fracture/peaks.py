"""The narrow peaks that spots of load near a front put into K, and how much of them the weights miss.

Forces F on the faces, a distance d behind a straight front, give K = F √(2d/π³)/(d² + s²) at a distance s
along it. Its spectrum falls as exp(−κd), and the weights of `smoothing` pass only the κ below a cut-off.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fem.fracture.front_smoothing import WIDTH, Smoother
from fem.quadrature.solid_rules import LoadConcentrations
from meshes.geometry.crack_front import nearest_turn

CUT_OFF = 2.5  # over the Gaussian's deviation
SAFETY = 2.0  # as the front is not straight, and the body not infinite
WINDOW = 2.0  # deviations, within which the missed part of a peak lies
STRONGEST = 100  # spots, at whose nearest points of the front the peaks are measured
INNER = 0.42  # of an open front, from its middle: further out the tolerance binds nothing
AIMED_ORDER = 5  # at which a finer mesh is to resolve them
SHORTEST = 0.01  # edge, over the crack's size


@dataclass(frozen=True, eq=False)
class Peaks:
    errors: NDArray  # of K, at the front's own points
    squared: float  # the integral of the missed K² along the front
    # Of each strong spot:
    feet: NDArray  # its nearest point of the front, (n, 3)
    distances: NDArray
    heights: NDArray  # the part of K there that is missed
    edges: NDArray  # the length of the mesh's edges there
    shortest: float
    order: int

    def edge_lengths(self, allowed: float) -> list[tuple[NDArray, float]]:
        """Where edges are too long to bring the missed K down to `allowed`, and how long they should be."""
        decay = CUT_OFF * self.distances / WIDTH  # times the order over the edge, it is the exponent κd
        needed = np.log(2 * self.heights / allowed + 1e-300) + decay * self.order / self.edges
        lengths = (decay * AIMED_ORDER / needed.clip(1e-9)).clip(self.shortest)
        is_long = lengths < 0.7 * self.edges
        return list(zip(self.feet[is_long], lengths[is_long].tolist(), strict=True))


def peaks_of(spots: LoadConcentrations, smoother: Smoother, t: NDArray) -> Peaks:
    curve, (start, end) = smoother.front.curve, smoother.front.span
    feet = smoother.front.along(curve.foot(spots.x)).clip(start, end) if len(spots.x) else np.empty(0)
    d = np.hypot(np.linalg.norm(spots.x - curve.at(feet), axis=1), spots.sizes / 4)
    deviations = smoother.deviations(feet)
    # A box that is longer than the weights are wide holds part of a line or a layer, which gives no peak.
    strengths = (spots.forces + spots.dipoles / d) * (spots.sizes < deviations) * np.sqrt(2 / (np.pi**3 * d))
    strengths *= np.exp(-CUT_OFF * d / deviations)
    is_inner = smoother.front.is_closed | (abs(feet - (start + end) / 2) < INNER * (end - start))
    ranks = strengths / d * is_inner
    strongest = np.argsort(-ranks)[: min(STRONGEST, np.count_nonzero(ranks))]

    def missed(at: NDArray) -> NDArray:
        """The phases cancel along a line of load that is parallel to the front."""
        s = (nearest_turn(curve, at[:, None], feet) - feet) * curve.speed(feet)
        waves = np.exp(-1j * CUT_OFF * s / deviations - (s / (WINDOW * deviations)) ** 2 / 2) / (d + 1j * s)
        return SAFETY * abs(waves @ strengths)

    heights = missed(feet[strongest])
    return Peaks(
        missed(t),
        float((np.pi * d[strongest] * heights**2 / SAFETY).max(initial=0)),
        curve.at(feet[strongest]),
        d[strongest],
        heights,
        deviations[strongest] * smoother.order / WIDTH,
        SHORTEST * curve.size,
        smoother.order,
    )
