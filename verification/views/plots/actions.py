"""For a sketch: what acts throughout a body or out of its plane, and the axes of its materials."""

import numpy as np
from numpy.typing import NDArray

from fem.fields import sample
from fem.materials.elastic import Orthotropic
from fem.preprocess.plane import Model
from fem.preprocess.symmetry import reverses_shear
from fem.problem import BodyForce, Spin, Temperature
from meshes.geometry.curves import xy
from verification.inputs.systems import System
from verification.inputs.units import SPEED, TEMPERATURE
from verification.views.plots.canvas import BLUE, Axes, draw_lines, extent, spread
from verification.views.sampling import lattice, mirrored, positions, subtriangles, temperature

MOST_FACETS = 20_000
TOWARDS, AWAY = r"$\odot$", r"$\otimes$"
PURPLE, BROWN = "#7b4fa3", "#a9783c"


def draw_temperature(axes: Axes, model: Model) -> object | None:
    """Red where the body is warmer than when it is free of stress. Gives the colours, in kelvins."""
    if not any(isinstance(load, Temperature) for load in model.problem.loads):
        return None
    n = int(np.clip(np.sqrt(MOST_FACETS / len(model.mesh.triangles)), 1, 8))
    z = positions(model, n)
    values = temperature(model, z).ravel()
    facets = (subtriangles(n) + len(lattice(n)) * np.arange(len(z))[:, None, None]).reshape(-1, 3)
    top = abs(values).max() or 1
    for image in mirrored(model, z.ravel()):
        colours = axes.tripcolor(
            *xy(image), values, triangles=facets, shading="gouraud", cmap="coolwarm", vmin=-top, vmax=top,
            rasterized=True,
        )  # fmt: skip
    return colours


def add_temperature_scale(axes: Axes, colours: object, units: System) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    assert isinstance(colours, ScalarMappable)
    factor, unit = units.scale(1, TEMPERATURE)
    low, high = colours.get_clim()
    scale = ScalarMappable(Normalize(factor * low, factor * high), colours.cmap)
    axes.figure.colorbar(scale, ax=axes, shrink=0.7, label=f"change of temperature ({unit})")


def volume_labels(model: Model, units: System) -> list[str]:
    """For the legend, beside a purple arrow."""
    loads = model.problem.loads
    spins = [f"spin, {units.show(load.speed, SPEED, digits=4)}" for load in loads if isinstance(load, Spin)]
    return ["body force"] * any(isinstance(load, BodyForce) for load in loads) + spins


def draw_volume_forces(axes: Axes, model: Model, view: NDArray, spacing: float) -> None:
    """Each kind has its own scale. A spin is drawn as the acceleration, whatever the density."""
    loads = [load for load in model.problem.loads if isinstance(load, BodyForce | Spin)]
    if not loads:
        return
    size, (z, _) = extent(view), _inside(model, view, spacing)
    for load in loads:
        if isinstance(load, Spin):
            force, out = (z.real + 0j if model.problem.plane == "axisymmetric" else z), []
        else:
            f_x, f_y, *out = sample(load.value, z, "a body force", components=2, more=1)
            force = f_x + 1j * f_y
        for f_z in out:
            _draw_marks(axes, model, z, f_z, PURPLE, 5)
        if force.any():
            arrows = np.concatenate(mirrored(model, 0.05 * size * force / abs(force).max(), vectors=True))
            axes.quiver(
                *xy(np.concatenate(mirrored(model, z))), *xy(arrows), color=PURPLE, angles="xy",
                scale_units="xy", scale=1, units="inches", width=0.01, headwidth=4, pivot="middle", zorder=3,
            )  # fmt: skip


def draw_fibres(axes: Axes, model: Model, view: NDArray, spacing: float) -> None:
    """Short strokes along axis 1 of each orthotropic material."""
    materials = {k: each for k, each in enumerate(model.problem.materials) if isinstance(each, Orthotropic)}
    if materials:
        z, region = _inside(model, view, spacing)
        for k, material in materials.items():
            along = np.exp(1j * np.radians(sample(material.angle, z[region == k], "the material's angle")[0]))
            strokes = z[region == k, None] + 0.025 * extent(view) * along[:, None] * [-1, 1]
            draw_lines(axes, np.vstack(mirrored(model, strokes)), BROWN, 1.4)


def _inside(model: Model, view: NDArray, spacing: float) -> tuple[NDArray, NDArray]:
    """Evenly spread points of the body that are in view, and the region of each."""
    z = positions(model, 6)[:, 18:]  # the nodes of the sides come first
    seen = abs(z - view.mean()) < extent(view)
    chosen = spread(z[seen], 2.5 * spacing * extent(view))
    return z[seen][chosen], model.mesh.regions[np.nonzero(seen)[0][chosen]]


def tractions(model: Model) -> tuple[NDArray, NDArray, NDArray]:
    """Points along the loaded edges, and the outward normal and the traction at each."""
    mesh, edges = model.mesh, model.loaded_edges
    z, slope = mesh.along(edges, (np.arange(24) + 0.5) / 24)
    return z, -1j * mesh.sense(edges)[:, None] * slope / abs(slope), model.traction(edges, z, slope)


def out_of_plane(model: Model) -> tuple[NDArray, NDArray, NDArray]:
    """Points of the boundary, the side of each that has room, and the sense of the load along z there."""
    if (shear := model.out_of_plane) is None:
        return np.empty(0, dtype=complex), np.empty(0, dtype=complex), np.empty(0)
    z, outward, traction = tractions(shear)
    shown = abs(traction) > 0.1 * abs(traction).max(initial=0)
    # There is no room between a crack's faces, so those marks stand on the body.
    beside = np.where(model.mesh.crack_side[shear.loaded_edges, None], -outward, outward)
    at, forces = model.mesh.z[list(shear.forces)], list(shear.forces.values())
    return np.r_[z[shown], at], np.r_[beside[shown], 0 * at], np.sign(np.r_[traction[shown], forces].real)


def draw_out_of_plane(axes: Axes, model: Model, view: NDArray, spacing: float) -> None:
    """As an arrow's point or its feathers, beside the boundary."""
    z, beside, sense = out_of_plane(model)
    z = z + 0.025 * extent(view) * beside
    drawn = spread(z, 1.3 * spacing * extent(view))
    _draw_marks(axes, model, z[drawn], sense[drawn], BLUE, 8)


def with_images(model: Model, along_z: NDArray) -> NDArray:
    """In the order of `mirrored`. A load along z reverses across a line on which u_z is held."""
    for line in model.mirrors:
        along_z = np.r_[along_z, -along_z if reverses_shear(model, line) else along_z]
    return along_z


def _draw_marks(axes: Axes, model: Model, z: NDArray, along_z: NDArray, colour: str, size: float) -> None:
    z, along_z = np.concatenate(mirrored(model, z)), with_images(model, along_z)
    for marker, chosen in ((TOWARDS, along_z > 0), (AWAY, along_z < 0)):
        axes.plot(
            *xy(z[chosen]), linestyle="", marker=marker, color=colour, markersize=size, markeredgewidth=0.3
        )
