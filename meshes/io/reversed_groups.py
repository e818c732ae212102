"""Mends the groups that gmsh splits when it saves a MED file.

gmsh saves the reversed curves of `Physical Curve("TOP", 1) = {4, -5}` as a group of their own, `G_1D_-1`. The
file does not hold the number of a named group, so it does not say that they belong to TOP. A load on TOP
would then act on a part of it alone.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.builder import name_list
from meshes.io.contents import FileContents

REVERSED = re.compile(r"(G_[12]D_)-(\d+)")
NUMBERED = re.compile(r"G_[12]D_-?\d+")  # gmsh's name for a group that has none
LARGEST_TURN = np.radians(30)  # between two edges of one smooth curve


def rejoin_reversed_groups(contents: FileContents, in_use: Collection[str] | None) -> FileContents:
    """Return the contents with each reversed part back in the one named group that it continues.

    `in_use` names the sets that the case uses; None means that any may be. A part that the case names itself
    is left as it is. If a part's group cannot be told, and may be in use, the file is refused.
    """
    used = None if in_use is None else {name.strip().casefold() for name in in_use}
    facet_sets, warnings = dict(contents.facet_sets), list(contents.warnings)
    for sets in (contents.facet_sets, contents.face_sets):
        named = [name for name in sets if not NUMBERED.fullmatch(name) and len(sets[name])]
        at_risk = [name for name in named if used is None or name.casefold() in used]
        for part in filter(REVERSED.fullmatch, sets):
            is_placed = REVERSED.sub(r"\1\2", part) in sets or part.casefold() in (used or ())
            if is_placed or not at_risk or not len(sets[part]):
                continue
            group = _continued_group(contents, part, named) if sets is contents.facet_sets else None
            if group is None:
                raise GeometryError(
                    f"gmsh saved the reversed part of a group as {part!r}, and the file does not say whose "
                    f"it is: it may belong to {name_list(map(repr, at_risk))}. Save the mesh as .msh, or "
                    f"name {part!r} in the case file beside its group"
                )
            facet_sets[group] = np.vstack([facet_sets[group], sets[part]])
            warnings.append(
                f"gmsh saved the reversed part of a group as {part!r}. It continues {group!r} and touches no "
                "other group, so it is taken as a part of that; a .msh file would leave no doubt"
            )
    return replace(contents, facet_sets=facet_sets, warnings=tuple(warnings))


def _continued_group(contents: FileContents, part: str, named: Collection[str]) -> str | None:
    """The only group that meets the part's ends, if they join smoothly.

    A group that has one of the part's edges already cannot have lost it.
    """
    sets = contents.facet_sets
    edges = {frozenset(edge) for edge in sets[part].tolist()}
    others = [name for name in named if edges.isdisjoint(map(frozenset, sets[name].tolist()))]
    touching = [name for name in others if np.isin(sets[name], sets[part]).any()]
    if len(touching) != 1:
        return None
    (group,) = touching
    in_part, in_group = _directions(contents.points, sets[part]), _directions(contents.points, sets[group])
    joints = in_part.keys() & in_group.keys()
    is_smooth = any(in_part[node] @ in_group[node] < -np.cos(LARGEST_TURN) for node in joints)
    return group if is_smooth else None


def _directions(points: NDArray, edges: NDArray) -> Mapping[int, NDArray]:
    """Return, for each node of some edges, the unit vector along an edge that leaves it."""
    start, end = np.vstack([edges, edges[:, ::-1]]).T
    along = points[end] - points[start]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), np.finfo(float).tiny)
    return dict(zip(start.tolist(), along, strict=True))
