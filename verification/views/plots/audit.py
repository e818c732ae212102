"""Where an equation of several parameters is off, and by how much."""

from collections.abc import Sequence

import numpy as np

from verification.studies.audit.surface import Miss
from verification.views.plots.canvas import GREY, INK, Axes

FULL_COLOUR = 4  # times the claim


def draw_map(rows: Sequence[Miss], claimed: float, title: str, axes: Axes) -> None:
    """A square for each a/c and a/t. Red is too low, which is unsafe; a frame marks a broken claim."""
    from matplotlib.patches import Rectangle

    shapes, depths = (sorted({row.parameters[name] for row in rows}) for name in ("a/c", "a/t"))
    image = np.full((len(depths), len(shapes)), np.nan)
    for row in rows:
        x, y = shapes.index(row.parameters["a/c"]), depths.index(row.parameters["a/t"])
        image[y, x], is_broken = row.deviation, row.is_claimed and row.verdict == "outside"
        is_dark = abs(row.deviation) > 0.6 * FULL_COLOUR * claimed
        axes.text(
            x, y, f"{100 * row.deviation:+.1f}".replace("-", "−"), ha="center", va="center", fontsize="small",
            color="white" if is_dark else INK, fontweight="bold" if is_broken else None,
        )  # fmt: skip
        if is_broken:
            axes.add_patch(Rectangle((x - 0.46, y - 0.45), 0.92, 0.9, fill=False, color=INK, linewidth=0.9))
    limit = FULL_COLOUR * claimed
    axes.imshow(image, cmap="RdBu", vmin=-limit, vmax=limit, origin="lower", aspect="auto")
    if unclaimed := [row.parameters["a/t"] for row in rows if not row.is_claimed]:
        axes.axhline(depths.index(min(unclaimed)) - 0.5, color=GREY, linewidth=2, linestyle="--")
    axes.set_xticks(range(len(shapes)), [f"{each:g}" for each in shapes])
    axes.set_yticks(range(len(depths)), [f"{each:g}" for each in depths])
    axes.set(xlabel="a/c", ylabel="a/t", title=title)
