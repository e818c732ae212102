"""Reads a deck's materials as regions, its loads on the volume, and its nodal temperatures as a field."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.curves import xy
from meshes.geometry.shapes import GeometryError
from meshes.import_log import Entry
from meshes.io.abaqus.lexer import Block
from meshes.io.mesh_builder import listed
from verification.cases.abaqus.body import Body, Tables
from verification.cases.abaqus.constitution import Constitution, Section, equivalent
from verification.cases.abaqus.data_lines import Action
from verification.cases.abaqus.fits import rounded, shifted, total
from verification.cases.abaqus.job import PLANES
from verification.cases.abaqus.nodal_fields import as_field
from verification.cases.abaqus.property_tables import is_uniform
from verification.cases.abaqus.step_history import LoadState
from verification.cases.abaqus.vocabulary import refused


@dataclass(frozen=True)
class Region:
    properties: dict[str, Any]  # in the keys of a case file, and for the tip's thickness and plane state
    has_load: list[bool]  # for each load on the volume
    ratio: float  # of its thickness to the tip's
    section: Section = field(compare=False)
    readings: dict[str, str] = field(compare=False)  # of the properties that vary with position


class Regions:
    """Elements of one material under the same loads on their volume. Region 0 is that at the first tip."""

    def __init__(self, body: Body, constitution: Constitution, state: LoadState, tips: NDArray) -> None:
        self.body, self.constitution, self.state = body, constitution, state
        self.warming = state.warming * body.has
        job, cells, at_tips = body.job, np.flatnonzero(body.is_cell), body.around(body.mask(tips))
        self.thicknesses = np.array([each.thickness for each in constitution.sections])[
            constitution.section_of
        ]
        planes = job.types.astype("U3")
        self.thickness, self.plane = float(self.thicknesses[at_tips[0]]), PLANES[planes[at_tips[0]]]
        if np.ptp(self.thicknesses[at_tips]) or len(set(planes[at_tips])) > 1:
            raise GeometryError("the elements at its tips differ in their thickness or their plane state")
        self.is_mixed = len(set(planes[cells])) > 1
        self.loads = [action for target, action in state.each("DLOAD") if len(target) == 1 and action.size]
        marks = [
            constitution.section_of[cells],
            planes[cells] == "CPS",
            *(np.isin(cells, each.detail.cells) for each in self.loads),
        ]
        groups, group_of = np.unique(np.transpose(marks).astype(int), axis=0, return_inverse=True)
        group_of = group_of.ravel()

        self.region_of, self.kinds = np.zeros(len(job.types), dtype=int), list[Region]()
        first = group_of[np.searchsorted(cells, at_tips[0])]
        for k in sorted(range(len(groups)), key=lambda k: k != first):
            rows, section = cells[group_of == k], constitution.sections[groups[k, 0]]
            alike = cells[(groups[group_of, :2] == groups[k, :2]).all(axis=1)]
            found, readings = self._properties(section, PLANES[planes[rows[0]]], alike)
            region = Region(
                found, list(groups[k, 2:] == 1), section.thickness / self.thickness, section, readings
            )
            if region not in self.kinds:
                self.kinds.append(region)
            self.region_of[rows] = self.kinds.index(region)
        self.expands = self.warming.any() and any(each.properties.get("expansion") for each in self.kinds)
        for region in self.kinds if self.hardens.any() else ():
            if region.readings.keys() - {"density", "expansion"}:
                raise refused(
                    self.card(region, "ELASTIC"),
                    "depends on a temperature or a field that is not uniform, which is not supported in a "
                    "body that yields",
                )

    def _properties(
        self, section: Section, plane: str, rows: NDArray
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """Numbers, or fields on these elements; and how each field was read."""
        state, is_perturbation = self.state, self.state.step.is_perturbation
        ignored = ("PLASTIC",) * is_perturbation + ("DENSITY",) * (not self.loads)
        if not self.warming.any() and (state.fields == state.stress_free)[:, self.body.has].all():
            ignored += ("EXPANSION",)
        variables, cells = np.vstack([state.stress_free, state.fields]), self.body.cells_of(rows)
        count, readings = len(state.fields), {}

        def at(variables: NDArray) -> dict[str, Any]:
            found = self.constitution.properties(section, variables[:count], variables[count:], ignored)
            if is_perturbation:
                found.pop("hardening", None)
            return equivalent(found, section.thickness / self.thickness, plane, self.plane)

        def value(key: str, values: NDArray, axis: Any = ...) -> Any:
            if values[axis].ndim > 1:
                return [value(key, values, k) for k in range(len(values))]
            if is_uniform(values[axis]):
                return rounded(values[axis][0])
            found, readings[key] = as_field(self.body.rim, cells, variables, lambda each: at(each)[key][axis])
            return found

        nodal = at(variables[:, self.body.nodes_of(rows)])
        found = {
            key: value(key, each) if isinstance(each, np.ndarray) else each for key, each in nodal.items()
        }
        return found, readings

    def card(self, region: Region, keyword: str) -> Block:
        return self.constitution.materials[region.section.material][keyword]

    def set_apart(self, rows: NDArray) -> None:
        """Make regions of these elements, so that their outline is kept in every mesh."""
        for k in np.unique(self.region_of[rows]).tolist():
            own = rows[self.region_of[rows] == k]
            if len(own) < (self.body.is_cell & (self.region_of == k)).sum():
                self.region_of[own] = len(self.kinds)
                self.kinds.append(self.kinds[k])

    @property
    def hardens(self) -> NDArray:
        """For each region."""
        return np.array(["hardening" in each.properties for each in self.kinds])

    @property
    def yields(self) -> NDArray:
        """Whether each node has a material that can."""
        return self.body.nodes_of(np.flatnonzero(self.hardens[self.region_of]))

    def add_materials(self, tables: Tables) -> None:
        for k, region in enumerate(self.kinds):
            found, name = region.properties, self.card(region, "MATERIAL").options["NAME"]
            entry = {key: value for key, value in found.items() if key not in ("density", "expansion")}
            entry |= {"expansion": found.get("expansion", 0.0)} if self.expands else {}
            if k:
                entry = {"set": tables.name(name, "cells", np.flatnonzero(self.region_of == k)), **entry}
            tables.materials.append(entry)
            for key, how in region.readings.items():
                if key in entry:
                    tables.read(f"{key} of the material {name}", how)
            if region.ratio != 1:
                tables.read(
                    f"the thicker or thinner part of {name}",
                    f"{region.ratio:.6g} times as stiff, in the tip's thickness",
                )
        if self.is_mixed:
            tables.read(
                "the mix of CPE and CPS elements",
                f"plane {self.plane}, with the moduli that give the same stiffness",
            )

    def add_loads(self, tables: Tables) -> None:
        for j, action in enumerate(self.loads):
            self._require_elastic(action.source.block)
            values = {k: _body_force(action, each) for k, each in enumerate(self.kinds) if each.has_load[j]}
            if self.body.is_cell[list(action.detail.cells)].sum() < len(action.detail.cells):
                tables.warnings.append(
                    f"{action.source} also loads elements that are rigid or apart from the body; that share "
                    "is left out"
                )
            if len(values) == len(self.kinds) and all(value == values[0] for value in values.values()):
                tables.load.append({"body": values[0]})
            else:
                tables.load += [{"body": value, "region": k} for k, value in values.items()]
            tables.read(f"{action.kind} in {action.source}", "a force on the volume")
        if not self.warming.any():
            return
        blocks = self.state.step.fields.blocks
        what = f"the temperatures of {listed(blocks, 3)}"
        if self.expands:
            self._require_elastic(blocks[0])
            value, how = as_field(self.body.rim, self.body.cells, self.warming[None], lambda each: each[0])
            tables.load.append({"temperature": value})
            tables.read(what, f"{how}, less the initial temperatures")
        else:
            tables.ledger.append(
                Entry(f"the thermal strain of {what}", False, "no material has an *Expansion")
            )
            tables.warnings.append(f"{what} strain nothing, as no material has an *Expansion")

    def _require_elastic(self, block: Block) -> None:
        if self.hardens.any():
            raise refused(block, "loads the volume of a body that yields, which is not supported")


def _body_force(action: Action, region: Region) -> list[Any]:
    ratio = region.ratio
    if action.kind in ("GRAV", "CENTRIF"):
        if "density" not in region.properties:
            raise refused(action.source.block, f"of the type {action.kind} needs each material's *Density")
        if "density" in region.readings:
            raise refused(action.source.block, f"of the type {action.kind} needs a *Density that is uniform")
        ratio = region.properties["density"]
    force = action.detail
    terms = ["", shifted("x", force.centre.real), shifted("y", force.centre.imag)]
    return [
        total(part, terms)
        for part in xy(action.size * ratio * np.array([force.constant, force.a, force.b], dtype=complex))
    ]
