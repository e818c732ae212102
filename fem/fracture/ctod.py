"""The crack-tip opening displacement, by the 90° construction."""

import numpy as np
from numpy.typing import NDArray

from fem.analysis.plastic_solution import PlasticSolution
from fem.assembly.skfem_backend.mapping import CurvedMapping
from fem.elements.hierarchical import tabulate
from fem.fracture.tip import TipFrame
from fem.materials.plasticity import PowerLaw

POINTS_PER_EDGE = 40
AHEAD = np.geomspace(3, 30, 12)  # times the innermost edge: where the tip's advance is extrapolated from
# A smaller opening would drown in rounding error: that of the field, or that of the tip's coordinates.
OF_THE_FAN, OF_THE_COORDINATES = 1e-8, 1e-11


def expected_opening(J: float, law: PowerLaw) -> float:
    """Return the opening's order of magnitude, (αε₀)^(1/n) J/σ₀, which sets how far the mesh is graded."""
    return (law.plastic * law.sigma0) ** (1 / law.n) * abs(J) / law.sigma0


def is_resolvable(opening: float, frame: TipFrame) -> bool:
    """Return whether an opening of this size stands out from the rounding error at a tip."""
    return opening > max(OF_THE_FAN * frame.radius, OF_THE_COORDINATES * abs(frame.origin))


def missed_advance(solution: PlasticSolution, frame: TipFrame) -> float:
    """Return how much farther along the crack the tip moves than its vertex does.

    Displacements go as r^(1/(n + 1)), so no grading reaches the tip's own. This extrapolates to it from
    straight ahead, where the body stretches least along the ray.
    """
    space, r = solution.space, AHEAD * frame.tip_edge_length
    ray = frame.tip.direction * (1 + 1e-3j * frame.faces.side[0])  # just inside the mesh
    cells, X = CurvedMapping(space).locate(frame.origin + r * ray)
    u = np.einsum("pfi,fp->pi", solution.u[space.cell_dofs[cells]], tabulate(space.order, X)[0])
    along = (u - solution.u[frame.tip.vertex]) @ frame.axes[0]
    return float(np.polyfit(AHEAD ** (1 / (solution.response.law.n + 1)), along, 1)[-1])


def tip_opening(solution: PlasticSolution, frame: TipFrame, advance: float = 0.0) -> float | None:
    """Return the opening δ where the deformed faces are δ/2 behind the tip, and so meet two lines at ±45°.

    The tip is `advance` ahead of its vertex. The result is None if the faces do not meet those lines along
    the tip's own line or arc, or do so only in the innermost triangles.
    """
    space, (edges, r_ends, side) = solution.space, frame.faces
    t = (np.arange(POINTS_PER_EDGE) + 0.5) / POINTS_PER_EDGE
    distance = r_ends[:, :1] * (1 - t) + r_ends[:, 1:] * t
    u = space.edge_functions(t) @ solution.u[space.edge_dofs(edges)] - solution.u[frame.tip.vertex]
    u_1, u_2 = np.moveaxis(u @ frame.axes.T, -1, 0)
    turn = 2 * frame.chord_angle(distance)  # of an arc's tangent
    along, across = u_1 * np.cos(turn) - u_2 * np.sin(turn), u_1 * np.sin(turn) + u_2 * np.cos(turn)

    r = np.unique(distance)

    def on_face(values: NDArray, face: int) -> NDArray:
        outwards = np.argsort(distance[side == face], axis=None)
        return np.interp(r, distance[side == face].ravel()[outwards], values[side == face].ravel()[outwards])

    # In a half model the one face stands for its mirror image too.
    opening = 2 * np.mean([face * on_face(across, face) for face in frame.sides], axis=0)
    behind = r + advance - np.mean([on_face(along, face) for face in frame.sides], axis=0)
    excess = behind - opening / 2
    inside = np.flatnonzero((excess < 0) & (opening > 0) & (r > frame.tip_edge_length))
    if not inside.size or inside[-1] == len(r) - 1:
        return None
    crossing = slice(inside[-1], inside[-1] + 2)
    return float(np.interp(0, excess[crossing], opening[crossing]))
