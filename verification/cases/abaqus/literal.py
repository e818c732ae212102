"""A step as Abaqus would solve it: on the deck's own elements, with its nodal loads and constraints."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import motion_fields, spreading
from fem.elements.abaqus import Block, Native
from meshes.geometry.curves import dot
from verification.cases.abaqus.body import Body
from verification.cases.abaqus.holding import Holding, grip_places
from verification.cases.abaqus.nodal import Grip
from verification.cases.abaqus.rim import Rim
from verification.cases.abaqus.volumes import Regions
from verification.cases.case_file.scope import UnitSystem

Row = tuple[NDArray, NDArray, float]  # some unknowns, their factors, and the sum
MOTIONS = ("ux", "uy", "rotation")


def native_model(
    regions: Regions, holding: Holding, grips: list[Grip], forces: NDArray, units: UnitSystem
) -> Native:
    """`forces` are for a unit of the tip's thickness."""
    from scipy.sparse import csr_array

    body, job = regions.body, regions.body.job
    blocks = []
    for rows, nodes in body.cells.values():
        is_reduced = np.array([_is_reduced(name) for name in job.types[rows].tolist()])
        for own in (is_reduced, ~is_reduced):
            blocks += (
                [Block(nodes[own], regions.region_of[rows[own]], bool(is_reduced[own][0]))]
                if own.any()
                else []
            )

    found = [
        _along(node, way, hold.value) for way, holds in holding.held.items() for node, hold in holds.items()
    ]
    for k, grip in enumerate(grips):
        found += _rigid(body, grip, 2 * len(job.z) + 3 * k) if grip.is_rigid else _mean(body, grip)
    starts = np.cumsum([0, *(len(unknowns) for unknowns, _, _ in found)])
    unknowns, factors = (np.concatenate([[], *(row[k] for row in found)]) for k in (0, 1))
    constraints = csr_array(
        (factors, unknowns.astype(int), starts), (len(found), 2 * len(job.z) + 3 * len(grips))
    )
    values = np.array([value for _, _, value in found])
    force = units.force if job.is_axisymmetric else units.force / units.length
    warming = regions.warming * units.temperature
    return Native(job.z * units.length, blocks, forces * force, warming, constraints, values * units.length)


def stand_ins(body: Body) -> dict[str, str]:
    """For each type that is not solved as itself, the type that stands in for it."""
    found = {}
    for name in np.unique(body.job.types[body.is_cell]).tolist():
        if (plain := name[:4] + "R" * _is_reduced(name)) != name:
            found[name] = plain
    return found


def _is_reduced(name: str) -> bool:
    """A hybrid of eight nodes has a linear pressure, so it locks as little as 2 × 2 points do."""
    return "R" in name or name[3:] == "8H"


def _along(node: int, direction: complex, value: float) -> Row:
    return np.array([2 * node, 2 * node + 1]), np.array([direction.real, direction.imag]), value


def _rigid(body: Body, grip: Grip, first: int) -> Iterator[Row]:
    """Its motion is three more unknowns, with the rotation times the body's size."""
    motion, scale = first + np.arange(3), np.array([1, 1, body.rim.size])
    for node in np.flatnonzero(body.mask(grip.nodes)).tolist():
        for direction in [grip.along] if grip.along else [1 + 0j, 1j]:
            unknowns, factors, _ = _along(node, direction, 0)
            carried = dot(direction, motion_fields(body.job.z[node], grip.about)) / scale
            yield np.r_[unknowns, motion], np.r_[factors, -carried], 0.0
    for key, value in grip.held.items():
        yield motion[[MOTIONS.index(key)]], np.ones(1), value * scale[MOTIONS.index(key)]


def _mean(body: Body, grip: Grip) -> Iterator[Row]:
    sides = grip_places(body, grip)[0]
    for key, value in grip.held.items():
        row = mean_motion(body.rim, sides, grip.about, key)
        yield np.flatnonzero(row), row[row != 0] / np.linalg.norm(row), value / float(np.linalg.norm(row))


def mean_motion(rim: Rim, sides: NDArray, about: complex, key: str) -> NDArray:
    """The factors on the nodes' u_x and u_y that give one of the MOTIONS of some sides, in the mean."""
    z, _, area = rim.points(is_true=False)
    motion = spreading(z[sides], area[sides], about, rim.is_axisymmetric)[:, MOTIONS.index(key)]
    forces = np.zeros_like(z)
    forces[sides] = motion_fields(z[sides], about) @ motion * area[sides]
    return rim.consistent(forces).view(float)
