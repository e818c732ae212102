"""Refines a mesh where a load, a temperature or a modulus varies too steeply for its triangles."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fem.analysis.mesh_sequences import FIRST_RING_RATIO, RING_RATIO
from fem.elements.hierarchical import Rule
from fem.elements.plane_space import TriangleSpace
from fem.model import Model
from fem.quadrature.load_functions import (
    displacements_on_edges,
    edge_chart,
    in_triangles,
    loads_on_edges,
    triangle_chart,
)
from fem.quadrature.narrow_features import Pieces, narrow_spots
from fem.quadrature.plane_rules import SHAPE_ORDER, has_volume_data, volume_data
from fem.quadrature.thin_layers import crossed_cells
from meshes.geometry.curves import xy
from meshes.plane.refinement import graded, refined

LATTICE = 20  # steps along a triangle's side
INSET = 1e-6  # of the lattice, so that a field is read on the right side of a crack or an interface
TOO_STEEP = 0.03  # of a field's size: what a polynomial of degree SHAPE_ORDER may miss
MODULUS_SIZE = 3.0  # stands for the size of the moduli's logarithm, which depends on the units
ROUNDS, MOST_ADDED = 8, 600
SPOT_SHARE = 1e-9  # of a function's integral over a triangle: a spot with less is left out
PATCH_SHARE = 1e-4  # likewise of a load on an edge, whose panels integrate a lesser patch anyway
MOST_FOR_SPOTS, MOST_RINGS = 6000, 12


def adapt_mesh_to_loads(model: Model) -> Model:
    model = refine_at_point_features(model)
    finer = _with_steep_fields_resolved(model)
    # Refinement that does not get down to a thin layer only makes more triangles for it to cross.
    is_in_vain = _layered_cells(finer).size and not model.is_graded
    return _graded_below_layers(model if is_in_vain else finer)


@lru_cache(maxsize=2)
def refine_at_point_features(model: Model) -> Model:
    """With triangles about as small as each narrow patch or peak of a given function."""
    mesh, spots = model.mesh, []
    for part in model.parts:
        searches = [
            (in_triangles(part), triangle_chart(mesh), 2, SPOT_SHARE),
            (loads_on_edges(part), edge_chart(mesh), 1, PATCH_SHARE),
            (displacements_on_edges(part), edge_chart(mesh), 1, SPOT_SHARE),
        ]
        for functions, chart, dimension, share in searches:
            spots += [
                narrow_spots(f.function, Pieces.whole(chart, f.cells, dimension), share) for f in functions
            ]
    if not any(each.widths.size for each in spots):
        return model
    centres = np.concatenate([each.centres @ [1, 1j] for each in spots])
    widths = np.concatenate([each.widths for each in spots])
    while len(mesh.triangles) < len(model.mesh.triangles) + MOST_FOR_SPOTS:
        corners = mesh.z[mesh.triangles]
        middles = corners.mean(axis=1)
        reach = abs(corners - middles[:, None]).max(axis=1)
        near = KDTree(xy(centres).T).query_ball_point(xy(middles).T, 1.1 * reach)
        coarse = np.flatnonzero(reach > [widths[each].min(initial=np.inf) for each in near])
        if not coarse.size:
            break
        mesh = refined(mesh, coarse)
    return model.on(mesh)


def _graded_below_layers(model: Model) -> Model:
    """With rings down to a thin layer's thickness about each tip that it meets, where its K arises."""
    tips = [tip.vertex for tip in model.mesh.tips]
    level, rings = model, dict.fromkeys(tips, 0)
    for _ in range(MOST_RINGS // 2):
        if not (crossed := np.intersect1d(level.mesh.triangles[_layered_cells(level)], tips)).size:
            break
        rings |= {int(tip): rings[tip] + 2 for tip in crossed}
        level = model.on(graded(model.mesh, rings, RING_RATIO, FIRST_RING_RATIO))
    return level


def _layered_cells(model: Model) -> NDArray:
    return np.concatenate([crossed_cells(part).thin for part in model.parts])


def _with_steep_fields_resolved(model: Model) -> Model:
    """It only saves orders: what it leaves unresolved shows in the error bar."""
    most = len(model.mesh.triangles) + MOST_ADDED
    for _ in range(ROUNDS if any(map(has_volume_data, model.parts)) and most < 20 * MOST_ADDED else 0):
        steep = np.flatnonzero(np.any([_misfit(part) > TOO_STEEP for part in model.parts], axis=0))
        if not steep.size or len((mesh := refined(model.mesh, steep)).triangles) > most:
            break
        model = model.on(mesh)
    return model


def _misfit(model: Model) -> NDArray:
    cells = np.arange(len(model.mesh.triangles))
    if model.is_unloaded:
        return np.zeros(len(cells))
    steps = np.array([(i, j) for i in range(LATTICE + 1) for j in range(LATTICE + 1 - i)]).T / LATTICE
    rule = Rule.at(SHAPE_ORDER, steps * (1 - 3 * INSET) + INSET)
    fields = volume_data(model, TriangleSpace(model.mesh, SHAPE_ORDER).patch(cells, rule))
    missed = fields - rule.values.T @ (np.linalg.pinv(rule.values.T) @ fields)
    size = np.maximum(abs(fields).max(axis=(0, 1)), 1e-300)
    size[2] = MODULUS_SIZE
    return np.asarray((abs(missed) / size).max(axis=(1, 2)))
