"""A plane body of uniform isotropic materials: the usual case, in the form that textbooks give it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import BilinearForm
from skfem.helpers import ddot, div, sym_grad

from fem.materials.elastic import Material
from fem.model import Model


@BilinearForm
def stiffness(u: Any, v: Any, w: Any) -> NDArray:
    """σ(u) : ε(v), with Hooke's law σ = λ tr(ε) I + 2με."""
    return w.lame * div(u) * div(v) + 2 * w.mu * ddot(sym_grad(u), sym_grad(v))


def lame_constants(model: Model) -> tuple[NDArray, NDArray]:
    """Return λ and μ of each triangle."""
    constants = []
    for material in model.problem.materials:
        assert isinstance(material, Material)
        constants.append((material.lame(model.problem.plane), material.mu))
    lame, mu = np.array(constants)[model.mesh.regions].T
    return lame, mu
