"""The case file that gives a deck's answer: with an outline where one is true to it, or else with a mesh."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.analysis.imported_mesh import on_native_elements
from fem.assembly.constraints import free_motions, has_redundant_points, pinned
from fem.preprocess.plane import Model, prepare
from fem.preprocess.selection import inner_edges_on
from meshes.geometry.shapes import GeometryError
from meshes.io.read import naming
from meshes.plane.crack_faces import facing_edges
from meshes.plane.mesh import TriangleMesh
from meshes.plane.selection import edges_on, names_in, vertices_at
from verification.cases.abaqus.fits import rounded
from verification.cases.abaqus.opening import DECLARED, OpenDeck
from verification.cases.abaqus.outlining import PARAMETER, Outline
from verification.cases.abaqus.translation import Translation
from verification.inputs.parameters import Values
from verification.inputs.systems import System

FACTOR = "load_factor"
EVEN = 1e-4  # of the loads on a crack: how nearly opposite those on its two faces must be
SIZES = ("traction", "pressure", "force", "body", "temperature", "ux", "uy", "rotation")


@dataclass(frozen=True)
class Converted:
    tables: dict[str, Any]
    mesh: TriangleMesh | None  # that the tables name, in the deck's own numbers
    notes: tuple[str, ...]


def converted(deck: OpenDeck, values: Values, units: System | None, mesh_name: str) -> Converted:
    """`deck` is open in its own numbers, and `units` says what those are."""
    step = deck.step(values)
    file, notes, model = step.file, [], pinned(prepare(step.problem))
    entries = {key: [dict(entry) for entry in file[key]] for key in ("support", "load")}
    if has_redundant_points(model):
        entries = _with_reactions(step, entries)
        notes.append(
            "redundant point supports are written as the forces that they have on the deck's own mesh"
        )
    mesh = None
    with naming(deck.path):
        try:
            body = _outlined(model, [file["material"], *file["region"]], entries)
        except GeometryError as error:
            notes.append(
                f"the case names the mesh {mesh_name}, so it cannot grow; it has no outline because {error}"
            )
            mesh, body = _meshed(model, file, entries, mesh_name)
    for entry in (*body["support"], *body["load"]):
        entry |= {key: _times_factor(entry[key]) for key in SIZES if key in entry}
    head: dict[str, Any] = {"title": f"converted from {deck.path.name}"}
    head |= {key: file[key] for key in ("plane", "thickness") if key in file}
    head |= {"units": DECLARED[units.name].model_dump(exclude_none=True)} if units else {}
    head["parameters"] = {FACTOR: 1}
    if PARAMETER in str(body["geometry"].get("cracks")):
        head["parameters"][PARAMETER] = f"0 {DECLARED[units.name].length if units else 'm'}"
    return Converted(head | body, mesh, tuple(notes))


def _with_reactions(step: Translation, entries: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Point supports stay, at rest, only where they stop a rigid motion. Statics gives their forces."""
    model, law = step.prepared(step.problem)
    after, mesh = on_native_elements(model, law).model.forces, model.mesh
    forces = {vertex: force - model.forces.get(vertex, 0) for vertex, force in after.items()}
    kept, supports = [r for r in model.restraints if r.facet_set], []
    for r in (r for r in model.restraints if r.vertices is not None and r.owner and r.direction in (1, 1j)):
        for vertex in r.held_vertices(mesh).tolist():
            single = replace(r, vertices=np.array([vertex]), follower=None)
            if len(free_motions(model, [*kept, single])) < len(free_motions(model, kept)):
                kept.append(single)
                supports.append({"at": vertex, "ux" if r.direction == 1 else "uy": 0.0})
                forces[vertex] = 1j * forces[vertex].imag if r.direction == 1 else forces[vertex].real
    for entry in entries["support"]:
        if on := [name for name in names_in(entry.get("on", [])) if step.tables.sets[name][0] != "nodes"]:
            supports.append(entry | {"on": on})
    thickness = step.file.get("thickness", 1)
    least = 1e-9 * max(map(abs, after.values()))
    loads = [
        {
            "at": vertex,
            "force": [rounded(part * thickness) * (abs(part) > least) for part in (force.real, force.imag)],
        }
        for vertex, force in forces.items()
        if abs(force) > least
    ]
    return {"support": supports, "load": [*entries["load"], *loads]}


def _vertices(mesh: TriangleMesh, at: Any) -> NDArray:
    return np.array([at]) if isinstance(at, int) else vertices_at(mesh, at)


def _outlined(model: Model, materials: list[dict[str, Any]], entries: dict[str, list[Any]]) -> dict[str, Any]:
    mesh = model.mesh
    points = [_vertices(mesh, entry["at"]) for each in entries.values() for entry in each if "at" in entry]
    outline = Outline(model, np.concatenate([[], *points]))
    main, patches = outline.regions()
    numbers = [main, *(number for number, _ in patches)]
    found: dict[str, list[Any]] = {"support": [], "load": []}
    for key, each in entries.items():
        for entry in _without_second_faces(model, each):
            if "at" in entry:
                found[key].append(entry | {"at": outline.point(outline.z[_vertices(mesh, entry["at"])[0]])})
            elif "on" in entry:
                if inner_edges_on(mesh, entry["on"]).size:
                    raise GeometryError("a coupling is inside the body")
                paths = list(outline.paths(edges := edges_on(mesh, entry["on"])))
                nodes = np.concatenate([vertices_at(mesh, name) for name in names_in(entry["on"])])
                if "coupling" in entry and (len(paths) != 1 or np.setdiff1d(nodes, mesh.edges[edges]).size):
                    raise GeometryError("a coupling is on more than one stretch")
                found[key] += [entry | {"on": path} for path in paths]
            elif "region" in entry:
                found[key] += [
                    entry | {"region": k} for k, own in enumerate(numbers) if own == entry["region"]
                ]
            else:
                found[key].append(entry)
    plain = [{key: value for key, value in each.items() if key != "set"} for each in materials]
    regions = [{"outline": path, **plain[number]} for number, path in patches]
    return {"material": plain[main], "geometry": outline.geometry(), "region": regions, **found}


def _without_second_faces(model: Model, entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """What is on an outline's crack is on both of its faces, so the deck must have opposites on them."""
    mesh, facing = model.mesh, facing_edges(model.mesh)
    faces = np.flatnonzero(facing >= 0)
    z, slope = mesh.along(faces, np.array([0.5]))
    there = mesh.along(facing[faces], np.array([0.5]))[1]
    own, other = model.traction(faces, z, slope), model.traction(facing[faces], z, there)
    is_even = abs(own + other).max(initial=0) <= EVEN * abs(own).max(initial=0)

    sides = np.zeros(len(mesh.z), dtype=int)
    np.add.at(sides, mesh.edges[faces], mesh.crack_side[faces, None])
    kept, wedges = list[dict[str, Any]](), dict[complex, list[complex]]()
    for entry in entries:
        if "at" in entry and sides[vertex := _vertices(mesh, entry["at"])[0]]:
            wedges.setdefault(mesh.z[vertex], []).append(complex(*entry.get("force", [np.nan])))
            kept += [entry | {"on": "crack"}] * bool(sides[vertex] > 0)
        elif "on" not in entry or (mesh.crack_side * (facing >= 0))[edges_on(mesh, entry["on"])].sum() >= 0:
            kept.append(entry)
    if not (is_even and all(abs(sum(pair)) <= EVEN * abs(pair[0]) for pair in wedges.values())):
        raise GeometryError("the two faces of a crack are loaded or held differently")
    return kept


def _meshed(
    model: Model, file: dict[str, Any], entries: dict[str, list[Any]], name: str
) -> tuple[TriangleMesh, dict[str, Any]]:
    """Each place becomes a set of the mesh's file, named after its load or support."""
    mesh, facet_sets, vertex_sets = model.mesh, {"crack": model.mesh.facet_sets["crack"]}, {}
    for key, each in entries.items():
        for k, entry in enumerate(each, 1):
            own = f"{key}_{k}"
            if "at" in entry:
                vertex_sets[own], entry["at"] = _vertices(mesh, entry["at"]), own
            elif "on" in entry:
                edges = np.union1d(edges_on(mesh, entry["on"]), inner_edges_on(mesh, entry["on"]))
                nodes = np.concatenate([vertices_at(mesh, name) for name in names_in(entry["on"])])
                facet_sets[own], vertex_sets[f"{own}_nodes"] = (
                    mesh.edges[edges],
                    np.setdiff1d(nodes, mesh.edges[edges]),
                )
                entry["on"] = [own] * bool(edges.size) + [f"{own}_nodes"] * bool(
                    vertex_sets[f"{own}_nodes"].size
                )
    regions = [region | {"set": f"region_{k}"} for k, region in enumerate(file["region"], 1)]
    tables = {"material": file["material"], "geometry": {"mesh": name, "tips": ["tips"]}, "region": regions}
    return mesh.relabelled(facet_sets=facet_sets, vertex_sets=vertex_sets), tables | entries


def _times_factor(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_times_factor, value)]
    if isinstance(value, dict):
        return value | {"times": FACTOR}
    if not value:
        return value
    return f"{FACTOR} * ({value})" if isinstance(value, str) else f"{value!r} * {FACTOR}"
