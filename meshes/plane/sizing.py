"""The size field of a plane mesh: how long its edges may be before it is graded."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import signed_area
from meshes.geometry.node_types import NodeTypes
from meshes.geometry.planar_graph import PlanarGraph
from meshes.geometry.shapes import GeometryError
from meshes.messages import Message, length
from meshes.plane.point_location import BATCH

MAX_TRIANGLES = 1_000_000


@dataclass(frozen=True)
class Sizing:
    """Limits on the size of the triangles. The defaults suit elements of order 6 and more."""

    sectors: int = 8  # the number of triangles about a whole tip
    growth: float = 0.75  # an edge's length over its distance from a tip or a sharp corner
    slenderness: float = 1.25  # an edge's length over its distance from the opposite wall
    max_turn: float = np.pi / 6  # the largest turn of one edge, in radians
    max_length: float = np.inf  # the greatest length of an edge, in metres


def fan_radius(tip: Tip, sizing: Sizing) -> float:
    """The radius of the fan about a tip, within which a curved face keeps to a quarter of a sector."""
    radius = min(tip.radius or np.inf, sizing.max_length)
    if tip.curvature:
        return min(radius, min(sizing.max_turn, np.pi / sizing.sectors) / abs(tip.curvature))
    return radius


def boundary_size(
    graph: PlanarGraph, node_types: NodeTypes, sizing: Sizing, piece: NDArray, t: NDArray
) -> NDArray:
    """The edge length that is wanted at the parameter t on each of some pieces of the graph, in metres."""
    curves = graph.pieces[piece]
    z = curves.at(t)
    size = np.minimum(sizing.max_length, np.where(curves.sweep == 0, np.inf, sizing.max_turn * curves.radius))
    sharp, feature_size = graph.nodes[node_types.is_sharp], node_types.feature_size[node_types.is_sharp]
    batch = max(1, BATCH // len(graph.pieces))
    for part in (slice(k, k + batch) for k in range(0, len(z), batch)):
        is_adjacent = (graph.ends[piece[part], :, None, None] == graph.ends).any(axis=(1, 3))
        to_wall = np.where(is_adjacent, np.inf, graph.pieces.project_all(z[part])[1]).min(axis=1)
        to_sharp = np.maximum(abs(z[part, None] - sharp), feature_size / 2).min(axis=1, initial=graph.size)
        size[part] = np.minimum.reduce([size[part], sizing.slenderness * to_wall, sizing.growth * to_sharp])
    return size


def check_triangle_count(graph: PlanarGraph, sizing: Sizing) -> None:
    """Refuse a greatest edge length that would need too many triangles."""
    if not np.isfinite(sizing.max_length):
        return
    outline, *holes = (abs(signed_area(loop.sample(16))) for loop in graph.loops)
    if not sizing.max_length > 0 or 3 * (outline - sum(holes)) > MAX_TRIANGLES * sizing.max_length**2:
        text = "edges of {} would need more than {} triangles"
        raise GeometryError(Message(text, length(sizing.max_length), MAX_TRIANGLES))
