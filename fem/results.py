"""What a solve returns: numbers with error bars."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from fem.measure import Measure

if TYPE_CHECKING:
    from fem.solution import Solution
    from meshes.geometry.crack_front import Curve
    from meshes.import_log import Entry

PLANE_TOLERANCE, SOLID_TOLERANCE, PLASTIC_TOLERANCE = 1e-6, 1e-3, 3e-3  # by default
RESULTANT_ROUNDOFF = 1e-10  # of the sum of a load's forces


@dataclass(frozen=True)
class TipResult:
    """In the tip's frame: right-handed, x along the extension. A quantity is None where it is not defined.

    On an interface K_I + iK_II is the complex K of σ_yy + iσ_xy = K r^(iε)/√(2πr), with r in the problem's
    unit of length.
    """

    x: float
    y: float
    a: float  # the crack's length, halved if it has two tips
    J: Measure
    K_I: Measure | None = None
    K_II: Measure | None = None
    T: Measure | None = None
    K_extrapolated: complex | None = None
    epsilon: float | None = None  # the oscillation index, on an interface
    K_III: Measure | None = field(default=None, kw_only=True)  # where a load or support is out of the plane
    CTOD: Measure | None = field(default=None, kw_only=True)  # by the 90° construction, for Ramberg–Osgood
    J_against_load: tuple[Measure, ...] = field(default=(), kw_only=True)  # at the result's `load_factors`

    def phase_angle(self, length: float) -> Measure | None:
        """arg(K length^(iε)) in degrees: the mix of shear and tension that far ahead of the tip."""
        if self.K_I is None or self.K_II is None:
            return None
        K = complex(self.K_I.value, self.K_II.value) * length ** (1j * (self.epsilon or 0))
        spread = math.asin(self.K_I.error / abs(K)) if self.K_I.error < abs(K) else math.pi
        return Measure(cmath.phase(K), spread) * (180 / math.pi)


@dataclass(frozen=True)
class FrontPoint:
    """In a right-handed frame, with x along the extension, y the crack's normal and z along the front.

    The three K are None where the material has no known field at the front.
    """

    x: float
    y: float
    z: float
    position: float  # the length along the front up to here, over the whole
    angle: float | None  # φ of an ellipse, in degrees
    J: Measure
    K_I: Measure | None
    K_II: Measure | None
    K_III: Measure | None
    K_extrapolated: tuple[float, float, float] | None  # from the faces' displacements
    is_bound: bool  # by the tolerance: a tenth of the front's length or more from a free surface


@dataclass(frozen=True)
class Front:
    """It has no point where it meets a free surface, as K has no limit there."""

    points: tuple[FrontPoint, ...]
    mean: Measure  # J, over the front's length
    K_mean: Measure | None  # the K_I that alone would give the mean J, in plane strain
    length: float
    curve: Curve = field(repr=False, compare=False)
    span: tuple[float, float] = field(repr=False)  # of the curve's parameter
    is_closed: bool = False
    epsilon: float | None = None  # the oscillation index, on an interface

    def at(self, angle: float) -> FrontPoint | None:
        """Its point at an angle in degrees, if it has one."""
        return next((p for p in self.points if p.angle is not None and (p.angle - angle) % 360 == 0), None)


@dataclass(frozen=True)
class Result:
    """Of the whole body: `tips`, sorted by x and then y, includes their mirror images.

    A solid has `fronts`. An extruded crack also has one of `tips` for each front, with J and the three K
    averaged through the thickness, and so are its openings and its work. A flaw has no tips.
    """

    tips: tuple[TipResult, ...]
    openings: dict[str, Measure]
    work: Measure | None  # ∫ t·u ds per thickness; None where point loads make it infinite
    dofs: int
    tolerance: float
    reached: float  # the largest error bar, on the scale of the tolerance
    warnings: tuple[str, ...]
    solution: Solution = field(repr=False, compare=False)  # the finest one; its layout may change
    # For an imported mesh: the tips at its own order, unrefined. Their errors are the distance from `tips`.
    as_meshed: tuple[TipResult, ...] = ()
    # The force (x, y) per thickness of each support on the part that is modelled.
    reactions: dict[str, tuple[Measure, Measure]] = field(default_factory=dict)
    ledger: tuple[Entry, ...] = ()  # of an imported mesh
    # Likewise out of the plane: a force per thickness, or in a round body a torque.
    reactions_z: dict[str, Measure] = field(default_factory=dict, kw_only=True)
    fronts: tuple[Front, ...] = field(default=(), kw_only=True)
    # In a solid: the force (x, y, z) of each load on the body as it was described.
    forces: dict[str, tuple[float, float, float]] = field(default_factory=dict, kw_only=True)
    load_factors: tuple[float, ...] = field(default=(), kw_only=True)  # of a hardening body, rising to 1
    # Under the power law J goes as this power of the forces, or of the prescribed displacements.
    load_exponent: float | None = field(default=None, kw_only=True)

    @property
    def converged(self) -> bool:
        return self.reached <= self.tolerance

    @property
    def loads(self) -> dict[str, tuple[complex, float]]:
        """Each load's force F_x + iF_y and moment about (0, 0), per thickness, on the modelled part."""
        if self.fronts:
            return {}
        part, loads = self.solution.parts[0], {}
        for name, resultant in part.resultants.items():
            force, moment = resultant.rounded(RESULTANT_ROUNDOFF)
            loads[name] = complex(*force), 0.0 if part.model.physics.is_axisymmetric else float(moment[2])
        return loads

    @property
    def loads_z(self) -> dict[str, float]:
        """Each load's force along z, or its torque in an axisymmetric body, if any is out of the plane."""
        if not self.solution.model.has_mode_III:
            return {}
        part, loads = self.solution.parts[1], {}
        for name, resultant in part.resultants.items():
            (force,), _ = resultant.rounded(RESULTANT_ROUNDOFF)
            is_twisted = abs(resultant.torque) > RESULTANT_ROUNDOFF * resultant.size * resultant.reach
            loads[name] = (
                resultant.torque * is_twisted + 0.0 if part.model.physics.is_axisymmetric else float(force)
            )
        return loads

    @property
    def engine(self) -> str:
        return self.solution.engine


def warned(result: Result, *warnings: str) -> Result:
    return replace(result, warnings=(*result.warnings, *warnings))
