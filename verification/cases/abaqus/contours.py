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

ASKEW = 1.0  # degrees


@dataclass(frozen=True, eq=False)
class Contour:
    block: Block
    front: NDArray  # the nodes that the first contour goes round
    tip: int
    is_named: bool  # as the tip; else it is only the first node of a wide front
    direction: complex  # q, or the crack's normal
    count: int

    @property
    def is_symmetric(self) -> bool:
        return "SYMM" in self.block.options


def contours_of(job: Job, node: NDArray) -> list[Contour]:
    """Of all steps. One that a later step repeats counts once."""
    found: dict[str, Contour] = {}
    for owner, block in job.blocks("CONTOUR INTEGRAL"):
        with block.naming_the_line():
            count, names = int(block.required("CONTOURS")), 1 + ("CRACK TIP NODES" in block.options)
            rows, is_normal = block.rows(), "NORMAL" in block.options
            normal = numbers(next(rows, []), 2) if is_normal else None
            if len(block.lines) <= is_normal:
                raise GeometryError(f"{block.title} names no crack front")
            for row in rows:
                # Along a front in three dimensions a line holds several; here each is a tip of its own.
                width = names if is_normal else len(row)
                for items in (row[k : k + width] for k in range(0, len(row), width) if row[k]):
                    front, tip = job.nodes(owner, items[0]), job.nodes(owner, items[names - 1])
                    if job.model.scopes[owner].is_sorted("NSET", items[names - 1]):
                        tip = np.array(sorted(tip, key=job.model.node_labels.__getitem__))
                    direction = complex(*(numbers(items[names:], 2) if normal is None else normal))
                    is_named = names == 2 or len(set(node[front])) == 1
                    contour = Contour(block, node[front], int(node[tip[0]]), is_named, direction, count)
                    found.setdefault(f"{items} {direction} {count} {contour.is_symmetric}", contour)
    return list(found.values())


def contour_faults(
    body: Body, mesh: TriangleMesh, faces: NDArray, obstacles: dict[str, NDArray], contour: Contour
) -> Iterator[str]:
    """`faces` marks the rim's sides on cracks, and `obstacles` the nodes that no contour should pass."""
    block, z = contour.block, body.job.z
    tip = min(mesh.tips, key=lambda tip: abs(mesh.z[tip.vertex] - z[contour.front]).min())
    if tip.half and not contour.is_symmetric:
        yield f"{block} lacks `symm`, but this is a half model: Abaqus will give half of J, and wrong K"
    if contour.is_symmetric and not tip.half:
        yield f"{block} has `symm`, but the model holds both faces of the crack: Abaqus will give twice J"
    yield from _direction_faults(contour, tip)

    rim, origin = body.rim, mesh.z[tip.vertex]
    on_line = abs(cross(tip.direction, z - origin)) <= 4 * mesh.tolerance
    is_passed = on_line[rim.start] & on_line[rim.end] | (faces != 0)
    others = [each for each in mesh.tips if each is not tip]
    stops = {
        "the boundary": body.mask(rim.nodes[~is_passed, ::2].ravel()),
        "another tip": body.mask(
            int(abs(z - mesh.z[each.vertex] + ~body.has * rim.size).argmin()) for each in others
        ),
        **{name: nodes & ~(on_line & (name == "another material")) for name, nodes in obstacles.items()},
    }
    inside = body.mask(contour.front)
    for count in range(1, contour.count + 1):
        if reached := [name for name, nodes in stops.items() if (nodes & inside).any()]:
            which = f"contour {count}" if count == contour.count else f"contours {count} to {contour.count}"
            yield f"{which} of {block} will reach {reached[0]}, so Abaqus's J is not to be trusted there"
            return
        inside = body.nodes_of(body.around(inside))


def _direction_faults(contour: Contour, tip: Tip) -> Iterator[str]:
    if not contour.direction:
        yield f"{contour.block} gives no direction q in the plane"
        return
    given, is_normal = contour.direction / abs(contour.direction), "NORMAL" in contour.block.options
    cosine = abs(cross(tip.direction, given)) if is_normal else dot(tip.direction, given)
    if (angle := np.degrees(np.arccos(np.clip(cosine, -1, 1)))) > ASKEW:
        what = "normal is not square to" if is_normal else "direction q is not along"
        right = f"{tip.direction.real + 0:.4g}, {tip.direction.imag + 0:.4g}"
        yield (
            f"in {contour.block} the {what} the crack: it is {angle:.3g}° off, so Abaqus's J will be about "
            f"{cosine:.3g} times the true one in mode I. The crack extends along [{right}]"
        )
