"""Thermal strain: σ = C(ε − αΔT)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import LinearForm
from skfem.helpers import dot, mul

from fem.fields import sample
from fem.materials.elastic import AnyMaterial
from fem.physics.kind import Physics
from fem.problem import Temperature


def free_strain(loads: Iterable[Temperature], material: AnyMaterial, z: NDArray) -> NDArray:
    """αΔT, with its components last."""
    change = np.sum([sample(load.value, z, "a temperature")[0] for load in loads], axis=0)
    return material.swelling(z) * change[..., None]


def thermal_load(physics: Physics) -> LinearForm:
    @LinearForm
    def form(v: Any, w: Any) -> NDArray:
        x = w.x[0]
        return dot(mul(w.C, w.free_strain), physics.strain(v, x)) * physics.depth(x)

    return form
