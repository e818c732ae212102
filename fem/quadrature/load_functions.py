"""The functions of position that a plane model was given, and the edges or triangles that each acts on."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from fem.loads import BodyForce, Spin
from fem.model import Model
from fem.quadrature.narrow_features import Chart, Function
from meshes.geometry.curves import as_real
from meshes.plane import edge_polynomials
from meshes.plane.mesh import SIDES, TriangleMesh


@dataclass(frozen=True, eq=False)
class Given:
    function: Function
    cells: NDArray  # triangles or edges


def in_triangles(model: Model) -> list[Given]:
    """Temperatures, body forces, and the properties of materials that are in use."""
    regions = model.mesh.regions
    every = np.arange(len(regions))
    found: list[tuple[object, NDArray]] = [
        (load.value, every) for load in model.load_case.temperatures.values()
    ]
    for load in model.load_case.body_loads.values():
        if isinstance(load, BodyForce):
            found.append((load.value, every if load.region is None else every[regions == load.region]))
    unused = {
        "expansion": not model.load_case.temperatures,
        "density": not any(isinstance(load, Spin) for load in model.load_case.body_loads.values()),
    }
    for region, material in enumerate(model.problem.materials):
        for value in (getattr(material, each.name) for each in fields(material) if not unused.get(each.name)):
            parts = value if isinstance(value, list | tuple) else [value]
            found += [(part, every[regions == region]) for part in parts if callable(part)]
    return [Given(value, cells) for value, cells in found if callable(value) and cells.size]


def loads_on_edges(model: Model) -> Iterator[Given]:
    for name, load in model.load_case.surface_loads.items():
        if callable(load.value):
            yield Given(load.value, model.mesh.facet_set(name))


def displacements_on_edges(model: Model) -> Iterator[Given]:
    for restraint in model.dirichlet:
        value = model.prescribed_value(restraint)
        if restraint.facet_set and callable(value) and not restraint.follower:
            yield Given(value, model.mesh.facet_set(restraint.facet_set))


def edge_chart(mesh: TriangleMesh) -> Chart:
    return lambda edges, t: as_real(mesh.along(edges, t[..., 0])[0])


def triangle_chart(mesh: TriangleMesh) -> Chart:
    """The isoparametric map, for points that differ from one triangle to the next."""

    def chart(cells: NDArray, xi: NDArray) -> NDArray:
        L = [1 - xi[..., 0] - xi[..., 1], xi[..., 0], xi[..., 1]]
        first, second, third = mesh.z[mesh.triangles[cells]].T[..., None]
        z = first + L[1] * (second - first) + L[2] * (third - first)
        for (a, b), edges in zip(SIDES, mesh.triangle_edges[cells].T, strict=True):
            if (bent := mesh.is_curved[edges]).any():
                La, Lb = L[a][bent], L[b][bent]
                modes = np.array(
                    edge_polynomials.scaled_jacobi(edge_polynomials.TERMS, 1, 1, Lb - La, La + Lb)
                )
                shapes = as_real(mesh.edge_shapes[edges[bent]])
                z[bent] += La * Lb * (modes.transpose(1, 2, 0) @ shapes @ [1, 1j])
        return as_real(z)

    return chart
