"""Solves for the displacement of a solid at one order.

Its loads are parted into those that are even and odd about each mirror. Each part that is not zero is solved
on the one mesh, and their sums and differences are the displacements of the mesh's images.
"""

import numpy as np
from numpy.typing import NDArray

from fem.analysis.solid_model import SolidModel
from fem.analysis.solid_solution import SolidSolution
from fem.assembly.solid_constraints import constrained, supported
from fem.assembly.solid_load_vectors import load_vectors
from fem.assembly.solid_stiffness import Stiffness, whole
from fem.elements.solid_space import Space
from fem.errors import ModelError
from fem.linalg.ordering import Plan
from fem.linalg.solid_cholesky import Factors
from fem.quadrature.narrow_loads import Quadrature

NOTHING = 1e-9  # of the largest part of the loads


def solve_linear(model: SolidModel, space: Space, plan: Plan) -> SolidSolution:
    flips = np.array([image.flips for image in model.images], dtype=int).reshape(len(model.images), -1)
    signs = (-1) ** (flips @ flips.T)  # [part, image]
    quadrature = Quadrature(model, space)
    (forces, thermal), (grip, prescribed) = load_vectors(quadrature), supported(model, space)
    loads, moves = (np.tensordot(signs, each, 1) / len(signs) for each in (forces + thermal, prescribed))
    sizes = [abs(each).max(axis=(1, 2)) for each in (loads, moves)]
    if not (parts := np.flatnonzero(np.any([size > NOTHING * size.max() for size in sizes], axis=0))).size:
        raise ModelError("nothing loads the body: every load and prescribed displacement is zero")

    stiffness, cell_nodes = Stiffness(model, space), [row for numbers in space.numbers for row in numbers]

    def solved(part: int) -> NDArray:
        constraints, load, move = (
            constrained(model, space, grip, model.images[part].flips),
            loads[part],
            moves[part],
        )
        is_moved = move.any(axis=1)
        pulls: dict[int, tuple[NDArray, NDArray]] = {}

        def matrix(cell: int, order: NDArray) -> NDArray:
            K, nodes = stiffness(cell, order), cell_nodes[cell][order]
            if is_moved[nodes].any():
                pulls[cell] = nodes, (whole(K) @ move[nodes].ravel()).reshape(-1, 3)
            return constraints.applied(K, nodes)

        factors = Factors(plan, cell_nodes, matrix)
        for nodes, pull in map(pulls.__getitem__, sorted(pulls)):
            load[nodes] -= pull
        return move + factors.solve((constraints.free @ load[..., None])[..., 0])

    u = np.tensordot(signs[parts].T, np.array([solved(part) for part in parts.tolist()]), 1)
    patterns = (signs[parts] * signs[parts[0]]).T.tolist()
    firsts = [patterns.index(pattern) for pattern in patterns]
    alike = [(first, int(signs[parts[0], k] * signs[parts[0], first])) for k, first in enumerate(firsts)]
    return SolidSolution(model, space, u, alike, float((forces * u).sum()), quadrature)
