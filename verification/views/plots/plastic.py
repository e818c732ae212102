"""The picture of a nonlinear answer: where the body yields, and J against load."""

import numpy as np

from analytic.errors import RangeError
from fem.elements.hierarchical import Rule
from fem.results import TipResult
from verification.cases.reference import epri_estimate
from verification.inputs.systems import System
from verification.inputs.units import ENERGY_RATE, LENGTH
from verification.studies.solve.answer import PlasticAnswer
from verification.views.plots.canvas import BLUE, GREEN, GREY, RED, Axes, chart, draw_lines, scaled
from verification.views.sampling import lattice, mirrored, subtriangles

FARTHEST = 6  # crack lengths
DIVISIONS = 5  # of each edge, for drawing
TABLES = {False: (RED, "--", "printed"), True: (GREEN, "-.", "recomputed")}


def draw_yielding(answer: PlasticAnswer, tip: TipResult, units: System, axes: Axes) -> None:
    """The power law has no elastic region, so there the strain shows where the flow gathers."""
    solution, is_power = answer.result.solution, answer.posed.is_power_law
    mesh = solution.model.mesh
    points, triangles = np.array(lattice(DIVISIONS)).T / DIVISIONS, subtriangles(DIVISIONS)
    patch = solution.space.patch(solution.level.cells, Rule.at(solution.space.order, points))
    response = solution.response_on(patch)
    triangles = (triangles + points.shape[1] * patch.cells[:, None, None]).reshape(-1, 3)
    z, origin = np.array(mirrored(solution.model, patch.z.ravel())), complex(tip.x, tip.y)
    triangles = np.vstack([triangles + k * z.shape[1] for k in range(len(z))])
    r = abs(z - origin).ravel()

    if is_power:
        values = np.tile(np.linalg.norm(response.strain, axis=0).ravel(), len(z))
        typical = tip.J.value / (tip.a * np.median(response.mises))
        values = np.log10(np.maximum(values, 1e-3 * typical))
        levels = np.round(np.log10(typical)) + np.linspace(-2, 1.5, 15)
        yielding = values > levels[2]
        label, title = "log₁₀ of the von Mises strain", "Where the strain gathers"
    else:
        values = np.tile((response.mises / response.law.sigma0).ravel(), len(z))
        levels, yielding = np.linspace(0, 1.6, 17), values > 1
        label, title = "von Mises stress over σ₀", "Plastic zone, outlined at σ₀"

    # The tip's own zone fills the picture, however small it is.
    to_any_tip = np.min([abs(z.ravel() - complex(each.x, each.y)) for each in answer.tips], axis=0)
    own = yielding & (r <= to_any_tip) & (r < FARTHEST * tip.a)
    reach = 1.4 * r[own].max(initial=0) or tip.a
    per_m, unit = units.scale(reach, LENGTH)
    z, shown = (z.ravel() - origin) * per_m, r[triangles].min(axis=1) < 3 * reach
    grid = z.real, z.imag, triangles[shown]
    filled = axes.tricontourf(*grid, values, levels, cmap="YlOrRd", extend="both" if is_power else "max")
    if not is_power and values.min() < 1 < values.max():
        axes.tricontour(*grid, values, [1], colors="k", linewidths=1)
    faces = np.vstack(mirrored(solution.model, mesh.along(mesh.facet_set("crack"), np.linspace(0, 1, 9))[0]))
    draw_lines(axes, (faces - origin) * per_m, BLUE, 2)
    axes.figure.colorbar(filled, ax=axes, label=label)
    limits = [(max(x.min(), -reach * per_m), min(x.max(), reach * per_m)) for x in (z.real, z.imag)]
    axes.set(xlim=limits[0], ylim=limits[1], aspect="equal", title=title)
    axes.set(xlabel=f"x from the tip ({unit})", ylabel=f"y from the tip ({unit})")


def draw_J_against_load(answer: PlasticAnswer, tip: TipResult, units: System, axes: Axes) -> None:
    (name, unit, load), result, scaling = answer.posed.load, answer.result, answer.posed.scaling
    (per_load, x_label), (per_J, y_label) = (
        scaled(units, name, load, unit),
        scaled(units, "J", tip.J.value, ENERGY_RATE),
    )
    is_power, smooth = answer.posed.is_power_law, np.linspace(0, 1, 200)
    if exponent := result.load_exponent:
        J = smooth**exponent * tip.J.value
        axes.plot(smooth * load * per_load, J * per_J, color=BLUE, label=f"J ∝ load^{exponent:.4g}")
    J, errors = np.array([(J.value, J.error) for J in tip.J_against_load]).T * per_J
    loads = np.array(result.load_factors) * load * per_load
    axes.errorbar(loads, J, errors, fmt="o", color=BLUE, label="finite elements", zorder=3)

    if scaling and scaling.table_plane == answer.posed.problem.plane:
        for recomputed, (colour, style, table) in TABLES.items():
            try:
                body = epri_estimate(scaling, recomputed)
                top = abs(load) if is_power else min(abs(load), body.largest_corrected_load)
                estimate = (body.plastic_J if is_power else body.J)(smooth * top)
            except RangeError:
                continue  # the table does not reach this body
            loads = np.copysign(smooth * top, load) * per_load
            axes.plot(loads, estimate * per_J, style, color=colour, label=f"EPRI estimate, {table} table")
    if (limit := answer.limit_load_factor) and limit.value < 1.5:
        axes.axvline(limit.value * load * per_load, color=GREY, linestyle=":", label="limit load")
    chart(axes, x_label, y_label, "J against load")
