"""*Contour Integral: the tips that it names, and what is wrong with the way it asks for J."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import cross, dot
from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from meshes.plane.mesh import TriangleMesh
from verification.cases.abaqus.body import Body
from verification.cases.abaqus.job import Job, numbers

DIRECTION_ERROR = 1.0  # degrees by which q or the normal may be off without a warning


@dataclass(frozen=True, eq=False)
class Contour:
    """A deck's request for contour integrals about one tip."""

    block: Block
    front: NDArray  # the nodes that the first contour goes round
    tip: int
    names_its_tip: bool  # if not, `tip` is only the first node of a wide front
    direction: complex  # q, or the crack's normal
    count: int

    @property
    def is_symmetric(self) -> bool:
        return "SYMM" in self.block.options


def read_contours(job: Job, merged_node: NDArray) -> list[Contour]:
    """Return the requests of all steps. One that a later step repeats counts once."""
    contours: dict[tuple, Contour] = {}
    for owner, block in job.blocks("CONTOUR INTEGRAL"):
        with block.locate_errors():
            count = int(block.required("CONTOURS"))
            for names, direction in _fronts(block):
                front, tip = merged_node[job.nodes(owner, names[0])], job.nodes(owner, names[-1])
                tip = job.model.in_set_order(owner, names[-1], tip)
                names_its_tip = len(names) == 2 or len(set(front)) == 1
                contour = Contour(block, front, int(merged_node[tip[0]]), names_its_tip, direction, count)
                contours.setdefault((*names, direction, count, contour.is_symmetric), contour)
    return list(contours.values())


def _fronts(block: Block) -> Iterator[tuple[list[str], complex]]:
    """Yield the names of each front and perhaps of its tip, with its direction q or its normal."""
    name_count = 2 if "CRACK TIP NODES" in block.options else 1
    rows, has_normal = block.rows(), "NORMAL" in block.options
    normal = complex(*numbers(next(rows, []), 2)) if has_normal else 0j
    if len(block.lines) <= has_normal:
        raise GeometryError(f"{block.title} names no crack front")
    for row in rows:
        # Along a front in three dimensions a line holds several; here each is a tip of its own.
        for k in range(0, len(row), name_count if has_normal else len(row)):
            if row[k]:
                names = [row[k + j] for j in range(name_count)]
                yield names, normal if has_normal else complex(*numbers(row[name_count:], 2))


def contour_warnings(
    contour: Contour,
    body: Body,
    mesh: TriangleMesh,
    is_face: NDArray,
    on_interface: NDArray,
    inner_points: NDArray,
) -> Iterator[str]:
    """Yield what would make Abaqus's own J wrong.

    `is_face` marks the boundary's sides on cracks. `on_interface` marks the nodes between two materials, and
    `inner_points` those inside the body that have a force or a support.
    """
    block, z, boundary = contour.block, body.job.z, body.boundary
    tip = min(mesh.tips, key=lambda tip: abs(mesh.z[tip.vertex] - z[contour.front]).min())
    if tip.is_on_symmetry_line and not contour.is_symmetric:
        yield f"{block} lacks `symm`, but this is a half model: Abaqus will give half of J, and wrong K"
    if contour.is_symmetric and not tip.is_on_symmetry_line:
        yield f"{block} has `symm`, but the model holds both faces of the crack: Abaqus will give twice J"
    yield from _direction_warnings(contour, tip)

    on_crack_line = abs(cross(tip.direction, z - mesh.z[tip.vertex])) <= 4 * mesh.tolerance
    may_be_crossed = (on_crack_line[boundary.start] & on_crack_line[boundary.end]) | is_face
    other_tips = [mesh.z[other.vertex] for other in mesh.tips if other is not tip]
    obstacles = {
        "the boundary": body.mask(boundary.nodes[~may_be_crossed, ::2].ravel()),
        "another tip": body.mask(int(np.where(body.has, abs(z - at), np.inf).argmin()) for at in other_tips),
        "another material": on_interface & ~on_crack_line,
        "a point force or support": inner_points,
    }
    inside = body.mask(contour.front)
    for count in range(1, contour.count + 1):
        reached = [name for name, nodes in obstacles.items() if (nodes & inside).any()]
        if reached:
            which = f"contour {count}" if count == contour.count else f"contours {count} to {contour.count}"
            yield f"{which} of {block} will reach {reached[0]}, so Abaqus's J is not to be trusted there"
            return
        inside = body.nodes_of(body.cells_around(inside))


def _direction_warnings(contour: Contour, tip: Tip) -> Iterator[str]:
    if not contour.direction:
        yield f"{contour.block} gives no direction q in the plane"
        return
    direction, is_normal = contour.direction / abs(contour.direction), "NORMAL" in contour.block.options
    cosine = abs(cross(tip.direction, direction)) if is_normal else dot(tip.direction, direction)
    angle = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    if angle > DIRECTION_ERROR:
        what = "normal is not square to" if is_normal else "direction q is not along"
        correct = f"{tip.direction.real + 0:.4g}, {tip.direction.imag + 0:.4g}"
        yield (
            f"in {contour.block} the {what} the crack: it is {angle:.3g}° off, so Abaqus's J will be about "
            f"{cosine:.3g} times the true one in mode I. The crack extends along [{correct}]"
        )
