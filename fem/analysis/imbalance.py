"""What a small imbalance of a solid's loads does to K.

Nothing says which load is at fault. So the leftover force and moment are applied to one side of the body and
taken off the opposite side. The K of that load is the spread of the answers that the given loads could mean.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_postprocess import FrontReading, Reading
from fem.assembly.equilibrium import Statics
from fem.elements.solid_space import SolidSpace
from fem.loads import LoadCase, Traction
from fem.model import Model

ROUNDING = 1e-10  # of all forces
NO_EFFECT = 3e-6  # of K
MOST_FROM_DIGITS = 0.05  # of K: in a slender body, a lean of 5e-4 in the tractions gives 0.03
MOST_OTHERWISE = 1e-3  # of K, for a net force that is too large to come from typed digits
POWER = 4  # of the distance across the body, by which a side takes its share


def spread_of_K(statics: Statics, reading: Reading, solved: Callable[[Model], Reading]) -> NDArray:
    """For each front. `reading` is a first answer, and `solved` gives a rough one for another model."""
    model, spread = statics.model, np.zeros(len(reading.fronts))
    if statics.balance.share < ROUNDING:
        return spread
    moment = np.linalg.norm(statics.balance.residual) * model.mesh.size
    if all(moment / front.curve.size**2.5 < NO_EFFECT * front.scale for front in reading.fronts):
        return spread  # even if a section as small as the crack had to carry it
    for transfer in _transfers(model, statics.balance.residual):
        spread = np.maximum(spread, [_largest_K(front) for front in solved(transfer).fronts])
    return spread


def check_spread(statics: Statics, reading: Reading, spread: NDArray) -> None:
    share = max(own / front.scale for own, front in zip(spread, reading.fronts, strict=True))
    if share > (MOST_FROM_DIGITS if statics.is_from_digits else MOST_OTHERWISE):
        raise statics.balance.refusal()


def _largest_K(front: FrontReading) -> float:
    return float(max(front.magnitudes.max(initial=0), np.sqrt(abs(front.means[0]) * front.modulus)))


def _transfers(model: Model, left_over: NDArray) -> Iterator[Model]:
    """The model under that load alone, across the body along each axis of the first crack."""
    surfaces, space = model.mesh.surfaces, SolidSpace(model.mesh, 4)
    outer = np.flatnonzero(surfaces.sides[: surfaces.on_mirror(0)] == 0)
    patches = list(space.facet_patches(outer))
    x = np.vstack([image(patch.x).reshape(-1, 3) for image in model.images for patch in patches])
    areas = np.concatenate([patch.weights.ravel() for _ in model.images for patch in patches])
    model = model.on(replace(model.mesh, facet_sets={**model.mesh.facet_sets, "#outside": outer}))
    for axis in model.mesh.curves[0].axes:
        load = Traction("outline", _opposed_tractions(model, x, areas, axis, left_over))
        yield model.under(LoadCase({"#outside": load}))


def _opposed_tractions(
    model: Model, x: NDArray, areas: NDArray, axis: NDArray, resultant: NDArray
) -> Callable[..., NDArray]:
    """Each is a rigid motion times a weight that grows towards its own side. `x` covers the body's faces."""
    low, extent = (x @ axis).min(), np.ptp(x @ axis)

    def weights(x: NDArray) -> NDArray:
        across = (x @ axis - low) / extent
        return np.array([across, 1 - across]) ** POWER

    motions = model.rigid_modes(x)
    leverages = np.einsum("sp,pim,pin->smn", weights(x) * areas, motions, motions, optimize=True)
    amounts = np.linalg.solve(leverages, np.array([resultant, -resultant])[..., None])[..., 0]

    def traction(x: NDArray, y: NDArray, z: NDArray) -> NDArray:
        points = np.stack([x, y, z], axis=-1)
        return np.einsum("s...,...im,sm->i...", weights(points), model.rigid_modes(points), amounts)

    return traction
