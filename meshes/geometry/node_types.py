"""What a graph's nodes are: tips, plain corners, or places where the field may be singular."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import cross, dot
from meshes.geometry.planar_graph import SMALLEST_FEATURE, Graph
from meshes.geometry.shapes import GeometryError, place

FAN_SHARE = 0.4  # of the room about a tip, so that the fans of two tips stay apart
STRAIGHT = 1e-7  # radians


@dataclass(frozen=True, eq=False)
class Features:
    room: NDArray  # of each node: the distance to the nearest thing that it does not touch
    is_sharp: NDArray  # of each node
    tips: tuple[Tip, ...]  # `vertex` is the node
    wedges: list[list[tuple[complex, complex]]]  # of each tip: the directions that bound the body's sectors


def find_features(graph: Graph) -> Features:
    room = _room(graph)
    nearest = room.argmin()
    if room[nearest] < SMALLEST_FEATURE * graph.size:
        raise GeometryError(
            f"two parts of the geometry come within {room[nearest]:.3g} m of each other at "
            f"{place(graph.nodes[nearest])}, too close to mesh; join them or move them apart"
        )
    leaving = np.column_stack([graph.pieces.direction(0), -graph.pieces.direction(1)])
    tips, wedges = [], []
    for crack in range(graph.crack.max() + 1):
        pieces = np.flatnonzero(graph.crack == crack)
        nodes, count = np.unique(graph.ends[pieces], return_counts=True)
        found = [end for node in nodes[count == 1] if (end := _tip_at(graph, node, leaving)) is not None]
        for node, direction, curvature, half in found:
            a = graph.pieces.length[pieces].sum() / len(found)
            tips.append(Tip(int(node), direction, float(a), half, float(FAN_SHARE * room[node]), curvature))
            rays = sorted(leaving[graph.ends == node], key=np.angle)
            sectors = list(zip(rays, [*rays[1:], rays[0]], strict=True))
            if half:
                normals = np.array([1j * ray for ray in rays])
                inside = graph.contains(graph.nodes[node] + 0.1 * room[node] * normals)
                sectors = [sectors[inside.argmax()]]
            wedges.append(sectors)
    return Features(room, _is_sharp(graph, leaving, room), tuple(tips), wedges)


def _room(graph: Graph) -> NDArray:
    distance = graph.pieces.nearest(graph.nodes)[1]
    pieces = np.arange(len(graph.pieces))
    for end in graph.ends.T:
        distance[end, pieces] = graph.pieces.length
    return distance.min(axis=1)


def _tip_at(graph: Graph, node: int, leaving: NDArray) -> tuple[int, complex, float, bool] | None:
    """The node, the direction of extension, the curvature and whether the tip is half; None at a mouth."""
    piece, end = np.nonzero(graph.ends == node)
    rays, is_crack = leaving[piece, end], graph.crack[piece] >= 0
    direction = complex(-rays[is_crack][0])
    on_boundary = graph.loop[piece] >= 0
    is_straight = graph.pieces.sweep[piece] == 0
    if on_boundary.any():
        goes_on = on_boundary & is_straight & (abs(rays - direction) < STRAIGHT)
        if not (on_boundary[is_crack][0] and goes_on.any()):
            return None
    # That of each piece, when it is run through in the direction of extension.
    turns = graph.pieces.sweep[piece] / graph.pieces.length[piece] * (1 - 2 * end)
    curvatures = turns * np.sign(dot(rays, direction))
    curvature = float(curvatures[is_crack][0]) + 0.0
    is_astray = abs(curvatures - curvature) > STRAIGHT * abs(curvature)
    if is_astray.any() or (abs(cross(rays, direction)) > STRAIGHT).any():
        raise GeometryError(
            f"the crack tip at {place(graph.nodes[node])} meets a region's border that curves away from it "
            "or lies across it; K is defined only where an interface goes on along the crack's line or circle"
        )
    return node, direction, curvature, bool(on_boundary.any())


def _is_sharp(graph: Graph, leaving: NDArray, room: NDArray) -> NDArray:
    """Every node but the convex corners and the joints of arcs."""
    degree = np.bincount(graph.ends.ravel(), minlength=len(graph.nodes))
    on_boundary, on_arc, bisector = np.zeros_like(degree), np.zeros_like(degree), np.zeros_like(graph.nodes)
    np.add.at(on_boundary, graph.ends, (graph.loop >= 0)[:, None])
    np.add.at(on_arc, graph.ends, (graph.pieces.sweep != 0)[:, None])
    np.add.at(bisector, graph.ends, leaving)
    smooth = (on_arc > 0) & (abs(bisector) < STRAIGHT)
    convex = (on_boundary == 2) & (abs(bisector) > 1)
    convex[convex] = graph.contains((graph.nodes + 0.01 * room * bisector)[convex])
    return ~((degree == 2) & (smooth | convex))
