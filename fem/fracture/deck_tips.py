"""What a native solution gives at the tips and the point supports of the model that was read from it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fem.analysis.deck_elements import NativeSolution, State, by_region, thermal_expansion
from fem.elements.abaqus import Block, Native, Sampled, corner_rule, gauss_rule
from fem.elements.plane_space import TriangleSpace
from fem.fracture.crack_faces import faces_within
from fem.fracture.domain import STEP, Domain, Points
from fem.fracture.front import TipFrame
from fem.integrals import j_integral, stress_intensity
from fem.measure import Measure
from fem.model import Model
from fem.results import TipResult
from fem.solution import Solution
from meshes.geometry.curves import as_real, dot, xy
from meshes.plane.mesh import TriangleMesh


def native_tip(solution: NativeSolution, frame: TipFrame, is_elastic: bool) -> TipResult:
    """By the same domain integrals as the converged answer."""
    native, mesh = solution.native, frame.model.mesh
    q = _weight(native, frame)
    points = _points(solution, solution.states, frame, q)
    on_faces = np.unique(mesh.edges[frame.faces[0]])
    node = np.zeros(len(mesh.z), dtype=int)
    node[on_faces] = nodes_at(native, mesh, on_faces)
    faces = faces_within(frame, q[node], 2, partial(_slope, solution, mesh, node))
    domain = Domain(**vars(points), faces=faces, within=[points] * frame.has_sources)
    z, J = frame.origin, Measure(j_integral(domain), 0)
    if not is_elastic:
        return TipResult(z.real, z.imag, frame.tip.a, J)
    if frame.has_sources:
        domain = replace(domain, within=[_points(solution, _plain_states(solution, frame, q), frame, q)])
    K = stress_intensity(domain)
    return TipResult(z.real, z.imag, frame.tip.a, J, Measure(K.real, 0), Measure(K.imag, 0))


def at_point_supports(solution: NativeSolution, model: Model) -> Solution:
    """A stand-in that knows the reactions at single vertices, and nothing else."""
    held, forces = np.unique(model.point_actions), np.zeros(len(model.mesh.z), dtype=complex)
    nodes, reactions = nodes_at(solution.native, model.mesh, held), solution.reactions.copy()
    # A held node midway between two of them hands its force to both.
    sides = _sides(solution.native)
    sides = sides[np.unique(sides[:, 1], return_index=True)[1]]
    sides = sides[np.isin(sides[:, ::2], nodes).any(axis=1) & ~np.isin(sides[:, 1], nodes)]
    np.add.at(reactions, sides[:, ::2], reactions[sides[:, 1:2]] / 2)
    forces[held] = reactions[nodes]
    at_rest = np.zeros((1, len(forces), 2))
    return Solution(model, TriangleSpace(model.mesh, 1), at_rest, at_rest, support_forces=as_real(forces))


def nodes_at(native: Native, mesh: TriangleMesh, vertices: NDArray) -> NDArray:
    """The node of each vertex. Of two on a crack's faces, it is the one with the body on the same side."""
    inwards, normals = np.zeros(len(native.z), dtype=complex), np.zeros(len(mesh.z), dtype=complex)
    for nodes in (block.nodes for block in native.blocks):
        np.add.at(inwards, nodes, native.z[nodes].mean(axis=1, keepdims=True) - native.z[nodes])
    faces = np.flatnonzero(mesh.crack_side)
    np.add.at(normals, mesh.edges[faces], (1j * mesh.sense(faces) * mesh.chords(faces).direction(0))[:, None])
    used = np.unique(np.concatenate([block.nodes.ravel() for block in native.blocks]))
    nearest, second = used[KDTree(xy(native.z[used]).T).query(xy(mesh.z[vertices]).T, 2)[1]].T
    is_on_one_face = abs(normals[vertices]) > 0.5  # at a tip the two faces' normals cancel
    return np.where(is_on_one_face & (dot(normals[vertices], inwards[nearest]) < 0), second, nearest)


def _sides(native: Native) -> NDArray:
    """The start, middle and end of each side of the quadratic elements."""
    rows = [np.empty((0, 3), dtype=int)]
    for block in (block for block in native.blocks if block.nodes.shape[1] > 4):
        corners, middles = np.hsplit(block.nodes[:, : 2 * block.corners], 2)
        rows.append(np.stack([corners, middles, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 3))
    return np.vstack(rows)


def _share(z: NDArray, sides: NDArray) -> NDArray:
    """How far along its side each middle node is."""
    start, middle, end = z[sides].T
    return dot(end - start, middle - start) / np.maximum(abs(end - start) ** 2, 1e-300)


def _weight(native: Native, frame: TipFrame) -> NDArray:
    """It falls from 1 to 0 in the tip's own domain, or over one element; along a side it is linear."""
    r = abs(native.z - frame.origin)
    q = np.clip(2 - 2 * r / frame.radius, 0, 1)
    q[r.argmin()] = 1
    start, middle, end = (sides := _sides(native)).T
    q[middle] = q[start] + _share(native.z, sides) * (q[end] - q[start])
    return q


def _plain_states(solution: NativeSolution, frame: TipFrame, q: NDArray) -> Iterator[State]:
    """K's sources are singular at the tip, and cancel only if the stress is that of the plain strains."""
    native, model = solution.native, frame.model
    tip = abs(native.z - frame.origin).argmin()
    for block in native.blocks:
        count, at_tip = block.nodes.shape[1], (native.z[block.nodes] == native.z[tip]).any(axis=1)
        others = q[block.nodes].any(axis=1) & ~at_tip
        for own, rule in ((at_tip, corner_rule(count)), (others, gauss_rule(2 * block.corners, False))):
            if own.any():
                at = Sampled(Block(block.nodes[own], block.regions[own]), native.z, model.problem.plane, rule)
                free = (
                    thermal_expansion(model, at)
                    * (native.temperature[at.block.nodes] @ at.values.T)[..., None]
                )
                strain = np.einsum("eqsa,ea->eqs", at.strains(), solution.u.view(float)[at.dofs]) - free
                stress = (by_region(model, at, Model.moduli) @ strain[..., None])[..., 0]
                yield State(at, stress, (stress * strain).sum(axis=-1) / 2, strain)


def _points(solution: NativeSolution, states: Iterable[State], frame: TipFrame, q: NDArray) -> Points:
    parts = [_fields(solution, state, frame, q) for state in states if q[state.at.block.nodes].any()]
    fields = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    local, dA = fields.pop("local"), fields.pop("dA")
    return Points(frame, abs(local), frame.angle(local), dA, fields | {"kappa": frame.tip.curvature}, None)


def _fields(solution: NativeSolution, state: State, frame: TipFrame, q: NDArray) -> dict[str, NDArray]:
    """Those of `fem.fracture.domain`, at the points of the elements under q."""
    at, model = state.at, frame.model
    under = q[at.block.nodes].any(axis=1)
    nodes, z = at.block.nodes[under], at.z[under].ravel()

    def flat(field: NDArray) -> NDArray:
        return np.moveaxis(field[under].reshape(len(z), *field.shape[2:]), 0, -1)

    def value(nodal: NDArray) -> NDArray:
        return (nodal[nodes] @ at.values.T).ravel()

    def gradient(nodal: NDArray) -> NDArray:
        return np.einsum("eqn,en->eq", at.slopes[under], nodal[nodes] - nodal[nodes[:, :1]]).ravel()

    local, ring, sigma = frame.local(z), frame.relative_depth(z), flat(state.stress)
    e, is_axisymmetric = frame.tangent(local), model.physics.is_axisymmetric
    warming = dot(e * frame.tip.direction, gradient(solution.native.temperature))
    step = STEP * np.sqrt(at.area.sum(axis=1, keepdims=True))

    def slope(of: Callable[[NDArray], NDArray]) -> NDArray:
        """Along the crack, of a property that is a function of the offset from each point."""
        offset = step * frame.tangent(frame.local(at.z)) * frame.tip.direction
        return flat(of(offset) - of(-offset)) / flat(2 * step + 0 * at.area)

    expansion = partial(thermal_expansion, model, at)
    is_graded = model.is_graded
    strain = 0 * sigma if state.elastic_strain is None else flat(state.elastic_strain)
    return {
        "local": local,
        "dA": (1 + frame.tip.half) * flat(at.area),
        "e": xy(e),
        "q": value(q),
        "grad_q": frame.turned_vector(xy(gradient(q))),
        "u": frame.turned_vector(xy(value(solution.u))),
        "grad_u": frame.turned(np.array([xy(gradient(part)) for part in xy(solution.u)])),
        "stress": ring * frame.turned(sigma[[[0, 2], [2, 1]]]),
        "energy": ring * flat(state.energy),
        "force": ring * frame.turned_vector(flat(by_region(model, at, Model.body_force))),
        "hoop_force": ring * frame.turned_vector(xy(sigma[3] / z.real if is_axisymmetric else 0 * z)),
        "widening": (e * frame.tip.direction).real / z.real if is_axisymmetric else 0 * z.real,
        "sigma": ring * sigma,
        "free_strain_slope": flat(expansion()) * warming
        + slope(expansion) * value(solution.native.temperature),
        "elastic_strain": strain,
        "moduli_slope": ring * slope(partial(by_region, model, at, Model.moduli))
        if is_graded
        else np.zeros((4, 4, len(z))),
    }


def _slope(
    solution: NativeSolution, mesh: TriangleMesh, node: NDArray,
    edges: NDArray, t: NDArray, weights: NDArray, tangent: NDArray,
) -> tuple[NDArray, None]:  # fmt: skip
    """Of u along the faces. The share t of a side's length is at ξ + b ξ(1 − ξ)."""
    native, u, ends = solution.native, solution.u, node[mesh.edges[edges]]
    sides = _sides(native)
    sides = sides[np.isin(sides[:, ::2], ends).all(axis=1)]
    middles = {frozenset((start, end)): middle for start, middle, end in sides.tolist()}
    middle = np.array([middles.get(frozenset(pair), -1) for pair in ends.tolist()])
    start, end = ends.T
    b = np.where(middle < 0, 0, 4 * _share(native.z, np.c_[start, middle, end]) - 2).clip(-1, 1)[:, None]
    bow = np.where(middle < 0, 0, 4 * u[middle] - 2 * (u[start] + u[end]))[:, None]
    stretch = np.sqrt((1 + b) ** 2 - 4 * b * t)
    xi = 2 * t / (1 + b + stretch)
    ds_dt = (mesh.along(edges, t, 2)[1] / tangent).real
    return xy(((u[end] - u[start])[:, None] + bow * (1 - 2 * xi)) / (stretch * ds_dt)), None
