"""A geometry as a checked planar graph: nodes, and pieces of curve that meet only at nodes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.border_snapping import on_borders
from meshes.geometry.curves import TURN, Curves, joined, trace, within
from meshes.geometry.mouth_snapping import snap_mouths
from meshes.geometry.shapes import Geometry, GeometryError, place

MAX_CURVES = 3000
SMALLEST_FEATURE = 1e-8  # of the body's size: gmsh's own tolerances take over below it


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: NDArray
    pieces: Curves
    ends: NDArray  # (pieces, 2) nodes. A piece of a crack runs the crack's way.
    loop: NDArray  # of each piece: 0 on the outline, k on hole k, −1 inside the body
    crack: NDArray  # of each piece: the crack that it belongs to, or −1
    loops: list[Curves]  # the outline, then the holes
    regions: list[Curves]
    size: float
    tolerance: float
    notes: tuple[str, ...]

    def contains(self, z: NDArray) -> NDArray:
        return _contains(self.loops, z)


def planar_graph(geometry: Geometry, marks: NDArray) -> Graph:
    """Cut the geometry's curves where they meet, and at the `marks` that lie on them."""
    loops = [trace(geometry.outline, "the outline", closed=True)]
    loops += [trace(hole, f"hole {k}", closed=True) for k, hole in enumerate(geometry.holes, 1)]
    cracks = [trace(crack, f"crack {k}", closed=False) for k, crack in enumerate(geometry.cracks, 1)]
    regions = [trace(region, f"region {k}", closed=True) for k, region in enumerate(geometry.regions, 1)]
    paths = cracks + loops + regions
    curves = joined(paths)
    if len(curves) > MAX_CURVES:
        raise GeometryError(
            f"the geometry has {len(curves)} lines and arcs, after its smooth stretches were joined; "
            f"the limit is {MAX_CURVES}"
        )

    rim = loops[0].at(np.linspace(0, 1, 5)[:, None])
    size = float(np.hypot(np.ptp(rim.real), np.ptp(rim.imag)))
    tolerance = max(1e-8 * curves.length.min(), 1e-13 * size, 2e-15 * abs(rim).max())
    _check_scales(curves, size, tolerance)
    notes: tuple[str, ...] = ()
    for k in (k for k, crack in enumerate(cracks) if regions and crack.sweep.any()):
        name, given = f"crack {k + 1}", list(geometry.cracks)
        given[k], note = on_borders(given[k], name, joined(regions), joined(loops), tolerance)
        geometry, cracks[k] = replace(geometry, cracks=given), trace(given[k], name, closed=False)
        notes += (note,) if note else ()
    notes += snap_mouths(geometry, cracks, joined(loops), tolerance)
    curves = joined(paths := cracks + loops + regions)

    nodes = np.concatenate([curves.start[curves.sweep != TURN], curves.end[curves.sweep != TURN], marks])
    nodes = _distinct(np.concatenate([nodes, curves.crossings(tolerance)]), tolerance)
    nodes, ends, pieces, source = _cut(curves, nodes, tolerance)
    path = np.repeat(np.arange(len(paths)), [len(p) for p in paths])[source] - len(cracks)
    first, twin = _overlaps(ends, pieces, tolerance)

    loop_of, crack_of = np.full(len(ends), -1), np.full(len(ends), -1)
    on_crack, on_loop = path < 0, (path >= 0) & (path < len(loops))
    crack_of[twin[on_crack]], loop_of[twin[on_loop]] = path[on_crack] + len(cracks), path[on_loop]
    _check_apart(nodes, ends[on_loop], path[on_loop], twin[on_loop], _loop_names(len(loops)))
    crack_names = [f"crack {k + 1}" for k in range(len(cracks))]
    _check_apart(nodes, ends[on_crack], path[on_crack] + len(cracks), twin[on_crack], crack_names)
    _check_holes(loops)

    middle = pieces.at(0.5)
    in_body = (loop_of >= 0) | _contains(loops, middle)
    for k in np.flatnonzero(first & ~in_body & (crack_of >= 0)).tolist():
        raise GeometryError(
            f"crack {crack_of[k] + 1} lies outside the body between {place(pieces.start[k])} and "
            f"{place(pieces.end[k])}; start it exactly on the boundary or inside"
        )
    for k in np.flatnonzero((crack_of >= 0) & (loop_of >= 0) & (pieces.sweep != 0)).tolist():
        raise GeometryError(
            f"crack {crack_of[k] + 1} runs along a curved boundary at {place(middle[k])}; only a straight "
            "side can be a line of symmetry"
        )
    keep = first & in_body
    used = np.isin(np.arange(len(nodes)), ends[keep])
    if (loose := ~used & np.isin(nodes, marks)).any():
        used[loose] = _contains(loops, nodes[loose])
    number = np.cumsum(used) - 1
    return Graph(
        nodes[used], pieces[keep], number[ends[keep]], loop_of[keep], crack_of[keep], loops, regions, size,
        tolerance, notes,
    )  # fmt: skip


def _contains(loops: list[Curves], z: NDArray) -> NDArray:
    inside = loops[0].encloses(z)
    for hole in loops[1:]:
        inside &= ~hole.encloses(z)
    return inside


def _distinct(z: NDArray, tolerance: float) -> NDArray:
    """The first of each cluster, so that the user's own coordinates win over computed ones."""
    z = np.array(list(dict.fromkeys(z.tolist())), dtype=complex)
    one, other = within(z, z, tolerance)
    return np.delete(z, one[other < one])


def _cut(curves: Curves, nodes: NDArray, tolerance: float) -> tuple[NDArray, NDArray, Curves, NDArray]:
    """The nodes, the pieces' ends, the pieces, and the curve that each came from."""
    node, curve, t, _ = curves.close_pairs(nodes, tolerance)
    points = list(nodes)
    rows = []
    for k, sweep in enumerate(curves.sweep):
        on = slice(*np.searchsorted(curve, [k, k + 1]))
        stops = sorted(zip(t[on].tolist(), node[on].tolist(), strict=True))
        if sweep == TURN:
            if not stops:
                stops = [(0.0, len(points))]
                points.append(curves.start[k])
            stops.append((stops[0][0] + 1, stops[0][1]))
        for (t0, start), (t1, end) in itertools.pairwise(stops):
            # No arc is longer than a quarter turn, so two nodes and a middle tell pieces apart.
            count = max(1, int(np.ceil(abs(sweep) * (t1 - t0) / (TURN / 4) - 1e-6)))
            chain = [start]
            for step in range(1, count):
                z = curves[k : k + 1].at(t0 + (t1 - t0) * step / count)[0]
                known = np.flatnonzero(abs(np.array(points) - z) < tolerance)
                chain.append(known[0] if known.size else len(points))
                points += [] if known.size else [z]
            rows += [
                (a, b, k, sweep * (t1 - t0) / count) for a, b in zip(chain, [*chain[1:], end], strict=True)
            ]
    starts, stops_at, source, sweeps = map(np.array, zip(*rows, strict=True))
    nodes = np.array(points)
    pieces = Curves(nodes[starts], nodes[stops_at], sweeps, curves.centre[source])
    return nodes, np.column_stack([starts, stops_at]), pieces, source


def _overlaps(ends: NDArray, pieces: Curves, tolerance: float) -> tuple[NDArray, NDArray]:
    """Whether each piece is the first in its place, and which piece that is."""
    middle = pieces.at(0.5)
    twin = np.arange(len(ends))
    between: dict[frozenset[int], list[int]] = {}
    for k, pair in enumerate(ends.tolist()):
        earlier = between.setdefault(frozenset(pair), [])
        twin[k] = next((j for j in earlier if abs(middle[j] - middle[k]) < 4 * tolerance), k)
        earlier.append(k)
    return twin == np.arange(len(ends)), twin


def _loop_names(count: int) -> list[str]:
    return ["the outline"] + [f"hole {k}" for k in range(1, count)]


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
            raise GeometryError(f"{who} at {place(nodes[node])}")
        if len(pieces) > 2 or len({twin[k] for k in pieces}) < len(pieces):
            raise GeometryError(f"{names[owners[0]]} crosses or touches itself at {place(nodes[node])}")


def _check_holes(loops: list[Curves]) -> None:
    if len(loops) == 1:
        return
    on_holes = np.array([hole.start[0] for hole in loops[1:]])
    for j, loop in enumerate(loops):
        misplaced = loop.encloses(on_holes) != (j == 0)
        for k in np.flatnonzero(misplaced & (np.arange(1, len(loops)) != j)):
            where = f"inside hole {j}" if j else "outside the outline"
            raise GeometryError(f"hole {k + 1} lies {where}, at {place(on_holes[k])}")


def _check_scales(curves: Curves, size: float, tolerance: float) -> None:
    shortest = curves.length.argmin()
    if not size > 1e-30 or curves.length[shortest] < max(SMALLEST_FEATURE * size, 1e4 * tolerance):
        raise GeometryError(
            f"the stretch from {place(curves.start[shortest])}, {curves.length[shortest]:.3g} m long, is too "
            f"short to mesh in a body of size {size:.3g} m at this distance from the origin"
        )
