"""Supports at single nodes. In a body that yields, some are read as a mean over element sides nearby.

A node under a force sinks in further on each finer mesh. In an elastic body the force on the deck's own mesh
can stand in for its displacement. Near collapse J is far too sensitive to the force for that.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import motion_fields
from fem.boundary_conditions import Coupling, Support
from meshes.geometry.curves import dot
from verification.cases.abaqus.boundary import Boundary
from verification.cases.abaqus.boundary_conditions import (
    DISPLACEMENTS,
    BoundaryConditions,
    ConstrainedPoints,
    as_point,
    inclined_roller,
)
from verification.cases.abaqus.deck_model import mean_motion
from verification.cases.abaqus.fields import round_off
from verification.cases.abaqus.job import Source
from verification.cases.abaqus.keywords import refusal
from verification.cases.abaqus.nodal_conditions import CoupledNodes, Dirichlet
from verification.cases.abaqus.problem_builder import MAX_POINTS, ProblemBuilder
from verification.cases.abaqus.regions import Regions


@dataclass(frozen=True, eq=False)
class MeanSupport:
    """Sides that are held in the mean, in place of a node whose reaction statics does not give."""

    index: int  # among the builder's supports
    boundary: Boundary
    sides: NDArray

    def prescribe(self, builder: ProblemBuilder, u: NDArray) -> None:
        """Prescribe their mean under the nodal displacements u, which leaves out the node's sinking."""
        support = builder.supports[self.index]
        assert isinstance(support, Coupling)
        about = complex(*support.about)
        means: dict[str, Any] = {
            name: round_off(mean_motion(self.boundary, self.sides, about, name) @ u.ravel())
            for name in DISPLACEMENTS.values()
            if getattr(support, name) is not None
        }
        builder.supports[self.index] = replace(support, **means)


def add_point_supports(
    builder: ProblemBuilder,
    conditions: BoundaryConditions,
    couplings: list[CoupledNodes],
    regions: Regions,
    tips: NDArray,
    is_free: NDArray,
) -> list[MeanSupport]:
    """Add the supports at single nodes, and return those whose displacement is yet to be prescribed.

    `is_free` marks the sides of the boundary over which a support may be spread.
    """
    body, points, pending = builder.body, conditions.constrained_points(), []
    if len(points) > MAX_POINTS:
        raise refusal(
            _source_of(next(iter(points.values()))).block,
            f"and the rest hold {len(points)} nodes that make up no edge; the limit is {MAX_POINTS}",
        )
    redundant = _redundant_nodes(conditions, couplings, points) if regions.is_plastic else set()
    can_yield, is_tip, is_in_a_ring = regions.can_yield, body.mask(tips), np.zeros_like(body.is_cell)
    for node, held in points.items():
        source, label = _source_of(held), body.job.label(node)
        _add_inclined_rollers(builder, node, held)
        u: dict[str, Any] = {DISPLACEMENTS[way]: held[way].value for way in held if way in DISPLACEMENTS}
        if not u:
            continue
        boundary, sides = body.boundary, body.boundary.sides_at(node, is_free)
        would_sink = node in redundant or (can_yield[node] and sides.size)
        if is_tip[node] or not would_sink:
            builder.supports.append(Support(at=builder.point_at(node, source), **u))
            continue
        # Most of the sinking is within the node's own elements, so a ring about them is the truer place.
        cells = body.cells_around(body.mask([node]))
        if node in redundant and not (is_in_a_ring[cells].any() or body.nodes_of(cells)[tips].any()):
            is_in_a_ring[cells] = True
            regions.set_apart(cells)
            boundary = Boundary(body.job.z, body.blocks_of(cells), body.job.is_axisymmetric)
            sides = np.flatnonzero(body.boundary.sides_between(boundary.nodes[:, ::2]) < 0)
            on = builder.add_set(source.name, "inner sides", boundary.nodes[sides, ::2])
            where = "the ring of sides about it"
        elif sides.size:
            on, where = builder.add_set(source.name, "sides", sides), "the sides there"
        else:
            raise refusal(
                source.block,
                f"holds the single {label} of a body that yields, within an element of a tip or of another "
                "such node, which is not supported; hold an edge, or use a *Coupling",
            )
        if node in redundant:
            pending.append(MeanSupport(len(builder.supports), boundary, sides))
            where += ", as the deck's own elements give it"
        builder.supports.append(Coupling(on, as_point(body.job.z[node]), **u, rigid=False))
        builder.log(f"{source}, at {label}", f"a point would sink in, so the mean is held over {where}")
        if node in redundant and any(u.values()):
            builder.warnings.append(
                f"{source} moves the single {label}, which sinks in further on each finer mesh; what is held "
                f"here is the mean displacement of {where}"
            )
    return pending


def _source_of(held: dict[complex, Dirichlet]) -> Source:
    return next(iter(held.values())).source


def _add_inclined_rollers(builder: ProblemBuilder, node: int, held: dict[complex, Dirichlet]) -> None:
    source = _source_of(held)
    for direction, condition in held.items():
        if direction in DISPLACEMENTS:
            continue
        if not builder.body.is_corner[node]:
            raise refusal(source.block, "holds an edge in a direction that turns, which is not supported")
        name = builder.add_set(source.name, "nodes", [node])
        builder.supports.append(inclined_roller(name, direction, condition.value, source))


def _redundant_nodes(
    conditions: BoundaryConditions, couplings: list[CoupledNodes], points: ConstrainedPoints
) -> set[int]:
    """Return the nodes whose point supports stop no rigid-body mode that the other supports leave free."""
    boundary = conditions.body.boundary
    z, is_axisymmetric = boundary.z, boundary.is_axisymmetric

    def modes_along(direction: complex, point: complex) -> NDArray:
        """Return each rigid-body mode's component. An axisymmetric body has only that along its axis."""
        row = dot(direction, motion_fields(np.array((point - z[boundary.start[0]]) / boundary.size), 0j))
        return row * [0, 1, 0] if is_axisymmetric else row

    others = [np.zeros(3)]
    for direction, sides in conditions.held_sides.items():
        others += [modes_along(direction, point) for point in z[boundary.nodes[sides, ::2].ravel()]]
    for coupling in couplings:
        for direction, name in DISPLACEMENTS.items():
            if name in coupling.prescribed:
                others.append(modes_along(direction, coupling.about))
        if "rotation" in coupling.prescribed and not is_axisymmetric:
            others.append(np.array([0, 0, 1]))
    supports = [
        (node, direction)
        for node, held in points.items()
        for direction in held
        if not (is_axisymmetric and direction == 1 and z[node].real == 0)  # the axis is held anyway
    ]
    rows = np.array([*(modes_along(direction, z[node]) for node, direction in supports), *others])
    rank = np.linalg.matrix_rank(rows, 1e-5)
    return {
        node
        for k, (node, _) in enumerate(supports)
        if np.linalg.matrix_rank(np.delete(rows, k, axis=0), 1e-5) == rank
    }
