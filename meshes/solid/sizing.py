"""How large the tetrahedra may be: small at the fronts, and growing away from them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Ellipse
from meshes.geometry.shapes import GeometryError
from meshes.solid.cad import Body, points_on
from meshes.solid.fragments import Fragments
from meshes.solid.mesh import Surfaces

TURN = 0.6  # radians, of one edge of a front
LONGEST = 0.9  # such an edge over the flaw's shorter semi-axis
CROWDED = 1.3  # and over its distance from a surface
GROWTH = 0.5  # of an edge's length, with its distance from a front
NEAR, FAR_GROWTH = 2, 0.9  # beyond so many sizes of the smallest flaw it grows faster
VAST, VAST_GROWTH = 100, 2.0  # and faster still in a body of so many, if no support disturbs its far field
NEAREST, SHALLOWEST = 0.01, 0.1  # a front grazes within that of its size, and that of its way from an end


@dataclass(frozen=True, eq=False)
class Sizes:
    """The lengths that are wanted at some points."""

    points: NDArray
    lengths: NDArray
    growth: float
    far_growth: float

    def __call__(self, x: NDArray) -> float:
        gaps = np.sqrt(np.square(self.points - x).sum(axis=1))
        return float(
            (
                self.lengths + self.growth * gaps + (self.far_growth - self.growth) * (gaps - NEAR).clip(0)
            ).min()
        )

    def with_more(self, points: NDArray, lengths: NDArray) -> "Sizes":
        return replace(self, points=np.vstack([self.points, points]), lengths=np.r_[self.lengths, lengths])


def front_samples(fragments: Fragments, k: int) -> NDArray:
    own = [points_on(edge, 81) for edge, flaw in fragments.fronts.items() if flaw == k]
    return np.vstack([np.empty((0, 3)), *own])


def front_sizes(body: Body, fragments: Fragments, fineness: float, is_held: bool) -> Sizes:
    points, lengths = [], []
    for k, curve in enumerate(body.curves):
        points.append(x := front_samples(fragments, k))
        lengths.append(np.minimum(TURN / curve.curvature(curve.foot(x)), LONGEST * curve.size) / fineness)
    far_growth = VAST_GROWTH if body.size > VAST and not is_held else FAR_GROWTH
    return Sizes(np.vstack(points), np.concatenate(lengths), GROWTH / fineness, far_growth)


def crowded(
    body: Body, fragments: Fragments, surfaces: Surfaces, triangles: dict[int, NDArray], fineness: float
) -> tuple[NDArray, NDArray]:
    """Points of the fronts that pass close to a surface, and their lengths. `triangles` are by face."""
    points, lengths = [np.empty((0, 3))], [np.empty(0)]
    for k, curve in enumerate(body.curves):
        own = [
            surfaces.on_mirror(m) for m, M in enumerate(surfaces.mirrors) if curve.reflected(M).is_same(curve)
        ]
        walls = [
            corners
            for face, corners in triangles.items()
            if fragments.labels[face] not in (*own, len(body.faces) + 2 * k)
            and (surfaces.sides[fragments.labels[face]] or not _is_in_plane(corners, curve))
        ]
        if not len(x := front_samples(fragments, k)) or not walls:
            continue
        gap = distances(x, np.vstack(walls), curve.size)
        ends = x[(gap < 1e-2 * curve.size) & np.isin(np.arange(len(x)) % 81, (0, 80))]
        way = np.linalg.norm(x[:, None] - ends, axis=-1).min(axis=1, initial=np.inf)
        is_close = (gap < 0.4 * way) & (way > 2e-2 * curve.size)
        points.append(x[is_close])
        lengths.append(CROWDED * gap[is_close].clip(NEAREST * curve.size) / fineness)
        grazes = is_close & (gap < np.minimum(NEAREST * curve.size, SHALLOWEST * way))
        if grazes.any():
            where = body.place(x[grazes][gap[grazes].argmin()])
            raise Grazes(
                f"flaw {k + 1} grazes a surface or another flaw near {where}; "
                f"keep its front {NEAREST:.0%} of its shorter semi-axis away, or let it break through at "
                f"more than {np.degrees(SHALLOWEST):.0f}°",
                x[grazes],
                NEAREST * curve.size,
            )
    return np.vstack(points), np.concatenate(lengths)


class Grazes(GeometryError):
    """As far as the triangles at hand can tell."""

    def __init__(self, message: str, points: NDArray, gap: float) -> None:
        super().__init__(message)
        self.points, self.gap = points, gap


def _is_in_plane(corners: NDArray, curve: Ellipse) -> bool:
    return bool(abs((corners - curve.centre) @ curve.axes[1]).max() < 1e-6 * curve.size)


def distances(x: NDArray, triangles: NDArray, reach: float) -> NDArray:
    """From each point to the nearest triangle, as far as `reach`."""
    low, high = x.min(axis=0) - reach, x.max(axis=0) + reach
    triangles = triangles[((triangles.max(axis=1) > low) & (triangles.min(axis=1) < high)).all(axis=1)]
    sides = np.roll(triangles, -1, axis=1) - triangles
    normal = np.cross(sides[:, 0], sides[:, 1])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
    inward, found = np.cross(normal[:, None], sides), []
    for part in np.array_split(x, 1 + len(x) * len(triangles) // 100_000):
        offset = part[:, None, None] - triangles
        t = ((offset * sides).sum(axis=-1) / np.square(sides).sum(axis=-1)).clip(0, 1)
        to_sides = np.linalg.norm(offset - t[..., None] * sides, axis=-1).min(axis=-1)
        is_over = ((offset * inward).sum(axis=-1) > 0).all(axis=-1)
        to_plane = abs((offset[:, :, 0] * normal).sum(axis=-1))
        found.append(np.where(is_over, to_plane, to_sides).min(axis=1, initial=reach))
    return np.concatenate(found)
