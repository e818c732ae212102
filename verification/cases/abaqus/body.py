"""The part of a deck that deforms in one step, and the tables of a case file that are filled in for it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from meshes.io.abaqus.elements import FACES
from meshes.io.contents import Contents
from meshes.io.mesh_builder import MeshBuilder, counted
from meshes.plane.mesh import components
from verification.cases.abaqus.job import Job, Source
from verification.cases.abaqus.nodal import Nodal, directions_of
from verification.cases.abaqus.rim import Rim
from verification.cases.abaqus.vocabulary import refused

Cells = dict[int, tuple[NDArray, NDArray]]  # by their number of nodes: the rows of elements, and their nodes
MOST_POINTS = 500  # of single nodes that are loaded or held


class Body:
    """Elements that cannot deform are taken away, and their edge is held or coupled in their stead."""

    def __init__(self, job: Job, node: NDArray, nodal: Nodal, tips: list[int]) -> None:
        self.job, self.node = job, node
        every = self._cells(job.is_cell)
        is_inner = self._nodes(every)
        is_inner[Rim(job.z, every, job.is_axisymmetric).nodes[:, ::2]] = False
        held = [k for k, holds in nodal.holds.items() if len(directions_of(holds)) > 1]
        is_rigid = np.zeros(len(job.types), dtype=bool)
        for nodes in (held, *(grip.nodes for grip in nodal.grips if grip.is_rigid and grip.along is None)):
            has = np.isin(np.arange(len(job.z)), np.array(nodes))
            for count, (rows, own) in every.items():
                is_rigid[rows] |= has[own].all(axis=1) & is_inner[own[:, : 3 if count in (3, 6) else 4]].any(
                    axis=1
                )
        self.rigid = int(is_rigid.sum())
        self.meshed = self._cells(job.is_cell & ~is_rigid)  # with any loose parts
        if not self.meshed:
            raise GeometryError("all of its elements are held or rigid")

        links = np.vstack(
            [np.c_[nodes[:, :-1].ravel(), nodes[:, 1:].ravel()] for _, nodes in self.meshed.values()]
        )
        part, is_meshed = components(len(job.z), links), self._nodes(self.meshed)
        named = [part[tip] for tip in tips if is_meshed[tip]]
        main = named[0] if named else np.bincount(part[is_meshed]).argmax()
        self.has, self.is_loose = is_meshed & (part == main), is_meshed & (part != main)
        self.is_cell = np.zeros(len(job.types), dtype=bool)
        for rows, nodes in self.meshed.values():
            self.is_cell[rows] = self.has[nodes[:, 0]]
        self.cells = self._cells(self.is_cell)
        self.rim = Rim(job.z, self.cells, job.is_axisymmetric)
        self.is_corner = self._nodes(
            {n: (rows, own[:, : 3 if n in (3, 6) else 4]) for n, (rows, own) in self.cells.items()}
        )

    def around(self, nodes: NDArray) -> NDArray:
        """The elements that have any of the nodes of a mask."""
        return np.concatenate([rows[nodes[own].any(axis=1)] for rows, own in self.cells.values()])

    def cells_of(self, rows: NDArray) -> Cells:
        chosen = {n: np.isin(each, rows) for n, (each, _) in self.cells.items()}
        return {
            n: (each[chosen[n]], own[chosen[n]]) for n, (each, own) in self.cells.items() if chosen[n].any()
        }

    def nodes_of(self, rows: NDArray) -> NDArray:
        """A mask."""
        return self._nodes(self.cells_of(rows))

    def mask(self, nodes: Any) -> NDArray:
        has = np.zeros(len(self.has), dtype=bool)
        has[np.array(list(nodes), dtype=int)] = True
        return has & self.has

    def _cells(self, chosen: NDArray) -> Cells:
        nodes, rows = self.job.model.nodes, dict[int, list[int]]()
        for row in np.flatnonzero(chosen).tolist():
            rows.setdefault(len(nodes[row]), []).append(row)
        return {
            n: (np.array(own), self.node[np.array([nodes[row] for row in own])]) for n, own in rows.items()
        }

    def _nodes(self, cells: Cells) -> NDArray:
        has = np.zeros(len(self.job.z), dtype=bool)
        for _, nodes in cells.values():
            has[nodes] = True
        return has


@dataclass(eq=False)
class Tables:
    """Those of a case file, with the sets that they name and the account of how the deck was read."""

    body: Body
    load: list[dict[str, Any]] = field(default_factory=list)
    support: list[dict[str, Any]] = field(default_factory=list)
    materials: list[dict[str, Any]] = field(default_factory=list)  # the main one, and then the regions
    tips: list[str] = field(default_factory=list)
    sets: dict[str, tuple[str, NDArray]] = field(default_factory=dict)  # "nodes", "sides", "inner" or "cells"
    ledger: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def name(self, wanted: str, kind: str, members: Any) -> str:
        """A set is called as the deck calls it, with a number if that name is taken."""
        wanted, members = (
            f"{'from label ' * wanted.isdecimal()}{wanted.lstrip('#')}",
            np.asarray(members, dtype=int),
        )
        taken = {"crack", *map(str.casefold, self.sets)}
        name, count = wanted, 1
        while name.casefold() in taken:
            if (
                name in self.sets
                and self.sets[name][0] == kind
                and np.array_equal(self.sets[name][1], members)
            ):
                return name
            name = f"{wanted} ({(count := count + 1)})"
        self.sets[name] = kind, members
        return name

    def place(self, source: Source, node: int) -> str | list[float]:
        """Of a single node. One midway along a straight side of the boundary is made a corner."""
        body, rim = self.body, self.body.rim
        if body.is_corner[node]:
            return self.name(source.name, "nodes", [node])
        side = np.flatnonzero(rim.middle == node)
        if not side.size or abs(((rim.z[node] - rim.z[rim.start[side]]) / rim.chords[side]).imag) > 1e-6:
            raise refused(
                source.block,
                f"acts on {body.job.label(node)} alone, a mid-side node on no straight edge; use a corner "
                "node",
            )
        return [float(rim.z[node].real), float(rim.z[node].imag)]

    def read(self, what: str, how: str) -> None:
        if (entry := Entry(what, True, how)) not in self.ledger:
            self.ledger.append(entry)

    def contents(self) -> Contents:
        body = self.body
        draft, number = MeshBuilder(body.job.model.points), np.zeros(len(body.is_cell), dtype=int)
        for count, (rows, nodes) in body.meshed.items():
            number[rows] = draft.add_cells(FACES[count], FACES[count], nodes)
        for name, (kind, members) in self.sets.items():
            if kind == "sides":
                draft.name_sides(name, body.rim.nodes[members, ::2])
            elif kind == "inner":  # sides inside the body, by their two nodes
                draft.name_sides(name, members)
            elif kind == "nodes":
                draft.name_nodes(name, members)
            else:
                draft.name_cells(name, number[members])
        draft.ledger, draft.warnings = list(self.ledger), list(self.warnings)
        if body.rigid:
            why = "all their nodes are held or coupled, so their edge is instead"
            draft.ledger.append(Entry(counted(body.rigid, "element"), False, why))
        return draft.contents()
