"""Draws the errors of the printed values in the errata."""

from collections.abc import Mapping

import numpy as np

from verification.views.plots.canvas import BLUE, RED, Axes, label_chart


def draw_misprints(deviations: Mapping[str, float], axes: Axes) -> None:
    """Draw a bar for each erratum's deviation, which is a fraction, on a logarithmic axis."""
    for label, colour, sign in (("too high", BLUE, 1), ("too low", RED, -1)):
        sizes = [100 * abs(value) if sign * value > 0 else np.nan for value in deviations.values()]
        axes.barh(list(deviations), sizes, color=colour, label=label, log=True, zorder=2)
    axes.invert_yaxis()
    axes.set_xlim(left=min(1, 50 * min(map(abs, deviations.values()))))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="y", labelsize="small")
    label_chart(axes, "worst printed value, off by (%)", "")
