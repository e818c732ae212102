"""A deck's mesh and sets. Materials, loads and steps are the case file's business."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from meshes.io.abaqus.account import keyword_entries, keyword_warnings, signs_of_loss
from meshes.io.abaqus.constraints import Constraints
from meshes.io.abaqus.deck import Deck
from meshes.io.abaqus.model import Model
from meshes.io.abaqus.scopes import ELSET, NSET
from meshes.io.abaqus.sections import Sections, plane_state
from meshes.io.contents import Contents
from meshes.io.mesh_builder import LINE, OTHER, MeshBuilder, counted, listed

SURFACE = "SURFACE"


def read_abaqus(path: Path) -> Contents:
    deck = Deck(path)
    model = Model(deck)
    draft = MeshBuilder(model.points)
    for sign in signs_of_loss(deck, model):
        draft.ledger.append(sign) if isinstance(sign, Entry) else draft.warnings.append(sign)
    constraints, sections = Constraints(model), Sections(model, draft.warnings)
    node = constraints.merged()
    _add_elements(draft, model, node, sections.has_section)
    _add_sets(draft, model, node)
    plane = plane_state(model, draft.warnings)
    uses = {"the thickness": sections.used, "welds of nodes that coincide": constraints.used}
    draft.ledger += keyword_entries(deck, uses)
    draft.warnings += keyword_warnings(deck, constraints.left_out)
    thickness = None if plane == "axisymmetric" else sections.thickness
    return replace(draft.contents(), plane=plane, thickness=thickness, digest=deck.lexer.digest)


def _add_elements(draft: MeshBuilder, model: Model, node: NDArray, has_section: NDArray) -> None:
    """In the model's order, so that its rows are the draft's cells."""
    for name, rows in model.of_type.items():
        kind, count = model.kinds[name], counted(len(rows), f"{name} element")
        if kind == OTHER:
            _require_beside(model, name, rows)
            draft.add_cells(kind, name, np.empty((len(rows), 0), dtype=int))
            draft.ledger.append(Entry(count, False, "not plane triangles or quadrilaterals"))
            draft.warnings.append(f"left out: {count}{_whereabouts(model, rows)}")
            continue
        nodes = np.array([model.nodes[row] for row in rows.tolist()])
        draft.add_cells(kind, name, node[nodes])
        # gmsh writes a curve's cells as trusses with no section. They only mark sets.
        if kind == LINE and len(bars := rows[has_section[rows] | ~model.is_marker[rows]]):
            count = counted(len(bars), f"{name} element")
            draft.warnings.append(f"left out: the stiffness of {count}{_whereabouts(model, bars)}")


def _require_beside(model: Model, name: str, rows: NDArray) -> None:
    """Without the cohesive or user elements that fill part of it, a body has a hole or a longer crack."""
    inner = [
        row
        for row in rows.tolist()
        if len(set(model.nodes[row])) > 2 and model.on_body[model.nodes[row]].all()
    ]
    if not inner or name.startswith(("R", "DCOUP")):
        return
    faces = {
        frozenset(model.nodes[row][:size])
        for row, k in enumerate(model.corners.tolist())
        if k
        for size in (k, 9)
    }
    if filling := [
        row for row in inner if not any(frozenset(model.nodes[row][:k]) in faces for k in (3, 4, 6, 8, 9))
    ]:
        raise GeometryError(
            f"the {name} element {listed((model.labels[row][1] for row in filling), 3)} fills part of the "
            "body; only plane triangles and quadrilaterals are read"
        )


def _whereabouts(model: Model, rows: NDArray) -> str:
    """The instances of these elements, and the sets that hold no others."""
    owners, is_one = (
        dict.fromkeys(model.labels[row][0] for row in rows.tolist()),
        np.zeros(len(model.labels), bool),
    )
    is_one[rows] = True
    names = [model.scopes[owner].name for owner in owners if owner]
    for owner in owners:
        for each in model.scopes[owner].sets[ELSET].values():
            members = model.rows(ELSET, owner, each.runs)
            names += [each.name] * bool(len(members) and is_one[members].all())
    return f" ({listed(names, 3)})" * bool(names)


def _add_sets(draft: MeshBuilder, model: Model, node: NDArray) -> None:
    for kind, owner, key, names in _named_sets(draft, model):
        try:
            if kind == SURFACE:
                _add_surface(draft, model, node, owner, key, names)
                continue
            rows = model.rows(kind, owner, model.scopes[owner].sets[kind][key].runs)
        except GeometryError as error:
            raise GeometryError(f"in the set or surface {names[0]!r}, {error}") from None
        for name in names:
            draft.name_nodes(name, node[rows]) if kind == NSET else draft.name_cells(name, rows)


def _add_surface(
    draft: MeshBuilder, model: Model, node: NDArray, owner: str, key: str, names: list[str]
) -> None:
    scope = model.scopes[owner]
    surface, namesake = scope.surfaces[key], scope.sets[NSET].get(key)
    nodes, sides = model.rows(NSET, owner, surface.nodes), model.surface(owner, surface)
    if surface.nodes and namesake:
        if set(nodes) != set(model.rows(NSET, owner, namesake.runs)):
            draft.warnings.append(f"{names[0]!r} is taken as the node set, not the surface of that name")
        return
    for name in names:
        if surface.nodes:
            draft.name_nodes(name, node[np.union1d(nodes, sides[sides >= 0])])
        else:
            draft.name_sides(name, np.where(sides < 0, -1, node[sides]))


def _named_sets(draft: MeshBuilder, model: Model) -> Iterator[tuple[str, str, str, list[str]]]:
    """Each set's kind, scope, key and names.

    An instance's set is `Instance.set`, and plain `set` too unless the assembly, or another instance that is
    meshed, has that name. Sets of elements have names apart from those of nodes and surfaces.
    """
    meshed = {model.labels[row][0] for row in np.flatnonzero(model.corners).tolist()}
    found = [
        (kind, owner, key, each.name)
        for owner, scope in model.scopes.items()
        for kind, named in dict[str, dict](scope.sets, SURFACE=scope.surfaces).items()
        for key, each in named.items()
    ]
    rank = {owner: 2 if not owner else int(owner in meshed) for owner in model.scopes}
    claims = {(kind == ELSET, key, owner) for kind, owner, key, _ in found}
    rivals = Counter((space, key, rank[owner]) for space, key, owner in claims)
    spelling: dict[str, str] = {}
    for kind, owner, key, name in found:
        ahead = sum(rivals[kind == ELSET, key, level] for level in range(rank[owner], 3))
        names = [spelling.setdefault(key, name)] * (ahead == 1)
        if owner:
            full = f"{model.scopes[owner].name}.{name}"
            names.append(spelling.setdefault(full.upper(), full))
        yield kind, owner, key, names
    shared = [
        key
        for (space, key, level), count in rivals.items()
        if count > 1 and not rivals[space, key, 2] and level
    ]
    draft.leave_out("plain name", shared, "several instances have it; write Instance.set")
