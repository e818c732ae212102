"""K by displacement extrapolation: the K that the faces' separation gives, in the limit at the front."""

import numpy as np
from numpy.typing import NDArray

from fem.fracture.opening import separation
from fem.fracture.tip import TipFrame
from fem.solution import Solution


def limit_at_front(r: NDArray, values: NDArray, along: NDArray | None = None) -> NDArray:
    """Fit a parabola in r to values of shape (modes, points), and return it at r = 0, shape (modes,).

    In a solid, `along` is each point's distance along the front from the point sought, in widths of a
    Gaussian window. The fit is then a polynomial in that as well. It trusts the points nearest to the front
    least, as they lie in the innermost cells.
    """
    x = r / r.max()
    if along is None:
        terms, weight = np.array([x**i for i in range(3)]), np.ones_like(x)
    else:
        terms = np.array([x**i * along**j for i in range(3) for j in range(5 - 2 * i)])
        weight = np.exp(-(along**2) / 4) * np.sqrt(x)
    return np.linalg.lstsq((terms * weight).T, (values * weight).T, rcond=None)[0][0]


def apparent_intensity(solution: Solution, frame: TipFrame, r: NDArray) -> NDArray:
    """Return the (K_I, K_II) that alone would give the separation at distances r, shape (2, points)."""
    K = frame.known_field.apparent_intensity(separation(solution, frame, r), r)
    K[frame.modes :] = 0
    return K


def extrapolation_radii(frame: TipFrame) -> NDArray:
    """Return distances close to a tip, but clear of the innermost elements, whose displacements are poor."""
    nearest = min(max(frame.radius / 100, 3 * frame.tip_edge_length), frame.clearance / 4)
    return np.geomspace(nearest, min(8 * nearest, 0.75 * frame.clearance), 12)


def extrapolated_intensity(solution: Solution, frame: TipFrame, r: NDArray | None = None) -> NDArray:
    """Return (K_I, K_II) at a plane tip, extrapolated from the distances r."""
    r = extrapolation_radii(frame) if r is None else r
    return limit_at_front(r, apparent_intensity(solution, frame, r))
