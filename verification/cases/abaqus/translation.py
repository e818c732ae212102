"""One step of a deck as the tables of a case file, and so as a problem."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.analysis.deck_elements import solve_native
from fem.analysis.plastic_validation import with_laws
from fem.assembly.constraints import pinned
from fem.errors import ModelError
from fem.materials.hardening import AnyHardening, ByRegion
from fem.materials.regions import AnyLaw, law_of
from fem.preprocess.plane import Model, prepare
from fem.problem import Problem
from meshes.geometry.shapes import GeometryError, place
from meshes.io.circles import with_arcs
from meshes.io.mesh_builder import counted
from meshes.plane.mesh import TriangleMesh
from verification.cases.abaqus.body import Body, Tables
from verification.cases.abaqus.bonds import Bonds
from verification.cases.abaqus.constitution import Constitution
from verification.cases.abaqus.contours import contour_faults, contours_of
from verification.cases.abaqus.holding import Holding, add_grip
from verification.cases.abaqus.job import Job
from verification.cases.abaqus.literal import native_model, stand_ins
from verification.cases.abaqus.load_path import IN_PROPORTION, not_proportional, proportional_shares
from verification.cases.abaqus.nodal import Nodal
from verification.cases.abaqus.plastic_cards import flow_curve
from verification.cases.abaqus.point_supports import add_point_supports
from verification.cases.abaqus.step_history import History, LoadState
from verification.cases.abaqus.tractions import Tractions
from verification.cases.abaqus.vocabulary import keyword_ledger, refused
from verification.cases.abaqus.volumes import Regions
from verification.cases.case_file.flow import stated_hardening
from verification.cases.case_file.problem import MeshFile, build_problem
from verification.cases.case_file.schema import CaseFile, checked
from verification.cases.case_file.scope import Scope, UnitSystem
from verification.inputs.systems import stated
from verification.inputs.units import LENGTH


class Reading:
    """What all steps share."""

    def __init__(self, path: Path) -> None:
        self.path, self.job = path, Job(path)
        self.constitution, self.history = Constitution(self.job), History(self.job)
        self.bonds = Bonds(self.job)
        self.contours = contours_of(self.job, self.bonds.node)


class Translation:
    def __init__(self, reading: Reading, state: LoadState, units: UnitSystem) -> None:
        self.reading, self.state, self.units, job = reading, state, units, reading.job
        self.nodal = Nodal(job, reading.bonds, state)
        self.body = body = Body(job, reading.bonds.node, self.nodal, [each.tip for each in reading.contours])
        self.holding = Holding(body, self.nodal)
        self.tables = tables = Tables(body, ledger=list(job.ledger), warnings=list(job.warnings))

        mesh = self._cracked()
        faces = body.rim.crack_sides(mesh)
        on_rim = body.rim.start
        tips = on_rim[abs(job.z[on_rim, None] - mesh.z[[tip.vertex for tip in mesh.tips]]).argmin(axis=0)]
        self.regions = regions = Regions(body, reading.constitution, state, tips)
        self._require_rising_loads()

        for node in body.rim.start[self.holding.is_held & (faces != 0)][:1].tolist():
            source = self.nodal.holds[node][0].source
            raise refused(source.block, "holds an edge of a crack's face, which is not supported")
        yields, pads = regions.yields & ~body.mask(tips), (faces == 0) & ~self.holding.is_held
        pads &= body.rim.points()[2].any(axis=1)  # a round body's axis has no area
        self.holding.add_edges(tables, self._mirrors(mesh, faces))
        self.pads = add_point_supports(tables, self.holding, self.nodal.grips, regions, tips, pads)
        regions.add_materials(tables)
        tractions = Tractions(tables, faces, tips, regions.thickness)
        tractions.add_faces(state, regions.thicknesses)
        tractions.add_nodes(self.nodal, self.holding, yields, pads)
        for grip in self.nodal.grips:
            add_grip(tables, grip, faces != 0)
            tractions.add_grip(grip)
        regions.add_loads(tables)
        self.forces = tractions.forces
        self._account(mesh, faces)

    @property
    def file(self) -> dict[str, Any]:
        """The case file, whose sets are those of `tables`."""
        thickness = {} if self.body.job.is_axisymmetric else {"thickness": self.regions.thickness}
        return {"plane": self.regions.plane, **thickness, **self._file(self.tables)}

    @property
    def is_loaded(self) -> bool:
        moves = (entry.get(key) for entry in self.tables.support for key in ("ux", "uy", "rotation"))
        return bool(self.tables.load) or any(moves)

    @cached_property
    def problem(self) -> Problem:
        if self.pads:
            u = solve_native(*self.prepared(self._with_own_elements())).u / self.units.length
            for pad in self.pads:
                pad.follow(u)
        return self._with_own_elements()

    def prepared(self, problem: Problem) -> tuple[Model, AnyLaw | None]:
        """What a solve on the deck's own elements takes."""
        laws = self.hardening
        model = pinned(prepare(with_laws(problem, laws) if isinstance(laws, ByRegion) else problem))
        return model, law_of(model, laws) if laws else None

    def _with_own_elements(self) -> Problem:
        problem, rim = self._problem(self.file, self.tables, self.units), self.body.rim
        assert isinstance(problem.body, TriangleMesh)
        arcs = np.flatnonzero(rim.sweeps)
        ends = map(tuple, (rim.z[rim.nodes[arcs, ::2]] * self.units.length).tolist())
        return replace(
            problem,
            body=with_arcs(problem.body, dict(zip(ends, rim.sweeps[arcs].tolist(), strict=True))),
            native=native_model(self.regions, self.holding, self.nodal.grips, self.forces, self.units),
        )

    @cached_property
    def hardening(self) -> AnyHardening | None:
        return stated_hardening(checked(CaseFile, self.file, ""), Scope(self.units, {}))

    def _file(self, tables: Tables) -> dict[str, Any]:
        material, *regions = tables.materials
        geometry = {"mesh": self.reading.path.name, "tips": tables.tips}
        return {
            "material": material,
            "geometry": geometry,
            "region": regions,
            "support": tables.support,
            "load": tables.load,
        }

    def _problem(self, file: dict[str, Any], tables: Tables, units: UnitSystem) -> Problem:
        mesh = MeshFile(self.reading.path, tables.contents())
        try:
            return build_problem(
                checked(CaseFile, file, ""), mesh, Scope(units, {}), {"plane": file["plane"]}
            )
        except GeometryError as error:
            raise GeometryError(str(error).removeprefix(f"{mesh.path}: ")) from None

    def _cracked(self) -> TriangleMesh:
        """The mesh with its tips, in the deck's numbers. In a half model only the supports show them."""

        def with_tips(nodes: list[int]) -> TriangleMesh:
            tables = Tables(self.body, materials=[{"E": 1.0, "nu": 0.0}])
            tables.tips = [tables.name("of crack tips", "nodes", nodes)] if nodes else []
            self.holding.add_edges(tables)
            mesh = prepare(self._problem({"plane": "strain", **self._file(tables)}, tables, self.units)).mesh
            if not mesh.tips:
                raise GeometryError(
                    "it has no crack tip: no seam or thin slit ends inside the body, and no line of symmetry "
                    "ends on a straight edge"
                )
            self.tables.tips = [self.tables.name("of crack tips", "nodes", nodes)] if nodes else []
            return mesh.moved(mesh.z / self.units.length, tolerance=mesh.tolerance / self.units.length)

        named = {each.tip: each for each in self.reading.contours if each.is_named}
        try:
            return with_tips(list(named))
        except (GeometryError, ModelError):
            if not named:
                raise
        mesh, job = with_tips([]), self.body.job
        tips = mesh.z[[tip.vertex for tip in mesh.tips]]
        for node, contour in named.items():
            if abs(tips - job.z[node]).min() > 4 * mesh.tolerance:
                self.tables.warnings.append(
                    f"{contour.block} names {job.label(node)}, which is no crack tip; the tips that the mesh "
                    "has are solved"
                )
        return mesh

    def _require_rising_loads(self) -> None:
        """*Plastic is flow theory. Deformation theory stands in for it only where no point unloads."""
        regions, state = self.regions, self.state
        flowing = [
            k for k, each in enumerate(regions.kinds) if isinstance(each.properties.get("hardening"), list)
        ]
        if not flowing:
            return
        cards = [regions.card(regions.kinds[k], "PLASTIC") for k in flowing]
        shares = proportional_shares(self.reading.history, state, cards[0])
        for k, card in zip(flowing, cards, strict=True):
            nodes = self.body.nodes_of(np.flatnonzero(regions.region_of == k))
            severity, last = 0.0, None
            for instant, share in shares.items():
                with card.naming_the_line():
                    (strength, _), *_ = flow_curve(card, instant.fields[:, nodes])
                if share / strength < severity * (1 - IN_PROPORTION):
                    raise not_proportional(card, "the yield stress rises faster than the load", instant, last)
                severity, last = max(severity, share / strength), instant

    def _mirrors(self, mesh: TriangleMesh, faces: NDArray) -> NDArray:
        """The sides on which XSYMM or YSYMM is meant as a mirror. Elsewhere it is as often just a roller."""
        rim, is_mirror = self.body.rim, np.zeros(len(faces), dtype=bool)
        materials = [each.properties for each in self.regions.kinds]
        is_square = all(each.get("angle", 0) in (0, 90, -90, 180, -180) for each in materials)
        if is_square and not any(key.startswith("eta") for each in materials for key in each):
            for run in rim.runs(self.holding.is_held):
                meets_a_crack = faces[[rim.previous[run[0]], rim.next[run[-1]]]].any()
                is_mirror[run] = meets_a_crack or any(tip.half for tip in mesh.tips)
        return is_mirror

    def _account(self, mesh: TriangleMesh, faces: NDArray) -> None:
        reading, body, tables, step, rim = (
            self.reading,
            self.body,
            self.tables,
            self.state.step,
            self.body.rim,
        )
        steps = reading.history.steps
        tables.ledger[:0] = keyword_ledger(reading.job.deck, reading.constitution.idle(body.is_cell))
        if len(steps) > 1:
            how = "a perturbation, by itself" if step.is_perturbation else "with what earlier steps leave"
            name = f"step {step.number} of {len(steps)}{step.name and ', '}{step.name}"
            when = "end" if self.state.time == step.timing.end else "state at the given time"
            tables.read(name, f"its {when} is solved, {how}; step=N chooses another")
        for run in rim.runs((rim.sweeps != 0) & rim.is_straight):
            centre = rim.z[rim.start[run[0]]] - rim.chords[run[0]] / np.expm1(1j * rim.sweeps[run[0]])
            radius = stated(
                float(f"{abs(rim.z[rim.start[run[0]]] - centre):.5g}") * self.units.length, LENGTH
            )
            centre = np.round(centre / rim.size, 6) * rim.size * self.units.length
            tables.read(
                f"{counted(len(run), 'straight side')} with their nodes on a circle",
                f"read as that circle, of radius {radius} about {place(centre)}",
            )
        for name, plain in stand_ins(body).items():
            tables.read(f"the type {name}", f"{plain} stands in for it, in the answer on the mesh as given")
        if any(isinstance(entry.get("hardening"), list) for entry in tables.materials):
            tables.warnings.append(
                "*Plastic is solved as deformation theory, which is close to Abaqus's flow theory as the "
                "loads rise in proportion"
            )
        obstacles = {"another material": self._borders(), "a point force or support": self._points()}
        for contour in reading.contours:
            tables.warnings += contour_faults(body, mesh, faces, obstacles, contour)
        tables.warnings = list(dict.fromkeys(tables.warnings))

    def _borders(self) -> NDArray:
        materials, region_of = [each.properties for each in self.regions.kinds], self.regions.region_of
        material_of = np.array([materials.index(each) for each in materials])[region_of]
        return (
            np.sum(
                [self.body.nodes_of(np.flatnonzero(material_of == k)) for k in np.unique(material_of)], axis=0
            )
            > 1
        )

    def _points(self) -> NDArray:
        """Those inside the body; the rest are on its boundary, or idle at a tip."""
        body = self.body
        return body.mask([*self.nodal.holds, *self.nodal.forces]) & ~body.mask(
            set(body.rim.nodes.ravel().tolist()) - {-1}
        )
