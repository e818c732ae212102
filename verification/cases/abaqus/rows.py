"""The traction that a row of nodal forces, or of faces that each have a load of their own, stands for."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from verification.cases.abaqus.fits import HIGHEST, TYPED, Basis
from verification.cases.abaqus.rim import Rim

FEW_LEVELS = 3  # of a load along an edge; with more it may stand for one that varies


def even_runs(rim: Rim, values: NDArray) -> Iterator[NDArray]:
    """The runs of sides that have a load. One that changes in a few steps is broken at them."""
    labels = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    for run in rim.runs(abs(values).max(axis=1) > 0):
        steps = np.flatnonzero(np.diff(labels[run])) + 1
        is_stepped = len(steps) < max(FEW_LEVELS, len(run) / 4) and not np.ptp(values[run], axis=1).any()
        yield from np.split(run, steps) if is_stepped else [run]


def smooth_load(rim: Rim, run: NDArray, values: NDArray) -> NDArray | None:
    """At a run's points: the polynomial whose mean, or value at the middle, is each side's one value."""
    if np.ptp(values, axis=1).any() or not np.ptp(values):
        return None
    (z, _, area), given = (each[run] for each in rim.points()), values[:, 0]
    for degree in range(1, min(HIGHEST, len(run) // 3) + 1):
        basis = Basis.on(z.ravel(), degree)
        means = (basis(z) * area[..., None]).sum(axis=1) / area.sum(axis=1, keepdims=True)
        for samples in (
            basis(np.average(z, axis=1, weights=area / z.real if rim.is_axisymmetric else area)),
            means,
        ):
            coefficients = np.linalg.lstsq(samples, given, rcond=None)[0]
            if abs(samples @ coefficients - given).max() <= TYPED * abs(given).max():
                return basis(z) @ coefficients
    return None


def loaded_sides(rim: Rim, is_loaded: NDArray, tips: NDArray) -> NDArray:
    """A row lacks a force where its traction passes zero, on the axis, and at a tip between two faces."""
    start, end = is_loaded[rim.start], is_loaded[rim.end]
    sides = rim.covered(is_loaded) | ((rim.middle >= 0) & is_loaded[rim.middle] & (start | end))
    is_linear, goes_on = rim.middle < 0, rim.is_smooth
    follows, leads = (sides & goes_on)[rim.previous], sides[rim.next] & goes_on
    before_a_gap = is_linear & follows & ~end & goes_on & end[rim.next] & leads[rim.next]
    at_tip = (follows & np.isin(rim.end, tips) & start) | (leads & np.isin(rim.start, tips) & end)
    return sides | before_a_gap | before_a_gap[rim.previous] | (at_tip & (is_linear | is_loaded[rim.middle]))


def traction_of(rim: Rim, runs: list[NDArray], forces: NDArray, is_held: NDArray) -> NDArray:
    """At the rim's points: a traction on the elements' own sides that has these consistent nodal forces.

    A polynomial on each run shares out the forces at the corners between runs. The elements' own functions
    then take up what is left. A held node with no force may have had it left out, so it says nothing.
    """
    from scipy.linalg import block_diag
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import spsolve

    sides, (z, _, area) = np.concatenate(runs), rim.points(is_true=False)
    nodes, local = np.unique(
        np.where(rim.nodes[sides] < 0, rim.start[sides, None], rim.nodes[sides]), return_inverse=True
    )
    functions, count = rim.functions(rim.t)[sides], len(sides) * len(rim.t)
    rows, columns = np.broadcast_arrays(np.arange(count).reshape(len(sides), -1, 1), local.reshape(-1, 1, 3))
    N = coo_array((functions.ravel(), (rows.ravel(), columns.ravel())), (count, len(nodes))).tocsr()
    work = N.T.multiply(area[sides].ravel()).tocsr()
    reach, is_known = abs(work) @ np.ones(count), ~is_held[nodes] | (forces[nodes] != 0)

    def fitted(degree: int) -> tuple[NDArray, NDArray, int]:
        basis = block_diag(*(Basis.on(z[run].ravel(), degree)(z[run].ravel()) for run in runs))
        system = (work @ basis / reach[:, None])[is_known]
        traction = basis @ np.linalg.lstsq(system, (forces[nodes] / reach)[is_known], rcond=1e-9)[0]
        return traction, (forces[nodes] - work @ traction) * is_known, basis.shape[1]

    for degree in range(HIGHEST + 1):
        traction, rest, unknowns = fitted(degree)
        if unknowns <= is_known.sum() and abs(rest / reach).max() <= 5 * TYPED * abs(traction).max():
            break
    else:
        traction, rest, _ = fitted(min(HIGHEST, len(nodes) // (4 * len(runs))))
    found = np.zeros(z.shape)
    found[sides] = (traction + N @ spsolve((work @ N).tocsc(), rest)).reshape(len(sides), -1)
    return found
