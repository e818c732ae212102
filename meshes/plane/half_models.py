"""Cracks that lie along the boundary of an imported half model."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import cross
from meshes.geometry.shapes import place
from meshes.plane.mesh import CRACK, NAMED_TIPS, TriangleMesh
from meshes.plane.quality import check_triangles
from meshes.plane.slits import BLUNT_END_WIDTH, THIN, THIN_IF_NAMED, drawn_together, runs_forwards

STEEP = np.radians(25)  # to the line of symmetry: an edge of a notch's end, not of its face


def with_half_cracks(mesh: TriangleMesh, held: NDArray) -> TriangleMesh:
    """Add the tips at which a straight boundary changes from a crack to something else.

    A crack is what was declared as one, or else the free continuation of the `held` edges. Those are looked
    at only where the mesh has no other tip, or a named tip is still to be found.
    """
    ahead, behind = mesh.boundary_links
    z, rim = mesh.z, np.flatnonzero(ahead >= 0)
    is_flat = np.zeros(len(z), dtype=bool)
    before, after = z[rim] - z[behind[rim]], z[ahead[rim]] - z[rim]
    is_flat[rim] = (abs(cross(before, after)) <= 2 * mesh.tolerance * abs(before + after)) & (
        (after / before).real > 0
    )

    def leaving(edges: NDArray) -> NDArray:
        """Whether the boundary edge that leaves each vertex is one of these."""
        flags = np.zeros(len(z), dtype=bool)
        flags[rim] = np.isin(mesh.edge_numbers(np.column_stack([rim, ahead[rim]])), edges)
        return flags

    named = mesh.vertex_sets.get(NAMED_TIPS, np.empty(0, dtype=int))
    known = [tip.vertex for tip in mesh.tips]
    is_crack = leaving(mesh.facet_set(CRACK))
    candidates = rim[is_flat[rim] & (is_crack[rim] != is_crack[behind[rim]])]
    if not (candidates.size or known) or np.setdiff1d(named, [*known, *candidates]).size:
        is_crack = ~leaving(held)
        candidates = rim[is_flat[rim] & (is_crack[rim] != is_crack[behind[rim]])]
        candidates = np.intersect1d(candidates, named) if named.size else candidates

    tips, faces = list(mesh.tips), [mesh.facet_sets[CRACK]]
    for vertex in np.setdiff1d(candidates, known).tolist():
        links = ahead if is_crack[vertex] else behind
        chain = [vertex, links[vertex]]
        while is_flat[chain[-1]] and is_crack[chain[-1]] == is_crack[behind[chain[-1]]]:
            chain.append(links[chain[-1]])
        back = z[chain[-1]] - z[vertex]
        tips.append(Tip(vertex, complex(-back / abs(back)), abs(back) / (1 + is_flat[chain[-1]]), half=True))
        faces.insert(0, np.column_stack([chain[:-1], chain[1:]])[:, :: 1 if runs_forwards(back) else -1])
    pairs = np.vstack(faces)
    once = np.unique(mesh.edge_numbers(pairs), return_index=True)[1]
    return mesh.relabelled(tips=tuple(tips)).with_facet_sets({CRACK: pairs[once]})


def missing_tips(mesh: TriangleMesh) -> NDArray:
    """The vertices that were named as tips, and are not known to be."""
    named = mesh.vertex_sets.get(NAMED_TIPS, np.empty(0, dtype=int))
    return np.setdiff1d(named, [tip.vertex for tip in mesh.tips])


def overlooked_tips(mesh: TriangleMesh, sliding: NDArray) -> tuple[str, ...]:
    """A warning if a line of symmetry ends as it does at a tip, but other tips were found in its stead."""
    ahead, behind = mesh.boundary_links
    ends = np.flatnonzero(np.bincount(mesh.edges[np.unique(sliding)].ravel()) == 1)
    ends = np.setdiff1d(ends, mesh.facet_sets[CRACK])
    z = mesh.z
    ends = ends[abs(np.angle((z[ahead[ends]] - z[ends]) / (z[ends] - z[behind[ends]]))) < 1e-4]
    if not ends.size or not mesh.tips or len(mesh.vertex_sets.get(NAMED_TIPS, ())):
        return ()
    return (
        f"a support ends at {place(z[ends[0]])} as at the tip of half a crack, which is not counted because "
        "the mesh has other tips; name it in `tips`, or merge the nodes of a seam that is no crack",
    )


def with_notches_closed(mesh: TriangleMesh, sliding: NDArray) -> TriangleMesh:
    """Lay each narrow notch at the end of these edges on their line, as a slit is closed in a whole body."""
    is_held = np.zeros(len(mesh.edges), dtype=bool)
    is_held[sliding] = True
    z, merged, widest = mesh.z.copy(), np.arange(len(mesh.points)), 0.0
    is_moved = np.zeros(len(z), dtype=bool)
    named, faces = missing_tips(mesh), [mesh.facet_sets[CRACK]]
    ahead, behind = mesh.boundary_links
    for foot in np.flatnonzero(np.bincount(mesh.edges[is_held].ravel()) == 1).tolist():
        is_forwards = is_held[mesh.edge_numbers(np.array([foot, behind[foot]]))]
        onwards, back = (ahead, behind) if is_forwards else (behind, ahead)
        along = _line_to(mesh, foot, back, is_held)
        chain = _free_chain(mesh, foot, onwards, along, is_held)
        # Distance along the line, and height on the body's side of it.
        local = (mesh.z[chain] - mesh.z[foot]) / along
        local = local if is_forwards else local.conj()
        if len(chain) < 2:
            continue
        blunt = int((abs(np.angle(np.diff(local))) < STEEP).argmax())
        is_named = np.isin(chain[: blunt + 1], named).any()
        count = _narrow_part(local, blunt, THIN_IF_NAMED if is_named else THIN, mesh.tolerance)
        if count and (is_named or not named.size):
            z[chain[:count]] = mesh.z[foot] + along * local[:count].real
            merged[chain[: blunt + 1]], is_moved[chain[:count]] = foot, True
            face = np.column_stack([chain[blunt : count - 1], chain[blunt + 1 : count]])
            faces.append(face if runs_forwards(np.array(along)) else face[:, ::-1])
            widest = max(widest, 2 * local[:count].imag.max())
    if not widest:
        return mesh
    mesh = mesh.with_facet_sets({CRACK: np.vstack(faces)})
    kept = ~is_moved[mesh.curved].all(axis=1)
    mesh = drawn_together(
        mesh.relabelled(curved=mesh.curved[kept], curve_shapes=mesh.curve_shapes[kept]), z, merged
    )
    check_triangles(mesh)
    return mesh.noting(
        f"a slit up to {widest:.3g} m wide, with its mirror image, was closed to a sharp crack"
    )


def _line_to(mesh: TriangleMesh, foot: int, links: NDArray, is_held: NDArray) -> complex:
    """The direction in which the straight, held edges arrive at a vertex."""
    z, far = mesh.z, links[foot]
    while is_held[mesh.edge_numbers(np.array([far, links[far]]))]:
        way = z[foot] - z[links[far]]
        if links[far] == foot or abs(cross(way, z[foot] - z[far])) > 2 * mesh.tolerance * abs(way):
            break
        far = links[far]
    return complex((z[foot] - z[far]) / abs(z[foot] - z[far]))


def _free_chain(mesh: TriangleMesh, foot: int, links: NDArray, along: complex, is_held: NDArray) -> NDArray:
    """The vertices of a notch's end, which is steep, and then of its face, until that turns away."""
    chain, on_face = [foot], False
    while not is_held[mesh.edge_numbers(np.array([chain[-1], links[chain[-1]]]))]:
        step = mesh.z[links[chain[-1]]] - mesh.z[chain[-1]]
        is_steep = abs(np.angle(step / along)) >= STEEP
        if on_face and is_steep:
            break
        on_face = not is_steep
        chain.append(links[chain[-1]])
    return np.array(chain)


def _narrow_part(local: NDArray, blunt: int, wedge: float, tolerance: float) -> int:
    """How many of a chain's vertices make half of a slit that is thin enough to close."""
    if local[1].imag <= 2 * tolerance or (local[: blunt + 1].imag < 0).any():
        return 0
    length, height = local.real[1:], np.maximum.accumulate(local.imag)[1:]
    is_narrow = (height < np.tan(wedge / 2) * length) & (abs(np.angle(np.diff(local))) < wedge)
    is_narrow &= np.minimum.accumulate(local.imag)[1:] >= -2 * tolerance
    end = local[: blunt + 1]
    is_narrow &= (2 * end.imag.max() < BLUNT_END_WIDTH * length) & (abs(end).max() < BLUNT_END_WIDTH * length)
    return int(np.flatnonzero(is_narrow)[-1]) + 2 if is_narrow.any() else 0
