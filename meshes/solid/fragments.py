"""Cuts a solid's flaws into it, and keeps the part on the positive side of its planes of symmetry."""

from dataclasses import dataclass

import gmsh
import numpy as np

from meshes.geometry.shapes import GeometryError
from meshes.messages import Message
from meshes.solid.cad import CadModel, add_flaw, add_plane, occ, points_on, tags
from meshes.solid.mesh import Surfaces

RIM_TOLERANCE = 1e-4  # of the flaw's size


@dataclass(frozen=True, eq=False)
class Fragments:
    """The meaning of gmsh's entities once the flaws are cut in. The keys are gmsh's tags."""

    labels: dict[int, int]  # each face's label; a crack has that of its upper face
    fronts: dict[int, int]  # the flaw of each curve that is a front
    origins: dict[int, int]  # each volume's index in the model's `volumes`


def fragment_model(body: CadModel, surfaces: Surfaces) -> Fragments:
    """Intersect the model with its flaws and planes of symmetry, and remove what lies beyond those."""
    flaws = [add_flaw(body, k) for k in range(len(body.curves))]
    planes = [add_plane(body, mirror) for mirror in surfaces.mirrors]
    tools = [(2, face) for face in (*planes, *body.faces, *flaws)]
    # If the originals went now, a face that stays whole would get a new tag that gmsh does not report.
    _, children = occ.fragment([(3, v) for v in body.volumes], tools, removeObject=False, removeTool=False)
    occ.synchronize()
    fragment_tags = iter([tag for _, tag in entities] for entities in children)
    origins = {tag: k for k in range(len(body.volumes)) for tag in next(fragment_tags)}
    tool_labels = (*map(surfaces.on_mirror, range(len(planes))), *range(len(body.faces)))
    labels = {face: label for label in tool_labels for face in next(fragment_tags)}
    inner_faces = _faces_of(set(origins))
    cracks = [[face for face in faces if face in inner_faces] for faces in fragment_tags]
    for k, faces in enumerate(cracks):
        _check_flaw(body, k, faces, cracks[:k])
        labels |= dict.fromkeys(faces, body.crack_label(k))

    centres = {tag: np.array(occ.getCenterOfMass(3, tag)) for tag in origins}
    beyond = [tag for tag, x in centres.items() if any(mirror.height(x) < 0 for mirror in surfaces.mirrors)]
    volumes = set(origins) - set(beyond)
    kept = _faces_of(volumes)
    occ.remove([(3, tag) for tag in tags(3) if tag not in volumes])
    occ.remove([(2, tag) for tag in tags(2) if tag not in kept], recursive=True)
    occ.synchronize()
    fronts = {
        edge: k
        for k, faces in enumerate(cracks)
        for face in kept & set(faces)
        for edge in _front_curves(body, k, face)
    }
    return Fragments({face: labels[face] for face in kept}, fronts, origins)


def _faces_of(volumes: set[int]) -> set[int]:
    faces = {int(face) for v in volumes for face in gmsh.model.getAdjacencies(3, v)[1]}
    return faces | {tag for v in volumes for dim, tag in gmsh.model.mesh.getEmbedded(3, v) if dim == 2}


def _check_flaw(body: CadModel, k: int, faces: list[int], earlier: list[list[int]]) -> None:
    name = f"flaw {k + 1}"
    if not faces:
        raise GeometryError(
            Message("{}, about {}, misses the body", name, body.position(body.curves[k].origin))
        )
    if not any(_front_curves(body, k, face) for face in faces):
        raise GeometryError(f"{name} cuts through the body: no part of its rim is inside, so it has no front")
    edges = {edge for face in faces for edge in gmsh.model.getAdjacencies(2, face)[1]}
    for other, other_faces in enumerate(earlier):
        if any(edges & set(gmsh.model.getAdjacencies(2, face)[1]) for face in other_faces):
            raise GeometryError(f"flaws {other + 1} and {k + 1} cross or overlap; put one flaw round both")


def _front_curves(body: CadModel, k: int, face: int) -> list[int]:
    """The curves of a face that lie on the rim of flaw k."""
    curve = body.curves[k]

    def is_on(edge: int) -> bool:
        x = points_on(edge)
        return bool(abs(x - curve.at(curve.foot(x))).max() < RIM_TOLERANCE * curve.size)

    return [int(edge) for edge in gmsh.model.getAdjacencies(2, face)[1] if is_on(edge)]
