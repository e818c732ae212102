"""What is to be solved: a plane, round or solid body, its materials, loads and supports.

A third component, z, is out of the plane. In a round body it is along the hoop.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from fem.errors import ModelError as ModelError
from fem.errors import SolveFailed as SolveFailed
from fem.fields import Components as Components
from fem.fields import Scalar as Scalar
from fem.fields import sample as sample
from fem.materials.elastic import AnyMaterial, Orthotropic
from fem.materials.elastic import Material as Material
from meshes.geometry.curve_fitting.fitting import Redrawn
from meshes.geometry.shapes import Arc, Geometry, Point
from meshes.geometry.solids import Solid
from meshes.plane.mesh import TriangleMesh
from meshes.plane.selection import BoundarySelector

if TYPE_CHECKING:
    from fem.elements.abaqus import Native

State = Literal["strain", "stress", "axisymmetric", "3d"]


@dataclass(frozen=True)
class Traction:
    """Force per area, (t_x, t_y) or (t_x, t_y, t_z). On a crack it acts on the face to the left of the
    crack's way, and its opposite on the other face."""

    on: BoundarySelector
    value: Components

    def traction(self, z: NDArray, normal: NDArray, face: NDArray) -> NDArray:
        t_x, t_y, *_ = sample(self.value, z, "a traction", components=2, more=1)
        return face * (t_x + 1j * t_y)

    def shear(self, z: NDArray, normal: NDArray, face: NDArray) -> NDArray | None:
        """t_z, if it has one."""
        _, _, *t_z = sample(self.value, z, "a traction", components=2, more=1)
        return face * t_z[0] if t_z else None


@dataclass(frozen=True)
class Pressure:
    """Positive when it pushes on the body, and so when it opens a crack."""

    on: BoundarySelector
    value: Scalar

    def traction(self, z: NDArray, normal: NDArray, face: NDArray) -> NDArray:
        return -sample(self.value, z, "a pressure")[0] * normal

    def shear(self, z: NDArray, normal: NDArray, face: NDArray) -> None:
        return None


@dataclass(frozen=True)
class Stress:
    """The traction σ·n of a stress (σ_xx, σ_yy, σ_xy) or (σ_xx, σ_yy, σ_xy, σ_xz, σ_yz)."""

    on: BoundarySelector
    value: Components

    def traction(self, z: NDArray, normal: NDArray, face: NDArray) -> NDArray:
        xx, yy, xy, *_ = sample(self.value, z, "a stress", components=3, more=2)
        return (xx * normal.real + xy * normal.imag) + 1j * (xy * normal.real + yy * normal.imag)

    def shear(self, z: NDArray, normal: NDArray, face: NDArray) -> NDArray | None:
        out = sample(self.value, z, "a stress", components=3, more=2)[3:]
        return out[0] * normal.real + out[1] * normal.imag if len(out) else None


@dataclass(frozen=True)
class Force:
    """Force per thickness at a point, or at each vertex of a named set. In a round body, that on the ring.

    On a crack it must be `paired`: it acts on the left face and its opposite on the right, as a wedge does.
    """

    at: Point | str
    value: tuple[float, float] | tuple[float, float, float]
    paired: bool = False


@dataclass(frozen=True)
class Temperature:
    """The change from the stress-free state, throughout the body."""

    value: Scalar


@dataclass(frozen=True)
class BodyForce:
    """Force per volume, (f_x, f_y) or (f_x, f_y, f_z): throughout the body, or in one region."""

    value: Components
    region: int | None = None


@dataclass(frozen=True)
class Spin:
    """In radians a second: about the y axis in a round body, and else about the origin, in the plane."""

    speed: float


@dataclass(frozen=True)
class Support:
    """Prescribed displacements `on` a stretch or `at` a point. Crack faces on the stretch stay free."""

    on: BoundarySelector | None = None
    at: Point | str | None = None
    ux: Scalar | None = None
    uy: Scalar | None = None
    uz: Scalar | None = None

    def __post_init__(self) -> None:
        if (self.on is None) == (self.at is None):
            raise ModelError("a support needs either `on` or `at`")
        if self.ux is None and self.uy is None and self.uz is None:
            raise ModelError("a support needs `ux`, `uy` or both, or `uz`")


@dataclass(frozen=True)
class Symmetry:
    """A straight stretch about which the whole body and its loads are mirrored.

    Results are those of the whole body. A point force on the stretch is this side's share.
    """

    on: BoundarySelector


@dataclass(frozen=True)
class Coupling:
    """A stretch that follows the point `about`, whose motion is free where it is not given.

    A `rigid` one moves as one piece, or does so only `along` one direction. Another follows in the mean, and
    stays free to deform. `rotation` is in radians. To load the point, put the same force on the stretch.
    """

    on: BoundarySelector
    about: Point
    ux: float | None = None
    uy: float | None = None
    rotation: float | None = None
    rigid: bool = True
    along: Point | None = None

    def __post_init__(self) -> None:
        if self.along is not None and not (self.rigid and any(self.along)):
            raise ModelError("`along` is a direction, and goes with a rigid coupling")


SurfaceLoad = Traction | Pressure | Stress
VolumeLoad = Temperature | BodyForce | Spin
Load = SurfaceLoad | Force | VolumeLoad


@dataclass(frozen=True)
class Problem:
    """`materials` has one entry for each region number. A body whose loads balance needs no support.

    A load or support is `on` a path, a name or a list of names. A Geometry has the names "outline", "hole 1",
    … and "crack"; a Mesh has its sets.

    With `plane="axisymmetric"`, x is the radius and y the axis. J is then for a unit length of the front, and
    forces and work are those of the whole ring.

    With `plane="3d"` a Geometry or Mesh is extruded from z = 0 to its `thickness`, with free faces. What acts
    on an edge or at a point is spread evenly through it. Or the body is a Solid; a point then has three
    coordinates, and a force is a whole force. In both, `on` also takes `Near` and `Level`, and a function is
    given z if it takes a third argument.

    `openings` names points on cracks at which the opening is wanted. `marks` are points of the boundary or of
    a crack at which a load has a kink. The mesh gets a vertex at each, and so converges sooner.
    """

    body: Geometry | TriangleMesh | Solid
    materials: Sequence[AnyMaterial]
    loads: Sequence[Load] = ()
    supports: Sequence[Support | Symmetry | Coupling] = ()
    plane: State = "strain"
    openings: Mapping[str, Point] = field(default_factory=dict)
    marks: Sequence[Point] = field(default=(), kw_only=True)
    native: Native | None = field(default=None, kw_only=True, repr=False)  # the same, as a deck has it
    thickness: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.plane not in ("strain", "stress", "axisymmetric", "3d"):
            raise ModelError(f"plane must be 'strain', 'stress', 'axisymmetric' or '3d', not {self.plane!r}")
        if isinstance(self.body, Solid):
            if self.plane != "3d":
                raise ModelError(f"a solid with flaws needs plane = '3d', not {self.plane!r}")
            if len(self.materials) != self.body.region_count:
                count = self.body.region_count
                raise ModelError(f"the body needs {count} material(s), but {len(self.materials)} are given")
            return
        if isinstance(self.body, Redrawn):  # it stands for a checked body, perhaps with other numbers
            return
        regions = 1 + (len(self.body.regions) if isinstance(self.body, Geometry) else self.body.regions.max())
        if len(self.materials) < regions or (
            isinstance(self.body, Geometry) and len(self.materials) > regions
        ):
            raise ModelError(f"the body needs {regions} material(s), but {len(self.materials)} are given")

    @property
    def is_solid(self) -> bool:
        return self.plane == "3d"

    def beyond_classical(self, has_shear: bool = False) -> list[str]:
        """What it has that a plane, uniform, isotropic body with straight cracks and edge loads has not.

        `has_shear` says that, on a mesh, a load has turned out to leave the plane.
        """
        has_shear = has_shear or any(map(_states_shear, (*self.loads, *self.supports)))
        kinds = [type(item) for item in (*self.materials, *self.loads)]
        if isinstance(self.body, Geometry):
            has_arcs = any(isinstance(item, Arc) for crack in self.body.cracks for item in crack)
        else:
            has_arcs = isinstance(self.body, TriangleMesh) and any(tip.curvature for tip in self.body.tips)
        found = {
            "a solid body": self.is_solid,
            "an axisymmetric body": self.plane == "axisymmetric",
            "an orthotropic material": Orthotropic in kinds,
            "moduli that vary with position": any(material.varies for material in self.materials),
            "a temperature": Temperature in kinds,
            "a body force": BodyForce in kinds,
            "a spin": Spin in kinds,
            "a load or support out of the plane": has_shear,
            "a crack along an arc": has_arcs,
        }
        return [name for name, has in found.items() if has]


def _states_shear(item: Load | Support | Symmetry | Coupling) -> bool:
    if isinstance(item, Support | Symmetry | Coupling):
        return getattr(item, "uz", None) is not None
    # No point of the body is at hand. A function that fails without one is judged on the mesh instead.
    with suppress(Exception):
        return is_out_of_plane(item, np.empty(0, dtype=complex))
    return False


def is_out_of_plane(load: Load, z: NDArray) -> bool:
    """Whether it has a component out of the plane. A function is asked for its value at z."""
    if isinstance(load, Stress):
        return len(sample(load.value, z, "a stress", components=3, more=2)) > 3
    if isinstance(load, Traction | Force | BodyForce):
        name = {Traction: "a traction", Force: "a force", BodyForce: "a body force"}[type(load)]
        return len(sample(load.value, z, name, components=2, more=1)) > 2
    return False
