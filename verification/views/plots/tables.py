"""The ratio of a printed table to the recomputed one. Below 1 the printed value is too low."""

from collections.abc import Sequence

from verification.studies.tables.study import Row
from verification.views.plots.canvas import Axes, label_chart

WALL_STYLES = {0.05: "-", 0.1: "--", 0.2: ":"}


def draw_ratios(rows: Sequence[Row], function: str, axes: Axes) -> None:
    """Draw the ratios along the table's last axis, with a colour for each value of the axis before it."""
    *others, along = rows[0].cell.point
    curves: dict[tuple[float, ...], list[tuple[float, float]]] = {}
    for row in rows:
        if printed := row.cell.printed(function):
            key = tuple(row.cell.point[axis] for axis in others)
            curves.setdefault(key, []).append((row.cell.point[along], printed / row.computed[function].value))
    colours = sorted({key[-1] for key in curves})
    for key, points in curves.items():
        style, colour = WALL_STYLES[key[0]] if len(key) > 1 else "-", f"C{colours.index(key[-1])}"
        label = ", ".join(f"{axis} {x:g}" for axis, x in zip(others, key, strict=True))
        axes.plot(*zip(*points, strict=True), linestyle=style, marker=".", color=colour, label=label)
    axes.axhline(1, color="k", linewidth=0.8)
    if axes.get_ylim()[1] > 3:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xticks(sorted({x for points in curves.values() for x, _ in points}))
    label_chart(
        axes, along, "printed/recomputed", f"{rows[0].cell.table.replace('_', ' ')}: {function}", below=True
    )
