"""A solid's statics: whether its loads balance, and what its point supports carry."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_model import SolidModel
from fem.assembly.solid_load_vectors import spread_forces
from fem.elements.solid_space import Space
from fem.errors import ModelError
from fem.problem import Load
from fem.quadrature.narrow_loads import Quadrature
from meshes.cells import SHAPE_ORDER

EXACT = 3e-6  # of all forces: the curved faces are known no better
ROUNDED = 1e-3  # so much is put down to typed digits, as those of a tilted part's tractions


@dataclass(frozen=True, eq=False)
class Statics:
    model: SolidModel  # whose loads balance, with its point supports' reactions among its forces
    forces: dict[str, NDArray]  # of each load and point support
    imbalance: float  # the share of the loads that no support carries; above EXACT it has been made good
    work: NDArray  # of the loads, on each rigid motion
    left_over: NDArray  # the part of that which no support carries
    is_from_digits: bool  # whether the rounding of each component explains the net force along its axis


def free_motions(model: SolidModel, x: NDArray, grips: NDArray) -> NDArray:
    """The combinations of the rigid motions, as columns, that move no point along the rows of its grip."""
    held = np.vstack([np.zeros((6, 6)), (grips @ model.rigid_motions(x)).reshape(-1, 6)])
    _, strength, motions = np.linalg.svd(held, full_matrices=False)
    return motions[strength <= 1e-7 * max(strength[0], 1)].T


def balanced(model: SolidModel) -> Statics:
    space = Space(model.grade(2), SHAPE_ORDER)
    work, total, forces, leverage = np.zeros(6), 0.0, {}, np.zeros((6, 6))
    along_axes = np.zeros(3)
    for k, load in enumerate(model.problem.loads, 1):
        resultant, size, name = np.zeros(6), 0.0, f"load {k}"
        for x, own, is_adjustable in _point_equivalents(_alone(model, name, load), space):
            motions, sizes = model.rigid_motions(x), np.linalg.norm(own, axis=1)
            resultant, size = resultant + np.einsum("pi,pim->m", own, motions), size + sizes.sum()
            along_axes += abs(own).sum(axis=0)
            leverage += np.einsum("p,pim,pin->mn", sizes * is_adjustable, motions, motions)
        work, total = work + resultant, total + size
        forces[name] = resultant[:3] * (abs(resultant[:3]) > EXACT * size) + 0.0

    free = free_motions(model, *_held_points(model))
    props = np.reshape([prop.force @ model.rigid_motions(prop.point) for prop in model.props], (-1, 6)) @ free
    if len(props) and np.linalg.matrix_rank(props, 1e-7) < len(props):
        raise ModelError(
            "the point supports are more than statics needs, and such a one lets go as the mesh is "
            "refined; hold a face, or leave out the supports of a body whose loads balance"
        )
    loose = free @ np.linalg.svd(props)[2][len(props) :].T if len(props) else free
    imbalance, relief = float(np.linalg.norm(work @ loose) / (total or 1)), np.zeros(6)
    if imbalance > EXACT:
        relief = loose @ np.linalg.lstsq(loose.T @ leverage @ loose, -work @ loose, rcond=1e-6)[0]
        if imbalance > ROUNDED or np.linalg.norm((work + leverage @ relief) @ loose) > EXACT * total:
            raise out_of_balance(model, work)
    reactions = (
        np.linalg.lstsq(props.T, -(work + leverage @ relief) @ free, rcond=None)[0] if len(props) else []
    )
    carried = [
        replace(prop, force=prop.force * own) for prop, own in zip(model.props, reactions, strict=True)
    ]
    for prop in carried:
        forces[prop.owner] = forces.get(prop.owner, 0) + prop.force
    loaded = [prop for prop in carried if np.linalg.norm(prop.force) > 1e-9 * total]
    model = replace(model, forces=(*model.forces, *loaded), props=(), relief=relief)
    may_slide = np.isclose(np.linalg.norm(loose[:3], axis=1), 1)
    is_from_digits = bool((abs(work[:3]) <= ROUNDED * along_axes + 1e-9 * total)[may_slide].all())
    left_over = loose @ (work @ loose)
    return Statics(model, forces, imbalance, work, left_over, is_from_digits)


def out_of_balance(model: SolidModel, work: NDArray) -> ModelError:
    """The refusal of loads that do this work on the rigid motions."""

    def listed(vector: NDArray, noise: float, unit: str) -> str:
        return ", ".join(f"{part * (abs(part) > noise) + 0:.6g} {unit}" for part in vector)

    size, force = model.mesh.size, work[:3]
    moment = work[3:] * size + np.cross(model.mesh.points[0], force)
    noise = ROUNDED * np.linalg.norm(work)
    return ModelError(
        f"the loads do not balance and no support carries the rest: force {listed(force, noise, 'N')}; "
        f"moment {listed(moment, noise * size, 'N·m')} about the origin. Add a support or balance them"
    )


def _alone(model: SolidModel, name: str, load: Load) -> SolidModel:
    return replace(
        model,
        problem=replace(model.problem, loads=[load]),
        surface_loads={key: each for key, each in model.surface_loads.items() if key == name},
        forces=tuple(force for force in model.forces if force.owner == name),
    )


def _point_equivalents(model: SolidModel, space: Space) -> Iterator[tuple[NDArray, NDArray, NDArray | bool]]:
    """Positions and forces in the whole body, with the loads' resultant; and which take `relief`."""
    for patch, forces in spread_forces(Quadrature(model, space), extra=0):
        is_outer = np.repeat(model.mesh.surfaces.sides[patch.labels] == 0, patch.x.shape[1])
        for image, own in zip(model.images, forces, strict=True):
            x, own = image(patch.x).reshape(-1, 3), own.reshape(-1, 3) @ image.matrix
            yield x, own, is_outer if is_outer.size else False
    for force in model.forces:
        yield force.point[None], force.force[None], False


def _held_points(model: SolidModel) -> tuple[NDArray, NDArray]:
    space, points, grips = Space(model.mesh, 2), [np.empty((0, 3))], [np.empty((0, 1, 3))]
    for hold, image in ((hold, image) for hold in model.holds for image in model.images):
        points.append(image(space.points[space.on_faces(image.partner[hold.labels])]))
        grips.append(np.broadcast_to(hold.direction, (len(points[-1]), 1, 3)))
    return np.vstack(points), np.vstack(grips)
