"""Pairs of solutions on ever finer meshes, which follow the bands that the strain gathers in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fem.analysis.coarsening import coarsened
from fem.analysis.continuation import Continuation
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.plastic_solution import PlasticSolution
from fem.analysis.plastic_validation import (
    elastic_point_actions,
    require_supported,
    require_supported_physics,
    require_unloaded_point_supports,
)
from fem.analysis.singularities import strengths
from fem.analysis.transfer import refine_with_parents, transfer_strain
from fem.assembly.constraints import pinned
from fem.assembly.mixed import MixedTriangles
from fem.elements.plane_space import TriangleSpace
from fem.errors import ModelError
from fem.materials.regions import AnyLaw
from fem.model import Model
from fem.preprocess.plane import prepare
from fem.problem import Problem
from meshes.plane.boundary_segments import Sizing
from meshes.plane.refinement import graded, refined

COARSE_ORDER, FINE_ORDER = 4, 6  # below order 4 an incompressible triangle locks
SECTORS, RINGS, RING_RATIO = 12, 7, 0.4
SIZING = Sizing(sectors=SECTORS)
MARKED_SHARE = 0.8  # of the squared error, held by the triangles that are cut
MAX_UNKNOWNS = 300_000  # about 1.5 GB
MAX_PAIRS = 14


@dataclass(frozen=True, eq=False)
class Pair:
    """The fine solution has a higher order and one more ring."""

    coarse: PlasticSolution
    fine: PlasticSolution
    distance: NDArray  # ∫ Δs·Δe between the two, on each fine triangle


def admitted(problem: Problem) -> Model:
    require_supported_physics(problem.beyond_classical())
    require_supported(model := prepare(problem, SIZING))
    return pinned(model)


def base_model(problem: Problem) -> Model:
    return coarsened(admitted(problem), SIZING)


def first_level(model: Model, reach: float = 1.0) -> MixedTriangles:
    """With rings down to `reach` times the radius of a tip's fan, if the usual number stops short of that."""
    rings = max(RINGS, 1 + math.ceil(math.log(reach, RING_RATIO)))
    strength = _strengths(model)
    strength[strength < 1] *= RINGS / rings
    model = with_rings(model, strength, rings, ratio=RING_RATIO)
    if (unknowns := _fine_unknowns(model)) > MAX_UNKNOWNS:
        raise ModelError(
            f"a nonlinear solve of this body starts at {unknowns} unknowns, and the limit is {MAX_UNKNOWNS}; "
            "use a coarser mesh or a simpler body"
        )
    return MixedTriangles(model, COARSE_ORDER)


def pairs(path: Continuation, coarse: PlasticSolution, law: AnyLaw) -> Iterator[Pair]:
    """Each mesh is the last one, cut where its two solutions differ."""
    one_ring = dict.fromkeys(np.flatnonzero(_strengths(path.frames[0].model) > 0.3).tolist(), 1)
    for _ in range(MAX_PAIRS):
        model, parents = refine_with_parents(coarse.model, partial(graded, rings=one_ring, ratio=RING_RATIO))
        level = MixedTriangles(model, FINE_ORDER)
        strain = transfer_strain(coarse.response.strain, coarse.level, level, parents)
        fine = path.from_strain(level, law, strain)
        require_unloaded_point_supports(fine)
        yield (pair := Pair(coarse, fine, _distance(fine, strain)))

        model, parents = refine_with_parents(model, partial(refined, triangles=_marked(path, pair)))
        if _fine_unknowns(model) > MAX_UNKNOWNS:
            return
        level = MixedTriangles(model, COARSE_ORDER)
        coarse = path.from_strain(
            level, law, transfer_strain(fine.response.strain, fine.level, level, parents)
        )


def _distance(fine: PlasticSolution, coarse_strain: NDArray) -> NDArray:
    new, old = fine.response, fine.response.law.respond(coarse_strain)
    density = ((new.stress - old.stress) * (new.strain - old.strain)).sum(axis=0)
    # The energy at a point force has no limit, and the rest of the body does not feel it.
    density[np.isin(fine.model.mesh.triangles, elastic_point_actions(fine.model)).any(axis=1)] = 0
    return (density * fine.level.volume).sum(axis=1)


def _marked(path: Continuation, pair: Pair) -> NDArray:
    """The fewest triangles that hold most of the distance between the two solutions."""
    error = pair.distance * path.weights(pair.fine.level, pair.fine.response)
    worst_first = np.argsort(-error)
    return worst_first[: 1 + np.searchsorted(np.cumsum(error[worst_first]), MARKED_SHARE * error.sum())]


def _strengths(model: Model) -> NDArray:
    """A gauge needs no rings at this tolerance."""
    return strengths(replace(model, gauges={}))


def _fine_unknowns(model: Model) -> int:
    return 2 * TriangleSpace(model.mesh, FINE_ORDER).size
