"""Fills a skeleton with triangles, through pygmsh."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.planar_graph import Graph
from meshes.geometry.shapes import GeometryError
from meshes.host import MesherUnavailable, environment_kept, settings_kept
from meshes.plane.boundary_segments import Skeleton

DEBIAN_PACKAGES = "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libfontconfig1 libgomp1"
FEDORA_PACKAGES = "mesa-libGLU libXcursor libXft libXinerama libXrender fontconfig libgomp"
DELAUNAY = 5  # gmsh's number for the algorithm
TRIANGLE = 2  # and for the element

_gmsh_is_global = threading.Lock()


def load_gmsh() -> tuple[ModuleType, ModuleType]:
    """The modules gmsh and pygmsh, or an error that says what to install."""
    try:
        import gmsh
        import pygmsh
    except (ImportError, OSError) as error:
        raise MesherUnavailable(
            f"the mesher gmsh does not load ({error}). On Debian or Ubuntu run: apt-get install "
            f"{DEBIAN_PACKAGES}. On Fedora: dnf install {FEDORA_PACKAGES}. On Linux for ARM, which has no "
            "gmsh wheel: apt-get install python3-gmsh, then pip install --no-deps pygmsh. "
            "`cracktip handbook` works without them."
        ) from None
    return gmsh, pygmsh


def triangulate(graph: Graph, skeleton: Skeleton, seeds: NDArray, largest: float) -> tuple[NDArray, NDArray]:
    """Points and triangles. The skeleton's points keep their numbers, and its segments become edges."""
    # gmsh's tolerances are absolute, so it works on a body of unit size.
    origin = graph.nodes[0]
    given = np.concatenate([skeleton.points, seeds])
    scaled = (given - origin) / graph.size
    loop = np.where(skeleton.piece >= 0, graph.loop[skeleton.piece], -1)
    shortest = abs(np.diff(scaled[skeleton.segments])).min()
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
                [model.add_line(points[a], points[b]) for a, b in in_order(skeleton.segments[loop == k])]
            )
            for k in range(len(graph.loops))
        )
        surface = model.add_plane_surface(outline, holes)
        lines = [model.add_line(points[a], points[b]) for a, b in skeleton.segments[loop < 0].tolist()]
        loose = np.flatnonzero(np.bincount(skeleton.segments.ravel(), minlength=len(points)) == 0)
        model.synchronize()
        z, triangles = _filled(surface, lines, [points[k] for k in loose])

    if not len(triangles) or abs(z[: len(scaled)] - scaled).max() > 1e-3 * shortest:
        raise GeometryError("gmsh could not mesh the body")
    inner = origin + graph.size * z[len(scaled) :]
    return np.concatenate([given, inner]), triangles


def _filled(surface: Any, lines: list[Any], points: list[Any]) -> tuple[NDArray, NDArray]:
    """pygmsh's `generate_mesh` would embed the lines and points one by one, and import meshio."""
    model = load_gmsh()[0].model
    for dimension, entities in enumerate((points, lines)):
        model.mesh.embed(dimension, [each.dim_tag[1] for each in entities], *surface.dim_tag)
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


@contextmanager
def session(options: Mapping[str, float], kernel: str = "geo") -> Iterator[Any]:
    """pygmsh's own context would replace the Ctrl-C handler, fail in threads and read the user's .gmshrc."""
    gmsh, pygmsh = load_gmsh()
    with _gmsh_is_global, settings_kept():
        if gmsh.isInitialized():
            raise MesherUnavailable("gmsh is already in use in this process; call gmsh.finalize() first")
        # gmsh starts PETSc, which would reset the handlers of SIGPIPE, SIGTERM and others.
        with environment_kept(PETSC_OPTIONS="-no_signal_handler"):
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            yield getattr(pygmsh, kernel).Geometry()
        finally:
            gmsh.finalize()


def in_order(segments: NDArray) -> Iterator[tuple[int, int]]:
    """The segments of one loop, head to tail."""
    joined: dict[int, list[int]] = {}
    for a, b in segments.tolist():
        joined.setdefault(a, []).append(b)
        joined.setdefault(b, []).append(a)
    here, ahead = segments[0].tolist()
    for _ in segments:
        yield here, ahead
        here, ahead = ahead, sum(joined[ahead]) - here
