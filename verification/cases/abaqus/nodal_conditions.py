"""One instant's prescribed displacements, forces and couplings, resolved on to the body's own nodes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross
from meshes.plane.mesh import connected_parts
from verification.cases.abaqus.actions import ROTATION, Action
from verification.cases.abaqus.constraints import DeckConstraints, Dof, Equation, Link
from verification.cases.abaqus.job import Job, Source
from verification.cases.abaqus.keywords import refusal
from verification.cases.abaqus.local_axes import node_axes
from verification.cases.abaqus.steps import LoadState

AXES = {1: 1 + 0j, 2: 1j}  # by Abaqus's degree of freedom


@dataclass(frozen=True, eq=False)
class Dirichlet:
    """A node's prescribed displacement along a unit direction."""

    direction: complex
    value: float
    source: Source
    kind: str = ""  # a named type, such as XSYMM


def directions_of(conditions: list[Dirichlet]) -> list[complex]:
    """Return the distinct directions, each turned towards +x, or else towards +y."""
    directions = (complex(np.round(condition.direction, 9)) for condition in conditions)
    return list(dict.fromkeys(way if (way.real or way.imag) > 0 else -way for way in directions))


@dataclass(eq=False)
class CoupledNodes:
    """Nodes that follow the point `about`: in the mean, rigidly, or rigidly `along` one direction."""

    source: Source
    nodes: NDArray
    about: complex
    is_rigid: bool = True
    along: complex | None = None
    prescribed: dict[str, float] = field(default_factory=dict)  # any of ux, uy and rotation
    force: complex = 0j
    moment: float = 0.0


class NodalConditions:
    """Eliminates a deck's equations and reference nodes. Forces are on the whole thickness or ring."""

    def __init__(self, job: Job, constraints: DeckConstraints, state: LoadState) -> None:
        self.job, self._axes, self._on_body = job, node_axes(job), job.model.on_body
        self.dirichlet: dict[int, list[Dirichlet]] = {}
        self.forces: dict[int, complex] = {}
        self.force_sources: dict[int, Source] = {}
        self.couplings: list[CoupledNodes] = []

        merged = constraints.merged_node
        self._held = {(int(merged[node]), dof): action for (node, dof), action in state.actions["BOUNDARY"]}
        self._loads: dict[Dof, Action] = {}
        for (node, dof), action in state.actions["CLOAD"]:
            self._add_load((int(merged[node]), dof), action.size, action.source)

        self._eliminate_equations(constraints)
        references = {link.reference for link in constraints.links}
        for link in constraints.links:
            chained = np.intersect1d(link.nodes, list(references - {link.reference}))
            if chained.size:
                raise refusal(
                    link.source.block,
                    f"moves {job.label(int(chained[0]))}, another constraint's reference node, which is not "
                    "supported",
                )
            self._add_coupling(link)

        for (node, dof), action in self._held.items():
            if dof in AXES and self._on_body[node]:
                condition = Dirichlet(self._axis(node, dof), action.size, action.source, action.kind)
                self.dirichlet.setdefault(node, []).append(condition)
        for (node, dof), action in self._loads.items():
            if dof in AXES and self._on_body[node]:
                self.forces[node] = self.forces.get(node, 0j) + action.size * self._axis(node, dof)
                self.force_sources[node] = action.source
            elif action.size:
                is_on_body = self._on_body[node]
                why = "has no rotation" if is_on_body else "nothing joins to the body in that direction"
                raise refusal(action.source.block, f"loads {job.label(node)}, which {why}")

    def _axis(self, node: int, dof: int) -> complex:
        return self._axes[dof - 1, node]

    def _add_load(self, key: Dof, size: float, source: Source) -> None:
        earlier = self._loads[key].size if key in self._loads else 0
        self._loads[key] = Action(size + earlier, source)

    def _eliminate_equations(self, constraints: DeckConstraints) -> None:
        links = {link.reference: link for link in constraints.links}
        for equation in constraints.equations:
            references = [node for node, _ in equation.terms if node in links]
            if references:
                raise refusal(
                    equation.block,
                    f"ties {self.job.label(references[0])}, the reference node of "
                    f"{links[references[0]].source}, which is not supported",
                )
        equalities = []
        for equation in constraints.equations:
            if not self._try_to_eliminate(equation, constraints.equations):
                equalities.append(equation)
        if equalities:
            self._join_equal_displacements(equalities)

    def _try_to_eliminate(self, equation: Equation, equations: list[Equation]) -> bool:
        """Apply an equation if it holds one node, or shares a reference node's force among several."""
        inside = {key: factor for key, factor in equation.terms.items() if self._on_body[key[0]]}
        outside = {key: factor for key, factor in equation.terms.items() if key not in inside}
        nodes, source = {node for node, _ in inside}, Source(equation.block, "the equation")
        if len(nodes) == 1 and outside.keys() <= self._held.keys():
            direction = sum(factor * self._axis(*key) for key, factor in inside.items())
            value = -sum(factor * self._held[key].size for key, factor in outside.items())
            if outside:
                source = self._held[next(iter(outside))].source
            condition = Dirichlet(direction / abs(direction), value / abs(direction), source)
            self.dirichlet.setdefault(nodes.pop(), []).append(condition)
            return True
        if len(inside) > 1 and len(outside) == 1:
            ((reference, factor),) = outside.items()
            if reference not in self._held and sum(reference in other.terms for other in equations) == 1:
                load = self._loads.pop(reference, Action(0.0, source))
                for key, share in inside.items():
                    self._add_load(key, -load.size * share / factor, load.source)
                return True
        return False

    def _join_equal_displacements(self, equations: list[Equation]) -> None:
        """Each equation must make two displacements equal. All that are so joined move as one."""
        index: dict[Dof, int] = {}
        for equation in equations:
            if len(equation.terms) != 2 or sum(equation.terms.values()) != 0:
                raise refusal(
                    equation.block,
                    "is supported only where it makes two displacements equal, holds one node, or shares "
                    "out a force",
                )
            for key in equation.terms:
                index.setdefault(key, len(index))
        pairs = np.array([[index[key] for key in equation.terms] for equation in equations])
        group = connected_parts(len(index), pairs)
        blocks = {group[pair[0]]: equation.block for pair, equation in zip(pairs, equations, strict=True)}
        members: dict[int, list[Dof]] = {}
        for key, k in index.items():
            members.setdefault(group[k], []).append(key)
        for k, keys in members.items():
            self._move_as_one(keys, Source(blocks[k], "the equation"))

    def _move_as_one(self, keys: list[Dof], source: Source) -> None:
        inside = [key for key in keys if self._on_body[key[0]]]
        held = [self._held[key] for key in keys if key in self._held]
        if len({action.size for action in held}) > 1:
            raise refusal(source.block, "joins displacements that are prescribed differently")
        if not inside:
            return
        loads = [self._loads.pop(key) for key in keys if key in self._loads]
        if held:
            self._held |= dict.fromkeys(inside, held[0])
            return
        force = sum(load.size for load in loads)
        along, *other_directions = {self._axis(*key) for key in inside}
        if other_directions:
            raise refusal(
                source.block, "makes displacements in different directions equal, which is not supported"
            )
        if len(inside) == 1:
            self._add_load(inside[0], force, loads[0].source if loads else source)
            return
        nodes = np.array([node for node, _ in inside])
        about = complex(self.job.z[nodes].mean())
        self.couplings.append(
            CoupledNodes(source, nodes, about, along=along, prescribed={"rotation": 0.0}, force=force * along)
        )

    def _add_coupling(self, link: Link) -> None:
        job, reference = self.job, link.reference
        dofs = (*link.dofs, ROTATION) if link.turns else link.dofs
        held = {dof: self._held.pop((reference, dof)).size for dof in dofs if (reference, dof) in self._held}
        nodes = link.nodes[self._on_body[link.nodes]]
        if not len(nodes):
            if any(held.values()):
                raise refusal(link.source.block, "is moved, but is joined to no part of the body")
            return
        along = AXES[link.dofs[0]] if len(link.dofs) == 1 else None
        coupling = CoupledNodes(link.source, nodes, job.z[reference], link.is_rigid, along)
        coupling.prescribed = self._prescribed_translation(link, held)
        handedness = cross(*self._axes[:, reference])
        if ROTATION in held:
            coupling.prescribed["rotation"] = float(handedness * held[ROTATION])

        members = {reference, *link.nodes.tolist()} if link.is_rigid else {reference}
        for node, dof in [key for key in self._loads if key[0] in members and key[1] in dofs]:
            size = self._loads.pop((node, dof)).size
            if dof == ROTATION:
                coupling.moment += handedness * size
            else:
                force = size * self._axis(node, dof)
                coupling.force += force
                coupling.moment += cross(job.z[node] - coupling.about, force)
        for (node, _), action in self._held.items():
            if node != reference and node in members and not self._on_body[node]:
                raise refusal(
                    action.source.block, f"holds {job.label(node)} of a rigid body; hold its reference node"
                )
        self.couplings.append(coupling)

    def _prescribed_translation(self, link: Link, held: dict[int, float]) -> dict[str, float]:
        """Return ux and uy of a reference node, as far as its local degrees of freedom prescribe them."""
        axes = {dof: self._axis(link.reference, dof) for dof in AXES if dof in held}
        u = complex(sum(held[dof] * axis for dof, axis in axes.items()))
        if len(axes) == 2:
            return {"ux": u.real, "uy": u.imag}
        if not axes:
            return {}
        (axis,) = axes.values()
        if axis.real and axis.imag:
            raise refusal(
                link.source.block, "has a reference node that is held askew, which is not supported"
            )
        return {"ux": u.real} if axis.real else {"uy": u.imag}
