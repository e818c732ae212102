"""Local axes: *Orientation for materials and tractions, and *Transform for nodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block, first_fields
from meshes.io.abaqus.transforms import rotation_about, unit_vector
from verification.cases.abaqus.job import Job, number, numbers

TILT = 1e-6  # radians by which axis 3 may be off z


@dataclass(frozen=True)
class Axes:
    """Axis 1 lies `angle` degrees from x, or from the radius about a `centre`. Axis 3 is `sense` times z."""

    angle: float = 0.0
    sense: int = 1
    centre: complex | None = None

    def directions(self, z: NDArray) -> NDArray:
        """Return the unit vectors of axes 1 and 2 at some points, along a new first axis."""
        radial = np.ones_like(z) if self.centre is None else np.exp(1j * np.angle(z - self.centre))
        first = radial * np.round(np.exp(1j * np.radians(self.angle)), 15)
        return np.array([first, 1j * self.sense * first])


def orientation(job: Job, owner: str, name: str) -> Axes:
    """Read the *Orientation of a name. One that is defined in a part turns with each instance."""
    candidates: dict[str, Block] = {}  # by their scopes
    for inside, block in job.blocks("ORIENTATION"):
        defined = block.options.get("NAME", "").upper()
        if name.upper() in (defined, f"{inside}.{defined}"):
            candidates.setdefault(inside, block)
    if not candidates:
        raise GeometryError(f"the orientation {name[:40]!r} is not defined")
    inside = next(scope for scope in (owner, "", *candidates) if scope in candidates)
    block = candidates[inside]
    with block.locate_errors():
        first, second = [*block.rows(), []][:2]
        if block.choice("DEFINITION", "COORDINATES", "NODES") == "NODES":
            nodes = [job.nodes(inside, item)[0] for item in first if item]
            origin = job.model.scopes[inside].position.origin
            points = np.vstack([job.model.points[nodes], origin])[:3]
        else:
            points = job.model.scopes[inside].position(numbers(first, 9))
        about, angle = first_fields(second, 2)
        axis, degrees = int(about or 1), number(angle)
        if block.choice("SYSTEM", "RECTANGULAR", "CYLINDRICAL") == "RECTANGULAR":
            return _rectangular(points[0] - points[2], points[1] - points[2], axis, degrees)
        if degrees and axis != 3:
            raise _out_of_the_plane()
        return _cylindrical(points[0], points[1], degrees)


def node_axes(job: Job) -> NDArray:
    """Return the directions of each node's degrees of freedom 1 and 2, with the shape (2, nodes)."""
    directions = Axes().directions(job.z)
    for owner, block in job.blocks("TRANSFORM"):
        with block.locate_errors():
            nodes, position = job.nodes(owner, block.required("NSET")), job.model.scopes[owner].position
            a, b = numbers(block.first_row(), 6).reshape(2, 3)
            if block.choice("TYPE", "RECTANGULAR", "CYLINDRICAL") == "RECTANGULAR":
                axes = _rectangular(a @ position.axes, b @ position.axes, 3, 0)
            else:
                axes = _cylindrical(position(a)[0], position(b)[0], 0)
            directions[:, nodes] = axes.directions(job.z[nodes])
    return directions


def _rectangular(a: NDArray, b: NDArray, axis: int, degrees: float) -> Axes:
    """Return the axes with 1 along a and 2 towards b, turned about the one numbered `axis`."""
    third = unit_vector(np.cross(a, b))
    axes = np.array([unit_vector(a), np.cross(third, unit_vector(a)), third])
    first, _, third = rotation_about(np.zeros(3), axes[(1, 2, 3).index(axis)], degrees)(axes)
    if abs(third[:2]).max() > TILT:
        raise _out_of_the_plane()
    return Axes(float(np.degrees(np.arctan2(first[1], first[0]))), int(np.sign(third[2])))


def _cylindrical(a: NDArray, b: NDArray, degrees: float) -> Axes:
    """Return the axes about the line from a to b."""
    axis = unit_vector(b - a)
    if abs(axis[:2]).max() > TILT:
        raise _out_of_the_plane()
    return Axes(degrees * float(np.sign(axis[2])), int(np.sign(axis[2])), complex(a[0], a[1]))


def _out_of_the_plane() -> GeometryError:
    return GeometryError("its axes 1 and 2 must lie in the plane of the model")
