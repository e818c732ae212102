"""A linear solve, the plain scikit-fem way. In the plane, the unknowns u_x and u_y alternate."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, diags, identity, kron
from scipy.sparse.linalg import splu
from skfem import Basis, condense, solve

from fem.assembly.constraints import Constraints, constrain
from fem.assembly.couplings import Coupler
from fem.assembly.skfem_backend.basis import basis_at, edge_basis, paired, unknowns, vector_basis
from fem.elements.hierarchical import Rule
from fem.elements.plane_space import Space
from fem.physics import isotropic
from fem.physics.thermal import thermal_load
from fem.preprocess.plane import Model
from fem.quadrature.rules import cell_rules, edge_rule
from fem.solution import Solution, by_parts

BATCH_POINTS = 60_000


@by_parts("scikit-fem")
def solve_linear(model: Model, space: Space) -> Solution:
    """Solve a pinned model on its mesh as it is."""
    space.require_unfolded()
    n = model.physics.components
    if model.is_isotropic and not model.has_volume_loads:
        basis = vector_basis(space, extra=2 if space.is_curved.any() else 0)
        lame, mu = isotropic.lame_constants(model)
        K, f, thermal = isotropic.stiffness.assemble(basis, lame=lame[:, None], mu=mu[:, None]), 0, 0
    else:
        basis, K, f, thermal = volume_terms(model, space)
    f = f + boundary_terms(model, basis, space.order)

    constraints = constrain(model, space)
    R, held = axes(constraints, space, n), np.flatnonzero(constraints.is_fixed[:, :n])

    def solve_held(load: NDArray, displacement: NDArray) -> NDArray:
        x = R.T @ unknowns(np.pad(displacement, (0, space.size - space.skeleton_size)), n)
        system = condense(R.T @ K @ R, R.T @ unknowns(load, n), x=x, D=held)
        return paired(R @ solve(*system, solver=direct), n)

    def reactions(u: NDArray, load: NDArray) -> NDArray:
        return (paired(K @ unknowns(u, n), n) - load)[: space.skeleton_size]

    coupler = Coupler(constraints.modes, constraints.means, space.size, solve_held, reactions)
    u = coupler(load := paired(f + thermal, n), constraints.displacement, constraints.targets)
    return Solution(model, space, u, paired(f, n), support_forces=reactions(u, load), engine="scikit-fem")


def volume_terms(model: Model, space: Space) -> tuple:
    """A basis; and the stiffness, the body forces and the thermal load of any kind of physics."""
    physics, K, f, thermal = model.physics, 0, 0, 0
    every = np.arange(len(model.mesh.triangles))

    def sampled(cells: NDArray, rule: Rule) -> tuple[Basis, NDArray, NDArray]:
        basis = basis_at(space, rule, cells, physics.components)
        x, y = basis.global_coordinates()
        return basis, x + 1j * y, np.moveaxis(model.moduli(cells, x + 1j * y), (2, 3), (0, 1)).copy()

    batches = list(cell_rules(model, space.order, every, points=BATCH_POINTS))
    is_graded = any(material.varies for material in model.problem.materials)
    for cells, rule in batches if is_graded else [(every, space.rule(extra=2))]:
        basis, _, C = sampled(cells, rule)
        K += physics.stiffness.assemble(basis, C=C)
    for cells, rule in batches if model.has_volume_loads else ():
        basis, z, C = sampled(cells, rule)
        if model.body_loads:
            f += physics.force.assemble(basis, force=physics.split(model.body_force(cells, z)))
        if model.temperatures:
            free = np.moveaxis(model.free_strain(cells, z), 2, 0)
            thermal += thermal_load(physics).assemble(basis, C=C, free_strain=free)
    return basis, K, f, thermal


def boundary_terms(model: Model, basis: Basis, order: int) -> NDArray:
    f, physics = basis.zeros(), model.physics
    if (edges := model.loaded_edges).size:
        t, weights = edge_rule(model, order + 6)
        traction = model.traction(edges, *model.mesh.along(edges, t, order))
        f += physics.force.assemble(edge_basis(basis, edges, t, weights), force=physics.split(traction))
    for vertex, force in model.forces.items():
        f[basis.nodal_dofs[:, vertex]] += physics.split(np.array(force))
    return f


def axes(constraints: Constraints, space: Space, n: int) -> csr_matrix:
    """R of u = R u′, which turns the axes to lie along slanted supports."""
    frame = np.pad(constraints.frame, (0, space.size - space.skeleton_size), constant_values=1)
    R = kron(diags(frame.real), identity(n)) + kron(diags(frame.imag), np.array([[0, -1], [1, 0]])[:n, :n])
    return csr_matrix(R)


def direct(K: csr_matrix, f: NDArray) -> NDArray:
    """SuperLU, told that K is positive definite: its default pivoting is many times slower."""
    options = {"SymmetricMode": True}
    return splu(K.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve(f)
