"""The whole body's fronts, from the pieces that are meshed and their mirror images."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem.fracture.solid_auxiliary import FrontField, front_field
from fem.fracture.solid_domain import Samples, sample_piece
from fem.solution import Solution
from meshes.geometry.crack_front import Curve, Mirror, Straight, joined_spans, nearest_turn
from meshes.solid.mesh import Piece


@dataclass(frozen=True, eq=False)
class Part:
    """A piece of a front or an image of one. `piece.curve` is its place among the whole body's curves."""

    piece: Piece
    field: FrontField | None
    samples: Samples
    edges: NDArray  # the parameter at both ends of each of the mesh's edges along it


@dataclass(frozen=True, eq=False)
class WholeFront:
    curve: Curve
    span: tuple[float, float]
    parts: list[Part]

    @property
    def is_closed(self) -> bool:
        return bool(np.ptp(self.span) == 2 * np.pi)

    def joined(self, name: str) -> NDArray:
        return np.concatenate([getattr(part.samples, name) for part in self.parts], axis=-1)

    def along(self, t: NDArray) -> NDArray:
        return nearest_turn(self.curve, t, float(np.mean(self.span)))


def whole_fronts(solution: Solution) -> list[WholeFront]:
    model, mesh = solution.model, solution.space.mesh
    curves, parts = list(mesh.curves), []
    for piece in mesh.pieces:
        curve, field = curves[piece.curve], front_field(model, piece)
        samples, is_half = sample_piece(solution, piece, field)
        t = curve.foot(mesh.points[mesh.edges[mesh.edges[:, 2] == piece.curve, :2]])
        middle = nearest_turn(curve, nearest_turn(curve, t, t[:, :1]).mean(axis=1), piece.middle)
        edges = nearest_turn(curve, t, middle[:, None])[(middle > piece.span[0]) & (middle < piece.span[1])]
        own = []
        for image, (first, sign) in zip(model.images, solution.alike, strict=True):
            own.append(Part(piece, field, _signed(samples[first], np.full(3, sign)), edges))
            for mirror in image.mirrors:
                own[-1] = _mirrored(own[-1], mirror, curves)
        mirrors = list(model.symmetry_planes)
        plane = Mirror(curve.at(np.array(0.0)), curve.axes[1])
        if is_half and not any(plane.is_same(m, mesh.size) for m in (*mesh.surfaces.mirrors, *mirrors)):
            mirrors.insert(0, plane)
        for mirror in mirrors:
            own += [_mirrored(part, mirror, curves) for part in own]
        parts += own

    alike: dict[tuple[int, int, int], list[Part]] = {}
    for part in parts:
        alike.setdefault((part.piece.curve, part.piece.above, part.piece.below), []).append(part)
    fronts = []
    for (k, *_), own in alike.items():
        spans = [(0.0, 1.0)] if isinstance(curves[k], Straight) else joined_spans([p.piece.span for p in own])
        for span in spans:
            front = WholeFront(curves[k], span, [])
            front.parts.extend(p for p in own if span[0] <= front.along(np.array(p.piece.middle)) <= span[1])
            fronts.append((k, front))
    return [front for _, front in sorted(fronts, key=lambda each: _rank(each[0], each[1], mesh.size))]


def _rank(k: int, front: WholeFront, size: float) -> tuple[float, ...]:
    """Flaws keep their order, and through cracks have that of the plane's tips."""
    if isinstance(front.curve, Straight):
        return round(front.curve.start[0] / size, 9), front.curve.start[1]
    return k, front.span[0]


def _signed(samples: Samples, signs: NDArray) -> Samples:
    every = np.r_[1, signs][:, None]
    return replace(
        samples,
        plain=samples.plain * every,
        sloped=samples.sloped * every,
        apparent=samples.apparent * every[1:],
    )


def _mirrored(part: Part, mirror: Mirror, curves: list[Curve]) -> Part:
    """A mirror turns a frame over. It reverses K_III, and K_II too if it swaps the crack's sides."""
    piece, samples = part.piece, part.samples
    image = curves[piece.curve].reflected(mirror)
    if (k := next((k for k, curve in enumerate(curves) if curve.is_same(image)), len(curves))) == len(curves):
        curves.append(image)
    old = np.array(piece.middle)
    new = curves[k].foot(image.at(old))
    way = int(np.sign(image.frame(old)[2] @ curves[k].frame(new)[2]))

    def moved(t: NDArray) -> NDArray:
        return new + way * (t - old)

    samples = _signed(samples, np.array([1, -way, -1]))
    samples = replace(samples, t=moved(samples.t), face_t=moved(samples.face_t), sloped=way * samples.sloped)
    field, sides = part.field, (piece.above, piece.below)[::-way]
    if field and way > 0:
        field = replace(field, above=field.below, below=field.above)
    start, end = np.sort(moved(np.array(piece.span))).tolist()
    return Part(Piece(k, (start, end), *sides), field, samples, moved(part.edges))
