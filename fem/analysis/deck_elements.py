"""Solves a native model: linear, or by Newton's method for a hardening material."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from fem.analysis.continuation import ROUGH, stages
from fem.elements.abaqus import Native, Sampled
from fem.errors import SolveFailed
from fem.materials.plasticity import HOOP, ROOT3, Response
from fem.materials.regions import AnyLaw
from fem.model import Model
from meshes.geometry.curves import as_real

PENALTY = 1e4  # on a constraint, over the stiffest unknown; its multiplier then removes the error
DRAG = 1e-12  # of each unknown's stiffness: it stops a rigid motion that nothing else does
MOST_PASSES, MOST_STEPS = 20, 60
SETTLED = 1e-4  # Newton's last step, over the strain


@dataclass(frozen=True, eq=False)
class State:
    """Of one block, at its points. Strains and stresses have their four components last."""

    at: Sampled
    stress: NDArray
    energy: NDArray
    elastic_strain: NDArray | None = None  # in a linear material


@dataclass(frozen=True, eq=False)
class NativeSolution:
    native: Native
    u: NDArray  # u_x + i u_y at each node
    reactions: NDArray  # likewise
    states: list[State]


def solve_native(model: Model, law: AnyLaw | None = None) -> NativeSolution:
    """The model gives each region its material and its loads on the volume."""
    native = model.problem.native
    assert native is not None
    system = _System(native, [Sampled(block, native.z, model.problem.plane) for block in native.blocks])
    u, states = _hardening(system, law) if law else _elastic(system, model)
    reactions = system.forces([state.stress for state in states]) - system.load
    count = 2 * len(native.z)
    return NativeSolution(native, u[:count].view(complex), reactions[:count].view(complex), states)


def by_region(
    model: Model,
    at: Sampled,
    field: Callable[[Model, NDArray, NDArray], NDArray],
    offset: NDArray | float = 0.0,
) -> NDArray:
    """One of the model's fields at a block's points."""
    return field(model, at.block.regions, as_real(at.z + offset))


def thermal_expansion(model: Model, at: Sampled, offset: NDArray | float = 0.0) -> NDArray:
    """The free strain for one degree, at a block's points or a little way from them."""
    found = np.zeros((*at.z.shape, 4))
    for region in np.unique(at.block.regions) if model.load_case.temperatures else ():
        own = at.block.regions == region
        found[own] = model.problem.materials[region].thermal_expansion(as_real((at.z + offset)[own]))
    return found


class _System:
    def __init__(self, native: Native, blocks: list[Sampled]) -> None:
        self.native, self.blocks, self.size = native, blocks, native.constraints.shape[1]
        self.load = np.pad(native.forces.view(float), (0, self.size - 2 * len(native.z)))

    def strains(self, u: NDArray) -> list[NDArray]:
        return [(at.B @ u[at.dofs][:, None, :, None])[..., 0] for at in self.blocks]

    def forces(self, stresses: list[NDArray]) -> NDArray:
        total = np.zeros(self.size)
        for at, stress in zip(self.blocks, stresses, strict=True):
            local = np.einsum("eqs,eqsa->ea", stress * at.volume[..., None], at.B)
            total += np.bincount(at.dofs.ravel(), local.ravel(), self.size)
        return total

    def solve(self, moduli: list[NDArray], load: NDArray, values: NDArray) -> NDArray:
        """By an augmented Lagrangian, whose matrix needs no pivoting."""
        K, C = sum(self._matrices(moduli), csr_array((self.size, self.size))), self.native.constraints
        stiffest = K.diagonal().max()
        drag = diags_array(DRAG * np.where(K.diagonal() > 0, K.diagonal(), stiffest))
        whole = (K + PENALTY * stiffest * (C.T @ C) + drag).tocsc()
        factor = splu(whole, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        u, multipliers = np.zeros(self.size), np.zeros(len(values))
        for _ in range(MOST_PASSES):
            step = factor.solve(load - K @ u - C.T @ (multipliers + PENALTY * stiffest * (C @ u - values)))
            u += step
            multipliers += PENALTY * stiffest * (C @ u - values)
            if abs(step @ (K @ step)) <= 1e-16 * abs(u @ (K @ u)):
                break
        return u

    def _matrices(self, moduli: list[NDArray]) -> Iterator[csr_array]:
        for at, C in zip(self.blocks, moduli, strict=True):
            count, width = at.dofs.shape
            weighted = (C @ at.B * at.volume[..., None, None]).reshape(count, -1, width)
            K = at.B.reshape(count, -1, width).swapaxes(1, 2) @ weighted
            rows, columns = np.repeat(at.dofs, width, axis=1), np.tile(at.dofs, width)
            yield coo_array((K.ravel(), (rows.ravel(), columns.ravel())), (self.size, self.size)).tocsr()


def _elastic(system: _System, model: Model) -> tuple[NDArray, list[State]]:
    blocks = system.blocks
    moduli = [by_region(model, at, Model.moduli) for at in blocks]
    free = [
        thermal_expansion(model, at) * at.temperature(system.native.temperature)[..., None] for at in blocks
    ]
    for at in blocks if model.load_case.body_loads else ():
        local = at.values.T @ (by_region(model, at, Model.body_force) * at.volume[..., None])
        system.load += np.bincount(at.dofs.ravel(), local.ravel(), system.size)

    def stresses(strains: list[NDArray]) -> list[NDArray]:
        return [(C @ strain[..., None])[..., 0] for C, strain in zip(moduli, strains, strict=True)]

    u = system.solve(moduli, system.load + system.forces(stresses(free)), system.native.values)
    strains = [total - own for total, own in zip(system.strains(u), free, strict=True)]
    each = zip(blocks, stresses(strains), strains, strict=True)
    return u, [State(at, stress, (stress * strain).sum(axis=-1) / 2, strain) for at, stress, strain in each]


class _Yielding:
    """A law's response to the strains of a block, in the components of the strains."""

    def __init__(self, at: Sampled, law: AnyLaw, strain: NDArray) -> None:
        w, has_volume = (1, 0) if at.plane == "stress" else (1 / 3, 1)
        self.P = np.array([[w, w, 0, HOOP * has_volume], [1 / ROOT3, -1 / ROOT3, 0, 0], [0, 0, 1 / ROOT3, 0]])
        self.normal, law = has_volume * np.array([1, 1, 0, 1]), law.on(at.block.regions)
        self.bulk = has_volume / (law.bulk_compliance + np.zeros(at.z.shape) + (not has_volume))
        self.response: Response = law.respond(self.deviator(strain))
        mean = self.bulk * (strain @ self.normal)
        stress = np.moveaxis(self.response.stress, 0, -1) @ self.P + mean[..., None] * self.normal
        self.state = State(at, stress, self.response.energy + mean * (strain @ self.normal) / 2)

    def deviator(self, strain: NDArray) -> NDArray:
        return np.moveaxis(strain @ self.P.T, -1, 0)

    def moduli(self, predicted: NDArray) -> NDArray:
        """The primal–dual tangent of `fem.analysis.newton`."""
        r = self.response
        pair = np.einsum("i...,j...->...ij", r.softening * r.direction_of(predicted), r.direction)
        root = np.moveaxis(r.root_secant, 0, -1)[..., None] * self.P
        tangent = root.swapaxes(-1, -2) @ (np.eye(3) - (pair + pair.swapaxes(-1, -2)) / 2) @ root
        return tangent + self.bulk[..., None, None] * np.outer(self.normal, self.normal)


def _hardening(system: _System, law: AnyLaw) -> tuple[NDArray, list[State]]:
    def respond(law: AnyLaw, u: NDArray) -> list[_Yielding]:
        return [
            _Yielding(at, law, strain) for at, strain in zip(system.blocks, system.strains(u), strict=True)
        ]

    def energy(parts: list[_Yielding]) -> float:
        return sum((part.state.energy * part.state.at.volume).sum() for part in parts)

    parts, values = respond(replace(law, n=1), np.zeros(system.size)), system.native.values
    u = system.solve([part.moduli(part.response.stress) for part in parts], system.load, values)
    for stage in stages(law):
        parts = respond(stage, u)
        predicted = [part.response.stress for part in parts]
        for _ in range(MOST_STEPS):
            residual = system.load - system.forces([part.state.stress for part in parts])
            du = system.solve(list(map(_Yielding.moduli, parts, predicted)), residual, 0 * values)
            length, descent, start = 1.0, residual @ du, energy(parts)
            while (
                energy(trial := respond(stage, u + length * du))
                > (start * (1 + 1e-12) + length * (system.load @ du - 0.01 * descent))
                and length > 1e-6
            ):
                length /= 2
            predicted = [
                part.response.after(part.deviator(length * change), part.response.direction_of(old))
                for part, change, old in zip(parts, system.strains(du), predicted, strict=True)
            ]
            u, parts = u + length * du, trial
            if descent < (SETTLED if stage is law else ROUGH) ** 2 * start:
                break
        else:
            raise SolveFailed(f"Newton's method did not settle in {MOST_STEPS} steps on the mesh as given")
    return u, [part.state for part in parts]
