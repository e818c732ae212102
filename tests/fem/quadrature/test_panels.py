"""Adaptive composite rules on a segment, against integrals in closed form."""

import numpy as np
import pytest

from fem.quadrature.panels import Panels, find_breakpoints

D = 1e-5


def along_x(segments, t):
    """Segment k runs from x = k to x = k + 1."""
    return np.concatenate([segments[:, None, None] + t, 0 * t], axis=-1)


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (lambda x, y: np.exp(-(((x - 1.3) / D) ** 2)) / D, np.sqrt(np.pi)),
        (lambda x, y: np.exp(-x / D) / D, 1),
        (lambda x, y: abs(x - 0.3), (0.3**2 + 1.7**2) / 2),
        (lambda x, y: np.where(x > 1 / 3, 1, 0), 5 / 3),
    ],
    ids=["a peak", "a boundary layer", "a kink", "a step"],
)
def test_a_few_panels_integrate_a_feature(function, exact):
    panels = Panels.between(2, [find_breakpoints(function, along_x, np.arange(2), tolerance=1e-9)])
    assert panels.moments(function, along_x)[:, 0].sum() == pytest.approx(exact, rel=1e-7)
    assert panels.lengths.sum() == pytest.approx(2) and len(panels) < 40


def test_a_polynomial_needs_no_breakpoint():
    _, t = find_breakpoints(lambda x, y: x**3 - x, along_x, np.arange(2), tolerance=1e-12)
    assert not t.size
