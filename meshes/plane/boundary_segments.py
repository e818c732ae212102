"""Discretises a planar graph into the segments that the triangles must follow, with a fan about each tip."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.node_types import NodeTypes
from meshes.geometry.planar_graph import PlanarGraph
from meshes.geometry.shapes import GeometryError
from meshes.messages import Message, position
from meshes.plane.sizing import Sizing, boundary_size

MAX_SEGMENTS = 50_000
MAX_EDGES_PER_SAMPLE = 20  # edges


@dataclass(frozen=True, eq=False)
class BoundarySegments:
    """The planar straight-line graph that constrains the triangulation."""

    points: NDArray  # (points,), complex. The graph's nodes come first.
    pairs: NDArray  # (segments, 2): the points at the ends of each segment
    piece: NDArray  # (segments,): the piece of the graph that a segment lies on, or −1 in a tip's fan
    intervals: NDArray  # (segments, 2): its range of t on that piece

    @property
    def isolated_points(self) -> NDArray:
        """The indices of the points that end no segment: those that were marked inside the body."""
        return np.setdiff1d(np.arange(len(self.points)), self.pairs)


def discretise_boundary(graph: PlanarGraph, node_types: NodeTypes, sizing: Sizing) -> BoundarySegments:
    """Divide each piece of the graph to suit the size field, and add the spokes and rim of each fan."""
    points = list(graph.nodes)
    pairs: list[tuple[int, int]] = []
    pieces: list[int] = []
    intervals: list[tuple[float, float]] = []
    for k, t in enumerate(_division_points(graph, node_types, sizing)):
        chain = [graph.ends[k, 0], *range(len(points), len(points) + len(t) - 2), graph.ends[k, 1]]
        if len(t) > 2:
            points.extend(graph.pieces[k : k + 1].at(t[1:-1]))
        pairs += pairwise(chain)
        intervals += pairwise(t)
        pieces += [k] * (len(t) - 1)

    on_pieces = np.array(pairs)
    for tip, sectors in zip(node_types.tips, node_types.sectors, strict=True):
        centre = points[tip.vertex]
        on_rim = on_pieces[:, ::-1][on_pieces == tip.vertex]
        spokes = np.array([points[k] - centre for k in on_rim])
        for first, last in sectors:
            angle = np.pi + np.angle(-last / first) if last != first else 2 * np.pi
            count = max(2, round(sizing.sectors * angle / (2 * np.pi)))
            added = range(len(points), len(points) + count - 1)
            points.extend(centre + abs(spokes[0]) * first * np.exp(1j * angle * np.arange(1, count) / count))
            rim = [on_rim[(spokes / first).real.argmax()], *added, on_rim[(spokes / last).real.argmax()]]
            pairs += [*pairwise(rim), *((tip.vertex, k) for k in added)]
    in_fans = len(pairs) - len(pieces)
    pieces += [-1] * in_fans
    intervals += [(0, 1)] * in_fans
    return BoundarySegments(np.array(points), np.array(pairs), np.array(pieces), np.array(intervals))


def _division_points(graph: PlanarGraph, node_types: NodeTypes, sizing: Sizing) -> list[NDArray]:
    """Return, for each piece, the values of t that cut it into edges of the wanted lengths."""
    lengths = graph.pieces.length
    fan = np.zeros(len(graph.nodes))
    for tip in node_types.tips:  # on an arc, the fan's radius is a chord
        radius = tip.radius or 0.0
        fan[tip.vertex] = radius / np.sinc(np.arcsin(radius * tip.curvature / 2) / np.pi)
    free = np.column_stack([fan[graph.ends[:, 0]] / lengths, 1 - fan[graph.ends[:, 1]] / lengths])

    # Halve the intervals between the fans until the size field varies little along each.
    piece, (start, stop) = np.arange(len(lengths)), free.T
    done = []  # rows of a piece, an interval of t, and the number of edges that it needs
    while piece.size:
        middle = (start + stop) / 2
        edges = (stop - start) * lengths[piece] / boundary_size(graph, node_types, sizing, piece, middle)
        fine = edges < 0.6
        done.append(np.column_stack([piece, start, stop, edges])[fine])
        # One sample says little of a long interval: it may be just where a tip comes close.
        expected = edges.clip(max=MAX_EDGES_PER_SAMPLE).sum() + sum(rows[:, 3].sum() for rows in done[:-1])
        if expected > MAX_SEGMENTS:
            worst = position(graph.pieces[piece].at(middle)[edges.argmax()])
            text = (
                "the boundary needs more than {} edges; the body is too slender near {}, "
                "or the mesh size too small"
            )
            raise GeometryError(Message(text, MAX_SEGMENTS, worst))
        piece = np.tile(piece[~fine], 2)
        start, stop = np.r_[start[~fine], middle[~fine]], np.r_[middle[~fine], stop[~fine]]

    table = np.vstack(done)
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    divisions = []
    for rows in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1):
        # Space the points evenly in the integral of 1/size.
        integral = np.concatenate([[0], np.cumsum(rows[:, 3])])
        count = max(1, int(np.ceil(integral[-1] - 0.2)))
        bounds = np.append(rows[0, 1], rows[:, 2])
        t = np.interp(np.arange(count + 1) * (integral[-1] / count), integral, bounds)
        t[-1] = bounds[-1]
        divisions.append(np.union1d(t, [0, 1]))  # a fan's spoke is one more edge
    return divisions
