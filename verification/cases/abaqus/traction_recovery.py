"""The traction that a row of nodal forces, or of faces that each have a load of their own, stands for."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from verification.cases.abaqus.boundary import Boundary
from verification.cases.abaqus.fitting import EDGE_DEGREE, TYPED_ROUNDING, EdgeBasis

FEW_LEVELS = 3  # of a load along an edge; with more it may stand for one that varies


def loaded_runs(boundary: Boundary, values: NDArray) -> Iterator[NDArray]:
    """Yield the runs of sides that have a load. One that changes in a few steps is broken at them.

    `values` has the shape (sides, points).
    """
    levels = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    for run in boundary.runs(abs(values).max(axis=1) > 0):
        steps = np.flatnonzero(np.diff(levels[run])) + 1
        is_stepped = len(steps) < max(FEW_LEVELS, len(run) / 4) and not np.ptp(values[run], axis=1).any()
        yield from np.split(run, steps) if is_stepped else [run]


def smooth_load(boundary: Boundary, run: NDArray, values: NDArray) -> NDArray | None:
    """Return, at a run's Gauss points, a polynomial that each side's one value samples; or None.

    A side's value may be that at its middle, or its mean.
    """
    if np.ptp(values, axis=1).any() or not np.ptp(values):
        return None
    z, _, area = (array[run] for array in boundary.true_points)
    middles = np.average(z, axis=1, weights=area / z.real if boundary.is_axisymmetric else area)
    samples = values[:, 0]
    for degree in range(1, min(EDGE_DEGREE, len(run) // 3) + 1):
        basis = EdgeBasis.on(z.ravel(), degree)
        means = (basis(z) * area[..., None]).sum(axis=1) / area.sum(axis=1, keepdims=True)
        for columns in (basis(middles), means):
            coefficients = np.linalg.lstsq(columns, samples, rcond=None)[0]
            if abs(columns @ coefficients - samples).max() <= TYPED_ROUNDING * abs(samples).max():
                return basis(z) @ coefficients
    return None


def loaded_sides(boundary: Boundary, is_loaded: NDArray, tips: NDArray) -> NDArray:
    """Mark the sides under a row of loaded nodes.

    A row may lack a force where its traction passes zero, on the axis, and at a tip between two faces.
    """
    start, end, middle = is_loaded[boundary.start], is_loaded[boundary.end], is_loaded[boundary.middle]
    is_linear, is_smooth = boundary.middle < 0, boundary.is_smooth
    sides = boundary.covered_by(is_loaded) | (~is_linear & middle & (start | end))
    follows, leads = (sides & is_smooth)[boundary.previous], sides[boundary.next] & is_smooth
    before_a_gap = is_linear & follows & ~end & is_smooth & end[boundary.next] & leads[boundary.next]
    at_tip = (follows & np.isin(boundary.end, tips) & start) | (leads & np.isin(boundary.start, tips) & end)
    return sides | before_a_gap | before_a_gap[boundary.previous] | (at_tip & (is_linear | middle))


def recover_traction(boundary: Boundary, runs: list[NDArray], forces: NDArray, is_held: NDArray) -> NDArray:
    """Return a traction on the elements' own sides, (sides, points), that has these consistent nodal forces.

    A polynomial on each run shares out the forces at the corners between runs. The elements' shape functions
    then take up what is left. A held node with no force may have had it left out, so it says nothing.
    """
    from scipy.linalg import block_diag
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import spsolve

    sides = np.concatenate(runs)
    z, _, area = boundary.element_points
    side_nodes = np.where(boundary.nodes[sides] < 0, boundary.start[sides, None], boundary.nodes[sides])
    nodes, local = np.unique(side_nodes, return_inverse=True)
    count = z[sides].size
    rows, columns = np.broadcast_arrays(np.arange(count).reshape(len(sides), -1, 1), local.reshape(-1, 1, 3))
    entries = boundary.shape_functions[sides].ravel()
    N = coo_array((entries, (rows.ravel(), columns.ravel())), (count, len(nodes))).tocsr()
    to_forces = N.T.multiply(area[sides].ravel()).tocsr()
    nodal_area = abs(to_forces) @ np.ones(count)
    is_known = ~is_held[nodes] | (forces[nodes] != 0)

    def fit(degree: int) -> tuple[NDArray, NDArray, int]:
        """Return the traction, the forces that it leaves over, and the number of its coefficients."""
        basis = block_diag(*(EdgeBasis.on(z[run].ravel(), degree)(z[run].ravel()) for run in runs))
        system = (to_forces @ basis / nodal_area[:, None])[is_known]
        traction = basis @ np.linalg.lstsq(system, (forces[nodes] / nodal_area)[is_known], rcond=1e-9)[0]
        return traction, (forces[nodes] - to_forces @ traction) * is_known, basis.shape[1]

    for degree in range(EDGE_DEGREE + 1):
        traction, residual, unknowns = fit(degree)
        if (
            unknowns <= is_known.sum()
            and abs(residual / nodal_area).max() <= 5 * TYPED_ROUNDING * abs(traction).max()
        ):
            break
    else:
        traction, residual, _ = fit(min(EDGE_DEGREE, len(nodes) // (4 * len(runs))))
    values = np.zeros(z.shape)
    values[sides] = (traction + N @ spsolve((to_forces @ N).tocsc(), residual)).reshape(len(sides), -1)
    return values
