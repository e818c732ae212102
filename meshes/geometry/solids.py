"""A solid body and its flaws, as its user describes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from meshes.geometry.shapes import Geometry, GeometryError, place

Vector = tuple[float, float, float]
SLENDEREST = 50  # the longer semi-axis of a flaw over the shorter
SQUARE = 1e-3  # radians: so little is put down to the rounding of typed directions


@dataclass(frozen=True)
class Flaw:
    """A flat ellipse. What lies inside the body is the crack.

    Its front is centre + c cos φ `along` + a sin φ (`along` × `normal`). Whatever lies further than `behind`
    from the centre, against `along`, is left out, so that a flaw at a hole does not come out beyond it.
    """

    centre: Vector
    normal: Vector
    along: Vector
    c: float
    a: float
    behind: float = field(default=math.inf, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("centre", "normal", "along"):
            if len(vector := getattr(self, name)) != 3 or not all(abs(part) < 1e30 for part in vector):
                raise GeometryError(f"a flaw's `{name}` needs three finite numbers")
            if name != "centre" and not math.hypot(*vector):
                raise GeometryError(f"a flaw's `{name}` is a direction, and cannot be zero")
        if not (0 < self.a < 1e30 and 0 < self.c < 1e30):
            raise GeometryError(f"a flaw's a and c must be positive, not {self.a:g} m and {self.c:g} m")
        if (ratio := max(self.a / self.c, self.c / self.a)) > SLENDEREST * (1 + 1e-9):
            raise GeometryError(
                f"a flaw is {ratio:.3g} times as long as it is wide, and the limit is {SLENDEREST}; "
                "its middle is that of a plane crack"
            )
        lean = math.fsum(p * q for p, q in zip(self.normal, self.along, strict=True))
        lean /= math.hypot(*self.normal) * math.hypot(*self.along)
        if abs(lean) > SQUARE:
            angle = math.degrees(math.acos(max(-1, min(1, lean))))
            raise GeometryError(
                f"a flaw's `along` must be square to its `normal`, but is at {angle:.4g}° to it"
            )


@dataclass(frozen=True)
class Step:
    """The contents of a STEP file, which carries its own unit of length."""

    content: bytes = field(repr=False)
    name: str = "the STEP file"


@dataclass(frozen=True)
class Extrusion:
    """A plane body with no cracks, from z = 0 to its thickness."""

    geometry: Geometry
    thickness: float

    def __post_init__(self) -> None:
        if self.geometry.cracks:
            raise GeometryError("a body has either cracks through its thickness or flaws, but not both")
        if not 0 < self.thickness < 1e30:
            raise GeometryError(f"the thickness must be positive, not {self.thickness:g} m")


@dataclass(frozen=True)
class Solid:
    """`regions` has a point inside each solid of a STEP file that is of another material, as region 1, 2, …

    An extrusion has the regions of its geometry.
    """

    part: Step | Extrusion
    flaws: Sequence[Flaw]
    regions: Sequence[Vector] = ()

    def __post_init__(self) -> None:
        if not self.flaws:
            raise GeometryError("the solid has no flaw")
        if self.regions and isinstance(self.part, Extrusion):
            raise GeometryError("the regions of an extrusion are those of its geometry, each with an outline")

    @property
    def region_count(self) -> int:
        return 1 + len(self.part.geometry.regions if isinstance(self.part, Extrusion) else self.regions)


@dataclass(frozen=True)
class Near:
    """The face of a solid that is nearest to a point."""

    point: Vector

    def __str__(self) -> str:
        return f"the face near {place(self.point)}"


@dataclass(frozen=True)
class Level:
    """All faces of a solid in the plane where the coordinate `axis`, "x", "y" or "z", has this value."""

    axis: str
    value: float

    def __post_init__(self) -> None:
        if self.axis not in ("x", "y", "z"):
            raise GeometryError(f"a plane is given by x, y or z, not by {self.axis!r}")

    def __str__(self) -> str:
        return f"the plane {self.axis} = {self.value + 0:.6g} m"
