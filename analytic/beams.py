"""Two bonded beams, parted over a length a and bent by end moments that are positive when opening.

Beam theory gives J exactly once the arms are long. Beam 1 lies on top of beam 2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.errors import finite, one_of, positive


@dataclass(frozen=True)
class Section:
    """A cross-section that is symmetric about the plane of bending.

    Args:
        E_prime: The plane modulus E′ in Pa, above 0.
        area: The area in m².
        I: The second moment of area about its own centroid, in m⁴.
        offset: The distance from its centroid to the bond, in m.
    """

    E_prime: ArrayLike
    area: ArrayLike
    I: ArrayLike
    offset: ArrayLike

    def __post_init__(self) -> None:
        positive(E_prime=self.E_prime, area=self.area, I=self.I, offset=self.offset)

    @classmethod
    def rectangle(cls, E_prime: ArrayLike, h: ArrayLike, b: ArrayLike) -> "Section":
        """Return the section of a rectangle of height h and width b, in m."""
        h, b = positive(h=h, b=b)
        return cls(E_prime, area=b * h, I=b * h**3 / 12, offset=h / 2)

    @property
    def EI(self) -> NDArray:
        """The bending stiffness E′I, in N·m²."""
        return np.multiply(self.E_prime, self.I)

    @property
    def EA(self) -> NDArray:
        """The axial stiffness E′A, in N."""
        return np.multiply(self.E_prime, self.area)


@dataclass(frozen=True)
class TwoBeams:
    """Two bonded sections, with J = [M₁²/(E′I)₁ + M₂²/(E′I)₂ − (M₁ − M₂)²/(E′I)_bonded]/2b.

    Args:
        top: The section of beam 1.
        bottom: The section of beam 2.
        b: The width of the bond in m.

    Example:
        >>> arm = Section.rectangle(70e9, h=0.005, b=0.02)
        >>> print(TwoBeams(arm, arm, b=0.02).J(M1=10, M2=10).round(1))
        342.9
    """

    top: Section
    bottom: Section
    b: ArrayLike

    def __post_init__(self) -> None:
        positive(b=self.b)

    @property
    def bonded_EI(self) -> NDArray:
        """The bending stiffness ahead of the crack, by the parallel-axis theorem."""
        top, bottom = self.top, self.bottom
        return top.EI + bottom.EI + np.add(top.offset, bottom.offset) ** 2 / (1 / top.EA + 1 / bottom.EA)

    def J(self, M1: ArrayLike, M2: ArrayLike) -> NDArray:
        """Return the mean J across the width, in J/m², under moments in N·m. It does not depend on a."""
        M1, M2 = finite(M1=M1, M2=M2)
        released = M1**2 / self.top.EI + M2**2 / self.bottom.EI - (M1 - M2) ** 2 / self.bonded_EI
        return released / (2 * np.asarray(self.b))

    def largest_moment(self, G_c: ArrayLike, M2_over_M1: ArrayLike = 1.0) -> NDArray:
        """Return the M₁ in N·m at which J reaches the toughness G_c, in J/m²."""
        (G_c,) = positive(G_c=G_c)
        return np.sqrt(G_c / self.J(1.0, M2_over_M1))

    def rotation(self, M: ArrayLike, a: ArrayLike) -> NDArray:
        """Return the angle between the ends of arms of length a (m), under M₁ = M₂ = M (N·m)."""
        (M,), (a,) = finite(M=M), positive(a=a)
        return M * a * (1 / self.top.EI + 1 / self.bottom.EI)

    def J_at_rotation(self, rotation: ArrayLike, a: ArrayLike) -> NDArray:
        """Return J in J/m² when the angle between the ends is held. It falls as 1/a²."""
        (rotation,) = finite(rotation=rotation)
        M = rotation / self.rotation(1.0, a)
        return self.J(M, M)

    def dJ_da(self, M: ArrayLike, a: ArrayLike, held: str) -> NDArray:
        """Return dJ/da under M₁ = M₂ = M, with the "moment" or the "rotation" held. Negative is stable."""
        one_of("held", held, ("moment", "rotation"))
        (a,) = positive(a=a)
        return {"moment": 0, "rotation": -2}[held] * self.J(M, M) / a


def equal_layer_intensities(
    M1: ArrayLike, M2: ArrayLike, h: ArrayLike, b: ArrayLike
) -> tuple[NDArray, NDArray]:
    """Return K_I = √3(M₁ + M₂)/(bh^1.5) and K_II = −1.5(M₁ − M₂)/(bh^1.5), in Pa√m.

    The two layers are equal and of one material, and the crack extends along +x. The opening part of the
    moments is pure mode I and the rest pure mode II. M₁ alone stretches the upper face, which so slides back
    from the tip: K_II is negative.

    Args:
        M1: The moment on the upper arm in N·m, positive when opening.
        M2: The same on the lower arm.
        h: The height of a layer in m.
        b: The width of the bond in m.
    """
    M1, M2 = finite(M1=M1, M2=M2)
    h, b = positive(h=h, b=b)
    return np.sqrt(3) * (M1 + M2) / (b * h**1.5), -1.5 * (M1 - M2) / (b * h**1.5)
