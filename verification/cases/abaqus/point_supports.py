"""Supports at single nodes. In a body that yields, some are read as a mean over element sides nearby.

A node under a force sinks in further on each finer mesh. In an elastic body the force on the deck's own mesh
can stand in for its displacement. Near collapse J is far too sensitive to the force for that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import motion_fields
from meshes.geometry.curves import dot
from verification.cases.abaqus.body import MOST_POINTS, Body, Tables
from verification.cases.abaqus.fits import rounded
from verification.cases.abaqus.holding import KEYS, Holding, askew, point_of
from verification.cases.abaqus.job import Source
from verification.cases.abaqus.literal import mean_motion
from verification.cases.abaqus.nodal import Grip, Hold
from verification.cases.abaqus.rim import Rim
from verification.cases.abaqus.vocabulary import refused
from verification.cases.abaqus.volumes import Regions

Points = dict[int, dict[complex, Hold]]  # by node and direction


@dataclass(frozen=True, eq=False)
class Pad:
    """Sides that are held in the mean, in place of a node whose force statics does not give."""

    entry: dict[str, Any]  # the support
    rim: Rim
    sides: NDArray

    def follow(self, u: NDArray) -> None:
        """Prescribe their mean under the deck's own displacements, which leaves out the node's sinking."""
        about = complex(*self.entry["about"])
        for key in self.entry.keys() & KEYS.values():
            self.entry[key] = rounded(mean_motion(self.rim, self.sides, about, key) @ u.view(float))


def add_point_supports(
    tables: Tables, holding: Holding, grips: list[Grip], regions: Regions, tips: NDArray, is_free: NDArray
) -> list[Pad]:
    """`is_free` marks the sides of the boundary that may serve as a pad."""
    body, points, pads = tables.body, holding.points(), []
    if len(points) > MOST_POINTS:
        first = next(iter(next(iter(points.values())).values()))
        raise refused(
            first.source.block,
            f"and the rest hold {len(points)} nodes that make up no edge; the limit is {MOST_POINTS}",
        )
    redundant = _redundant(holding, grips, points) if regions.hardens.any() else set()
    yields, is_tip, is_ringed = regions.yields, body.mask(tips), np.zeros(len(body.is_cell), dtype=bool)
    for node, holds in points.items():
        source, label = next(iter(holds.values())).source, body.job.label(node)
        _add_askew(tables, source, node, holds)
        if not (values := {KEYS[way]: hold.value for way, hold in holds.items() if way in KEYS}):
            continue
        sides = body.rim.sides_at(node, is_free)
        if is_tip[node] or not (node in redundant or (yields[node] and sides.size)):
            tables.support.append({"at": tables.place(source, node), **values})
            continue
        entry = {"coupling": "mean", "about": point_of(body.job.z[node]), **values}
        # Most of the sinking is within the node's own elements, so a ring about them is the truer place.
        cells = body.around(body.mask([node]))
        if node in redundant and not (is_ringed[cells].any() or body.nodes_of(cells)[tips].any()):
            is_ringed[cells] = True
            regions.set_apart(cells)
            rim, sides = _ring(body, cells)
            on, over = tables.name(source.name, "inner", rim.nodes[sides, ::2]), "the ring of sides about it"
        elif sides.size:
            rim, on, over = body.rim, tables.name(source.name, "sides", sides), "the sides there"
        else:
            raise refused(
                source.block,
                f"holds the single {label} of a body that yields, within an element of a tip or of another "
                "such node, which is not supported; hold an edge, or use a *Coupling",
            )
        tables.support.append({"on": on, **entry})
        if node in redundant:
            pads.append(Pad(tables.support[-1], rim, sides))
            over += ", as the deck's own elements give it"
        tables.read(f"{source}, at {label}", f"a point would sink in, so the mean is held over {over}")
        if node in redundant and any(values.values()):
            tables.warnings.append(
                f"{source} moves the single {label}, which sinks in further on each finer mesh; what is held "
                f"here is the mean displacement of {over}"
            )
    return pads


def _add_askew(tables: Tables, source: Source, node: int, holds: dict[complex, Hold]) -> None:
    for direction in [way for way in holds if way not in KEYS]:
        if not tables.body.is_corner[node]:
            raise refused(source.block, "holds an edge in a direction that turns, which is not supported")
        name = tables.name(source.name, "nodes", [node])
        tables.support.append(askew(name, direction, holds[direction].value, source))


def _ring(body: Body, cells: NDArray) -> tuple[Rim, NDArray]:
    """The outline of these elements, and those of its sides that are inside the body."""
    rim = Rim(body.job.z, body.cells_of(cells), body.job.is_axisymmetric)
    return rim, np.flatnonzero(body.rim.sides_between(rim.nodes[:, ::2]) < 0)


def _redundant(holding: Holding, grips: list[Grip], points: Points) -> set[int]:
    """The nodes of those point supports that stop no rigid-body motion which the others leave free."""
    rim, is_axisymmetric = holding.body.rim, holding.body.job.is_axisymmetric

    def stopped(z: complex, direction: complex) -> NDArray:
        """Its share of each rigid-body motion. A round body has only that along its axis."""
        row = dot(direction, motion_fields(np.array((z - rim.z[rim.start[0]]) / rim.size), 0j))
        return row * [0, 1, 0] if is_axisymmetric else row

    rows = [np.zeros(3)]
    for direction, is_held in holding.edges.items():
        rows += [stopped(z, direction) for z in rim.z[rim.nodes[is_held, ::2].ravel()]]
    for grip in grips:
        rows += [stopped(grip.about, way) for way, key in KEYS.items() if key in grip.held]
        if "rotation" in grip.held and not is_axisymmetric:
            rows.append(np.array([0, 0, 1]))
    single = [
        (node, direction)
        for node, holds in points.items()
        for direction in holds
        if not (is_axisymmetric and direction == 1 and rim.z[node].real == 0)  # the axis is held anyway
    ]
    held = np.array([*(stopped(rim.z[node], direction) for node, direction in single), *rows])
    ranks = [np.linalg.matrix_rank(np.delete(held, k, axis=0), 1e-5) for k in range(len(single))]
    whole = np.linalg.matrix_rank(held, 1e-5)
    return {node for (node, _), rank in zip(single, ranks, strict=True) if rank == whole}
