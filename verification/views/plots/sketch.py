"""A sketch of any problem: its body, cracks, loads and supports."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import Orthotropic
from fem.preprocess.plane import Model
from meshes.geometry.curves import cross, dot
from verification.inputs.systems import System, stated
from verification.inputs.units import LENGTH
from verification.views.plots import actions
from verification.views.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    Axes,
    draw_lines,
    extent,
    look_at,
    spread,
)
from verification.views.sampling import mirrored

FILLS = ("#e4e9ef", "#f3e3c3", "#d5e8d4", "#e6d5ec")
AXIS = (0, (12, 3, 2, 3))
MARK = {"linestyle": "", "markersize": 8, "markeredgewidth": 0.3}
ARROW, SPACING = 0.09, 0.035  # of the size of the view
TOO_SMALL = 0.03  # a crack shorter than this share of the body gets a view of its own
NEIGHBOURS = 12  # cracks that all lie within this many times a share that view
SLENDER = 0.08
FAR_AXIS = 1.0  # of the body's size; an axis farther off than this is drawn closer


def draw_sketch(model: Model, units: System, axes: Axes, with_mesh: bool = False) -> None:
    """The whole body, with the mesh on the part that is modelled if that is wanted."""
    mesh = model.mesh
    body = np.concatenate(mirrored(model, mesh.along(mesh.boundary, np.linspace(0, 1, 5))[0].ravel()))
    axis, whole = _axis(model, body), axes
    if detail := _detail(model, body):
        centre, reach, caption = detail
        whole, close = (axes.inset_axes((left, 0, 0.48, 1)) for left in (0, 0.52))
        colours = _draw_view(whole, model, np.r_[body, axis], 2 * SPACING, with_mesh)
        _draw_view(close, model, centre + reach * np.array([1 + 1j, -1 - 1j]), 2 * SPACING, with_mesh)
        close.set(xticks=[], yticks=[], xlabel=units.restate(caption, digits=4), box_aspect=1)
        close.set_axis_on()
    else:
        colours = _draw_view(axes, model, np.r_[body, axis], SPACING, with_mesh)
    for x in axis.real[:1]:
        whole.axvline(x, color=INK, linestyle=AXIS, linewidth=0.9)
    if colours is not None:
        actions.add_temperature_scale(axes, colours, units)
    width, height = (units.show(float(np.ptp(each)), LENGTH, digits=4) for each in (body.real, body.imag))
    inner = float(body.real.min())
    bore = (
        f", from radius {units.show(inner, LENGTH, digits=4)}" if axis.size and inner > mesh.tolerance else ""
    )
    axes.set_title(f"{width} × {height}{bore}")
    sense = actions.with_images(model, actions.out_of_plane(model)[2])
    in_plane = any(model.forces.values()) or actions.tractions(model)[2].any()
    axis_name = "axis (drawn closer)" if axis.real.any() else "axis"
    axes.set_axis_off()
    entries: tuple[tuple[str, object, dict[str, Any]], ...] = (
        ("crack", True, {"color": RED, "linewidth": 2}),
        ("load", in_plane, {"color": BLUE, "marker": ">"}),
        ("load along +z", (sense > 0).any(), {"color": BLUE, "marker": actions.TOWARDS, **MARK}),
        ("load along −z", (sense < 0).any(), {"color": BLUE, "marker": actions.AWAY, **MARK}),
        *(
            (name, True, {"color": actions.PURPLE, "marker": ">"})
            for name in actions.volume_labels(model, units)
        ),
        (
            "axis 1",
            any(isinstance(each, Orthotropic) for each in model.problem.materials),
            {"color": actions.BROWN},
        ),
        ("support", _held(model).size, {"color": GREEN, "marker": "^", "linestyle": ""}),
        ("symmetry", model.mirrors, {"color": GREY, "linestyle": "-."}),
        (axis_name, axis.size, {"color": INK, "linestyle": AXIS, "linewidth": 0.9}),
    )
    for label, is_shown, style in entries:
        if is_shown:
            axes.plot([], [], label=label, **style)
    columns = 4 if sum(map(len, axes.get_legend_handles_labels()[1])) < 30 else 3
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, fontsize="small")


def _axis(model: Model, body: NDArray) -> NDArray:
    """A point at which to draw the axis of a round body, and none for a plane one."""
    inner, size = body.real.min(), extent(body)
    x = 0.0 if inner < FAR_AXIS * size else inner - 0.4 * size
    return np.array([complex(x, body.imag.mean())] * (model.problem.plane == "axisymmetric"), dtype=complex)


def _detail(model: Model, body: NDArray) -> tuple[complex, float, str] | None:
    """The centre, half width and caption of a closer view: of a small crack, or a slender body's loads."""
    mesh = model.mesh
    tip = max(mesh.tips, key=lambda tip: tip.a)
    if tip.a < TOO_SMALL * extent(body):
        centre = mesh.z[tip.vertex] - tip.a * tip.direction * (1 if len(mesh.tips) > 1 else 0.5)
        reach = 2.2 * tip.a
        cracks = np.concatenate(mirrored(model, mesh.z[mesh.edges[mesh.facet_set("crack")]].ravel()))
        if extent(cracks) < min(NEIGHBOURS * tip.a, TOO_SMALL * extent(body)):
            centre = complex(cracks.real.min() + cracks.real.max(), cracks.imag.min() + cracks.imag.max()) / 2
            reach = max(reach, 0.65 * extent(cracks))
        return centre, reach, f"detail: a = {stated(tip.a, LENGTH)}"
    depth = min(np.ptp(body.real), np.ptp(body.imag))
    if depth < SLENDER * extent(body) and model.loaded_edges.size:
        loaded = mesh.z[mesh.edges[model.loaded_edges]].ravel()
        nearest = loaded[abs(loaded - mesh.z[tip.vertex]).argmin()]
        return nearest, 0.9 * depth, "detail: the nearest load"
    return None


def _draw_view(axes: Axes, model: Model, view: NDArray, spacing: float, with_mesh: bool) -> object | None:
    """Gives the colours of the temperature, if there is one."""
    from matplotlib.collections import PolyCollection

    mesh, size = model.mesh, extent(view)
    z = mesh.along(np.arange(len(mesh.edges)), np.linspace(0, 1, 9))[0]
    first, second, third = z[mesh.triangle_edges].transpose(1, 0, 2)
    colours = [FILLS[k % len(FILLS)] for k in model.material_of]
    for image in mirrored(model, np.hstack([first, second, third[:, ::-1]])):
        polygons = list(np.stack([image.real, image.imag], axis=-1))
        axes.add_collection(PolyCollection(polygons, color=colours, linewidths=0.4, rasterized=True))
    warmth = actions.draw_temperature(axes, model)

    if with_mesh:
        draw_lines(axes, z, GREY, 0.4)
    on_mirror = np.zeros(len(z), dtype=bool)
    for origin, along in model.mirrors:
        on_mirror |= (abs(cross(along, z - origin)) < 1e-7 * mesh.size).all(axis=1)
        start, ahead = ((each.real, each.imag) for each in (origin, origin + size * along))
        axes.axline(start, ahead, color=GREY, linestyle="-.", linewidth=0.8)
    for image in mirrored(model, z):
        draw_lines(axes, image[mesh.boundary[~on_mirror[mesh.boundary]]], INK, 1.1)
        draw_lines(axes, image[model.interfaces], GREY, 0.8)
        draw_lines(axes, image[mesh.facet_set("crack")], RED, 2.2)

    held = _held(model)
    held = np.concatenate(mirrored(model, held[spread(held, spacing * size)]))
    axes.plot(held.real, held.imag, "^", color=GREEN, markersize=6)
    ends = _draw_loads(axes, model, view, spacing)
    actions.draw_fibres(axes, model, view, spacing)
    actions.draw_volume_forces(axes, model, view, spacing)
    actions.draw_out_of_plane(axes, model, view, spacing)
    look_at(axes, np.r_[view, ends])
    axes.set_axis_off()
    return warmth


def _strongest(z: NDArray, strength: NDArray, spacing: float) -> NDArray:
    """Spread points. One gives way to a much stronger neighbour, or a small pin's load would not show."""
    chosen = spread(z, spacing)
    if not chosen.size:
        return chosen
    best = np.where(abs(z - z[chosen, None]) <= spacing, strength, 0).argmax(axis=1)
    return np.where(strength[best] > 3 * strength[chosen], best, chosen)


def _draw_loads(axes: Axes, model: Model, view: NDArray, spacing: float) -> NDArray:
    """Arrows stand outside the body. Gives their ends."""
    mesh, size, edges = model.mesh, extent(view), model.loaded_edges
    z, outward, traction = actions.tractions(model)
    # There is no room between a crack's faces, so those arrows stand on the body.
    starts_there = (dot(outward, traction) > -1e-9 * abs(traction)) | (mesh.crack_side[edges, None] != 0)
    arrows = ARROW * size * traction / (abs(traction).max(initial=0) or 1)
    drawn = np.flatnonzero((abs(z - view.mean()) < size) & (abs(arrows) > 0.1 * ARROW * size))
    z, arrows, starts_there, outward = (each.ravel() for each in (z, arrows, starts_there, outward))
    drawn = drawn[_strongest(z[drawn] + spacing * size * outward[drawn], abs(arrows[drawn]), spacing * size)]
    shear = abs(dot(outward, arrows)) < 0.3 * abs(arrows)
    tails = (z - arrows * ~starts_there + 0.015 * size * outward * shear)[drawn]
    arrows = (arrows * np.where(shear, 0.35, 1))[drawn]

    points, forces = mesh.z[list(model.forces)], np.array(list(model.forces.values()), dtype=complex)
    seen = (forces != 0) & (abs(points - view.mean()) < size)
    pushes = 1.5 * ARROW * size * forces[seen] / abs(forces[seen])
    tails = np.concatenate(mirrored(model, np.r_[tails, points[seen] - pushes]))
    arrows = np.concatenate(mirrored(model, np.r_[arrows, pushes], vectors=True))
    if tails.size:
        axes.quiver(
            tails.real, tails.imag, arrows.real, arrows.imag, color=BLUE, angles="xy", scale_units="xy",
            scale=1, units="inches", width=0.014, headwidth=4, zorder=3,
        )  # fmt: skip
    ends = np.r_[tails, tails + arrows]
    return ends[abs(ends - view.mean()) < size]


def _held(model: Model) -> NDArray:
    """Points on the supports, other than lines of symmetry."""
    mesh, points = model.mesh, [np.empty(0, dtype=complex)]
    for restraint in (restraint for part in model.parts for restraint in part.restraints if restraint.owner):
        if restraint.facet_set is None:
            points.append(mesh.z[restraint.vertices])
        else:
            points.append(mesh.along(mesh.facet_set(restraint.facet_set), np.linspace(0, 1, 24))[0].ravel())
    return np.concatenate(points)
