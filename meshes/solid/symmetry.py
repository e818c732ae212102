"""Finds the planes about which a solid, its flaws and the places of its supports are mirrored.

Its loads need not be: they are parted into even and odd ones.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Mirror
from meshes.solid.cad import Body, occ
from meshes.solid.mesh import Surfaces

ALIKE = 1e-7  # relative: of the moments of a face and its image

# Some labels, and the direction in which they are held, or None for across themselves.
Held = tuple[list[int], NDArray | None]


def surfaces_of(body: Body, held: Sequence[Held], may_mirror: bool) -> Surfaces:
    """Any mirror passes through the centroid. Those that are tried are square to the first flaw's axes."""
    mirrors: list[Mirror] = []
    partners: list[NDArray] = []
    if may_mirror:
        faces, volumes = _moments(2, body.faces), _moments(3, body.volumes)
        centroid = np.average(volumes[1], axis=0, weights=volumes[0])
        for normal in body.curves[0].axes:
            mirror = Mirror(centroid, normal)
            if abs(offset := mirror.height(body.curves[0].centre)) < ALIKE * body.size:
                mirror = Mirror(centroid + offset * normal, normal)
            own, images = _images(faces, mirror), _images(volumes, mirror)
            cracks = _crack_images(body, mirror)
            if own is None or cracks is None or images is None or (images != np.arange(len(images))).any():
                continue
            if _holds_alike(held, partner := np.r_[own, len(own) + cracks], mirror):
                mirrors, partners = [*mirrors, mirror], [*partners, partner]
    sides = np.r_[[0] * len(body.faces), [1, -1] * len(body.curves), [0] * len(mirrors)].astype(int)
    rest = np.arange(len(sides) - len(mirrors), len(sides))
    return Surfaces(sides, tuple(mirrors), tuple(np.r_[partner, rest] for partner in partners))


def _moments(dimension: int, entities: list[int]) -> tuple[NDArray, NDArray, NDArray]:
    mass, centre, inertia = (
        np.array([moment(dimension, tag) for tag in entities])
        for moment in (occ.getMass, occ.getCenterOfMass, occ.getMatrixOfInertia)
    )
    return mass, centre, inertia.reshape(-1, 3, 3)


def _images(moments: tuple[NDArray, NDArray, NDArray], mirror: Mirror) -> NDArray | None:
    mass, centre, inertia = moments
    found, R = [], mirror.matrix
    for own_mass, own_centre, own_inertia in zip(mass, mirror(centre), R @ inertia @ R, strict=True):
        gyration = np.sqrt(np.trace(own_inertia) / own_mass)
        gaps = abs(mass / own_mass - 1) + np.linalg.norm(centre - own_centre, axis=1) / gyration
        gaps += abs(inertia - own_inertia).max(axis=(1, 2)) / np.trace(own_inertia)
        if not gaps.min() < ALIKE:
            return None
        found.append(gaps.argmin())
    return np.array(found)


def _crack_images(body: Body, mirror: Mirror) -> NDArray | None:
    found, R, flaws = [], mirror.matrix, body.solid.flaws
    for curve, flaw in zip(body.curves, flaws, strict=True):
        for k, other in enumerate(body.curves):
            is_trimmed = min(flaw.behind / flaw.c, flaws[k].behind / flaws[k].c) < 1
            is_trimmed_alike = (
                flaw.behind == flaws[k].behind and curve.axes[0] @ R @ other.axes[0] > 1 - ALIKE
            )
            if curve.reflected(mirror).is_same(other) and (is_trimmed_alike or not is_trimmed):
                found += [2 * k, 2 * k + 1][:: 1 if curve.axes[1] @ R @ other.axes[1] > 0 else -1]
                break
        else:
            return None
    return np.array(found)


def _holds_alike(held: Sequence[Held], partner: NDArray, mirror: Mirror) -> bool:
    grip, slides = np.zeros((len(partner), 3, 3)), np.zeros(len(partner), dtype=bool)
    for labels, direction in held:
        if direction is None:
            slides[labels] = True
        else:
            grip[labels] += np.outer(direction, direction)
    span = grip @ np.linalg.pinv(grip, 1e-9)
    is_alike = abs(span[partner] - mirror.matrix @ span @ mirror.matrix).max() < ALIKE
    # A face that is a mirror already must be square to this one, and so is its own image.
    return bool(is_alike and (partner[slides] == np.flatnonzero(slides)).all())
