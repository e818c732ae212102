"""The error bars that a series of solutions of a solid gives."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_postprocess import FrontReading
from fem.measure import Measure
from fem.results import Front, FrontPoint, TipResult
from meshes.geometry.crack_front import Ellipse

SAFETY, LEAST_SHARE = 3.0, 1.0
EARLIER_SHARE = 0.1  # of the change before the last, as errors of opposite signs may cancel in the last
SURFACE_SHARE = 0.2  # of a change near a free surface, at the points that the tolerance binds
LAYERS_TO_COME = 1.5  # times the last: each adds up to 0.6 of the one before, at an end in shear
POINT_SAFETY = 1.5  # a concentrated force gives K the error of a field at one point, which falls unsteadily
FLOOR = 3e-6  # of K: the mesh's own shape, the cut-off of the weights, and rounding


def safety_of(history: Sequence[FrontReading]) -> float:
    """The bar over the last change. If each is ρ times the one before, those to come add ρ/(1 − ρ) of it."""
    if len(history) < 3:
        return SAFETY / 2
    last, before = largest_change(history[-2], history[-1]), largest_change(history[-3], history[-2])
    ratio = min(last / (before + FLOOR), 0.8)
    return max(LEAST_SHARE, SAFETY * ratio / (1 - ratio))


def largest_change(old: FrontReading, new: FrontReading) -> float:
    """Of those that the tolerance binds, on its scale."""
    changes = np.c_[(new.values - old.values)[:, new.is_bound], new.means - old.means]
    return float((abs(changes) * new.as_K[:, None]).max() / new.scale)


def errors_of(history: Sequence[FrontReading], model_error: float) -> tuple[NDArray, NDArray]:
    """On the scale of K: at each point of the last front, and of each of its means.

    One change may vanish by chance. So a point's bar covers the changes of its neighbours and of the other
    quantities too, and a share of the change before.
    """
    new = history[-1]
    safety = safety_of(history) * (POINT_SAFETY if new.has_concentrated_force else 1)
    as_K, floor = new.as_K, (FLOOR + model_error) * new.scale + new.missed
    steps = list(zip(history[::-1], history[-2::-1], (1, EARLIER_SHARE), strict=False))
    changes = np.max([share * abs(a.values - b.values) for a, b, share in steps], axis=0) * as_K[:, None]
    of_means = np.max([share * abs(a.means - b.means) for a, b, share in steps], axis=0) * as_K
    reach = new.reach * np.where(new.is_bound[:, None] & ~new.is_bound, SURFACE_SHARE, 1)
    local = (reach * changes.max(axis=0)).max(axis=1, initial=0)
    typical = local[new.is_bound].mean() if new.is_bound.any() else 0.0
    hidden = new.unresolved * np.linalg.norm(new.values * as_K[:, None], axis=0)
    of_means = safety * np.maximum(of_means, typical / 2) + floor + _of_ends(history)
    of_means[0] += new.peaks.squared / (2 * new.length * new.scale) + new.end_error * as_K[0]
    return np.maximum(safety * local, new.peaks.errors) + floor + hidden, of_means


def _of_ends(history: Sequence[FrontReading]) -> NDArray:
    """What further layers at the front's ends would add to its means. Only every other order adds one."""
    steps = [(old, new) for old, new in pairwise(history) if new.finest < old.finest / 2]
    old, new = steps[-1] if steps else history[-2:]
    return LAYERS_TO_COME * abs(new.at_ends - old.at_ends) * new.as_K


def estimate(
    history: Sequence[FrontReading], model_error: float, doubt: float
) -> tuple[Front, TipResult, float]:
    """The last front with error bars, its means as a tip's quantities, and the largest bar that is bound.

    `doubt`, a share of K that no refinement lessens, widens the bars but does not count against the
    tolerance.
    """
    new, (errors, of_means) = history[-1], errors_of(history, model_error)
    reached = float(max(errors[new.is_bound].max(initial=0), of_means[0]) / new.scale)

    def measures(
        values: NDArray, error: NDArray
    ) -> tuple[Measure, Measure | None, Measure | None, Measure | None]:
        bars = (error + doubt * new.scale) / new.as_K
        J, K_I, K_II, K_III = map(Measure, values.tolist(), bars.tolist())
        return (J, K_I, K_II, K_III) if new.field else (J, None, None, None)

    points, by_faces = [], new.extrapolate() if new.extrapolate else None
    for k, (t, position, is_bound) in enumerate(
        zip(new.t, new.positions, new.is_bound.tolist(), strict=True)
    ):
        x, y, z = new.curve.at(t).tolist()
        share, angle = (
            (float(position), float(np.degrees(t).round() % 360))
            if isinstance(new.curve, Ellipse)
            else (float(t), None)
        )
        extrapolated = None if by_faces is None else tuple(by_faces[:, k].tolist())
        J, K_I, K_II, K_III = measures(new.values[:, k], errors[k])
        points.append(
            FrontPoint(
                x,
                y,
                J,
                K_I,
                K_II,
                K_III,
                z=z,
                position=share,
                angle=angle,
                K_extrapolated=extrapolated,
                is_bound=is_bound,
            )
        )

    J, K_I, K_II, K_III = measures(new.means, of_means)
    root = np.sqrt(new.modulus * np.clip([J.value - J.error, J.value, J.value + J.error], 0, None))
    K_mean = Measure(float(root[1]), float(np.diff(root).max())) if new.field else None
    epsilon = new.field.epsilon if new.field and new.field.above != new.field.below else None
    front = Front(tuple(points), J, K_mean, new.length, new.curve, new.span, new.is_closed, epsilon)
    x, y, _ = new.curve.at(np.array(0.0)).tolist()
    return front, TipResult(x, y, J, K_I, K_II, K_III, a=new.curve.size, epsilon=epsilon), reached
