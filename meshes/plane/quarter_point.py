"""Builds the classical crack meshes for convergence studies: uniformly refined, and quarter-point."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.messages import Message, position
from meshes.plane import edge_polynomials
from meshes.plane.curved_edges import edge_middles, with_edge_shapes
from meshes.plane.mesh import TriangleMesh
from meshes.plane.refinement import refine_cells

FEW_TRIANGLES = 48


def refine_uniformly(mesh: TriangleMesh, halvings: int) -> TriangleMesh:
    """Halve every edge, `halvings` times over."""
    for _ in range(halvings):
        mesh = refine_cells(mesh)
    return mesh


def first_level(coarse: TriangleMesh) -> TriangleMesh:
    """Halve a coarse mesh, which is meant for high orders: all over if it is small, else at the tips."""
    at_tips = np.isin(coarse.triangles, [tip.vertex for tip in coarse.tips]).any(axis=1)
    return refine_cells(coarse, None if len(coarse.triangles) <= FEW_TRIANGLES else np.flatnonzero(at_tips))


def with_quarter_points(mesh: TriangleMesh) -> TriangleMesh:
    """Move the middle node of each edge at a tip to a quarter of its length (Barsoum; Henshell and Shaw).

    Then r = Lt² along the edge, so a polynomial in t holds √r.
    """
    at_tip = np.isin(mesh.edges, [tip.vertex for tip in mesh.tips])
    between_tips = mesh.edges[at_tip.all(axis=1)]
    if between_tips.size:
        where = position(mesh.z[between_tips[0, 0]])
        raise GeometryError(Message("one edge joins the tip at {} to another; refine the mesh first", where))
    spokes = np.flatnonzero(at_tip.any(axis=1))
    start, end = mesh.z[mesh.edges[spokes]].T
    towards_tip = np.where(at_tip[spokes, 0], start - end, end - start)
    return with_edge_shapes(mesh, spokes, edge_polynomials.of_parabolas(towards_tip))


def spokes_of(mesh: TriangleMesh, vertex: int) -> tuple[NDArray, NDArray]:
    """Return the edges that meet at a vertex, and the vector from it to the far end of each."""
    edges = np.flatnonzero((mesh.edges == vertex).any(axis=1))
    return edges, mesh.z[mesh.edges[edges].sum(axis=1) - vertex] - mesh.z[vertex]


def has_quarter_points(mesh: TriangleMesh, vertex: int) -> bool:
    """Whether each edge at a vertex has its middle node at a quarter of its length."""
    edges, spokes = spokes_of(mesh, vertex)
    middles = edge_middles(mesh, edges) - mesh.z[vertex]
    return bool((abs(middles / spokes - 0.25) < 1e-3).all())
