"""A flawed solid in, a cracked mesh of curved tetrahedra out, ready to be graded."""

from collections.abc import Callable

from meshes.geometry.shapes import GeometryError
from meshes.geometry.solids import Step
from meshes.isolation import isolated
from meshes.plane.triangulation import load_gmsh
from meshes.solid.request import Filled, Request
from meshes.solid.singular_edges import with_sharp_edges
from meshes.solid.tetrahedra import narrowed, opened, without_chords
from meshes.solid.untangling import plumped

SECONDS = 40  # of processor time
ROOM = 1.7  # see `narrowed`


def generate(request: Request, meanwhile: Callable[[], object] | None = None) -> Filled:
    part = request.solid.part
    name = part.name if isinstance(part, Step) else "the body"

    def failure(why: str) -> GeometryError:
        return GeometryError(f"gmsh could not mesh {name} with its flaws: {why}")

    filled = isolated(_fill, request, SECONDS, failure, "it", meanwhile)
    mesh = opened(plumped(narrowed(filled.mesh, ROOM * request.fineness**0.5)))
    clamped, sliding = (
        [label for name, way in request.held if (way is None) == slides for label in filled.labels[name]]
        for slides in (False, True)
    )
    return Filled(without_chords(with_sharp_edges(mesh, clamped, sliding)), filled.labels)


def _fill(request: Request) -> Filled:
    """Only for a process of its own."""
    load_gmsh()
    from meshes.solid.tetrahedralisation import fill

    return fill(request)
