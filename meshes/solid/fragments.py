"""Cuts a solid's flaws into it, and keeps the part that its mirrors leave."""

from dataclasses import dataclass

import gmsh
import numpy as np

from meshes.geometry.shapes import GeometryError
from meshes.solid.cad import Body, add_flaw, add_plane, occ, points_on, tags
from meshes.solid.mesh import Surfaces

ON_THE_RIM = 1e-4  # of the flaw's size


@dataclass(frozen=True, eq=False)
class Fragments:
    """By gmsh's tags."""

    labels: dict[int, int]  # of each face; a crack has that of its upper one
    fronts: dict[int, int]  # the flaw of each curve that is a front
    origins: dict[int, int]  # the place in the body's volumes of each volume


def fragmented(body: Body, surfaces: Surfaces) -> Fragments:
    flaws = [add_flaw(body, k) for k in range(len(body.curves))]
    planes = [add_plane(body, mirror) for mirror in surfaces.mirrors]
    tools = [(2, face) for face in (*planes, *body.faces, *flaws)]
    # If the originals went now, a face that stays whole would get a new tag that gmsh does not report.
    _, children = occ.fragment([(3, v) for v in body.volumes], tools, removeObject=False, removeTool=False)
    occ.synchronize()
    made = iter([tag for _, tag in each] for each in children)
    origins = {tag: k for k in range(len(body.volumes)) for tag in next(made)}
    own_labels = (*map(surfaces.on_mirror, range(len(planes))), *range(len(body.faces)))
    labels = {face: label for label in own_labels for face in next(made)}
    within = _faces_of(set(origins))
    cracks = [[face for face in faces if face in within] for faces in made]
    for k, faces in enumerate(cracks):
        _require_sound(body, k, faces, cracks[:k])
        labels |= dict.fromkeys(faces, len(body.faces) + 2 * k)

    centres = {tag: np.array(occ.getCenterOfMass(3, tag)) for tag in origins}
    beyond = [tag for tag, x in centres.items() if any(mirror.height(x) < 0 for mirror in surfaces.mirrors)]
    kept = _faces_of(volumes := set(origins) - set(beyond))
    occ.remove([(3, tag) for tag in tags(3) if tag not in volumes])
    occ.remove([(2, tag) for tag in tags(2) if tag not in kept], recursive=True)
    occ.synchronize()
    fronts = {
        edge: k
        for k, faces in enumerate(cracks)
        for face in kept & set(faces)
        for edge in _rim(body, k, face)
    }
    return Fragments({face: labels[face] for face in kept}, fronts, origins)


def _faces_of(volumes: set[int]) -> set[int]:
    faces = {int(face) for v in volumes for face in gmsh.model.getAdjacencies(3, v)[1]}
    return faces | {tag for v in volumes for dim, tag in gmsh.model.mesh.getEmbedded(3, v) if dim == 2}


def _require_sound(body: Body, k: int, faces: list[int], earlier: list[list[int]]) -> None:
    name = f"flaw {k + 1}"
    if not faces:
        raise GeometryError(f"{name}, about {body.place(body.curves[k].centre)}, misses the body")
    if not any(_rim(body, k, face) for face in faces):
        raise GeometryError(f"{name} cuts through the body: no part of its rim is inside, so it has no front")
    edges = {edge for face in faces for edge in gmsh.model.getAdjacencies(2, face)[1]}
    for other, own in enumerate(earlier):
        if any(edges & set(gmsh.model.getAdjacencies(2, face)[1]) for face in own):
            raise GeometryError(f"flaws {other + 1} and {k + 1} cross or overlap; put one flaw round both")


def _rim(body: Body, k: int, face: int) -> list[int]:
    curve = body.curves[k]

    def is_on(edge: int) -> bool:
        x = points_on(edge)
        return bool(abs(x - curve.at(curve.foot(x))).max() < ON_THE_RIM * curve.size)

    return [int(edge) for edge in gmsh.model.getAdjacencies(2, face)[1] if is_on(edge)]
