"""Fits a mesh to a strongly anisotropic material.

Its stresses are analytic functions of x + μy, for each of Lekhnitskii's roots μ. Where a root is far from i,
that plane is the body's own, squeezed. A singular point then sends a narrow band of steep stress along the
fibres, and an arc has a sharp bend where they touch it. So edges are cut to be short in those planes.
"""

import numpy as np
from numpy.typing import NDArray

from analytic.lekhnitskii import AnisotropicTip
from fem.materials.elastic import Orthotropic
from fem.model import Model
from meshes.geometry.curves import as_real
from meshes.plane.generate import corner_shares
from meshes.plane.mesh import TriangleMesh
from meshes.plane.refinement import refined, split_edges

STRONG = 0.4  # |μ − i|/|μ + i|, which is 0 in an isotropic material and tends to 1
WIDEST = np.radians(50)  # in a root's plane: the angle of an edge from a singular point, or an arc's turn
ROUNDS = 8
MOST_ADDED = 4000  # triangles, beyond which only tips are served
LEAST_SHARE = 0.5  # of a corner's angle that its curved edges must leave


def is_strongly_anisotropic(model: Model) -> bool:
    if not any(isinstance(material, Orthotropic) for material in model.problem.materials):
        return False
    mesh = model.mesh
    cells = np.unique(mesh.regions, return_index=True)[1]
    at_tips = (_roots_at(model, tip.vertex) for tip in mesh.tips)
    return bool(_roots(model, cells, mesh.z[mesh.triangles[cells]].mean(axis=1)) or any(at_tips))


def fitted(model: Model, strength: NDArray) -> Model:
    """`strength` is that of each vertex's singularity. The strongest are served first."""
    mesh = _with_arcs_resolved(model)
    most = len(mesh.triangles) + MOST_ADDED
    for vertex in np.argsort(-strength, kind="stable")[: (strength > 0.02).sum()]:
        if strength[vertex] == 1 or len(mesh.triangles) < most:
            mesh = _fanned(mesh, mesh.z[vertex], _roots_at(model, vertex))
    return model.on(mesh)


def _roots(model: Model, cells: NDArray, z: NDArray) -> list[complex]:
    """Those that are far from i, at one point of each of these triangles, in the global axes."""
    roots = []
    for part in (part for part in model.parts if not part.is_unloaded):
        for C in np.unique(part.moduli(model.mesh.regions[cells], as_real(z[:, None]))[:, 0], axis=0):
            if part.physics.components == 1:
                roots += list(AnisotropicTip.out_of_plane(C).roots)
            else:
                roots += list(AnisotropicTip.in_plane(np.linalg.inv(C[:3, :3])).roots)
    return [mu for mu in np.unique(np.round(roots, 3)) if abs(mu - 1j) > STRONG * abs(mu + 1j)]


def _roots_at(model: Model, vertex: int) -> list[complex]:
    mesh = model.mesh
    around = np.flatnonzero((mesh.triangles == vertex).any(axis=1))
    cells = around[np.unique(mesh.regions[around], return_index=True)[1]]
    inwards = mesh.z[mesh.triangles[cells]].mean(axis=1) - mesh.z[vertex]
    return _roots(model, cells, mesh.z[vertex] + 1e-6 * inwards)


def _squeezed(z: NDArray, mu: complex) -> NDArray:
    return z.real + mu * z.imag


def _with_arcs_resolved(model: Model) -> TriangleMesh:
    mesh = model.mesh
    if not mesh.is_curved.any():
        return mesh
    cells = np.unique(mesh.regions, return_index=True)[1]
    roots = _roots(model, cells, mesh.z[mesh.triangles[cells]].mean(axis=1))
    for _ in range(ROUNDS):
        edges = np.flatnonzero(mesh.is_curved)
        slope = mesh.along(edges, np.array([0.0, 0.5, 1.0]))[1]
        is_bent = np.zeros(len(mesh.edges), dtype=bool)
        for tangent in (_squeezed(slope, mu) for mu in roots):
            is_bent[edges] |= abs(np.angle(tangent[:, 1:] / tangent[:, :-1])).sum(axis=1) > WIDEST
        if not is_bent.any():
            break
        mesh = refined(mesh, np.flatnonzero(is_bent[mesh.triangle_edges].any(axis=1)))
    return mesh


def _fanned(mesh: TriangleMesh, centre: complex, roots: list[complex]) -> TriangleMesh:
    """Each edge that subtends too wide an angle at the centre is cut where that angle's bisector meets it."""
    for _ in range(ROUNDS):
        count = len(mesh.z)
        for mu in roots:
            a, b = _squeezed(mesh.z[mesh.edges] - centre, mu).T
            wide = np.flatnonzero((abs(np.angle(a * b.conj())) > WIDEST) & (a * b != 0))
            mesh = _split_unless_pinched(mesh, wide, abs(a[wide]) / (abs(a[wide]) + abs(b[wide])))
        if len(mesh.z) == count:
            break
    return mesh


def _split_unless_pinched(mesh: TriangleMesh, edges: NDArray, t: NDArray) -> TriangleMesh:
    """A thin triangle on a curved edge would fold, so such an edge's neighbours may have to stay whole."""
    while True:
        finer = split_edges(mesh, edges, t)
        curved, shares = corner_shares(finer)
        pinched = finer.triangles[curved[shares.min(axis=1) < LEAST_SHARE]]
        is_at_fault = np.isin(len(mesh.z) + np.arange(len(edges)), pinched)
        if not is_at_fault.any():
            return finer
        edges, t = edges[~is_at_fault], t[~is_at_fault]
