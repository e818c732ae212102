"""A deck's sections and materials, in the keys of a case file's [material]."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.errors import ModelError
from fem.materials.elastic import Material
from fem.materials.hardening import Hardening
from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.keywords import IDLE, OTHER_LAWS
from meshes.io.abaqus.lexer import Block
from verification.cases.abaqus.elastic_cards import elastic_constants, secant_expansion
from verification.cases.abaqus.fits import shifted
from verification.cases.abaqus.frames import Axes, orientation
from verification.cases.abaqus.job import PLANES, Job, number
from verification.cases.abaqus.plastic_cards import flow_curve
from verification.cases.abaqus.property_tables import interpolated, read_table, uniform
from verification.cases.abaqus.vocabulary import PROPERTIES, check_options, refused

THICKER = ("E", "E1", "E2", "E3", "G12", "density")  # a thicker part is as one with more of these


@dataclass(frozen=True)
class Section:
    material: str
    thickness: float
    axes: Axes


class Constitution:
    def __init__(self, job: Job) -> None:
        self.job, self.materials = job, _materials(job)
        self.sections: list[Section] = []
        self.section_of = np.full(len(job.types), -1)
        for owner, block in job.blocks("SOLID SECTION"):
            with block.naming_the_line():
                rows = job.elements(owner, block.required("ELSET"))
                if (section := self._section(owner, block, rows)) not in self.sections:
                    self.sections.append(section)
                self.section_of[rows] = self.sections.index(section)
        for row in np.flatnonzero(job.is_cell & (self.section_of < 0))[:1]:
            raise GeometryError(f"element {job.model.labels[row][1]} has no *Solid Section")

    def idle(self, cells: NDArray) -> list[Block]:
        used = {self.sections[k].material for k in np.unique(self.section_of[cells])}
        return [
            block for name, blocks in self.materials.items() if name not in used for block in blocks.values()
        ]

    def properties(
        self, section: Section, stress_free: NDArray, fields: NDArray, ignored: tuple[str, ...] = ()
    ) -> dict[str, Any]:
        """At some points, whose fields have the shape (variables, points), without the keywords `ignored`.

        The points are the last axis of each value, but for the hardening and the angle, which they share.
        """
        blocks, found = self.materials[section.material], dict[str, Any]()
        if len({"ELASTIC", "DEFORMATION PLASTICITY"} & set(blocks)) != 1 and not set(blocks) & set(
            OTHER_LAWS
        ):
            raise refused(blocks["MATERIAL"], "needs either *Elastic or *Deformation Plasticity")
        for keyword, block in blocks.items():
            if keyword in OTHER_LAWS:
                raise refused(block, "would change the answer, and is not supported")
            if keyword in PROPERTIES:
                check_options(block)
                with block.naming_the_line():
                    found |= {} if keyword in ignored else _property(block, stress_free, fields)
        if "hardening" in found and (
            "E" not in found or {"PLASTIC", "DEFORMATION PLASTICITY"} <= set(blocks)
        ):
            raise refused(blocks["PLASTIC"], "is supported only with an isotropic *Elastic")
        if np.ndim(found.get("expansion", 0)) == 2 and "E" in found:
            E, nu = found.pop("E"), found.pop("nu")
            found |= dict.fromkeys(("E1", "E2", "E3"), E) | dict.fromkeys(("nu12", "nu13", "nu23"), nu)
            found["G12"] = E / (2 + 2 * nu)
        if "E1" in found:
            found["angle"] = _angle(section.axes)
        # Axis 2 of a case file's material is always anticlockwise from axis 1.
        return found | {key: section.axes.sense * found[key] for key in found if key.startswith("eta")}

    def _section(self, owner: str, block: Block, rows: NDArray) -> Section:
        if "COMPOSITE" in block.options:
            raise GeometryError("a composite section is not supported")
        for name in (name for name in np.unique(self.job.types[rows]) if name[:3] not in PLANES):
            raise GeometryError(f"{block.title} gives stiffness to {name} elements, which are not supported")
        if (material := block.required("MATERIAL")).upper() not in self.materials:
            raise GeometryError(f"the material {material[:40]!r} is not defined")
        name = block.option("ORIENTATION")
        has_axes = any(
            each.options.get("TYPE", "ISO")[:3].upper() != "ISO"
            for each in self.materials[material.upper()].values()
        )
        axes = orientation(self.job, owner, name) if name and has_axes else Axes()
        thickness = 1.0 if self.job.is_axisymmetric else number(next(block.rows(), [""])[0]) or 1.0
        if thickness < 0:
            raise GeometryError("the thickness is negative")
        return Section(material.upper(), thickness, axes)


def equivalent(found: dict[str, Any], ratio: float, own_plane: str, plane: str) -> dict[str, Any]:
    """The material that acts, in the tip's thickness and plane state, as this one does in its own."""
    found = {key: ratio * value if key in THICKER else value for key, value in found.items()}
    if isinstance(law := found.get("hardening"), dict):
        found["hardening"] = law | {"sigma0": ratio * law["sigma0"]}
    elif law:
        found["hardening"] = [[ratio * stress, strain] for stress, strain in law]
    if own_plane == plane:
        return found
    if law or "E" not in found:
        raise GeometryError("plane stress and plane strain can be mixed only in isotropic, elastic materials")
    E, nu, alpha = found["E"], found["nu"], found.get("expansion", 0 * found["E"])
    if own_plane == "strain":
        return found | {"E": E / (1 - nu**2), "nu": nu / (1 - nu), "expansion": alpha * (1 + nu)}
    share = (1 + nu) / (1 + 2 * nu)
    return found | {"E": E / (share * (1 + nu)), "nu": nu / (1 + nu), "expansion": alpha * share}


def _materials(job: Job) -> dict[str, dict[str, Block]]:
    """The blocks of each, by keyword."""
    materials: dict[str, dict[str, Block]] = {}
    current: dict[str, Block] | None = None
    for block in job.deck.blocks:
        if block.keyword == "MATERIAL":
            with block.naming_the_line():
                current = materials.setdefault(block.required("NAME").upper(), {})
            if current:
                raise refused(block, "has the name of an earlier material")
        elif block.keyword not in (*PROPERTIES, *OTHER_LAWS):
            current = current if block.keyword in (*IDLE, "PARAMETER") else None
            continue
        if current is None or (block.keyword in PROPERTIES and block.keyword in current):
            raise refused(block, "follows no *Material, or is its second")
        current[block.keyword] = block
    return materials


def _property(block: Block, stress_free: NDArray, fields: NDArray) -> dict[str, Any]:
    try:
        if block.keyword == "ELASTIC":
            return elastic_constants(block, fields)
        if block.keyword == "PLASTIC":
            return {"hardening": flow_curve(block, fields)}
        if block.keyword == "EXPANSION":
            return {"expansion": secant_expansion(block, stress_free, fields)}
        if block.keyword == "DENSITY":
            return {"density": interpolated(*read_table(block, 1), stress_free)[0]}
        values = interpolated(*read_table(block, 5), fields)
        E, nu, sigma0, n, alpha = uniform(block, values).tolist()
        Material(E, nu), Hardening(n, sigma0, alpha)
        return {"E": values[0], "nu": values[1], "hardening": {"n": n, "sigma0": sigma0, "alpha": alpha}}
    except ModelError as error:
        raise GeometryError(f"in {block.title}, {error}") from None


def _angle(axes: Axes) -> float | str:
    if axes.centre is None:
        return axes.angle
    return f"atan2({shifted('y', axes.centre.imag)}, {shifted('x', axes.centre.real)}) + ({axes.angle!r} deg)"
