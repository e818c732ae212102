"""One component of a solution, in colours, on the part that is modelled."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fem.fracture.front import TipFrame
from fem.solution import Solution
from verification.inputs.systems import System
from verification.inputs.units import LENGTH, STRESS
from verification.views.plots.canvas import INK, Axes, draw_lines, look_at
from verification.views.plots.elastic import VIEW, faceted, from_the_tip, off_the_tip
from verification.views.sampling import Fields


def draw_hoop_stress(solution: Solution, frame: TipFrame, units: System, axes: Axes) -> None:
    _draw(solution, frame, units, axes, "Hoop stress", STRESS, lambda fields: fields.stress["zz"])


def draw_shear(solution: Solution, frame: TipFrame, units: System, axes: Axes) -> None:
    def size(fields: Fields) -> NDArray:
        return np.hypot(fields.stress["xz"], fields.stress["yz"])

    _draw(solution, frame, units, axes, "Shear stress out of the plane", STRESS, size)


def draw_warping(solution: Solution, frame: TipFrame, units: System, axes: Axes) -> None:
    way = "along the hoop" if solution.model.problem.plane == "axisymmetric" else "out of the plane"
    _draw(solution, frame, units, axes, f"Displacement {way}", LENGTH, lambda fields: fields.u_z)


def _draw(
    solution: Solution, frame: TipFrame, units: System, axes: Axes, title: str, unit: str,
    pick: Callable[[Fields], NDArray],
) -> None:  # fmt: skip
    mesh, (fields, facets) = solution.model.mesh, faceted(solution)
    z, values = fields.z.ravel() - frame.origin, pick(fields).ravel()
    seen = np.maximum(abs(z.real), abs(z.imag)) < VIEW * frame.tip.a
    # By area, since the nodes crowd about tips and point loads, where there is no bound.
    area = np.repeat(abs(mesh.areas), fields.z.shape[1])[seen]
    usual = np.quantile(abs(values[seen]), 0.995, weights=area, method="inverted_cdf")
    top = max(usual, off_the_tip(frame, z, abs(values))) or 1.0
    is_signed = area[values[seen] < -1e-3 * top].sum() > 1e-3 * area.sum()
    (scale, label), (factor, length) = units.scale(top, unit), units.scale(abs(z[seen]), LENGTH)
    colours = axes.tripcolor(
        factor * z.real, factor * z.imag, scale * np.clip(values, -1.01 * top, 1.01 * top), triangles=facets,
        shading="gouraud", cmap="RdBu_r" if is_signed else "viridis", vmin=-scale * top * is_signed,
        vmax=scale * top, rasterized=True,
    )  # fmt: skip
    draw_lines(axes, factor * (mesh.along(mesh.boundary, np.linspace(0, 1, 9))[0] - frame.origin), INK, 0.8)
    look_at(axes, factor * z[seen])
    axes.figure.colorbar(colours, ax=axes, extend="both" if is_signed else "max", label=label)
    from_the_tip(axes, length, title)
