"""Finds the cracks of a whole body in its boundary: seams, and slits thin enough to close."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import cross, dot
from meshes.geometry.shapes import GeometryError, place
from meshes.plane.arc_cracks import bend_behind, is_bent, length_of, lies_on, overlap, with_arc_at
from meshes.plane.mesh import CRACK, NAMED_TIPS, TriangleMesh, nearest_segments
from meshes.plane.quality import check_triangles

THIN = np.radians(2.5)  # the widest wedge that counts as a crack
THIN_IF_NAMED = np.radians(10)
ASKEW = np.radians(45)  # the most that two chords of one curved crack can differ by
BLUNT_END_EDGES, BLUNT_END_WIDTH = 4, 0.02  # a slit may end in a few edges this share of its length across


def with_cracks(mesh: TriangleMesh) -> TriangleMesh:
    """The mesh with its slits closed, its crack faces in the set CRACK, and its tips."""
    mesh = _sharpened(mesh)
    ahead, behind = mesh.boundary_links
    z = mesh.z.copy()
    rim = np.flatnonzero(ahead >= 0)
    limit = np.where(np.isin(rim, mesh.vertex_sets[NAMED_TIPS]), THIN_IF_NAMED, THIN)
    wedge = np.angle((z[behind[rim]] - z[rim]) / (z[ahead[rim]] - z[rim]))
    # The same small angle is found at a thin point of the body, which lies between its two sides.
    is_reentrant = _angles_inside(mesh)[rim] > np.pi
    is_tip = (abs(wedge) < limit) & is_reentrant
    for k in np.flatnonzero(is_reentrant & ~is_tip & (abs(wedge) < ASKEW)).tolist():
        is_tip[k] = overlap(mesh, *(np.array([rim[k], links[rim[k]]]) for links in (ahead, behind)))
    ends = dict(zip(rim[is_tip].tolist(), limit[is_tip].tolist(), strict=True))

    tips: list[Tip] = []
    faces, widest = [], 0.0
    bent: dict[int, tuple[NDArray, int]] = {}  # of a tip on a curved crack: a face, and the number of tips
    meant, doubtful = np.union1d(mesh.facet_sets[CRACK], mesh.vertex_sets[NAMED_TIPS]), []
    while ends:
        start, allowed = ends.popitem()
        left, right = _faces(mesh, z, start, allowed)
        far = left[-1] if left[-1] == right[-1] else None
        if far is not None and min(len(left), len(right)) < 3:
            raise GeometryError(
                f"the mesh has a hanging node, or a crack of one edge, near {place(z[start])}"
            )
        is_one_node = far is not None and len(left) == 3
        if (meant.size or is_one_node) and not np.isin(np.r_[left, right], meant).any():
            doubtful.append(place(z[start]))
        widest = max(widest, _close(mesh, z, left, right))
        a = abs(np.diff(z[left])).sum() / (1 if far is None else 2)
        for chain in (left,) if far is None else (left, left[::-1]):
            arc = bend_behind(mesh, z, chain)
            direction = arc[0].direction if arc else _straighten(z, chain, np.r_[left, right], mesh.tolerance)
            if is_bent(mesh, chain):
                bent[len(tips)] = chain, 1 if far is None else 2
            tips.append(Tip(int(chain[0]), direction, float(a)))
            ends.pop(int(chain[0]), None)
        step = 1 if runs_forwards(z[left[-1]] - z[left[0]]) else -1
        faces += [np.column_stack([chain[:-1], chain[1:]])[:, ::step] for chain in (left, right)]
    if not tips:
        return mesh

    found = np.vstack(faces)
    declared = mesh.facet_sets[CRACK]
    others = declared[~np.isin(mesh.facet_set(CRACK), mesh.edge_numbers(found))]
    mesh = mesh if (z == mesh.z).all() else mesh.moved(z)
    mesh = mesh.with_facet_sets({CRACK: np.vstack([found, others])})
    for k, (chain, _) in bent.items():
        mesh, tips[k] = with_arc_at(mesh, tips[k], chain)
    for k, (chain, count) in bent.items():
        tips[k] = replace(tips[k], a=length_of(mesh, chain) / count)
    mesh = mesh.relabelled(tips=tuple(tips))
    if widest > 2 * mesh.tolerance:
        mesh = mesh.noting(f"a slit up to {widest:.3g} m wide was closed to a sharp crack")
    if doubtful:
        mesh = mesh.noting(
            f"{len(doubtful)} seam(s) that nothing names are solved as cracks, one with a tip at "
            f"{doubtful[0]}; if the body is whole there, merge its nodes"
        )
    check_triangles(mesh)
    return mesh


def stray_seams(mesh: TriangleMesh) -> tuple[str, ...]:
    """A warning if the mesh is cut where no crack is: such a seam has no tip to give it away."""
    edges = mesh.boundary[mesh.crack_side[mesh.boundary] == 0]
    tail, head = mesh.z[mesh.edges[edges]].T
    tail, head = np.where(mesh.sense(edges) > 0, [tail, head], [head, tail])
    # A point just outside an edge of a seam is inside the body, and so nearer to the other face.
    reach = 1e-4 * abs(head - tail) + 2 * mesh.tolerance
    outside = tail + 0.382 * (head - tail) - 2j * reach * (head - tail) / abs(head - tail)
    lifted = np.column_stack([tail, head]) + (1j * reach * (head - tail) / abs(head - tail))[:, None]
    other, gap = nearest_segments(lifted, outside)
    is_seam = (gap < 2 * reach) & (abs(np.angle((tail - head)[other] / (head - tail))) < THIN)
    if not is_seam.any():
        return ()
    return (
        f"the mesh is cut at {place((tail + head)[is_seam][0] / 2)} by a seam with no tip, which carries no "
        "load; if the body is whole there, merge its nodes",
    )


def runs_forwards(along: NDArray) -> NDArray:
    """An imported crack's way is towards +x, or +y if it is upright."""
    return np.where(abs(along.real) > 1e-6 * abs(along), along.real, along.imag) > 0


def _angles_inside(mesh: TriangleMesh) -> NDArray:
    z = mesh.z[mesh.triangles]
    angles = abs(np.angle((np.roll(z, 1, axis=1) - z) / (np.roll(z, -1, axis=1) - z)))
    return np.bincount(mesh.triangles.ravel(), angles.ravel())


def _faces(mesh: TriangleMesh, z: NDArray, tip: int, allowed: float) -> tuple[NDArray, NDArray]:
    """Walk both ways from a tip, abreast, for as long as the two sides run parallel."""
    chains, reach, links = ([tip], [tip]), [0.0, 0.0], mesh.boundary_links

    def onwards(side: int) -> NDArray:
        return np.array([chains[side][-1], links[side][chains[side][-1]]])

    def part(ratio: complex, one: NDArray, other: NDArray) -> bool:
        angle = abs(float(np.angle(ratio)))
        return angle > allowed and not (angle < ASKEW and overlap(mesh, one, other))

    while True:
        steps = [z[link[chain[-1]]] - z[chain[-1]] for chain, link in zip(chains, links, strict=True)]
        level = abs(reach[0] - reach[1]) <= 0.2 * min(map(abs, steps))
        if chains[0][-1] == chains[1][-1] != tip or (
            level and part(steps[0] / steps[1], onwards(0), onwards(1))
        ):
            break
        lagging = int(reach[1] < reach[0])
        last = np.array(chains[1 - lagging][-2:])
        if not level and part(steps[lagging] / np.diff(z[last])[0], onwards(lagging), last):
            break
        for side in (0, 1) if level else (lagging,):
            edge = onwards(side)
            chains[side].append(edge[1])
            reach[side] += length_of(mesh, edge) if is_bent(mesh, edge) else abs(steps[side])
    return np.array(chains[0]), np.array(chains[1])


def _close(mesh: TriangleMesh, z: NDArray, left: NDArray, right: NDArray) -> float:
    """Move both faces on to the line midway between them, and give the widest gap that there was."""
    s_left, s_right = (np.r_[0, np.cumsum(abs(np.diff(z[chain])))] for chain in (left, right))
    facing_left = np.interp(s_left / s_left[-1], s_right / s_right[-1], z[right])
    facing_right = np.interp(s_right / s_right[-1], s_left / s_left[-1], z[left])
    if is_bent(mesh, np.r_[left[::-1], right[1:]]):  # chords say little of where a curved face is
        for facing, own, other in ((facing_left, left, right), (facing_right, right, left)):
            stays = lies_on(mesh, own, other) | (abs(z[own, None] - z[other]).min(axis=1) <= mesh.tolerance)
            facing[stays] = z[own[stays]]
    widest = abs(facing_left - z[left]).max()
    z[left], z[right] = (z[left] + facing_left) / 2, (z[right] + facing_right) / 2
    partner = np.abs(s_left[:, None] / s_left[-1] - s_right / s_right[-1]).argmin(axis=0)
    twins = abs(z[left[partner]] - z[right]) <= mesh.tolerance
    z[right[twins]] = z[left[partner[twins]]]
    return float(widest)


def _straighten(z: NDArray, chain: NDArray, both_faces: NDArray, tolerance: float) -> complex:
    """The direction of extension. The stretch behind the tip that is straight within rounding is made so."""
    offsets = z[chain[1:]] - z[chain[0]]
    last = 0
    while last + 1 < len(offsets):
        if abs(cross(offsets[last + 1] / abs(offsets[last + 1]), offsets[: last + 1])).max() > tolerance:
            break
        last += 1
    back = offsets[last] / abs(offsets[last])
    local = (z[both_faces] - z[chain[0]]) / back
    on_line = (
        (abs(local.imag) <= 2 * tolerance) & (local.real > 0) & (local.real < abs(offsets[last]) - tolerance)
    )
    z[both_faces[on_line]] = z[chain[0]] + back * local.real[on_line]
    return complex(-back)


def _sharpened(mesh: TriangleMesh) -> TriangleMesh:
    """Draw the square or rounded end of each thin slit together into one vertex."""
    ahead, behind = mesh.boundary_links
    z, rim = mesh.z.copy(), np.flatnonzero(ahead >= 0)
    merged, is_taken = np.arange(len(z)), np.zeros(len(z), dtype=bool)
    chain = [rim]
    for _ in range(BLUNT_END_EDGES):
        chain.append(ahead[chain[-1]])
        first, last = chain[0], chain[-1]
        into, out_of, across = z[first] - z[behind[first]], z[ahead[last]] - z[last], z[last] - z[first]
        turns_back = (abs(np.angle(-out_of / into)) < THIN) & (
            cross(into, across) < -mesh.tolerance * abs(into)
        )
        turns_back &= abs(dot(into, across)) < abs(cross(into, across))
        for end in np.array(chain).T[turns_back]:
            width = abs(z[end[-1]] - z[end[0]])
            turn = np.angle((z[end[1]] - z[end[0]]) / (z[end[0]] - z[behind[end[0]]]))
            if abs(turn) > THIN and not is_taken[end].any():
                length = min(_straight_run(z, end[0], behind), _straight_run(z, end[-1], ahead))
                if width < BLUNT_END_WIDTH * length:
                    z[end[0]] = (z[end[len(end) // 2]] + z[end[(len(end) - 1) // 2]]) / 2
                    merged[end], is_taken[end] = end[0], True
    return drawn_together(mesh, z, merged) if is_taken.any() else mesh


def drawn_together(mesh: TriangleMesh, z: NDArray, merged: NDArray) -> TriangleMesh:
    """The mesh with its vertices at z, each made one with the vertex that `merged` names."""

    def distinct(rows: NDArray) -> NDArray:
        return (merged[rows] != np.roll(merged[rows], 1, axis=1)).all(axis=1)

    # Small cells about a blunt end may fold as it shrinks, so they are drawn into it as well.
    merged = merged.copy()
    is_end = np.bincount(merged, minlength=len(z)) > 1
    reach = 4 * abs(mesh.z - z[merged]).max()
    while True:
        rows = merged[mesh.triangles]
        a, b, c = z[rows].T
        folded = (
            distinct(mesh.triangles) & (cross(b - a, c - a) / mesh.areas < 1e-3) & is_end[rows].any(axis=1)
        )
        if not folded.any():
            break
        row = rows[folded.argmax()]
        end, nearest, _ = row[np.argsort(abs(z[row] - z[row[is_end[row].argmax()]]))]
        if abs(z[nearest] - z[end]) > reach:
            break
        merged[merged == nearest] = end

    used = merged == np.arange(len(z))
    number = (np.cumsum(used) - 1)[merged]
    bent = is_end[merged[mesh.curved]].any(axis=1)
    return mesh.with_triangles(
        z[used],
        number[mesh.triangles[distinct(mesh.triangles)]],
        mesh.regions[distinct(mesh.triangles)],
        tips=tuple(replace(tip, vertex=int(number[tip.vertex])) for tip in mesh.tips),
        facet_sets={name: number[pairs[distinct(pairs)]] for name, pairs in mesh.facet_sets.items()},
        vertex_sets={name: np.unique(number[members]) for name, members in mesh.vertex_sets.items()},
        curved=number[mesh.curved[~bent]],
        curve_shapes=mesh.curve_shapes[~bent],
    )


def _straight_run(z: NDArray, start: int, links: NDArray) -> float:
    way, here = z[links[start]] - z[start], start
    while abs(np.angle((z[links[here]] - z[here]) / way)) < THIN:
        here = links[here]
    return abs(z[here] - z[start])
