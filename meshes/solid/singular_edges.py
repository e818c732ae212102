"""Finds the body's own singular edges: those that are re-entrant, or where a support or a material ends."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.solid.mesh import INSIDE, SolidMesh
from meshes.solid.quality import inward_normals
from meshes.solid.tetrahedra import EDGES

REENTRANT = np.radians(205)
NEAR = 3  # times a flaw's longer semi-axis
FEW = 48  # edges: so many are graded however far they are


def with_sharp_edges(mesh: SolidMesh, clamped: list[int], sliding: list[int]) -> SolidMesh:
    """The mesh must be opened. `clamped` labels are held along their faces, and `sliding` only across them.

    Even a far edge counts: the cells there are so large that its error reaches the flaws.
    """
    (block,) = mesh.blocks
    pairs, which = np.unique(np.sort(block.vertices[:, EDGES].reshape(-1, 2)), axis=0, return_inverse=True)
    which, faces = which.reshape(-1, 6), EDGES[::-1]  # each edge is between the faces opposite the other two
    inward = inward_normals(mesh)
    angle = np.bincount(which.ravel(), np.arccos(-inward.prod(axis=2).sum(axis=-1).clip(-1, 1)).ravel())

    def count(is_such: NDArray) -> NDArray:
        return np.bincount(which.ravel(), is_such[:, faces].sum(axis=-1).ravel())

    mirrors = range(mesh.surfaces.on_mirror(0), len(mesh.surfaces.sides))
    is_outer, held = count(block.labels != INSIDE) > 0, count(np.isin(block.labels, clamped))
    on_mirror, slides = count(np.isin(block.labels, mirrors)), count(np.isin(block.labels, sliding))
    # At a mirror the corner is half of one that is twice as wide.
    is_reentrant = is_outer & (on_mirror + slides < 2) & (angle * (1 + on_mirror + slides) > REENTRANT)
    ends_support = (held == 1) & (on_mirror == 0)
    regions = np.repeat(block.regions, 6)
    is_mixed = (
        np.bincount(which.ravel(), regions**2) * np.bincount(which.ravel())
        != np.bincount(which.ravel(), regions) ** 2
    )
    ends_material = is_outer & is_mixed & (on_mirror == 0)

    on_fronts, middles = mesh.points[mesh.edges[:, 0]], mesh.points[pairs].mean(axis=1)
    reach = np.array([NEAR * max(mesh.curves[k].a, mesh.curves[k].c) for k in mesh.edges[:, 2]])  # type: ignore[union-attr]
    candidates = np.flatnonzero(is_reentrant | ends_support | ends_material)
    is_near = (np.linalg.norm(middles[candidates, None] - on_fronts, axis=-1) < reach).any(axis=1)
    chosen = pairs[candidates[is_near | (np.count_nonzero(~is_near) <= FEW)]]
    # What joins a front's vertices is the front itself, or a chord that is yet to be halved.
    chosen = chosen[~np.isin(chosen, mesh.edges[:, :2]).all(axis=1)]
    return replace(mesh, edges=np.vstack([mesh.edges, np.c_[chosen, np.full(len(chosen), INSIDE)]]))
