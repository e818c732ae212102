"""The crack-tip opening displacement, by the 90° construction."""

import numpy as np

from fem.analysis.plastic_solution import PlasticSolution
from fem.assembly.skfem_backend.mapping import CurvedMapping
from fem.elements.hierarchical import tabulate
from fem.fracture.front import TipFrame
from fem.materials.plasticity import PowerLaw

POINTS_PER_EDGE = 40
AHEAD = np.geomspace(3, 30, 12)  # times the innermost edge: where the tip's own advance is read from
# A smaller opening would drown in rounding error: that of the field, or that of the tip's coordinates.
OF_THE_FAN, OF_THE_COORDINATES = 1e-8, 1e-11


def expected_opening(J: float, law: PowerLaw) -> float:
    """Its order of magnitude, (αε₀)^(1/n) J/σ₀, which tells how far in the mesh has to be graded."""
    return (law.plastic * law.sigma0) ** (1 / law.n) * abs(J) / law.sigma0


def is_resolvable(opening: float, frame: TipFrame) -> bool:
    return opening > max(OF_THE_FAN * frame.radius, OF_THE_COORDINATES * abs(frame.origin))


def missed_advance(solution: PlasticSolution, frame: TipFrame) -> float:
    """How much farther along the crack the tip moves than its vertex does.

    Displacements go as r^(1/(n + 1)), so no grading reaches the tip's own. This extrapolates to it from
    straight ahead, where the body stretches least along the ray.
    """
    _, r_ends, side = frame.faces
    r, direction = AHEAD * r_ends[r_ends > 0].min(), frame.tip.direction
    cells, X = CurvedMapping(solution.space).locate(frame.origin + r * direction * (1 + 1e-3j * side[0]))
    u = (solution.in_plane[solution.space.cell_dofs[cells]].T * tabulate(solution.space.order, X)[0]).sum(
        axis=0
    )
    along = ((u - solution.in_plane[frame.tip.vertex]) / direction).real
    return float(np.polyfit(AHEAD ** (1 / (solution.response.law.n + 1)), along, 1)[-1])


def tip_opening(solution: PlasticSolution, frame: TipFrame, advance: float = 0.0) -> float | None:
    """The opening δ where the deformed faces are δ/2 behind the tip, and so meet two lines at ±45° from it.

    The tip is `advance` ahead of its vertex. None if they do not meet along the tip's own line or arc, or
    only in the innermost triangles.
    """
    edges, r_ends, side = frame.faces
    t = (np.arange(POINTS_PER_EDGE) + 0.5) / POINTS_PER_EDGE
    distance = r_ends[:, :1] * (1 - t) + r_ends[:, 1:] * t
    u = solution.in_plane[solution.space.edge_dofs(edges)] @ solution.space.edge_functions(t).T
    u = (u - solution.in_plane[frame.tip.vertex]) / frame.tip.direction * np.exp(2j * frame.bend(distance))

    r = np.unique(distance)
    faces = {}
    for sign in np.unique(side):
        outwards = np.argsort(distance[side == sign], axis=None)
        faces[sign] = np.interp(
            r, distance[side == sign].ravel()[outwards], u[side == sign].ravel()[outwards]
        )
    upper, lower = (faces[sign] if sign in faces else faces[-sign].conj() for sign in (1, -1))

    opening, behind = (upper - lower).imag, r + advance - (upper + lower).real / 2
    excess = behind - opening / 2
    inside = np.flatnonzero((excess < 0) & (opening > 0) & (r > r_ends[r_ends > 0].min()))
    if not inside.size or inside[-1] == len(r) - 1:
        return None
    crossing = slice(inside[-1], inside[-1] + 2)
    return float(np.interp(0, excess[crossing], opening[crossing]))
