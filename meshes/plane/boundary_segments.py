"""The segments that the triangles must follow: the graph's pieces, divided to suit their surroundings."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.node_types import Features
from meshes.geometry.planar_graph import Graph
from meshes.geometry.shapes import GeometryError, place

MAX_SEGMENTS = 50_000
MAX_TRIANGLES = 1_000_000
TRUSTED = 20  # edges


@dataclass(frozen=True)
class Sizing:
    """How fine the mesh is before any rings are cut. The defaults suit elements of order 6 and more."""

    sectors: int = 8  # triangles about a whole tip
    growth: float = 0.75  # an edge's length over its distance from a tip or a sharp corner
    slenderness: float = 1.25  # an edge's length over its distance from the opposite wall
    arc: float = np.pi / 6  # the largest turn of one edge
    largest: float = np.inf  # an edge's length


@dataclass(frozen=True, eq=False)
class Skeleton:
    points: NDArray  # the graph's nodes come first
    segments: NDArray  # pairs of points
    piece: NDArray  # of each segment; −1 in a tip's fan
    spans: NDArray  # of each segment: its range of t on that piece
    room: NDArray  # of each of the graph's nodes


def build_skeleton(graph: Graph, features: Features, sizing: Sizing) -> Skeleton:
    points = list(graph.nodes)
    segments: list[tuple[int, int]] = []
    pieces: list[int] = []
    spans: list[tuple[float, float]] = []
    for k, t in enumerate(_divisions(graph, features, sizing)):
        chain = [graph.ends[k, 0], *range(len(points), len(points) + len(t) - 2), graph.ends[k, 1]]
        points += list(graph.pieces[k : k + 1].at(t[1:-1])) if len(t) > 2 else []
        segments += itertools.pairwise(chain)
        spans += itertools.pairwise(t)
        pieces += [k] * (len(t) - 1)

    on_pieces = np.array(segments)
    for tip, wedges in zip(features.tips, features.wedges, strict=True):
        centre = points[tip.vertex]
        on_rim = on_pieces[:, ::-1][on_pieces == tip.vertex]
        offsets = np.array([points[k] - centre for k in on_rim])
        for first, last in wedges:
            angle = np.pi + np.angle(-last / first) if last != first else 2 * np.pi
            count = max(2, round(sizing.sectors * angle / (2 * np.pi)))
            fresh = list(range(len(points), len(points) + count - 1))
            points += list(
                centre + abs(offsets[0]) * first * np.exp(1j * angle * np.arange(1, count) / count)
            )
            rim = [on_rim[(offsets / first).real.argmax()], *fresh, on_rim[(offsets / last).real.argmax()]]
            segments += [*itertools.pairwise(rim), *((tip.vertex, k) for k in fresh)]
    in_fans = len(segments) - len(pieces)
    return Skeleton(
        np.array(points),
        np.array(segments),
        np.array(pieces + [-1] * in_fans),
        np.array(spans + [(0, 1)] * in_fans),
        features.room,
    )


def _divisions(graph: Graph, features: Features, sizing: Sizing) -> list[NDArray]:
    """For each piece, the values of t that cut it into edges of the wanted lengths."""
    length = graph.pieces.length
    fan = np.zeros(len(graph.nodes))
    for tip in features.tips:  # on an arc, the fan's radius is a chord
        radius = tip.radius or 0.0
        fan[tip.vertex] = radius / np.sinc(np.arcsin(radius * tip.curvature / 2) / np.pi)
    free = np.column_stack([fan[graph.ends[:, 0]] / length, 1 - fan[graph.ends[:, 1]] / length])

    # Halve the stretches between the fans until the wanted length varies little along each.
    piece, (start, stop) = np.arange(len(length)), free.T
    done = []
    while piece.size:
        middle = (start + stop) / 2
        edges = (stop - start) * length[piece] / _wanted_length(graph, features, sizing, piece, middle)
        fine = edges < 0.6
        done.append(np.column_stack([piece, start, stop, edges])[fine])
        # One sample says little of a long stretch: it may be just where a tip comes close.
        if edges.clip(max=TRUSTED).sum() + sum(rows[:, 3].sum() for rows in done[:-1]) > MAX_SEGMENTS:
            worst = edges.argmax()
            where = place(graph.pieces[piece].at(middle)[worst])
            raise GeometryError(
                f"the boundary needs more than {MAX_SEGMENTS} edges; the body is too slender near {where}, "
                "or the mesh size too small"
            )
        piece = np.tile(piece[~fine], 2)
        start, stop = np.r_[start[~fine], middle[~fine]], np.r_[middle[~fine], stop[~fine]]

    table = np.vstack(done)
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    divisions = []
    for rows in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1):
        reached = np.concatenate([[0], np.cumsum(rows[:, 3])])
        count = max(1, int(np.ceil(reached[-1] - 0.2)))
        t = np.interp(
            np.arange(count + 1) * (reached[-1] / count), reached, np.append(rows[0, 1], rows[:, 2])
        )
        t[-1] = rows[-1, 2]
        divisions.append(np.concatenate([[0] * int(t[0] > 0), t, [1] * int(t[-1] < 1)]))
    return divisions


def _wanted_length(graph: Graph, features: Features, sizing: Sizing, piece: NDArray, t: NDArray) -> NDArray:
    curves = graph.pieces[piece]
    z = curves.at(t)
    wanted = np.minimum(sizing.largest, np.where(curves.sweep == 0, np.inf, sizing.arc * curves.radius))
    sharp, room = graph.nodes[features.is_sharp], features.room[features.is_sharp]
    batch = max(1, 500_000 // len(graph.pieces))
    for part in (slice(k, k + batch) for k in range(0, len(z), batch)):
        ends = graph.ends[piece[part]]
        touching = (ends[:, :, None, None] == graph.ends).any(axis=(1, 3))
        to_wall = np.where(touching, np.inf, graph.pieces.nearest(z[part])[1]).min(axis=1)
        to_sharp = np.maximum(abs(z[part, None] - sharp), room / 2).min(axis=1, initial=graph.size)
        wanted[part] = np.minimum.reduce(
            [wanted[part], sizing.slenderness * to_wall, sizing.growth * to_sharp]
        )
    return wanted
