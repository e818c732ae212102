"""One step's supports and forces, on the body's own nodes and on the stretches that move together."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import cross
from meshes.plane.mesh import components
from verification.cases.abaqus.bonds import Bonds, Dof, Equation, Link
from verification.cases.abaqus.data_lines import Action
from verification.cases.abaqus.frames import node_axes
from verification.cases.abaqus.job import Job, Source
from verification.cases.abaqus.step_history import LoadState
from verification.cases.abaqus.vocabulary import refused

AXES = {1: 1 + 0j, 2: 1j}


@dataclass(frozen=True, eq=False)
class Hold:
    direction: complex
    value: float
    source: Source
    kind: str = ""  # such as XSYMM


def directions_of(holds: list[Hold]) -> list[complex]:
    """The different ones, each towards +x or else +y."""
    ways = (complex(np.round(hold.direction, 9)) for hold in holds)
    return list(dict.fromkeys(way if (way.real or way.imag) > 0 else -way for way in ways))


@dataclass(eq=False)
class Grip:
    """Nodes that follow the point `about`: in the mean, rigidly, or rigidly along one direction."""

    source: Source
    nodes: NDArray
    about: complex
    is_rigid: bool = True
    along: complex | None = None
    held: dict[str, float] = field(default_factory=dict)  # of ux, uy and rotation
    force: complex = 0j
    moment: float = 0.0


class Nodal:
    """Forces are in the deck's units: for its whole thickness, or the whole ring."""

    def __init__(self, job: Job, bonds: Bonds, state: LoadState) -> None:
        self.job, self.axes = job, node_axes(job)
        self.holds: dict[int, list[Hold]] = {}
        self.forces: dict[int, complex] = {}
        self.sources: dict[int, Source] = {}  # of each node's force
        self.grips: list[Grip] = []
        self._held = {(int(bonds.node[node]), dof): action for (node, dof), action in state.each("BOUNDARY")}
        self._loads: dict[Dof, Action] = {}
        for (node, dof), action in state.each("CLOAD"):
            self._load((int(bonds.node[node]), dof), action.size, action.source)

        references = {link.reference: link for link in bonds.links}
        for equation in bonds.equations:
            for node, _ in (key for key in equation.terms if key[0] in references):
                raise refused(
                    equation.block,
                    f"ties {job.label(node)}, the reference node of {references[node].source}, which is not "
                    "supported",
                )
        self._level([each for each in bonds.equations if not self._is_resolved(each, bonds.equations)])
        for link in bonds.links:
            for node in np.intersect1d(link.nodes, list(references.keys() - {link.reference})).tolist():
                raise refused(
                    link.source.block,
                    f"moves {job.label(node)}, another constraint's reference node, which is not supported",
                )
            self._grip(link)

        on_body = job.model.on_body
        for (node, dof), action in self._held.items():
            if dof in AXES and on_body[node]:
                self._hold(node, Hold(self.axes[dof - 1, node], action.size, action.source, action.kind))
        for (node, dof), action in self._loads.items():
            if action.size and not (dof in AXES and on_body[node]):
                what = "has no rotation" if on_body[node] else "nothing joins to the body in that direction"
                raise refused(action.source.block, f"loads {job.label(node)}, which {what}")
            if dof in AXES and on_body[node]:
                self.forces[node] = self.forces.get(node, 0j) + action.size * self.axes[dof - 1, node]
                self.sources[node] = action.source

    def _hold(self, node: int, hold: Hold) -> None:
        self.holds.setdefault(node, []).append(hold)

    def _load(self, key: Dof, size: float, source: Source) -> None:
        self._loads[key] = Action(size + (self._loads[key].size if key in self._loads else 0), source)

    def _is_resolved(self, equation: Equation, every: list[Equation]) -> bool:
        """Takes those that hold one node, and those that share a reference node's force among several."""
        on_body = self.job.model.on_body
        own = {key: factor for key, factor in equation.terms.items() if on_body[key[0]]}
        others = {key: factor for key, factor in equation.terms.items() if key not in own}
        source = Source(equation.block, "the equation")
        if len({node for node, _ in own}) == 1 and others.keys() <= self._held.keys():
            direction = sum(factor * self.axes[dof - 1, node] for (node, dof), factor in own.items())
            value = -sum(factor * self._held[key].size for key, factor in others.items())
            source = self._held[next(iter(others))].source if others else source
            self._hold(next(iter(own))[0], Hold(direction / abs(direction), value / abs(direction), source))
            return True
        if len(own) > 1 and len(others) == 1:
            ((key, factor),) = others.items()
            if key not in self._held and sum(key in each.terms for each in every) == 1:
                load = self._loads.pop(key, Action(0.0, source))
                for each, share in own.items():
                    self._load(each, -load.size * share / factor, load.source)
                return True
        return False

    def _level(self, equations: list[Equation]) -> None:
        """The rest must each make two displacements equal. All that are so joined move as one."""
        index: dict[Dof, int] = {}
        for equation in equations:
            if len(equation.terms) != 2 or np.sum(list(equation.terms.values())):
                raise refused(
                    equation.block,
                    "is supported only where it makes two displacements equal, holds one node, or shares "
                    "out a force",
                )
            index |= {
                key: len(index) + k
                for k, key in enumerate([key for key in equation.terms if key not in index])
            }
        pairs = np.reshape([[index[key] for key in each.terms] for each in equations], (-1, 2)).astype(int)
        group = components(len(index), pairs) if equations else pairs[:, 0]
        blocks = {group[pair[0]]: each.block for pair, each in zip(pairs, equations, strict=True)}
        members: dict[int, list[Dof]] = {}
        for key, k in index.items():
            members.setdefault(group[k], []).append(key)
        for k, keys in members.items():
            self._as_one(keys, Source(blocks[k], "the equation"))

    def _as_one(self, keys: list[Dof], source: Source) -> None:
        own = [key for key in keys if self.job.model.on_body[key[0]]]
        held = [self._held[key] for key in keys if key in self._held]
        if len({action.size for action in held}) > 1:
            raise refused(source.block, "joins displacements that are prescribed differently")
        if not own:
            return
        loads = [self._loads.pop(key) for key in keys if key in self._loads]
        if held:
            self._held |= dict.fromkeys(own, held[0])
            return
        force, directions = (
            sum(load.size for load in loads),
            Counter(self.axes[dof - 1, node] for node, dof in own),
        )
        if len(directions) > 1:
            raise refused(
                source.block, "makes displacements in different directions equal, which is not supported"
            )
        if len(own) == 1:
            self._load(own[0], force, loads[0].source if loads else source)
            return
        (along,), nodes = directions, np.array([node for node, _ in own])
        about = complex(self.job.z[nodes].mean())
        self.grips.append(Grip(source, nodes, about, True, along, {"rotation": 0.0}, force * along))

    def _grip(self, link: Link) -> None:
        job, reference = self.job, link.reference
        along = AXES[link.dofs[0]] if len(link.dofs) == 1 else None
        grip = Grip(
            link.source, link.nodes[job.model.on_body[link.nodes]], job.z[reference], link.is_rigid, along
        )
        dofs = (*link.dofs, *[6] * link.turns)
        held = {dof: self._held.pop((reference, dof)) for dof in dofs if (reference, dof) in self._held}
        if not len(grip.nodes):
            if any(action.size for action in held.values()):
                raise refused(link.source.block, "is moved, but is joined to no part of the body")
            return
        first, second = self.axes[:, reference]
        sense = cross(first, second)
        moved = sum(held[dof].size * self.axes[dof - 1, reference] for dof in AXES if dof in held)
        for axis in (
            AXES.values()
            if {1, 2} <= held.keys()
            else (self.axes[d - 1, reference] for d in AXES if d in held)
        ):
            if axis.real and axis.imag:
                raise refused(
                    link.source.block, "has a reference node that is held askew, which is not supported"
                )
            grip.held["ux" if axis.real else "uy"] = float(moved.real if axis.real else moved.imag)
        grip.held |= {"rotation": float(sense * held[6].size)} if 6 in held else {}

        carried = set(link.nodes.tolist() if link.is_rigid else ()) | {reference}
        for node, dof in [key for key in self._loads if key[0] in carried and key[1] in dofs]:
            size = self._loads.pop((node, dof)).size
            force = size * self.axes[dof - 1, node] if dof in AXES else 0j
            grip.force += force
            grip.moment += cross(job.z[node] - grip.about, force) if dof in AXES else sense * size
        for (node, _), action in self._held.items():
            if node != reference and node in carried and not job.model.on_body[node]:
                raise refused(
                    action.source.block, f"holds {job.label(node)} of a rigid body; hold its reference node"
                )
        self.grips.append(grip)
