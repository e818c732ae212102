"""What passes to and from the process that meshes a solid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import NDArray

from meshes.geometry.shapes import Point
from meshes.geometry.solids import Level, Near, Solid
from meshes.plane.selection import BoundarySelector
from meshes.solid.mesh import SolidMesh


@dataclass(frozen=True, eq=False)
class Request:
    solid: Solid
    faces: Mapping[str, Near | Level | BoundarySelector]  # by the name of the load or support that is on them
    held: Sequence[tuple[str, NDArray | None]]  # a name, and a direction or None for across the faces
    materials: list[int]  # of each region: the first that has its material
    marks: Sequence[Point] = ()
    may_mirror: bool = True
    fineness: float = 1.0
    sizes: Sequence[tuple[NDArray, float]] = ()  # points of the whole body, and the length of edges there


@dataclass(frozen=True, eq=False)
class Filled:
    mesh: SolidMesh
    labels: dict[str, list[int]]  # of each of the request's `faces`
