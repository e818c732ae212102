"""Writes a whole solid and its fronts to one VTK file, in SI."""

from pathlib import Path

import meshio
import numpy as np

from fem.analysis.solid_sampling import sampled
from fem.results import Result
from meshes.cells import HEXAHEDRON, PRISM, TETRAHEDRON
from verification.inputs.errors import InputError
from verification.studies.solve.solid_answer import point_measures
from verification.views.saving import replacing

SUFFIXES = (".vtu", ".vtk")
# meshio's name for each kind, and its vertices in meshio's order.
KINDS = {
    TETRAHEDRON: ("tetra", [0, 1, 2, 3]),
    PRISM: ("wedge", [0, 4, 2, 1, 5, 3]),  # left-handed, as meshio turns it over
    HEXAHEDRON: ("hexahedron", [0, 4, 6, 2, 1, 5, 7, 3]),
}
STRESSES = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}


def check_solid_target(path: Path | None) -> None:
    if path and path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"cannot write {path}: a solid is exported as {' or '.join(SUFFIXES)}, not {path.suffix}"
        )


def export_solid(result: Result, path: Path) -> None:
    check_solid_target(path)
    with replacing(path) as scratch:
        meshio.write(scratch, with_fronts(result), path.suffix[1:].lower())


def with_fronts(result: Result) -> "meshio.Mesh":
    """A front is a line through its own points, with the fields of the nearest in the body.

    The cells' `front` is its number, and 0 in the body. J and K are 0 there too.
    """
    body, points = sampled(result.solution), [point for front in result.fronts for point in front.points]
    x = np.array([(point.x, point.y, point.z) for point in points])
    own = np.r_[np.arange(len(body.x)), body.nearest(x)]
    fields = {"displacement": body.u[own], "von_mises": np.linalg.norm(body.distortion, axis=1)[own]}
    fields |= {f"stress_{name}": body.stress[own, i, k] for name, (i, k) in STRESSES.items()}
    for k, point in enumerate(points, len(body.x)):
        for name, measure in point_measures(point).items():
            for key, value in ((name, measure.value), (f"{name}_error", measure.error)):
                fields.setdefault(key, np.zeros(len(own)))[k] = value

    cells = [(KINDS[each.kind][0], each.vertices[:, KINDS[each.kind][1]]) for each in body.cells]
    regions = [each.regions for each in body.cells]
    numbers, first = [np.zeros_like(each) for each in regions], len(body.x)
    for number, front in enumerate(result.fronts, 1):
        path = first + np.arange(len(front.points) + front.is_closed) % len(front.points)
        if len(path) > 1:
            cells.append(("line", np.c_[path[:-1], path[1:]]))
            regions.append(np.zeros(len(path) - 1, dtype=int))
            numbers.append(np.full(len(path) - 1, number))
        first += len(front.points)
    return meshio.Mesh(np.vstack([body.x, x]), cells, fields, {"region": regions, "front": numbers})
