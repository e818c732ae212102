"""What a kind of physics states, and the stiffness that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem.assembly import BilinearForm, LinearForm
from skfem.element import DiscreteField
from skfem.helpers import dot, mul

from fem.materials.elastic import AnyMaterial


@dataclass(frozen=True)
class Physics:
    components: int  # of the displacement: two in the plane, or one out of it
    strain: Callable[[Any, NDArray], NDArray]  # of a scikit-fem field, at the abscissae x
    moduli: Callable[[AnyMaterial, NDArray, str], NDArray]  # C of σ = Cε, at points z and in a plane state
    # From the points z, the same from some point of the body, and its size: the motions with no strain.
    motions: Callable[[NDArray, NDArray, float], list[NDArray]]
    is_axisymmetric: bool = False
    # Which of the translations along x and y, and the rotation, leave an element's forces as they are.
    rigid: tuple[bool, bool, bool] = (True, True, True)

    def depth(self, x: NDArray) -> NDArray:
        """Of the body that a point of the plane stands for: a unit thickness, or a ring."""
        return 2 * np.pi * x if self.is_axisymmetric else np.ones_like(x)

    @property
    def stiffness(self) -> BilinearForm:
        @BilinearForm
        def form(u: Any, v: Any, w: Any) -> NDArray:
            x = w.x[0]
            return dot(mul(w.C, self.strain(u, x)), self.strain(v, x)) * self.depth(x)

        return form

    @property
    def force(self) -> LinearForm:
        """The work of a traction on edges, or of a body force on triangles."""

        @LinearForm
        def form(v: Any, w: Any) -> NDArray:
            return dot(w.force, v) * self.depth(w.x[0])

        return form

    def split(self, vector: NDArray) -> NDArray:
        """The components, first, of a vector that is kept as a complex number."""
        return np.array([vector.real, vector.imag][: self.components])

    def operator(self, x: NDArray) -> NDArray:
        """B[..., s, c, a]: strain s for a unit of component c (a = 0), or of its slope along x or y."""
        n = self.components
        x = x if self.is_axisymmetric else np.ones((1,) * x.ndim)
        units = np.eye(3 * n).reshape(n, 3, 3 * n, *(1,) * x.ndim) * np.ones(x.shape)
        B = self.strain(DiscreteField(units[:, 0], units[:, 1:]), x)
        return np.moveaxis(B, (0, 1), (-2, -1)).reshape(*x.shape, len(B), n, 3)
