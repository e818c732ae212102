"""Reads held nodes as supports: a row of them is a held edge."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross, dot
from meshes.io.mesh_builder import counted
from verification.cases.abaqus.body import Body, Tables
from verification.cases.abaqus.fits import TYPED, Value, rounded, through_the_ends
from verification.cases.abaqus.job import Source
from verification.cases.abaqus.nodal import Grip, Hold, Nodal, directions_of
from verification.cases.abaqus.rim import Rim
from verification.cases.abaqus.vocabulary import refused

KEYS = {1: "ux", 1j: "uy"}


class Holding:
    """`held` has the nodes that are held in each direction, and `edges` the sides that they make up."""

    def __init__(self, body: Body, nodal: Nodal) -> None:
        self.body, self.held = body, dict[complex, dict[int, Hold]]()
        rollers = {own[0] for holds in nodal.holds.values() if len(own := directions_of(holds)) == 1}
        for node, holds in nodal.holds.items():
            for hold in self._resolved(node, holds, rollers) if body.has[node] else ():
                self.held.setdefault(hold.direction, {})[node] = hold
        rim = body.rim
        self.edges = {way: rim.covered(body.mask(nodes)) & ~rim.is_seam for way, nodes in self.held.items()}
        self.is_held = np.any([np.zeros(len(rim), dtype=bool), *self.edges.values()], axis=0)

    def add_edges(self, tables: Tables, mirrors: NDArray | None = None) -> None:
        """XSYMM and YSYMM on the sides `mirrors` become lines of symmetry."""
        rim, entries = self.body.rim, dict[bytes, dict[str, Any]]()
        for direction, holds in self.held.items():
            for run in rim.runs(self.edges[direction]):
                own = [holds[node] for node in _nodes(rim, run) if node in holds]
                middle = own[len(own) // 2]  # the ends may have been held again, with their other edges
                source, is_meant = middle.source, middle.kind in ("XSYMM", "YSYMM") and direction in KEYS
                if mirrors is None or direction not in KEYS:  # on a slope only a mirror can end at a tip
                    is_meant = direction not in KEYS and not any(hold.value for hold in own)
                if is_meant and (mirrors is None or mirrors[run].all()) and _is_mirror(rim, run, direction):
                    tables.support.append({"on": tables.name(source.name, "sides", run), "symmetry": True})
                    tables.read(
                        f"{source.name} in {source}",
                        "a line of symmetry; the tips include their mirror images",
                    )
                    continue
                for piece, value in _pieces(rim, run, holds, TYPED * max(abs(hold.value) for hold in own)):
                    name = tables.name(source.name, "sides", piece)
                    if isinstance(value, str):
                        tables.read(
                            f"the displacements of {source}", "read as smooth curves through their nodes"
                        )
                    if direction not in KEYS:
                        tables.support.append(askew(name, direction, value, source))
                    elif (key := piece.tobytes()) in entries:
                        entries[key][KEYS[direction]] = value
                    else:
                        entries[key] = {"on": name, KEYS[direction]: value}
                        tables.support.append(entries[key])

    def points(self) -> dict[int, dict[complex, Hold]]:
        """Those on no held edge. A mid-side node between two of them adds nothing that converges."""
        body, points = self.body, dict[int, dict[complex, Hold]]()
        for direction, holds in self.held.items():
            has = body.mask(holds)
            is_alone = has & ~body.mask(set(body.rim.nodes[self.edges[direction]].ravel().tolist()) - {-1})
            for count, (_, nodes) in body.cells.items():
                corners, middles = np.hsplit(nodes, [3 if count in (3, 6) else 4])
                if middles.size:
                    between = middles[has[corners] & has[np.roll(corners, -1, axis=1)]]
                    is_alone[between[~body.is_corner[between]]] = False
            for node in np.flatnonzero(is_alone).tolist():
                points.setdefault(node, {})[direction] = holds[node]
        return points

    def _resolved(self, node: int, holds: list[Hold], rollers: set[complex]) -> list[Hold]:
        """One direction, or two: x and y, unless the node is also on a roller that slopes."""
        rows = np.array([[hold.direction.real, hold.direction.imag] for hold in holds])
        values = np.array([hold.value for hold in holds])
        u = np.linalg.lstsq(rows, values, rcond=1e-6)[0]
        if abs(rows @ u - values).max() > TYPED * abs(values).max():
            raise refused(holds[-1].source.block, f"gives {self.body.job.label(node)} a second displacement")
        own, u = directions_of(holds), u * (abs(u) > 1e-14 * abs(u).max())
        return [
            replace(
                max(holds, key=lambda hold: abs(dot(hold.direction, way))),
                direction=way,
                value=rounded(u @ [way.real, way.imag]),
            )
            for way in (own if len(own) == 1 or (len(own) == 2 and rollers & {*own}) else map(complex, KEYS))
        ]


def grip_places(body: Body, grip: Grip) -> tuple[NDArray, NDArray]:
    """The sides that its nodes make up, and the corner nodes that are on none."""
    for node in grip.nodes[body.is_loose[grip.nodes]][:1]:
        raise refused(
            grip.source.block,
            f"joins {body.job.label(node)} of another part to the body, which is not supported",
        )
    has = body.mask(grip.nodes)
    sides = np.flatnonzero(body.rim.covered(has))
    points = np.setdiff1d(np.flatnonzero(has & body.is_corner), body.rim.nodes[sides])
    if not (sides.size or points.size):
        raise refused(grip.source.block, "is on no edge or corner node of the body")
    return sides, points


def add_grip(tables: Tables, grip: Grip, is_face: NDArray) -> None:
    source, (sides, points) = grip.source, grip_places(tables.body, grip)
    if is_face[sides].any():
        raise refused(source.block, "is on a crack's face, which is not supported")
    if grip.held and points.size and not grip.is_rigid:
        raise refused(
            source.block, "distributes a displacement over nodes that make up no edge, which is not supported"
        )
    parts = [(kind, members) for kind, members in (("sides", sides), ("nodes", points)) if members.size]
    what = " and ".join(counted(len(members), kind[:-1]) for kind, members in parts)
    how = (
        "follow in the mean"
        if not grip.is_rigid
        else "move as one piece" + " in one direction" * bool(grip.along)
    )
    tables.read(
        str(source),
        f"{what} that {how}" + "; its force is a traction on them" * bool(grip.force or grip.moment),
    )
    if grip.is_rigid or grip.held:
        on = [tables.name(source.name, kind, members) for kind, members in parts]
        entry = {"on": on, "coupling": "rigid" if grip.is_rigid else "mean", "about": point_of(grip.about)}
        entry |= {"along": point_of(grip.along)} if grip.along else {}
        held = {key: np.degrees(value) if key == "rotation" else value for key, value in grip.held.items()}
        tables.support.append(entry | {key: rounded(value) for key, value in held.items()})


def point_of(z: complex) -> list[float]:
    return [rounded(z.real), rounded(z.imag)]


def _nodes(rim: Rim, run: NDArray) -> list[int]:
    """In their order."""
    return [node for node in (*rim.nodes[run, :2].ravel().tolist(), int(rim.end[run[-1]])) if node >= 0]


def _is_mirror(rim: Rim, run: NDArray, direction: complex) -> bool:
    heights = dot(direction, rim.z[rim.start] - rim.z[rim.start[run[0]]]) / rim.size
    is_flat = abs(cross(1j * direction, rim.chords[run])).sum() < 1e-6 * rim.size
    return bool(is_flat and min(heights.max(), -heights.min()) < 1e-6)


def _pieces(
    rim: Rim, run: NDArray, holds: dict[int, Hold], tolerance: float
) -> Iterator[tuple[NDArray, Value]]:
    nodes = [node for node in _nodes(rim, run) if node in holds]
    values = np.array([holds[node].value for node in nodes])
    if not np.ptp(values):
        yield run, float(values[0])
        return
    is_short = abs(np.angle(rim.chords[run] / rim.chords[run[0]])).max() < 2
    if (
        is_short
        and (found := through_the_ends(rim.z[nodes], values, tolerance if len(run) > 1 else None)) is not None
    ):
        yield run, found
        return
    for half in np.array_split(run, 2):
        yield from _pieces(rim, half, holds, tolerance)


def askew(name: str, direction: complex, value: Value, source: Source) -> dict[str, Any]:
    """A roller on a slope is a rigid coupling along one direction, with all of its motion given."""
    if isinstance(value, str):
        raise refused(source.block, "gives varying displacements along a local axis, which is not supported")
    ux, uy = point_of(value * direction)
    return {
        "on": name,
        "coupling": "rigid",
        "about": [0.0, 0.0],
        "along": point_of(direction),
        "ux": ux,
        "uy": uy,
        "rotation": 0.0,
    }
