"""Thermal strain: σ = C(ε − αΔT)."""

from typing import Any

from numpy.typing import NDArray
from skfem.assembly import LinearForm
from skfem.helpers import dot, mul

from fem.physics.base import Physics


def thermal_load(physics: Physics) -> LinearForm:
    """Return the form ∫ C αΔT · ε(v)."""

    @LinearForm
    def form(v: Any, w: Any) -> NDArray:
        x = w.x[0]
        return dot(mul(w.C, w.thermal_strain), physics.strain(v, x)) * physics.depth(x)

    return form
