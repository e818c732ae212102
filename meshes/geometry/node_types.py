"""Classifies a planar graph's nodes as crack tips, regular corners, or possible singularities."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import cross, dot
from meshes.geometry.planar_graph import SMALLEST_FEATURE, PlanarGraph
from meshes.geometry.shapes import GeometryError
from meshes.messages import Message, length, position

FAN_SHARE = 0.4  # a tip's fan radius over its local feature size, so that two fans stay apart
STRAIGHT = 1e-7  # radians


@dataclass(frozen=True, eq=False)
class NodeTypes:
    """The properties of a planar graph's nodes that the mesher needs."""

    feature_size: NDArray  # (nodes,): the distance to the nearest thing that a node does not touch, in metres
    is_sharp: NDArray  # (nodes,): whether the stress may be singular there
    tips: tuple[Tip, ...]  # `vertex` is the node
    sectors: list[list[tuple[complex, complex]]]  # for each tip, the rays that bound each sector of material


def classify_nodes(graph: PlanarGraph) -> NodeTypes:
    """Find the tips and the sharp nodes, and refuse features that are too close together to mesh."""
    feature_size = _local_feature_size(graph)
    nearest = feature_size.argmin()
    if feature_size[nearest] < SMALLEST_FEATURE * graph.size:
        text = (
            "two parts of the geometry come within {} of each other at {}, too close to mesh; "
            "join them or move them apart"
        )
        raise GeometryError(Message(text, length(feature_size[nearest]), position(graph.nodes[nearest])))
    leaving = np.column_stack([graph.pieces.direction(0), -graph.pieces.direction(1)])
    tips, sectors = [], []
    for crack in range(graph.crack.max() + 1):
        pieces = np.flatnonzero(graph.crack == crack)
        nodes, count = np.unique(graph.ends[pieces], return_counts=True)
        ends = [_tip_at(graph, node, leaving) for node in nodes[count == 1]]
        crack_tips = [tip for tip in ends if tip is not None]
        for tip in crack_tips:
            a = graph.pieces.length[pieces].sum() / len(crack_tips)
            tips.append(replace(tip, a=float(a), radius=float(FAN_SHARE * feature_size[tip.vertex])))
            sectors.append(_sectors(graph, tip, leaving, feature_size[tip.vertex]))
    return NodeTypes(feature_size, _is_sharp(graph, leaving, feature_size), tuple(tips), sectors)


def _sectors(
    graph: PlanarGraph, tip: Tip, leaving: NDArray, feature_size: float
) -> list[tuple[complex, complex]]:
    rays = sorted(leaving[graph.ends == tip.vertex], key=np.angle)
    sectors = list(pairwise([*rays, rays[0]]))
    if not tip.is_on_symmetry_line:
        return sectors
    is_inside = graph.contains(graph.nodes[tip.vertex] + 0.1j * feature_size * np.array(rays))
    return [sectors[is_inside.argmax()]]


def _local_feature_size(graph: PlanarGraph) -> NDArray:
    distance = graph.pieces.project_all(graph.nodes)[1]
    pieces = np.arange(len(graph.pieces))
    for end in graph.ends.T:
        distance[end, pieces] = graph.pieces.length
    return distance.min(axis=1)


def _tip_at(graph: PlanarGraph, node: int, leaving: NDArray) -> Tip | None:
    """The tip at a crack's end, without its length and fan; None if that end is a mouth.

    `leaving` holds the direction in which each piece leaves each of its ends, shape (pieces, 2).
    """
    piece, end = np.nonzero(graph.ends == node)
    rays, is_crack = leaving[piece, end], graph.crack[piece] >= 0
    direction = complex(-rays[is_crack][0])
    on_boundary = graph.loop[piece] >= 0
    is_straight = graph.pieces.sweep[piece] == 0
    if on_boundary.any():
        continues = on_boundary & is_straight & (abs(rays - direction) < STRAIGHT)
        if not (on_boundary[is_crack][0] and continues.any()):
            return None
    # Each piece's curvature is measured in the direction of extension.
    turns = graph.pieces.sweep[piece] / graph.pieces.length[piece] * (1 - 2 * end)
    curvatures = turns * np.sign(dot(rays, direction))
    curvature = float(curvatures[is_crack][0]) + 0.0
    deviates = abs(curvatures - curvature) > STRAIGHT * abs(curvature)
    if deviates.any() or (abs(cross(rays, direction)) > STRAIGHT).any():
        raise GeometryError(
            Message(
                "the crack tip at {} meets a region's border that curves away from it or lies across it; "
                "K is defined only where an interface goes on along the crack's line or circle",
                position(graph.nodes[node]),
            )
        )
    return Tip(int(node), direction, a=0.0, is_on_symmetry_line=bool(on_boundary.any()), curvature=curvature)


def _is_sharp(graph: PlanarGraph, leaving: NDArray, feature_size: NDArray) -> NDArray:
    """Every node is sharp except the convex corners and the smooth joints of arcs."""
    degree = np.bincount(graph.ends.ravel(), minlength=len(graph.nodes))
    on_boundary, on_arc, bisector = np.zeros_like(degree), np.zeros_like(degree), np.zeros_like(graph.nodes)
    np.add.at(on_boundary, graph.ends, (graph.loop >= 0)[:, None])
    np.add.at(on_arc, graph.ends, (graph.pieces.sweep != 0)[:, None])
    np.add.at(bisector, graph.ends, leaving)
    smooth = (on_arc > 0) & (abs(bisector) < STRAIGHT)
    convex = (on_boundary == 2) & (abs(bisector) > 1)
    convex[convex] = graph.contains((graph.nodes + 0.01 * feature_size * bisector)[convex])
    return ~((degree == 2) & (smooth | convex))
