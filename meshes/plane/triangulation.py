"""The constrained Delaunay triangulation of boundary segments and Steiner points, by gmsh."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.planar_graph import PlanarGraph
from meshes.geometry.shapes import GeometryError
from meshes.gmsh_session import load_gmsh, session
from meshes.plane.boundary_segments import BoundarySegments
from meshes.plane.topology import loop_in_order

DELAUNAY = 5  # gmsh's number for the algorithm
TRIANGLE = 2  # and for the element


def triangulate(
    graph: PlanarGraph, boundary: BoundarySegments, steiner_points: NDArray, largest: float
) -> tuple[NDArray, NDArray]:
    """Return the points as x + iy, and the triangles, shape (triangles, 3).

    The boundary's points keep their numbers, and its segments become edges. gmsh adds points until no edge
    is longer than `largest`.
    """
    # gmsh's tolerances are absolute, so it works on a body of unit size.
    origin = graph.nodes[0]
    fixed = np.concatenate([boundary.points, steiner_points])
    scaled = (fixed - origin) / graph.size
    loop = np.where(boundary.piece >= 0, graph.loop[boundary.piece], -1)
    shortest = abs(np.diff(scaled[boundary.pairs])).min()
    options = {
        "General.Terminal": 0,
        "Geometry.AutoCoherence": 0,
        "Geometry.Tolerance": min(1e-8, 1e-4 * shortest),
        "Mesh.Algorithm": DELAUNAY,
        "Mesh.LcIntegrationPrecision": 0.1,  # every line is one edge, so there is nothing to integrate
        "Mesh.MeshSizeExtendFromBoundary": 0,
        "Mesh.MeshSizeFromPoints": 0,
        "Mesh.MeshSizeMax": min(largest / graph.size, 10),
        "Mesh.RandomFactor": min(1e-9, 1e-5 * shortest),
    }
    with session(options) as model:
        points = [model.add_point((z.real, z.imag)) for z in scaled.tolist()]
        outline, *holes = (
            model.add_curve_loop(
                [model.add_line(points[a], points[b]) for a, b in loop_in_order(boundary.pairs[loop == k])]
            )
            for k in range(len(graph.loops))
        )
        surface = model.add_plane_surface(outline, holes)
        lines = [model.add_line(points[a], points[b]) for a, b in boundary.pairs[loop < 0].tolist()]
        model.synchronize()
        isolated = [points[k] for k in boundary.isolated_points] + points[len(boundary.points) :]
        z, triangles = _mesh_surface(surface, lines, isolated)

    if not len(triangles) or abs(z[: len(scaled)] - scaled).max() > 1e-3 * shortest:
        raise GeometryError("gmsh could not mesh the body")
    inner = origin + graph.size * z[len(scaled) :]
    return np.concatenate([fixed, inner]), triangles


def _mesh_surface(surface: Any, lines: list[Any], points: list[Any]) -> tuple[NDArray, NDArray]:
    """Mesh a surface with lines and points embedded in it.

    pygmsh's `generate_mesh` would embed them one by one, and import meshio.
    """
    model = load_gmsh()[0].model
    for dimension, entities in enumerate((points, lines)):
        model.mesh.embed(dimension, [entity.dim_tag[1] for entity in entities], *surface.dim_tag)
    for _, line in model.getEntities(1):
        model.mesh.setTransfiniteCurve(line, 2)
    try:
        model.mesh.generate(2)
    except Exception as error:  # gmsh raises nothing narrower
        raise GeometryError(f"gmsh could not mesh the body: {error}") from error
    numbers, xyz, _ = model.mesh.getNodes(returnParametricCoord=False)
    cells, corners = model.mesh.getElementsByType(TRIANGLE)
    z = (xyz[::3] + 1j * xyz[1::3])[np.argsort(numbers)]
    return z, corners.astype(int).reshape(-1, 3)[np.argsort(cells)] - 1
