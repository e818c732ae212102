"""Meshes a plane geometry with curved triangles, with a regular fan about each crack tip."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meshes.geometry.curve_fitting.fitting import FittedGeometry, fit_curves
from meshes.geometry.curves import as_real
from meshes.geometry.node_types import NodeTypes, classify_nodes
from meshes.geometry.planar_graph import PlanarGraph, planar_graph
from meshes.geometry.shapes import Geometry, GeometryError, Point
from meshes.messages import Message, position
from meshes.plane import edge_polynomials
from meshes.plane.boundary_segments import discretise_boundary
from meshes.plane.crack_faces import open_cracks
from meshes.plane.curved_edges import end_parameters
from meshes.plane.interior_points import steiner_points
from meshes.plane.mesh import CRACK, TriangleMesh, triangle_blocks
from meshes.plane.quality import corner_jacobian_ratios, require_one_piece
from meshes.plane.sizing import Sizing, check_triangle_count, fan_radius
from meshes.plane.triangulation import triangulate

ATTEMPTS = 4
MIN_JACOBIAN_RATIO = 0.25  # at a corner of a curved triangle; below it the curves take up most of the angle


def generate(geometry: Geometry, marks: Sequence[Point] = (), sizing: Sizing | None = None) -> TriangleMesh:
    """Mesh a body, with a vertex at each of the `marks` that lies in it.

    Rows of many short sides are read as smooth curves, which pass through the marks on them.
    """
    geometry, _ = fit_curves(geometry, marks)
    sizing = sizing or Sizing()
    graph = planar_graph(geometry, marks)
    if isinstance(geometry, FittedGeometry):
        graph = replace(graph, notes=geometry.notes + graph.notes)
    check_triangle_count(graph, sizing)
    node_types = classify_nodes(graph)
    for _ in range(ATTEMPTS):
        tips = tuple(replace(tip, radius=fan_radius(tip, sizing)) for tip in node_types.tips)
        mesh = _uncut_mesh(graph, replace(node_types, tips=tips), sizing)
        curved, jacobian_ratios = corner_jacobian_ratios(mesh)
        pinched = mesh.z[mesh.triangles[curved]][jacobian_ratios < MIN_JACOBIAN_RATIO]
        if not pinched.size:
            break
        sizing = replace(sizing, max_turn=sizing.max_turn / 2, slenderness=0.75 * sizing.slenderness)
    else:
        raise GeometryError(
            Message("an arc meets its neighbour at too sharp an angle to mesh, near {}", position(pinched[0]))
        )
    cracked = open_cracks(mesh)
    if cracked is not mesh:
        require_one_piece(cracked, "the cracks cut the body into")
    return cracked


def _uncut_mesh(graph: PlanarGraph, node_types: NodeTypes, sizing: Sizing) -> TriangleMesh:
    """The mesh with edges along its cracks, whose two faces still share their vertices."""
    boundary = discretise_boundary(graph, node_types, sizing)
    interior = steiner_points(graph, node_types, boundary, sizing)
    points, triangles = triangulate(graph, boundary, interior, sizing.max_length)

    on_piece = boundary.piece >= 0
    on_arc = on_piece & (graph.pieces.sweep[boundary.piece] != 0)
    t0, t1 = end_parameters(boundary.pairs[on_arc], boundary.intervals[on_arc])
    arcs = graph.pieces[boundary.piece[on_arc]]
    mesh = TriangleMesh(
        as_real(points),
        triangle_blocks(triangles, np.zeros(len(triangles), dtype=int)),
        node_types.tips,
        facet_sets={CRACK: boundary.pairs[on_piece & (graph.crack[boundary.piece] >= 0)]},
        curved=np.sort(boundary.pairs[on_arc], axis=1),
        curve_shapes=edge_polynomials.of_arcs(arcs.at(t0) - arcs.centre, arcs.sweep * (t1 - t0)),
        tolerance=graph.tolerance,
        notes=graph.notes,
    )
    missing = boundary.pairs[~mesh.has_edges(boundary.pairs)]
    if missing.size:
        raise GeometryError(Message("gmsh could not mesh the body near {}", position(points[missing[0, 0]])))
    if not graph.regions:
        return mesh
    # Use the middle of the curved triangle: that of the straight one may lie beyond an arc.
    middles = points[mesh.triangles].mean(axis=1) + mesh.edge_shapes[mesh.triangle_edges, 0].sum(axis=1) / 9
    regions = np.zeros(mesh.cell_count, dtype=int)
    for number, region in enumerate(graph.regions, 1):
        regions[region.encloses(middles)] = number
    return mesh.with_regions(regions)
