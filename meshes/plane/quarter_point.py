"""The classical crack meshes, which are there to be studied: uniformly refined, and quarter-point."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError, place
from meshes.plane.mesh import TriangleMesh
from meshes.plane.refinement import refined

FEW_TRIANGLES = 48


def uniform(mesh: TriangleMesh, halvings: int) -> TriangleMesh:
    """Every edge halved so many times."""
    for _ in range(halvings):
        mesh = refined(mesh)
    return mesh


def first_level(coarse: TriangleMesh) -> TriangleMesh:
    """The mesher's mesh is meant for high orders. Halve it: all over if it is small, or else at the tips."""
    at_tips = np.isin(coarse.triangles, [tip.vertex for tip in coarse.tips]).any(axis=1)
    return refined(coarse, None if len(coarse.triangles) <= FEW_TRIANGLES else np.flatnonzero(at_tips))


def quarter_point(mesh: TriangleMesh) -> TriangleMesh:
    """Move the middle node of each edge at a tip to a quarter of its length (Barsoum; Henshell and Shaw).

    Then r = Lt² along the edge, so a polynomial in t holds √r.
    """
    at_tip = np.isin(mesh.edges, [tip.vertex for tip in mesh.tips])
    if (shared := at_tip.all(axis=1)).any():
        where = place(mesh.z[mesh.edges[shared][0, 0]])
        raise GeometryError(f"one edge joins the tip at {where} to another; refine the mesh first")
    spokes = at_tip.any(axis=1)
    start, end = mesh.z[mesh.edges[spokes]].T
    shapes = mesh.edge_shapes.copy()
    shapes[spokes] = 0
    shapes[spokes, 0] = np.where(at_tip[spokes, 0], start - end, end - start)
    curved = spokes | mesh.is_curved
    return replace(mesh, curved=mesh.edges[curved], curve_shapes=shapes[curved])


def spokes_of(mesh: TriangleMesh, vertex: int) -> tuple[NDArray, NDArray]:
    """The edges that meet at a vertex, and the vector from it to the far end of each."""
    edges = np.flatnonzero((mesh.edges == vertex).any(axis=1))
    return edges, mesh.z[mesh.edges[edges].sum(axis=1) - vertex] - mesh.z[vertex]


def has_quarter_points(mesh: TriangleMesh, vertex: int) -> bool:
    edges, spokes = spokes_of(mesh, vertex)
    middles = mesh.along(edges, np.array([0.5]))[0][:, 0] - mesh.z[vertex]
    return bool((abs(middles / spokes - 0.25) < 1e-3).all())
