"""A solid, or what a box holds of it, as it is seen from one side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_sampling import Sampled, sampled, simplices
from fem.analysis.solid_solution import SolidSolution
from verification.inputs.systems import System
from verification.inputs.units import STRESS
from verification.views.plots.canvas import INK, RED, Axes
from verification.views.plots.raster import Screen, section

EYE = np.array([-0.62, 0.36, -0.7])  # in a window's axes
LIGHT = np.array([-0.3, 0.7, 0.65])  # in the camera's
# A point's values. For painting, its place on the screen stands where its motion was.
MOTION, PLACE, STRESSES = slice(3), slice(3, 6), slice(6, None)
CREASE = np.cos(np.radians(35))


@dataclass(frozen=True, eq=False)
class Scene:
    """What the pictures share. It is worked out when the first is drawn."""

    solution: SolidSolution

    @cached_property
    def body(self) -> Sampled:
        return sampled(self.solution)

    def cut(self, heights: NDArray, values: NDArray) -> NDArray:
        """Triangles where the points' heights pass zero, with these values at their corners."""
        tetrahedra = []
        for cells in self.body.cells:
            is_below = (heights < 0)[cells.vertices]
            crossed = cells.vertices[is_below.any(axis=1) & ~is_below.all(axis=1)]
            tetrahedra.append(crossed[:, simplices(cells.kind.factors, 1)].reshape(-1, 4))
        return section(np.concatenate(tetrahedra), heights, values)


@dataclass(frozen=True, eq=False)
class Window:
    """A box in its own axes, of which the second is up."""

    origin: NDArray
    axes: NDArray
    low: NDArray
    high: NDArray

    def local(self, x: NDArray) -> NDArray:
        return (x - self.origin) @ self.axes.T

    def holds(self, local: NDArray) -> NDArray:
        slack = 1e-9 * np.ptp([self.low, self.high])
        return ((local > self.low - slack) & (local < self.high + slack)).all(axis=-1)


def draw_body(
    scene: Scene, window: Window, lines: Sequence[NDArray], swing: float, units: System, axes: Axes
) -> float:
    """Von Mises stress on what is in the window. Its largest displacement is a `swing` of its size."""
    body, corners = scene.body, _surface(scene, window)
    seen = corners[window.holds(corners[..., PLACE])]
    strained = _without_drift(seen)
    largest = np.linalg.norm(strained(seen), axis=1).max()
    magnification = float(f"{swing * np.ptp(seen[:, PLACE], axis=0).max() / largest:.1g}") if largest else 1.0
    eye = EYE @ window.axes / np.linalg.norm(EYE)
    right = np.cross(window.axes[1], eye) / np.linalg.norm(np.cross(window.axes[1], eye))
    camera = np.array([right, np.cross(eye, right), eye])

    def on_screen(points: NDArray) -> NDArray:
        return (points[..., PLACE] + magnification * strained(points)) @ window.axes @ camera.T

    # Large cells may have no vertex near a corner of the window.
    boxed = corners[..., PLACE].clip(window.low, window.high).reshape(-1, 3) @ window.axes @ camera.T
    screen = Screen.about(np.vstack([on_screen(seen), boxed])[:, :2], 0.06)
    corners[..., MOTION] = on_screen(corners)
    image, triangle = screen.paint(corners, lambda values: window.holds(values[:, PLACE]))
    _mend(image, triangle, screen.pitch)
    _show(image, normals_of(corners[..., :3])[triangle], screen, units if largest else None, axes)
    for line in lines:
        moved = on_screen(np.c_[body.u[body.nearest(line)] @ window.axes.T, window.local(line)])
        axes.plot(*moved[:, :2].T, color=RED, linewidth=1.5)
    _triad(axes, camera)
    return magnification


def _surface(scene: Scene, window: Window) -> NDArray:
    """The triangles of the boundary and of the cuts that face the eye and reach into the window."""
    body, local = scene.body, window.local(scene.body.x)
    points = np.c_[body.u @ window.axes.T, local, body.distortion]
    cuts = [
        scene.cut(local[:, k] - end, points)
        for k, end in enumerate(np.where(EYE > 0, window.high, window.low))
    ]
    corners = np.concatenate([points[body.skin.triangles], *cuts])
    low, high = corners[..., PLACE].min(axis=1), corners[..., PLACE].max(axis=1)
    return corners[window.holds(np.clip((window.low + window.high) / 2, low, high))]


def _without_drift(seen: NDArray) -> Callable[[NDArray], NDArray]:
    """Gives any points' displacements, less the rigid motion of these."""
    middle = seen.mean(axis=0)
    arm, u = ((seen - middle)[:, part] for part in (PLACE, MOTION))
    inertia = np.square(arm).sum() * np.eye(3) - arm.T @ arm
    turn = np.linalg.lstsq(inertia, np.cross(arm, u).sum(axis=0), rcond=None)[0]
    return lambda at: at[..., MOTION] - middle[MOTION] - np.cross(turn, at[..., PLACE] - middle[PLACE])


def _show(image: NDArray, normals: NDArray, screen: Screen, units: System | None, axes: Axes) -> None:
    """Lit from above, and outlined. With no units there is no stress to show, and it is grey."""
    stress, place = (
        np.linalg.norm(image[..., STRESSES], axis=-1),
        {"origin": "lower", "extent": screen.extent},
    )
    if units:
        top = max(np.nanquantile(stress, [0.5, 0.99]) * [2, 1]) or 1.0  # it is infinite at a front
        scale, unit = units.scale(top, STRESS)
        colours = axes.imshow(scale * stress, cmap="viridis", vmin=0, vmax=scale * top, **place)
        axes.figure.colorbar(colours, ax=axes, extend="max", label=f"von Mises stress ({unit})")
    normals = normals * np.sign(normals[..., 2:])
    shade = np.where(_is_outline(image, normals, screen.pitch), 0.75, 0.3 * (1 - normals @ LIGHT))
    opacity = np.where(np.isnan(stress), 0, shade + 0.1 * (units is None))
    axes.imshow(np.dstack([np.zeros((*stress.shape, 3)), opacity.clip(0, 1)]), **place)
    axes.set_axis_off()
    axes.set_aspect("equal", adjustable="datalim")


def _mend(image: NDArray, triangle: NDArray, pitch: float) -> None:
    """Two cells may cut a twisted face along different diagonals, which leaves a slit in a section."""
    for axis in (0, 1):
        before, after = (np.roll(image, way, axis) for way in (1, -1))
        is_slit = np.minimum(before[..., 2], after[..., 2]) - 5 * pitch > np.nan_to_num(
            image[..., 2], nan=-np.inf
        )
        image[is_slit], triangle[is_slit] = before[is_slit], np.roll(triangle, 1, axis)[is_slit]


def _is_outline(image: NDArray, normals: NDArray, pitch: float) -> NDArray:
    """Where the surface ends, jumps or has a crease."""
    found = np.zeros(image.shape[:2], dtype=bool)
    for axis in (0, 1):
        before, after = (np.roll(image[..., 2], way, axis) for way in (1, -1))
        found |= ~(abs(before + after - 2 * image[..., 2]) < 5 * pitch)
        found |= (normals * np.roll(normals, 1, axis)).sum(axis=-1) < CREASE
    return found


def _triad(axes: Axes, camera: NDArray) -> None:
    corner = axes.inset_axes([-0.04, -0.04, 0.2, 0.2], xlim=(-1.4, 1.4), ylim=(-1.4, 1.4), aspect="equal")
    corner.set_axis_off()
    for name, tip in zip("xyz", camera[:2].T, strict=True):
        corner.plot(*np.c_[[0, 0], tip], color=INK, linewidth=0.8)
        corner.text(
            *(tip + 0.3 * tip / (np.hypot(*tip) or 1)), name, ha="center", va="center", fontsize="small"
        )


def normals_of(corners: NDArray) -> NDArray:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)
