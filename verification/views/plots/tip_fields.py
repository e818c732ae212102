"""The closed-form tip fields."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.elasticity import Plane
from analytic.load_stepping import LoadSteps
from analytic.tip_fields import plastic_zone
from verification.inputs.systems import System
from verification.inputs.units import INTENSITY, LENGTH, STRESS
from verification.studies.assess.diagrams import PlasticZones
from verification.views.document import Picture
from verification.views.plots.canvas import Axes, axis_scale, label_chart

PLANE_COLOURS: dict[Plane, str] = {"stress": "C0", "strain": "C1"}
CRITERIA: dict[Any, tuple[str, str]] = {"von-mises": ("von Mises", "-"), "tresca": ("Tresca", "--")}


def draw_zones(zones: PlasticZones, units: System, axes: Axes) -> None:
    """The outline by both yield criteria in both plane states."""
    K_I, K_II, theta = zones.K_I, zones.K_II, np.linspace(-np.pi, np.pi, 721)
    radii = {
        (plane, criterion): plastic_zone(K_I, K_II, theta, zones.sigma_ys, zones.nu, plane, criterion)
        for plane in PLANE_COLOURS
        for criterion in CRITERIA
    }
    factor, unit = units.scale(list(radii.values()), LENGTH)
    for (plane, criterion), r in radii.items():
        (name, style), z = CRITERIA[criterion], factor * r * np.exp(1j * theta)
        axes.plot(z.real, z.imag, style, color=PLANE_COLOURS[plane], label=f"{name}, {plane}")
    axes.plot([1.3 * axes.get_xlim()[0], 0], [0, 0], "k", linewidth=3, label="crack")
    axes.set_aspect("equal", adjustable="datalim")
    shown = [units.show(K, INTENSITY, abs(complex(K_I, K_II)), digits=4) for K in (K_I, K_II)]
    label_chart(axes, f"x ({unit})", f"y ({unit})", "K_I = {}, K_II = {}".format(*shown), below=True)


def load_step_pictures(steps: LoadSteps, units: System) -> list[Picture]:
    """K against load and length, and each field of the last step as a surface over (r, θ)."""
    r, theta = np.meshgrid(steps.probe * np.geomspace(0.1, 2, 20), np.linspace(-np.pi, np.pi, 49))

    def history(name: str, x: NDArray, unit: str, axes: Axes) -> None:
        (per_x, label), (per_K, K) = (
            axis_scale(units, name, x, unit),
            axis_scale(units, "K", steps.K_I, INTENSITY),
        )
        axes.plot(per_x * x, per_K * steps.K_I, ".-", label="K_I")
        axes.plot(per_x * x, per_K * steps.K_II, ".-", label="K_II")
        label_chart(axes, label, K, "An illustration, not a growth law")

    def surface(name: str, field: NDArray, axes: Axes) -> None:
        per_m, radius = axis_scale(units, "r", 10 * r, LENGTH)
        factor, title = axis_scale(units, name, field, LENGTH if name.startswith("u") else STRESS)
        axes.plot_surface(per_m * r, np.degrees(theta), factor * field, cmap="viridis")
        axes.set(xlabel=radius, ylabel="θ (°)", yticks=[-180, -90, 0, 90, 180], title=title)
        axes.set_box_aspect(None, zoom=0.88)

    return [
        Picture(partial(history, "remote stress", steps.sigma, STRESS), "K against the load."),
        Picture(partial(history, "lengthening of a", steps.a - steps.a[0], LENGTH), "K against the length."),
        *(
            Picture(partial(surface, name, field), f"{name} at the last step.", "3d")
            for name, field in steps.surfaces(r, theta).items()
        ),
    ]
