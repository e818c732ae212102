"""Writes a solution's mesh and fields through meshio, in SI."""

from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from fem.problem import Temperature
from fem.results import warned
from fem.solution import Solution
from verification.cases.abaqus.export import Unwritable, whole_deck
from verification.inputs.systems import OWN
from verification.studies.solve.answer import Answer
from verification.studies.solve.solid_answer import SolidAnswer
from verification.views.sampling import lattice, sample, subtriangles, temperature
from verification.views.saving import FIELD_SUFFIXES, MESH_SUFFIXES, check_target, replacing


def exported(answer: Answer, path: Path) -> Answer:
    """Writes its fields, its mesh, or its case as a deck. The answer says if a deck holds only the mesh."""
    if isinstance(answer, SolidAnswer):
        from verification.views.solid_export import export_solid

        export_solid(answer.result, path)
        return answer
    if path.suffix.lower() == ".inp":
        title = f"{answer.case.name}, by cracktip{', in m, N and Pa' * (answer.case.units != OWN)}"
        try:
            text = whole_deck(answer.posed.problem, answer.posed.hardening, title)
        except Unwritable as what:
            note = f"{path.name} holds only the mesh, as a deck is not written for {what}"
            answer = replace(answer, result=warned(answer.result, note))
        else:
            with replacing(path) as scratch:
                scratch.write_text(text, encoding="utf-8", errors="replace")
            return answer
    export_solution(answer.result.solution, path)
    return answer


def export_solution(solution: Solution, path: Path) -> None:
    """A .vtu file has Lagrange triangles of the solution's own order, which hold its displacement exactly.

    In .vtk and .xdmf each is cut into flat triangles through the same nodes. .msh and .inp hold no fields.
    """
    check_target(path, FIELD_SUFFIXES + MESH_SUFFIXES)
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix in MESH_SUFFIXES:
            from meshes.io.write import write_mesh

            write_mesh(solution.model.mesh, scratch, solution.model.problem.plane)
        else:
            # XDMF would otherwise put its numbers in a second file.
            options = {"data_format": "XML"} if suffix == ".xdmf" else {}
            meshio.write(scratch, with_fields(solution, curved=suffix == ".vtu"), suffix[1:], **options)


def with_fields(solution: Solution, curved: bool) -> meshio.Mesh:
    """Neighbours share their nodes and average their stresses, except across a crack or an interface."""
    model, n = solution.model, solution.space.order
    fields, nodes = sample(solution, n), _nodes(solution)
    count = np.bincount(nodes.ravel())

    def at_nodes(*components: NDArray | float) -> NDArray:
        columns = (np.broadcast_to(each, nodes.shape).ravel() for each in components)
        return np.column_stack([np.bincount(nodes.ravel(), column) / count for column in columns])

    scalars = {
        f"stress_{name}": fields.stress[name]
        for name in ("xx", "yy", "zz", "xy", *(("xz", "yz") if solution.out_of_plane else ()))
    }
    scalars["von_mises"] = fields.von_mises
    if any(isinstance(load, Temperature) for load in model.problem.loads):
        scalars["temperature"] = temperature(model, fields.z)

    # Exchanging ξ and η turns a triangle over, so that all of them face +z.
    turned = [lattice(n).index((j, i)) for i, j in lattice(n)]
    cells = np.where(model.mesh.areas[:, None] > 0, nodes, nodes[:, turned])
    cells = cells if curved else cells[:, subtriangles(n)].reshape(-1, 3)
    return meshio.Mesh(
        at_nodes(fields.z.real, fields.z.imag, 0),
        [("VTK_LAGRANGE_TRIANGLE" if curved else "triangle", cells)],
        point_data={
            "displacement": at_nodes(fields.u.real, fields.u.imag, fields.u_z),
            **{name: at_nodes(values)[:, 0] for name, values in scalars.items()},
        },
        cell_data={"region": [np.repeat(model.mesh.regions, 1 if curved else n**2)]},
    )


def _nodes(solution: Solution) -> NDArray:
    """A lattice has one node for each of the element's functions, so it can borrow their numbering."""
    n = solution.space.order
    along = range(1, n)
    edges = [(k, 0) for k in along] + [(n - k, k) for k in along] + [(0, k) for k in along]
    as_functions = [*lattice(n)[:3], *edges, *lattice(n)[3 * n :]]
    numbers = solution.space.cell_dofs[:, [as_functions.index(place) for place in lattice(n)]]
    keys = numbers + solution.space.size * solution.model.material_of[:, None]
    return np.unique(keys, return_inverse=True)[1].reshape(numbers.shape)
