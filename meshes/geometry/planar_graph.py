"""Turns a geometry into a checked planar graph, whose pieces of line and arc meet only at its nodes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import (
    FULL_TURN,
    Curves,
    box_diagonal,
    checked_point,
    concatenate_curves,
    path_curves,
    points_in_circles,
)
from meshes.geometry.shapes import Geometry, GeometryError, Point
from meshes.geometry.snapping import snap_cracks
from meshes.messages import Message, length, position

MAX_CURVES = 3000
SMALLEST_FEATURE = 1e-8  # of the body's size: gmsh's own tolerances take over below it


@dataclass(frozen=True, eq=False)
class PlanarGraph:
    """The mesher's input: a planar straight-line graph, extended to circular arcs. Lengths are in metres."""

    nodes: NDArray  # (nodes,), complex
    pieces: Curves  # the edges of the graph
    ends: NDArray  # (pieces, 2): each piece's nodes. A piece of a crack runs in the crack's direction.
    loop: NDArray  # (pieces,): 0 on the outline, k on hole k, −1 inside the body
    crack: NDArray  # (pieces,): the index of the crack that a piece belongs to, or −1
    loops: list[Curves]  # the outline, then the holes
    regions: list[Curves]
    size: float  # the diagonal of the bounding box
    tolerance: float  # points that are closer than this are one point
    notes: tuple[str, ...]

    def contains(self, z: NDArray) -> NDArray:
        """Whether each point is inside the outline and in no hole."""
        return _contains(self.loops, z)


def loop_names(count: int) -> list[str]:
    """Return the names that messages give to a body's first `count` loops."""
    return ["the outline"] + [f"hole {k}" for k in range(1, count)]


def planar_graph(geometry: Geometry, marks: Sequence[Point]) -> PlanarGraph:
    """Cut the geometry's curves where they meet, and make a node of each of the `marks` in the body."""
    marked = np.array([checked_point(mark, "a position") for mark in marks], dtype=complex)
    names = loop_names(1 + len(geometry.holes))
    loops = [
        path_curves(loop, name, closed=True)
        for loop, name in zip((geometry.outline, *geometry.holes), names, strict=True)
    ]
    cracks = [path_curves(crack, f"crack {k}", closed=False) for k, crack in enumerate(geometry.cracks, 1)]
    regions = [
        path_curves(region, f"region {k}", closed=True) for k, region in enumerate(geometry.regions, 1)
    ]
    curves = concatenate_curves(cracks + loops + regions)
    if len(curves) > MAX_CURVES:
        raise GeometryError(
            f"the geometry has {len(curves)} lines and arcs, after its smooth stretches were joined; "
            f"the limit is {MAX_CURVES}"
        )

    rim = loops[0].at(np.linspace(0, 1, 5)[:, None])
    size = box_diagonal(rim)
    tolerance = max(1e-8 * curves.length.min(), 1e-13 * size, 2e-15 * abs(rim).max())
    _check_scales(curves, size, tolerance)
    cracks, notes = snap_cracks(geometry, concatenate_curves(loops), regions, tolerance)
    paths = cracks + loops + regions
    curves = concatenate_curves(paths)

    nodes = np.concatenate(
        [curves.start[curves.sweep != FULL_TURN], curves.end[curves.sweep != FULL_TURN], marked]
    )
    nodes = _distinct(np.concatenate([nodes, curves.crossings(tolerance)]), tolerance)
    nodes, ends, pieces, source = _cut(curves, nodes, tolerance)
    path = np.repeat(np.arange(len(paths)), [len(p) for p in paths])[source] - len(cracks)
    twin = _first_coincident(ends, pieces, tolerance)

    loop_of, crack_of = np.full(len(ends), -1), np.full(len(ends), -1)
    on_crack, on_loop = path < 0, (path >= 0) & (path < len(loops))
    crack_of[twin[on_crack]], loop_of[twin[on_loop]] = path[on_crack] + len(cracks), path[on_loop]
    _check_apart(nodes, ends[on_loop], path[on_loop], twin[on_loop], names)
    crack_names = [f"crack {k + 1}" for k in range(len(cracks))]
    _check_apart(nodes, ends[on_crack], path[on_crack] + len(cracks), twin[on_crack], crack_names)
    _check_holes(loops)

    keep = (twin == np.arange(len(twin))) & ((loop_of >= 0) | _contains(loops, pieces.at(0.5)))
    _check_cracks(pieces, crack_of, is_in_body=keep, is_on_boundary=loop_of >= 0)
    used = np.isin(np.arange(len(nodes)), ends[keep])
    isolated_marks = ~used & np.isin(nodes, marked)
    if isolated_marks.any():
        used[isolated_marks] = _contains(loops, nodes[isolated_marks])
    number = np.cumsum(used) - 1
    return PlanarGraph(
        nodes[used], pieces[keep], number[ends[keep]], loop_of[keep], crack_of[keep], loops, regions, size,
        tolerance, notes,
    )  # fmt: skip


def _contains(loops: list[Curves], z: NDArray) -> NDArray:
    inside = loops[0].encloses(z)
    for hole in loops[1:]:
        inside &= ~hole.encloses(z)
    return inside


def _distinct(z: NDArray, tolerance: float) -> NDArray:
    """Keep the first point of each cluster, so that the user's coordinates win over computed ones."""
    z = np.array(list(dict.fromkeys(z.tolist())), dtype=complex)
    point, neighbour = points_in_circles(z, z, tolerance)
    return np.delete(z, point[neighbour < point])


def _cut(curves: Curves, nodes: NDArray, tolerance: float) -> tuple[NDArray, NDArray, Curves, NDArray]:
    """Split curves at nodes. Return all nodes, the pieces' ends, the pieces, and each one's source curve."""
    node, curve, t, _ = curves.close_pairs(nodes, tolerance)
    points = list(nodes)
    rows = []
    for k, sweep in enumerate(curves.sweep):
        on = slice(*np.searchsorted(curve, [k, k + 1]))
        stops = sorted(zip(t[on].tolist(), node[on].tolist(), strict=True))
        if sweep == FULL_TURN:
            if not stops:
                stops = [(0.0, len(points))]
                points.append(curves.start[k])
            stops.append((stops[0][0] + 1, stops[0][1]))
        for (t0, start), (t1, end) in itertools.pairwise(stops):
            # No arc is longer than a quarter turn, so two nodes and a middle tell pieces apart.
            count = max(1, int(np.ceil(abs(sweep) * (t1 - t0) / (FULL_TURN / 4) - 1e-6)))
            chain = [start]
            for step in range(1, count):
                z = curves[k : k + 1].at(t0 + (t1 - t0) * step / count)[0]
                known = np.flatnonzero(abs(np.array(points) - z) < tolerance)
                if known.size:
                    chain.append(known[0])
                else:
                    chain.append(len(points))
                    points.append(z)
            rows += [
                (a, b, k, sweep * (t1 - t0) / count) for a, b in zip(chain, [*chain[1:], end], strict=True)
            ]
    starts, stops_at, source, sweeps = map(np.array, zip(*rows, strict=True))
    nodes = np.array(points)
    pieces = Curves(nodes[starts], nodes[stops_at], sweeps, curves.centre[source])
    return nodes, np.column_stack([starts, stops_at]), pieces, source


def _first_coincident(ends: NDArray, pieces: Curves, tolerance: float) -> NDArray:
    """Return, for each piece, the first piece that lies in the same place, which may be itself."""
    middles = pieces.at(0.5)
    twin = np.arange(len(ends))
    between: dict[frozenset[int], list[int]] = {}
    for k, pair in enumerate(ends.tolist()):
        earlier = between.setdefault(frozenset(pair), [])
        twin[k] = next((j for j in earlier if abs(middles[j] - middles[k]) < 4 * tolerance), k)
        earlier.append(k)
    return twin


def _check_cracks(pieces: Curves, crack_of: NDArray, is_in_body: NDArray, is_on_boundary: NDArray) -> None:
    """Refuse a crack that leaves the body, or that runs along a curved part of its boundary."""
    outside = np.flatnonzero((crack_of >= 0) & ~is_in_body)
    if outside.size:
        k = outside[0]
        text = "crack {} lies outside the body between {} and {}; start it exactly on the boundary or inside"
        raise GeometryError(
            Message(text, crack_of[k] + 1, position(pieces.start[k]), position(pieces.end[k]))
        )
    curved = np.flatnonzero((crack_of >= 0) & is_on_boundary & (pieces.sweep != 0))
    if curved.size:
        k = curved[0]
        text = "crack {} runs along a curved boundary at {}; only a straight side can be a line of symmetry"
        raise GeometryError(Message(text, crack_of[k] + 1, position(pieces.at(0.5)[k])))


def _check_apart(nodes: NDArray, ends: NDArray, owner: NDArray, twin: NDArray, names: Sequence[str]) -> None:
    """Refuse paths that cross, touch or double back."""
    meeting: dict[int, list[int]] = {}
    for k, pair in enumerate(ends.tolist()):
        for node in pair:
            meeting.setdefault(node, []).append(k)
    for node, pieces in meeting.items():
        owners = sorted({owner[k] for k in pieces})
        if len(owners) > 1:
            who = f"{names[owners[0]]} and {names[owners[1]]} cross or touch"
            raise GeometryError(Message("{} at {}", who, position(nodes[node])))
        if len(pieces) > 2 or len({twin[k] for k in pieces}) < len(pieces):
            raise GeometryError(
                Message("{} crosses or touches itself at {}", names[owners[0]], position(nodes[node]))
            )


def _check_holes(loops: list[Curves]) -> None:
    if len(loops) == 1:
        return
    on_holes = np.array([hole.start[0] for hole in loops[1:]])
    for j, loop in enumerate(loops):
        misplaced = (loop.encloses(on_holes) != (j == 0)) & (np.arange(1, len(loops)) != j)
        if misplaced.any():
            k, where = misplaced.argmax(), f"inside hole {j}" if j else "outside the outline"
            raise GeometryError(Message("hole {} lies {}, at {}", k + 1, where, position(on_holes[k])))


def _check_scales(curves: Curves, size: float, tolerance: float) -> None:
    shortest, start = curves.length.min(), curves.start[curves.length.argmin()]
    if not size > 1e-30 or shortest < max(SMALLEST_FEATURE * size, 1e4 * tolerance):
        text = (
            "the stretch from {}, {} long, is too short to mesh in a body of size {} "
            "at this distance from the origin"
        )
        raise GeometryError(Message(text, position(start), length(shortest), length(size)))
