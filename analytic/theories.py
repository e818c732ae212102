"""The assessment A to E: a body's critical load by three theories, and which of them can be believed.

The limits of validity are rules of thumb, gathered in the constants below.
"""

from dataclasses import dataclass

from analytic import e399
from analytic.criteria import Criterion
from analytic.ctod import irwin_radius
from analytic.epri import Estimate
from analytic.errors import Range

LEFM_SIZE = Range(e399.SIZE_FACTOR)  # crack and ligament against (K/σ₀)²
SMALL_SCALE_SIZE = Range(4)  # against the plastic zone 2r_y
J_DOMINANT_SIZE = Range(25)  # against J/σ₀
CONTAINED_LOAD = Range(high=0.8)  # against the reference load
BELOW_LIMIT_LOAD = Range(high=1)
NEARLY_ELASTIC_J = Range(high=1.1)  # the total J against J_c, at a load found without J_p


@dataclass(frozen=True)
class CriticalLoad:
    """One theory's critical load and the conditions that it rests on."""

    theory: str
    load: float
    criteria: list[Criterion]

    @property
    def valid(self) -> bool:
        return all(criterion.holds for criterion in self.criteria)


@dataclass(frozen=True)
class CriticalLoads:
    """The critical load by each of three theories.

    Attributes:
        lefm: A, by linear elastic fracture mechanics.
        small_scale: B, with the plastic-zone correction.
        J_at_small_scale: C, the total J at the load of B, in J/m².
        elastic_plastic: D, by the total J.
    """

    lefm: CriticalLoad
    small_scale: CriticalLoad
    J_at_small_scale: float
    elastic_plastic: CriticalLoad

    @property
    def simplest_valid(self) -> CriticalLoad | None:
        """E, the simplest theory whose conditions hold.

        It is None where even the elastic-plastic load is beyond the limit load, or J does not dominate.
        """
        return next(
            (answer for answer in (self.lefm, self.small_scale, self.elastic_plastic) if answer.valid), None
        )


def lefm_criteria(size: float, K_Ic: float, strength: float, load_ratio: float | None) -> list[Criterion]:
    """Return the conditions under which LEFM holds.

    Args:
        size: The lesser of the crack and its ligament, in m.
        K_Ic: The fracture toughness in Pa√m, above 0.
        strength: The yield strength in Pa.
        load_ratio: The fracture load over the limit load; None if there is no limit load.
    """
    criteria = [Criterion("size/(K_Ic/σ_y)²", size * (strength / K_Ic) ** 2, LEFM_SIZE)]
    if load_ratio is not None:
        criteria.append(Criterion("load/limit load", load_ratio, CONTAINED_LOAD))
    return criteria


def critical_loads(body: Estimate, J_c: float) -> CriticalLoads:
    """Find a body's critical load by LEFM, small-scale yielding and the total J, and judge each theory.

    Args:
        body: The EPRI estimate of the cracked body.
        J_c: The toughness K_Ic²/E′ in J/m², above 0.

    Returns:
        The assessment A to E, with loads in N for a panel and in Pa for a cylinder.

    Raises:
        RangeError: If the plastic zone takes a_eff out of the range of K before J_c is reached.

    Example:
        >>> from analytic import PanelEstimate, RambergOsgood
        >>> steel = RambergOsgood(E=207e9, nu=0.3, sigma0=414e6, n=10)
        >>> panel = PanelEstimate("cct", W=0.5, B=0.025, a=0.125, material=steel)
        >>> critical_loads(panel, J_c=20e3).simplest_valid.theory
        'LEFM'
    """
    A = float(body.elastic_critical_load(J_c))
    B = float(body.small_scale_critical_load(J_c))
    C = float(body.J(B))
    D = float(body.critical_load(J_c))

    size, sigma0, limit = min(body.a, body.ligament), body.material.sigma0, body.reference_load
    zone = 2 * irwin_radius(body.K(B, body.a), sigma0, body.plane)
    for_lefm = [
        *lefm_criteria(size, (J_c * body.E_prime) ** 0.5, sigma0, A / limit),
        # Without a_eff, which may be off the table at this higher load.
        Criterion("(J_e + J_p)/J_c", body.J(A, corrected=False) / J_c, NEARLY_ELASTIC_J),
    ]
    for_small_scale = [
        Criterion("size/plastic zone", size / zone, SMALL_SCALE_SIZE),
        Criterion("load/limit load", B / limit, CONTAINED_LOAD),
        Criterion("total J/J_c", C / J_c, NEARLY_ELASTIC_J),
    ]
    for_elastic_plastic = [
        Criterion("size/(J_c/σ₀)", size * sigma0 / J_c, J_DOMINANT_SIZE),
        Criterion("load/limit load", D / limit, BELOW_LIMIT_LOAD),
    ]
    return CriticalLoads(
        CriticalLoad("LEFM", A, for_lefm),
        CriticalLoad("small-scale yielding", B, for_small_scale),
        C,
        CriticalLoad("elastic-plastic J", D, for_elastic_plastic),
    )
