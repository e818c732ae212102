"""Rules for the fields that users give, which may be steep or have kinks, and the error that they leave.

A table that is interpolated linearly has a kink at each row. Gauss points converge slowly across one, and
unevenly, so refinement cannot be trusted to show their error. Such triangles and edges get a composite rule,
and what that still misses is measured by other ones (`fem.analysis.composite_quadrature`).
Thin layers and narrow patches, which any fixed rule can miss, get panels that follow them.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import Rule, line_rule, triangle_rule
from fem.elements.plane_space import TriangleSpace
from fem.elements.space import Patch
from fem.model import Model
from fem.quadrature.load_functions import edge_chart, loads_on_edges
from fem.quadrature.panels import GAUSS_POINTS, Panels, cuts
from fem.quadrature.thin_layers import cells_with_features, layer_points, thin_layers
from meshes.geometry.curves import cross, xy

SMOOTH = 1e-9  # of a field's size: how well two rules agree on its mean over a triangle or an edge
EXTRA = 4  # points each way, beyond those of a straight triangle's stiffness
FEWEST_POINTS = 6  # each way, in a part of a rough triangle
PANELS = 128  # of a rough edge
SHAPE_ORDER = 4  # it gives curved triangles well enough to look at a field
BATCH_POINTS = 20_000
DEVIATIONS = 3
EDGE_SHARES = (1e-12, 1e-9, 1e-6, 1e-3)  # that a panel may miss: the least that is affordable is used
MOST_CUTS = 1000  # of the loaded edges, which share one rule


def cell_rules(
    model: Model, order: int, cells: NDArray, points: float = BATCH_POINTS
) -> Iterator[tuple[NDArray, Rule]]:
    """These triangles in batches of about so many points, each with its rule."""
    is_layered = np.isin(cells, thin_layers(model).cells)
    if is_layered.any():
        count = max(order + 3, GAUSS_POINTS) + (0 if thin_layers(model).is_exact else model.splits % 4)
        points_of = _layer_points(model, count)
        yield from ((cell, Rule.at(order, *points_of[cell[0]])) for cell in cells[is_layered, None])
    cells = cells[~is_layered]
    is_rough = nonsmooth_cells(model)[cells]
    for chosen, is_composite in ((cells[~is_rough], False), (cells[is_rough], True)):
        if chosen.size:
            rule = (
                composite_rule(order, model.splits) if is_composite else triangle_rule(order, order + EXTRA)
            )
            yield from ((batch, rule) for batch in _batches(chosen, rule, points))


_layer_points = lru_cache(maxsize=2)(layer_points)


def edge_rule(model: Model, count: int) -> tuple[NDArray, NDArray]:
    """Points t and weights for the loaded edges."""
    return _panels(count, PANELS if _rough_edges(model).size else 1, _edge_cuts(model))


def crack_face_rule(model: Model, count: int) -> tuple[NDArray, NDArray, NDArray]:
    """t, 1 − t and weights. The points crowd as s² towards each end, which makes r^(−1/2) smooth at a tip."""
    cut_at = 1 / 2 - np.sin(np.arcsin(1 - 2 * _edge_cuts(model)) / 3)
    s, ds = _panels(count, PANELS if _rough_edges(model).size else 1, cut_at)
    return s**2 * (3 - 2 * s), (1 - s) ** 2 * (1 + 2 * s), 6 * s * (1 - s) * ds


@lru_cache(maxsize=4)
def composite_rule(order: int, splits: int) -> Rule:
    """Gauss points in each of splits² parts of the triangle.

    The parts are irregular, so that their errors cancel along a kink that is parallel to a side.
    """
    rng, (i, j) = np.random.default_rng(splits), np.mgrid[: splits + 1, : splits + 1]
    di, dj = rng.uniform(-0.2, 0.2, (2, *i.shape))
    on_long_side = i + j == splits
    di *= (i > 0) & (i < splits)
    z = (i + di + 1j * (j + np.where(on_long_side, -di, dj * (j > 0)))) / splits
    level = (i + j)[:-1, :-1]
    upright = np.stack([z[:-1, :-1], z[1:, :-1], z[:-1, 1:]], axis=-1)[level < splits]
    inverted = np.stack([z[1:, 1:], z[1:, :-1], z[:-1, 1:]], axis=-1)[level < splits - 1]
    parts = rng.permuted(np.vstack([upright, inverted]), axis=1)
    rule = triangle_rule(1, max(order, FEWEST_POINTS) if splits < 8 else FEWEST_POINTS)
    shares = abs(cross(parts[:, 1] - parts[:, 0], parts[:, 2] - parts[:, 0]))
    return Rule.at(order, xy((parts @ rule.values).ravel()), np.outer(shares, rule.weights).ravel())


@cache
def tip_rule(order: int, corner: int, power: int) -> Rule:
    """For a triangle with a tip at this corner. Distances that go as s² make r^(−3/2) dA smooth."""
    (s, ds), (t, dt) = line_rule(order + 6), line_rule(order + EXTRA)
    r, dr = s**power, power * s ** (power - 1) * ds
    barycentric = np.array([np.outer(1 - r, t**0), np.outer(r, 1 - t), np.outer(r, t)]).reshape(3, -1)
    return Rule.at(order, np.roll(barycentric, corner, axis=0)[1:], np.outer(r * dr, dt).ravel())


def volume_data(model: Model, patch: Patch) -> NDArray:
    """[triangle, point, k]: the thermal stress, the body force and the moduli's logarithm, in that order."""
    C = model.moduli(patch.regions, patch.x)
    thermal = (C @ model.thermal_strain(patch.regions, patch.x)[..., None])[..., 0]
    force = _mixed(model.body_force(patch.regions, patch.x))
    softness = np.log(np.diagonal(C, axis1=-2, axis2=-1)[..., :3])
    mixed = thermal @ np.exp(1j * np.arange(thermal.shape[-1]))  # unlikely to cancel
    return np.stack(
        np.broadcast_arrays(mixed, force, softness @ np.exp(1j * np.arange(softness.shape[-1]))), axis=-1
    )


def _mixed(vectors: NDArray) -> NDArray:
    """One complex number for each vector, in which its components do not cancel."""
    return vectors @ np.array([1, 1j, np.exp(2j)])[: vectors.shape[-1]]


def has_volume_data(model: Model) -> bool:
    return model.load_case.has_volume_loads or model.is_graded


@lru_cache(maxsize=4)
def nonsmooth_cells(model: Model) -> NDArray:
    """Whether each triangle needs the composite rule, or one that follows a thin layer."""
    cells = np.arange(len(model.mesh.triangles))
    if not has_volume_data(model):
        return np.zeros(len(cells), dtype=bool)
    (coarse, _), (fine, size) = (_moments(model, cells, triangle_rule(SHAPE_ORDER, n)) for n in (7, 10))
    is_rough = (abs(fine - coarse) > SMOOTH * np.maximum(size, [0, 0, 1])).any(axis=(1, 2))
    return np.asarray(is_rough | np.isin(cells, thin_layers(model).cells))


def count_inexact_cells(model: Model) -> int:
    """The number of triangles whose rule leaves an error that has to be measured."""
    layers = thin_layers(model)
    rough = np.flatnonzero(nonsmooth_cells(model))
    if not (layers.cells.size and layers.is_exact):
        return len(rough)
    # Beside a layer the others are rough only by its smooth skirt, unless a kink lies wholly within them.
    return len(np.intersect1d(np.setdiff1d(rough, layers.cells), cells_with_features(model)))


def edge_quadrature_error(model: Model, order: int, tip: complex) -> float:
    """A bound on what that leaves in K. A force at the distance r adds about r^(−1/2) of itself."""
    if not (edges := _rough_edges(model)).size:
        return 0.0
    missed = abs(np.subtract(*(_edge_moments(model, edges, order + 6, n)[0] for n in (PANELS, 97))))
    r = abs(model.mesh.z[model.mesh.edges[edges]] - tip).mean(axis=1)
    return DEVIATIONS * float(np.linalg.norm(missed.sum(axis=1) / np.sqrt(r)))


def _moments(model: Model, cells: NDArray, rule: Rule) -> tuple[NDArray, NDArray]:
    """The means of each field times the three vertex functions, and each field's largest value."""
    space, moments, size = TriangleSpace(model.mesh, SHAPE_ORDER), [], np.zeros(3)
    for batch in _batches(cells, rule, BATCH_POINTS):
        fields = volume_data(model, space.patch(batch, rule))
        moments.append(2 * (rule.values[:3] * rule.weights) @ fields)
        size = np.maximum(size, abs(fields).max(axis=(0, 1)))
    return np.concatenate(moments), size


@lru_cache(maxsize=4)
def _edge_cuts(model: Model) -> NDArray:
    """The t at which any loaded edge needs a new panel."""
    chart = edge_chart(model.mesh)
    for share in EDGE_SHARES:
        found = [cuts(each.function, chart, each.cells, share)[1] for each in loads_on_edges(model)]
        if len(t := np.unique(np.concatenate([np.empty(0), *found]))) <= MOST_CUTS:
            return t
    return t[:: 1 + len(t) // MOST_CUTS]


@lru_cache(maxsize=4)
def _rough_edges(model: Model) -> NDArray:
    edges = model.loaded_facets
    if not any(callable(load.value) for load in model.load_case.surface_loads.values()):
        return edges[:0]
    (coarse, _), (fine, size) = (_edge_moments(model, edges, 10, panels) for panels in (1, 7))
    length = model.mesh.chords(edges).length
    blur = 10 * np.spacing(abs(model.mesh.z[model.mesh.edges[edges, 0]]))
    return edges[abs(fine - coarse).sum(axis=1) > size * (SMOOTH * length + blur)]


def _edge_moments(model: Model, edges: NDArray, count: int, panels: int) -> tuple[NDArray, float]:
    t, weights = _panels(count, panels, _edge_cuts(model))
    z, slope = model.mesh.along(edges, t)
    traction = _mixed(model.edge_traction(edges, z, slope))
    return (traction * abs(slope) * weights) @ np.column_stack([1 - t, t]), float(abs(traction).max())


def _panels(count: int, panels: int, cut_at: NDArray) -> tuple[NDArray, NDArray]:
    """Gauss points on so many equal panels, which are cut again at these t."""
    ends = np.union1d(np.linspace(0, 1, panels + 1), cut_at)
    t, weights = Panels(np.zeros(len(ends) - 1, dtype=int), ends[:-1], ends[1:]).rule(count)
    return t.ravel(), weights.ravel()


def _batches(cells: NDArray, rule: Rule, points: float) -> list[NDArray]:
    return np.array_split(cells, min(len(cells), 1 + int(len(cells) * len(rule.weights) // points)))
