"""How much K is blurred because a load that varies is read at rounded positions.

That leaves stray forces of the order of the rounding error. They matter where a short ligament is a hinge and
has to carry their moment, above all far from the origin. The body is solved at a low order for a few seeded
draws of them.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fem.analysis.linear import condensed_system
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.postprocess import ROUNDING, Reading
from fem.analysis.singularities import strengths
from fem.assembly.constraints import imbalance, pinned, unpinned
from fem.assembly.dirichlet import prescribe
from fem.elements.hierarchical import line_rule
from fem.elements.plane_space import TriangleSpace
from fem.fracture.plane_domain import sample_domain
from fem.fracture.tip import TipFrame
from fem.fracture.tip_values import GRAIN
from fem.integrals import stress_intensity
from fem.loads import LoadCase
from fem.model import Model
from fem.solution import Solution
from meshes.geometry.curves import as_complex, as_real

ORDER, RINGS, DRAWS = 3, 2, 8
DEVIATIONS = 3
NOTICEABLE = 1e-2  # of the tolerance


def load_jitter(model: Model, reading: Reading, tol: float) -> list[float]:
    """For each tip, a bound on the error in K. It is worked out only if the tolerance could feel it."""
    tips, rng = reading.tips, np.random.default_rng(0)
    model = model.parts[0]
    if model.is_unloaded or not any(callable(load.value) for load in model.load_case.surface_loads.values()):
        return [0.0] * len(tips)
    scales, depth = np.array([tip.scale for tip in tips]), model.physics.depth
    at_worst = _spread(model).sum() * np.array(
        [_leverage(tip.frame) / depth(np.array(tip.frame.origin.real)) for tip in tips]
    )
    if (at_worst < ROUNDING * scales + NOTICEABLE * tol * scales).all():
        return [0.0] * len(tips)

    level = with_rings(model, strengths(model), RINGS)
    space = TriangleSpace(level.mesh, ORDER)
    system, unloaded, frames = (
        condensed_system(level, space, prescribe(level, space)),
        level.under(LoadCase()),
        [tip.frame for tip in tips],
    )
    functions, dofs = space.edge_functions(line_rule(ORDER + 6)[0]), space.edge_dofs(level.loaded_facets)
    draws, spread = [], _spread(level)
    for _ in range(DRAWS):
        load = np.zeros(space.size, dtype=complex)
        np.add.at(load, dofs, (spread * (rng.normal(size=(*spread.shape, 2)) @ [1, 1j])) @ functions)
        solution = Solution(unloaded, space, system.solve_increment(as_real(load))[None], as_real(load)[None])
        domains = [sample_domain(solution, replace(frame, model=unloaded)) for frame in frames]
        draws.append([np.linalg.norm(stress_intensity(domain)) for domain in domains])
    return (DEVIATIONS * np.sqrt(np.mean(np.square(draws), axis=0))).tolist()


def steadier(model: Model, reading: Reading, jitter: list[float], tol: float) -> tuple[Model, list[float]]:
    """The model pinned where the stray forces arise, and its jitter, if that is much less.

    They then have no lever. Pins that carry a true imbalance stay far from the tips.
    """
    scales = np.array([tip.scale for tip in reading.tips])
    if max(jitter / scales) < NOTICEABLE * tol:
        return model, jitter
    mesh, edges = model.mesh, model.loaded_facets
    spread = np.linalg.norm(_spread(model), axis=1) * (mesh.crack_side[edges] == 0)
    if not spread.any() or imbalance(model) > 10 * spread.sum():
        return model, jitter
    anchored = pinned(unpinned(model), anchor=int(mesh.edges[edges[spread.argmax()], 0]))
    less = load_jitter(anchored, reading, tol)
    return (anchored, less) if max(less / scales) < max(jitter / scales) / 2 else (model, jitter)


def _leverage(frame: TipFrame) -> float:
    """About the most K that a unit force can give: it bends the neck in which the tip lies."""
    mesh, neck = frame.model.mesh, frame.radius
    if frame.radius > frame.tip.a / 10:  # only the crack's own length limits the fan
        rim = mesh.chords(mesh.boundary[mesh.crack_side[mesh.boundary] == 0])
        if frame.tip.half:  # its own line of symmetry is no edge of the body
            rim = rim[abs(frame.local(rim.at(0.5)).imag) > 1e-6 * rim.length]
        neck = max(neck, float(rim.nearest(np.array([frame.origin]))[1].min()))
    return float((1 + 3 * mesh.size * frame.radius / neck**2) / np.sqrt(frame.radius))


def _spread(model: Model) -> NDArray:
    """The standard deviation of each component of the stray force at the loaded edges' quadrature points."""
    t, weights = line_rule(ORDER + 6)
    z, slope = model.mesh.along(model.loaded_facets, t)
    # The load may be defined only on the boundary, so its slope along that stands for its slope across.
    traction = as_complex(model.edge_traction(model.loaded_facets, z, slope)[..., :2])
    by_position = abs(np.gradient(traction, t, axis=1)) * np.spacing(abs(z)) / np.sqrt(12)
    return (by_position + GRAIN * abs(traction * slope)) * weights * model.physics.depth(z.real)
