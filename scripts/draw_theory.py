"""Draws the pictures of the manual's theory pages, from real solves.

python scripts/draw_theory.py
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.tri import Triangulation
from PIL import Image  # comes with Matplotlib

import cracktip

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
BLUE, ORANGE, GREEN, GREY, RED = "#1f5fa8", "#d9730d", "#2e8b57", "#555555", "#c62828"
CRACK = 0.4  # the length of the edge crack, in a plate of unit width
ZOOM = 1 / 0.3**2  # from one close view to the next: two rings


def save(figure: Figure, name: str) -> None:
    path = IMAGES / f"{name}.png"
    figure.savefig(path, dpi=150)
    Image.open(path).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


def solved_mesh() -> Triangulation:
    """Return the finest mesh of an edge-cracked plate, with the tip at the origin."""
    answer = cracktip.solve("sent", W=1, a=CRACK, L=2, symmetry="no", tol=1e-4)
    (tip,), mesh = answer.tips, answer.basis.mesh
    return Triangulation(mesh.p[0] - tip.x, mesh.p[1] - tip.y, mesh.t.T)


def fan_radius(mesh: Triangulation) -> float:
    """Return the outer radius of the tip's outermost ring, the only one that is twice its inner radius."""
    radii = np.sort(np.hypot(mesh.x, mesh.y))[1:]
    return radii[1:][np.isclose(radii[1:], 2 * radii[:-1])][0]


def draw_mesh(axes: Axes, mesh: Triangulation, title: str, half_width: float | None = None) -> None:
    """Draw the whole mesh, or the square of this half width about the tip."""
    axes.triplot(mesh, color=GREY, linewidth=0.6)
    axes.plot([-CRACK, 0], [0, 0], color=RED, linewidth=2, solid_capstyle="butt")
    axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    axes.margins(0)
    if half_width:
        axes.set(xlim=(-half_width, half_width), ylim=(-half_width, half_width))


def graded_mesh(mesh: Triangulation) -> Figure:
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    panels = figure.subplots(1, 4, width_ratios=[0.5, 1, 1, 1])
    draw_mesh(panels[0], mesh, "whole plate")
    half_widths = 1.25 * fan_radius(mesh) / ZOOM ** np.arange(3)
    for outer, inner, half in zip(panels[:-1], panels[1:], half_widths, strict=True):
        outer.add_patch(Rectangle((-half, -half), 2 * half, 2 * half, fill=False, ec=BLUE, lw=1.3, zorder=3))
        draw_mesh(inner, mesh, f"{2 * half:.2g} W across", half)
        inner.spines[:].set(color=BLUE, linewidth=1.3)
    return figure


def domain(mesh: Triangulation) -> Figure:
    radius = fan_radius(mesh)
    q = np.clip(2 - 2 * np.hypot(mesh.x, mesh.y) / radius, 0, 1).round(6)
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    plan, section = figure.subplots(1, 2, width_ratios=[1, 1.15])
    shading = plan.tripcolor(mesh, q, shading="gouraud", cmap="Blues", vmin=0, vmax=1.5)
    draw_mesh(plan, mesh, "the weight q about a tip", 1.6 * radius)
    figure.colorbar(shading, ticks=[0, 0.5, 1]).ax.set_ylim(0, 1)

    ahead = np.flatnonzero((abs(mesh.y) <= 1e-9 * radius) & (mesh.x >= 0))
    ahead = ahead[np.argsort(mesh.x[ahead])]
    section.plot(mesh.x[ahead] / radius, q[ahead], "o-", color=BLUE, markersize=4)
    section.axvspan(0.5, 1, color=ORANGE, alpha=0.15, linewidth=0)
    section.text(0.75, 1.08, "flux integral", ha="center")
    section.set(title="q ahead of the tip", xlabel="r / R", xlim=(0, 1.6), ylim=(-0.05, 1.2))
    return figure


def convergence() -> Figure:
    studies = {
        "order 2, edges halved": (GREY, {"mesh": "uniform", "levels": 4}),
        "one mesh, order raised": (GREEN, {"mesh": "uniform", "refine": "p", "levels": 4}),
        "quarter points, edges halved": (ORANGE, {"mesh": "quarter-point", "levels": 4}),
        "graded, order raised (hp)": (BLUE, {"mesh": "graded", "levels": 7}),
    }
    figure = Figure(figsize=(9, 3.7), layout="constrained")
    algebraic, exponential = figure.subplots(1, 2, sharey=True)
    for label, (colour, options) in studies.items():
        study = cracktip.converge("sent", methods=["domain-j"], tol=1e-9, engine="fast", **options).to_json()
        unknowns = np.array([level["dofs"] for level in study["levels"]])
        errors = np.abs(study["methods"]["domain-j"]["errors"])
        algebraic.loglog(unknowns, errors, "o-", color=colour, markersize=4)
        exponential.semilogy(np.cbrt(unknowns), errors, "o-", color=colour, markersize=4, label=label)
    algebraic.set(xlabel="unknowns N", ylabel="relative error in K")
    exponential.set(xlabel="cube root of N")
    exponential.legend(frameon=False, loc=(0.42, 0.33), fontsize=9)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure


def error_bars() -> Figure:
    """Set the error bar of K_I against its true error, for an inclined crack in an infinite plate."""
    exact = cracktip.handbook("inclined").to_json()["tips"][0]
    size = np.hypot(exact["K_I"], exact["K_II"])
    tolerances = 10.0 ** -np.arange(2, 9)
    solved = [cracktip.solve("inclined", tol=tol).tips[0].K_I for tol in tolerances]
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.loglog(tolerances, tolerances, "--", color=GREY, label="tolerance")
    axes.loglog(tolerances, [K.error / size for K in solved], "o-", color=ORANGE, label="error bar")
    errors = [abs(K.value - exact["K_I"]) / size for K in solved]
    axes.loglog(tolerances, errors, "o-", color=BLUE, label="true error")
    axes.set(xlabel="tolerance", ylabel="fraction of |K|")
    axes.invert_xaxis()
    axes.legend(frameon=False)
    axes.grid(alpha=0.25)
    return figure


if __name__ == "__main__":
    plate = solved_mesh()
    save(graded_mesh(plate), "graded-mesh")
    save(domain(plate), "domain-weight")
    save(convergence(), "error-against-unknowns")
    save(error_bars(), "error-bars")
