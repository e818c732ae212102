"""A cylinder in plane strain with one internal axial crack, and pressure on the bore and the crack faces.

The radii Ri < Ro and the crack's depth a are in m, with 0 < a < b = Ro − Ri. The pressure p, σ₀ and E′ are in
Pa. F and V₁ come from the printed EPRI table, for 0.05 ≤ b/Ri ≤ 0.2 and 0.125 ≤ a/b ≤ 0.75, unless another
`table` of the same shape is given.
"""

from numpy import pi, sqrt
from numpy.typing import ArrayLike, NDArray

from analytic.errors import FRACTION, POSITIVE, finite, positive
from analytic.tables import Table, printed_table


def bore_hoop_stress(p: ArrayLike, Ri: ArrayLike, Ro: ArrayLike) -> NDArray:
    """Return 2pRo²/(Ro² − Ri²) in Pa: Lamé's hoop stress at the bore plus the pressure on the faces."""
    (p,) = finite(p=p)
    Ri, Ro = positive(Ri=Ri, Ro=Ro)
    b = POSITIVE.check("Ro − Ri", Ro - Ri)
    return 2 * p * Ro**2 / (b * (Ro + Ri))


def proportions(a: ArrayLike, Ri: ArrayLike, Ro: ArrayLike) -> tuple[NDArray, NDArray]:
    """Return b/Ri and a/b, the axes of the tables."""
    a, Ri, Ro = positive(a=a, Ri=Ri, Ro=Ro)
    b = POSITIVE.check("Ro − Ri", Ro - Ri)
    return b / Ri, FRACTION.check("a/b", a / b)


def F(b_over_Ri: ArrayLike, a_over_b: ArrayLike, table: Table | None = None) -> NDArray:
    """Return the tabulated shape factor of `stress_intensity`."""
    return (table or printed_table("cylinder_elastic"))("F", b_over_Ri, a_over_b)


def V1(b_over_Ri: ArrayLike, a_over_b: ArrayLike, table: Table | None = None) -> NDArray:
    """Return the tabulated shape factor of `mouth_opening`."""
    return (table or printed_table("cylinder_elastic"))("V1", b_over_Ri, a_over_b)


def stress_intensity(
    p: ArrayLike, a: ArrayLike, Ri: ArrayLike, Ro: ArrayLike, table: Table | None = None
) -> NDArray:
    """Return K = 2pRo²√(πa) F/(Ro² − Ri²), in Pa√m."""
    (a,) = positive(a=a)
    return bore_hoop_stress(p, Ri, Ro) * sqrt(pi * a) * F(*proportions(a, Ri, Ro), table)


def mouth_opening(
    p: ArrayLike, a: ArrayLike, Ri: ArrayLike, Ro: ArrayLike, E_prime: ArrayLike, table: Table | None = None
) -> NDArray:
    """Return the elastic opening of the mouth, 8pRo²a V₁/((Ro² − Ri²)E′), in m."""
    a, E_prime = positive(a=a, E_prime=E_prime)
    return 4 * bore_hoop_stress(p, Ri, Ro) * a * V1(*proportions(a, Ri, Ro), table) / E_prime


def limit_pressure(sigma0: ArrayLike, a: ArrayLike, Ri: ArrayLike, Ro: ArrayLike) -> NDArray:
    """Return p₀ = (2/√3) cσ₀/(Ri + a) in Pa, with the ligament c = b − a."""
    sigma0, a, Ri, Ro = positive(sigma0=sigma0, a=a, Ri=Ri, Ro=Ro)
    proportions(a, Ri, Ro)
    return 2 / sqrt(3) * (Ro - Ri - a) * sigma0 / (Ri + a)
