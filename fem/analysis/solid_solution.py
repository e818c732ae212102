"""The displacement of a solid at one order."""

from dataclasses import dataclass

from numpy.typing import NDArray

from fem.analysis.solid_model import SolidModel
from fem.elements.solid_space import Space
from fem.quadrature.narrow_loads import Quadrature


@dataclass(frozen=True, eq=False)
class SolidSolution:
    model: SolidModel
    space: Space
    u: NDArray  # (images, nodes, 3), each mirrored back on to the mesh
    # Of each image: the first that has its displacement but for a sign, and that sign.
    alike: list[tuple[int, int]]
    work: float  # of the applied forces, on the body as it was described
    quadrature: Quadrature  # of its loads
    engine = "fast"

    @property
    def dofs(self) -> int:
        return 3 * self.space.size
