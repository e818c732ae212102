"""A solid's load vectors."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_model import STRAINING
from fem.analysis.solid_points import at_point
from fem.elements.solid_space import Patch
from fem.quadrature.narrow_loads import Quadrature

ROUGH_EXTRA = 4  # Gauss points beyond the order, where a load is projected on to their polynomials


def load_vectors(quadrature: Quadrature) -> tuple[NDArray, NDArray]:
    """For each image: the work of its forces on each node's function, and that of its thermal strain."""
    model, space = quadrature.model, quadrature.space
    forces, thermal = np.zeros((2, len(model.images), space.size, 3))
    for patch, each in spread_forces(quadrature):
        for own, work in zip(forces, patch.table.values.T @ each, strict=True):
            np.add.at(own, space.numbers[patch.block][patch.cells], work)
    for patch, models in quadrature.volumes(None, 1, space.order + ROUGH_EXTRA) if model.temperatures else ():
        regions = space.mesh.blocks[patch.block].regions[patch.cells]
        C, slopes = (
            model.moduli(regions, patch.x),
            patch.table.slopes.reshape(-1, patch.table.values.shape[1]),
        )
        for own, loaded, image in zip(thermal, models, model.images, strict=True):
            sigma = (C @ loaded.free_strain(image, regions, patch.x)[..., None])[..., 0] * patch.measure[
                ..., None
            ]
            flux = patch.inverse @ np.tensordot(sigma, STRAINING, 1)
            np.add.at(own, space.numbers[patch.block][patch.cells], slopes.T @ flux.reshape(len(flux), -1, 3))
    for force in model.forces:
        for k, nodes, shares in at_point(model, space, force):
            forces[k, nodes] += np.outer(shares, force.force @ model.images[k].matrix)
    return forces, thermal


def spread_forces(quadrature: Quadrature, extra: int = 1) -> Iterator[tuple[Patch, NDArray]]:
    """Those that are spread out, as (images, cells, points, 3)."""
    model, space = quadrature.model, quadrature.space
    points = space.order + ROUGH_EXTRA
    for patch, models in quadrature.faces(space.labelled(model.loaded), extra + 2, points):
        pairs = zip(models, model.images, strict=True)
        tractions = [own.traction(image, patch.labels, patch.x, patch.normal) for own, image in pairs]
        yield patch, np.array(tractions) * patch.measure[..., None]
    for patch, models in quadrature.volumes(None, extra, points) if model.body_loads else ():
        regions = space.mesh.blocks[patch.block].regions[patch.cells]
        pairs = zip(models, model.images, strict=True)
        forces = [own.body_force(image, regions, patch.x) for own, image in pairs]
        yield patch, np.array(forces) * patch.measure[..., None]
