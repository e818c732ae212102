"""The one mesher: any geometry in, a cracked mesh with a regular fan at each tip out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curve_fitting.fitting import Redrawn, smoothed
from meshes.geometry.curves import as_real, checked_point, cross
from meshes.geometry.node_types import Features, find_features
from meshes.geometry.planar_graph import Graph, planar_graph
from meshes.geometry.shapes import Geometry, GeometryError, Point, place
from meshes.plane import edge_polynomials
from meshes.plane.boundary_segments import MAX_TRIANGLES, Sizing, build_skeleton
from meshes.plane.crack_faces import opened, require_one_piece
from meshes.plane.interior_points import seeds
from meshes.plane.mesh import CRACK, TriangleMesh, triangle_blocks
from meshes.plane.triangulation import triangulate

ATTEMPTS = 4


def generate(geometry: Geometry, marks: Sequence[Point] = (), sizing: Sizing | None = None) -> TriangleMesh:
    """TriangleMesh a body, with a vertex at each of the `marks` that lies in it.

    Runs of many short sides are read as smooth curves, which pass through the marks on them.
    """
    geometry, _ = smoothed(geometry, marks)
    sizing = sizing or Sizing()
    graph = planar_graph(geometry, np.array([checked_point(m, "a position") for m in marks], dtype=complex))
    if isinstance(geometry, Redrawn):
        graph = replace(graph, notes=geometry.notes + graph.notes)
    _check_count(graph, sizing)
    features = find_features(graph)
    for _ in range(ATTEMPTS):
        tips = tuple(replace(tip, radius=_fan_radius(tip, sizing)) for tip in features.tips)
        mesh = _uncut_mesh(graph, replace(features, tips=tips), sizing)
        if (pinched := _pinched_corners(mesh)).size == 0:
            break
        sizing = replace(sizing, arc=sizing.arc / 2, slenderness=0.75 * sizing.slenderness)
    else:
        raise GeometryError(
            f"an arc meets its neighbour at too sharp an angle to mesh, near {place(pinched[0])}"
        )
    if (cut := opened(mesh)) is not mesh:
        require_one_piece(cut, "the cracks cut the body into")
    return cut


def _fan_radius(tip: Tip, sizing: Sizing) -> float:
    """A curved face strays from its tangent by no more than a quarter of a sector."""
    turn = min(sizing.arc, np.pi / sizing.sectors)
    return min(tip.radius or np.inf, sizing.largest, turn / abs(tip.curvature) if tip.curvature else np.inf)


def _uncut_mesh(graph: Graph, features: Features, sizing: Sizing) -> TriangleMesh:
    skeleton = build_skeleton(graph, features, sizing)
    points, triangles = triangulate(graph, skeleton, seeds(graph, skeleton, sizing), sizing.largest)

    on_piece = skeleton.piece >= 0
    on_arc = on_piece & (graph.pieces.sweep[skeleton.piece] != 0)
    pairs, spans = skeleton.segments[on_arc], skeleton.spans[on_arc]
    t0, t1 = np.where(pairs[:, :1] < pairs[:, 1:], spans, spans[:, ::-1]).T
    arcs = graph.pieces[skeleton.piece[on_arc]]
    turned = np.expm1(1j * arcs.sweep * (t1 - t0) * edge_polynomials.SAMPLES[:, None])
    mesh = TriangleMesh(
        as_real(points),
        triangle_blocks(triangles, np.zeros(len(triangles), dtype=int)),
        features.tips,
        facet_sets={CRACK: skeleton.segments[on_piece & (graph.crack[skeleton.piece] >= 0)]},
        curved=np.sort(pairs, axis=1),
        curve_shapes=edge_polynomials.fit(((arcs.at(t0) - arcs.centre) * turned).T),
        tolerance=graph.tolerance,
        notes=graph.notes,
    )
    if not (followed := mesh.has_edges(skeleton.segments)).all():
        where = place(points[skeleton.segments[~followed][0, 0]])
        raise GeometryError(f"gmsh could not mesh the body near {where}")
    if graph.regions:
        # The middle of the curved triangle: that of the straight one may lie beyond an arc.
        bulge = mesh.edge_shapes[mesh.triangle_edges, 0].sum(axis=1) / 9
        regions = np.zeros(mesh.cell_count, dtype=int)
        for number, region in enumerate(graph.regions, 1):
            regions[region.encloses(points[mesh.triangles].mean(axis=1) + bulge)] = number
        mesh = mesh.with_regions(regions)
    return mesh


def _pinched_corners(mesh: TriangleMesh) -> NDArray:
    """The corners of triangles in which curved edges take up most of the angle."""
    curved, shares = corner_shares(mesh)
    return mesh.z[mesh.triangles[curved]][shares < 0.25]


def corner_shares(mesh: TriangleMesh) -> tuple[NDArray, NDArray]:
    """The curved triangles, and their Jacobians at each corner over those of the straight ones, (n, 3)."""
    curved = np.flatnonzero(mesh.is_curved[mesh.triangle_edges].any(axis=1))
    _, slope = mesh.along(mesh.triangle_edges[curved].ravel(), np.array([0.0, 1.0]))
    (ab, ba), (bc, cb), (ac, ca) = slope.reshape(-1, 3, 2).transpose(1, 2, 0)
    share = np.array([cross(ab, ac), cross(ba, bc), cross(ca, cb)]) / (2 * mesh.areas[curved])
    return curved, share.T


def _check_count(graph: Graph, sizing: Sizing) -> None:
    if np.isfinite(sizing.largest):
        rims = [loop.at(np.linspace(0, 1, 16, endpoint=False)[:, None]).T.ravel() for loop in graph.loops]
        outer, *holes = (abs(cross(z - z[0], np.roll(z, -1) - z[0]).sum()) / 2 for z in rims)
        if not sizing.largest > 0 or 3 * (outer - sum(holes)) > MAX_TRIANGLES * sizing.largest**2:
            raise GeometryError(
                f"edges of {sizing.largest:.3g} m would need more than {MAX_TRIANGLES} triangles"
            )
