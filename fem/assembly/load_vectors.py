"""The fast engine's load vectors, and the resultants of the loads."""

import numpy as np
from numpy.typing import NDArray

from fem.elements.hierarchical import MAX_ORDER
from fem.elements.plane_space import Space
from fem.model import Model
from fem.quadrature.rules import cell_rules, edge_rule
from meshes.geometry.curves import cross


def load_vector(model: Model, space: Space) -> NDArray:
    """The work of the applied forces on each function φ, as one complex number."""
    t, weights = edge_rule(model, space.order + 6)
    edges, depth = model.loaded_edges, model.physics.depth
    z, slope = model.mesh.along(edges, t, space.order)
    work = (model.traction(edges, z, slope) * abs(slope) * depth(z.real) * weights) @ space.edge_functions(t)
    load = np.zeros(space.size, dtype=complex)
    np.add.at(load, space.edge_dofs(edges), work)
    load[list(model.forces)] += list(model.forces.values())
    for cells, rule in cell_rules(model, space.order, _cells(model)) if model.body_loads else ():
        patch = space.patch(cells, rule)
        force = model.body_force(cells, patch.z) * patch.area * depth(patch.z.real)
        np.add.at(load, space.cell_dofs[cells], force @ rule.values.T)
    return load


def thermal_vector(model: Model, space: Space) -> NDArray:
    """The form `fem.physics.thermal.thermal_load`, worked out in batches."""
    load = np.zeros(space.size, dtype=complex)
    for cells, rule in cell_rules(model, space.order, _cells(model)) if model.temperatures else ():
        patch = space.patch(cells, rule)
        stress = (model.moduli(cells, patch.z) @ model.free_strain(cells, patch.z)[..., None])[..., 0]
        stress *= (patch.area * model.physics.depth(patch.z.real))[..., None]
        B = model.physics.operator(patch.z.real)
        jet = np.einsum("...s,...sa->...a", stress, B[..., 0, :] + 1j * B[..., 1, :])
        slopes = (patch.inverse_jacobian @ jet[..., 1:, None])[..., 0]
        work = jet[..., 0] @ rule.values.T + sum(slopes[..., a] @ rule.gradients[a].T for a in (0, 1))
        np.add.at(load, space.cell_dofs[cells], work)
    return load


def point_equivalents(model: Model) -> tuple[NDArray, NDArray]:
    """Positions and forces with the loads' resultant and moment, to rounding error if they are smooth."""
    mesh, edges, depth = model.mesh, model.loaded_edges, model.physics.depth
    t, weights = edge_rule(model, 3 * MAX_ORDER)
    z, slope = mesh.along(edges, t)
    positions = [z.ravel(), mesh.z[list(model.forces)]]
    on_edges = model.traction(edges, z, slope) * abs(slope) * depth(z.real) * weights
    forces = [on_edges.ravel(), np.array(list(model.forces.values()), dtype=complex)]
    if model.body_loads:
        space = Space(mesh, MAX_ORDER)
        for order, chosen in ((4, ~space.is_curved), (MAX_ORDER, space.is_curved)):
            for cells, rule in cell_rules(model, order, np.flatnonzero(chosen)):
                patch = space.patch(cells, rule)
                positions.append(patch.z.ravel())
                forces.append((model.body_force(cells, patch.z) * patch.area * depth(patch.z.real)).ravel())
    return np.concatenate(positions), np.concatenate(forces)


def resultants(model: Model) -> dict[str, tuple[complex, float]]:
    """Of each load on the part that is modelled: its force, and its moment about (0, 0), per thickness.

    In a round body the force is that on the whole ring, or out of the plane its torque; there is no moment.
    """
    found, physics = {}, model.physics
    for name, alone in model.each_load():
        z, forces = point_equivalents(alone)
        if physics.is_axisymmetric and physics.components == 1:
            forces = forces * z.real
        force, noise = complex(forces.sum()), 1e-10 * abs(forces).sum()
        moment = float(cross(z, forces).sum()) if all(physics.rigid) else 0.0
        x, y = (part * (abs(part) > noise) + 0.0 for part in (force.real, force.imag))
        found[name] = complex(x, y), float(moment * (abs(moment) > noise * abs(z).max(initial=0)) + 0.0)
    return found


def _cells(model: Model) -> NDArray:
    return np.arange(len(model.mesh.triangles))
