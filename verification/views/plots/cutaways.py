"""A solid in pictures: the face of a crack, the body opened about it, and the whole body."""

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_model import SolidModel
from fem.analysis.solid_solution import SolidSolution
from fem.elements.solid_space import Space
from fem.quadrature.narrow_loads import Quadrature
from fem.results import Front
from meshes.geometry.crack_front import Ellipse
from verification.inputs.systems import System
from verification.inputs.units import LENGTH
from verification.views.plots.canvas import INK, RED, Axes, draw_lines, tidy_ticks
from verification.views.plots.raster import Screen
from verification.views.plots.scene import Scene, Window, draw_body, normals_of
from verification.views.plots.sketch import draw_sketch

BESIDE = 1e-5  # of a crack's size: a cut stays so far from a plane in which the mesh has faces


def trace(front: Front) -> NDArray:
    return front.curve.at(np.linspace(*front.span, 181))


def draw_face(scene: Scene, front: Front, units: System, axes: Axes) -> None:
    """Seen along the crack's normal, with the body's section in grey."""
    body, curve = scene.body, front.curve
    is_flaw = isinstance(curve, Ellipse)
    origin = curve.centre if isinstance(curve, Ellipse) else curve.start
    local, line = ((x - origin) @ curve.axes[[0, 2, 1]].T for x in (body.x, trace(front)))
    # A through crack may bend away from the plane of its front.
    is_near = abs(local[:, 2]) < 1e-3 * curve.size + (0 if is_flaw else -local[:, 0].clip(max=0))
    skin = body.skin[body.skin.is_crack & is_near[body.skin.triangles].all(axis=1)]
    shown = np.vstack([line[:, :2], [0 if is_flaw else -min(curve.size, 3 * front.length), 0]])
    middle, half = (shown.min(axis=0) + shown.max(axis=0)) / 2, np.ptp(shown, axis=0).max() / 2
    screen = Screen.about(np.array([middle - half, middle + half]), 0.16)

    is_lower = normals_of(local[skin.triangles])[:, 2] > 0
    corners = np.c_[local[:, :2], -abs(local[:, 2]), body.u][skin.triangles]
    faces = [screen.paint(corners[own])[0][..., 3:] for own in (is_lower, ~is_lower) if own.any()]
    # A half model that is held along its ligament has only one face.
    delta = faces[0] - faces[1] if len(faces) == 2 else 2 * faces[0] @ curve.axes[1:2].T
    separation, meshed = np.linalg.norm(delta, axis=-1), skin[is_lower == is_lower.any()]
    section = scene.cut(local[:, 2] + (1 if is_lower.any() else -1) * BESIDE * curve.size, local)
    is_solid = np.isfinite(screen.paint(section)[0][..., 0])

    factor, unit = units.scale(screen.extent, LENGTH)
    scale, label = units.scale(np.nan_to_num(separation), LENGTH)
    place = {"extent": factor * screen.extent, "origin": "lower"}
    axes.imshow(np.where(is_solid, 0.1, np.nan), cmap="Greys", vmin=0, vmax=0.6, **place)
    colours = axes.imshow(scale * separation, cmap="YlGnBu", vmin=0, **place)
    z = factor * (local[:, 0] + 1j * local[:, 1])
    ends = np.stack([meshed.triangles, np.roll(meshed.triangles, -1, axis=1)], axis=-1)[meshed.is_seam]
    draw_lines(axes, z[np.unique(np.sort(ends), axis=0)], INK, 0.3)
    axes.plot(*factor * line[:, :2].T, color=RED, linewidth=1.5)
    if isinstance(curve, Ellipse):
        _mark_angles(front, curve, factor, axes)
    names = ("along c", "along a") if is_flaw else ("ahead of the front", "z")
    axes.set(xlim=place["extent"][:2], ylim=place["extent"][2:], title="The crack's face and its mesh")
    axes.set(xlabel=f"{names[0]} ({unit})", ylabel=f"{names[1]} ({unit})")
    tidy_ticks(axes)
    axes.figure.colorbar(colours, ax=axes, label=f"separation of the faces ({label})")


def _mark_angles(front: Front, curve: Ellipse, factor: float, axes: Axes) -> None:
    for angle in range(0, 360, 45):
        if front.at(angle) or angle in np.degrees(front.span).round() % 360:
            t = np.radians(angle)
            at, way = (curve.axes[[0, 2]] @ each for each in (curve.at(t) - curve.centre, curve.frame(t)[0]))
            axes.annotate(
                f"{angle}°", factor * at, (14, 8) * way, textcoords="offset points", ha="center", va="center",
                color=RED, fontsize="small",
            )  # fmt: skip


def draw_opened(scene: Scene, front: Front, units: System, axes: Axes) -> None:
    """A quarter of a flaw, or half of a through crack, cut out with what lies about it."""
    curve, size = front.curve, front.curve.size
    if isinstance(curve, Ellipse):
        line = (trace(front) - curve.centre) @ curve.axes.T
        ways = [np.array([p, 1, q]) for q in (1, -1) for p in (1, -1)]
        way = max(ways, key=lambda way: round(((line * way)[:, ::2] > -BESIDE * size).all(axis=1).mean(), 1))
        origin, own = curve.centre, curve.axes * way[:, None]
        high = np.array(
            [curve.c + 0.9 * size, max(1.1 * size, 0.35 * max(curve.c, curve.a)), curve.a + 0.9 * size]
        )
        low = np.array([BESIDE * size, -high[1], BESIDE * size])
    else:
        origin, own, size = curve.at(np.array(0.5)), curve.axes, min(size, 3 * front.length)
        low, high = size * np.array([-0.6, -0.4, BESIDE]), size * np.array([0.4, 0.4, 1.5])
    magnification = draw_body(scene, Window(origin, own, low, high), [], 0.1, units, axes)
    axes.set_title(f"Cut open; displacements × {magnification:g}")


def draw_whole(scene: Scene, units: System, axes: Axes) -> None:
    """With y up, and from the side of the first crack's mouth. The fronts show through."""
    model = scene.solution.model
    pieces = [model.mesh.curves[piece.curve].at(np.linspace(*piece.span)) for piece in model.mesh.pieces]
    lines = [image(piece) for image in model.images for piece in pieces]
    for mirror in model.declared:
        lines += list(map(mirror, lines))
    first = model.mesh.pieces[0]
    ahead = model.mesh.curves[first.curve].frame(np.array(np.mean(first.span)))[0]
    way = np.where((ahead < -1e-6) & [True, False, True], -1, 1)
    x, pad = scene.body.x * way, 0.01 * model.mesh.size
    window = Window(np.zeros(3), np.diag(way), x.min(axis=0) - pad, x.max(axis=0) + pad)
    magnification = draw_body(scene, window, lines, 0.04, units, axes)
    axes.set_title(f"The whole body; displacements × {magnification:g}")


def draw_model(model: SolidModel, units: System, axes: Axes) -> None:
    """Before it is solved. An extruded crack has the sketch of its section."""
    if model.plane:
        return draw_sketch(model.plane, units, axes)
    space = Space(model.mesh, 4)
    at_rest = SolidSolution(
        model, space, np.zeros((len(model.images), space.size, 3)), [], 0.0, Quadrature(model, space)
    )
    draw_whole(Scene(at_rest), units, axes)
    axes.set_title("The body and its fronts")
