"""Checks that an axisymmetric section has no negative radius, and finds its edges on the axis."""

import numpy as np
from numpy.typing import NDArray

from fem.errors import ModelError
from meshes.messages import Message, position
from meshes.plane.mesh import TriangleMesh

AXIS = "#axis"


def with_axis(mesh: TriangleMesh) -> TriangleMesh:
    """Check a section, and add the edge set AXIS, which may be empty."""
    z, _ = mesh.along(mesh.boundary, np.linspace(0, 1, 33))
    least = z.ravel()[z.real.argmin()]
    if least.real < -_axis_tolerance(mesh):
        raise ModelError(
            Message(
                "the point {} is at a negative radius: in an axisymmetric body x is the radius, and "
                "the section lies to the right of the y axis",
                position(least),
            )
        )
    near = (abs(mesh.z.real) <= _axis_tolerance(mesh)) & (mesh.z.real != 0)
    if near.any():
        mesh = mesh.with_points(np.where(near, 1j * mesh.z.imag, mesh.z))
    for tip in mesh.tips:
        if not mesh.z[tip.vertex].real:
            raise ModelError(Message("the crack tip at {} is on the axis", position(mesh.z[tip.vertex])))
    return mesh.with_facet_sets({AXIS: mesh.edges[mesh.boundary[on_axis(mesh, mesh.boundary)]]})


def on_axis(mesh: TriangleMesh, edges: NDArray) -> NDArray:
    return np.asarray(
        (abs(mesh.along(edges, np.linspace(0, 1, 3))[0].real) <= _axis_tolerance(mesh)).all(axis=1)
    )


def _axis_tolerance(mesh: TriangleMesh) -> float:
    return max(mesh.tolerance, 1e-12 * mesh.size)
