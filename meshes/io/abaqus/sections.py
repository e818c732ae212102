"""Reads the plane state and the thickness from a deck's elements and sections."""

from typing import Literal

import numpy as np

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block, first_fields, parse_real
from meshes.io.abaqus.model import Model
from meshes.io.abaqus.scopes import ELSET
from meshes.io.builder import name_list
from meshes.io.contents import FACES

SECTIONS = ("SOLID SECTION", "SHELL SECTION", "MEMBRANE SECTION", "BEAM SECTION", "BEAM GENERAL SECTION")
# The plane state, by the first three letters of an element's type.
PLANES: dict[str, Literal["strain", "stress", "axisymmetric"]] = {
    "CPE": "strain",
    "CPS": "stress",
    "CAX": "axisymmetric",
    "CGA": "axisymmetric",
    "DCA": "axisymmetric",
}


def plane_state(model: Model, warnings: list[str]) -> str | None:
    """Return the plane state that the elements agree on, if any, and add to the warnings."""
    names = [name for name, kind in model.kinds.items() if kind in FACES and name[:3] in PLANES]
    planes = {PLANES[name[:3]] for name in names}
    if len(planes) > 1 and "axisymmetric" in planes:
        raise GeometryError(f"the elements {name_list(names)} mix a plane body and an axisymmetric one")
    if len(planes) > 1:
        warnings.append(
            f"the elements {name_list(names)} mix plane strain and plane stress; the whole body is solved in "
            "one"
        )
    if generalised := [name for name in names if name.startswith("CPEG")]:
        warnings.append(
            f"the elements {name_list(generalised)} are taken as plane strain, with no axial stretch"
        )
    return planes.pop() if len(planes) == 1 else None


class Sections:
    """The thickness that all sections agree on, if any. `used` holds the blocks that state it."""

    def __init__(self, model: Model, warnings: list[str]) -> None:
        self.has_section = np.zeros(len(model.labels), dtype=bool)
        self.used: list[Block] = []
        thicknesses: list[float | None] = []
        for owner, scope in model.scopes.items():
            for block in scope.blocks:
                if block.keyword not in SECTIONS:
                    continue
                with block.locate_errors():
                    rows = model.rows_named(ELSET, owner, block.required("ELSET"))
                self.has_section[rows] = True
                if model.corners[rows].any():
                    thicknesses.append(_thickness(block, warnings))
                    if thicknesses[-1] is not None:
                        self.used.append(block)
        values = sorted({value or 1.0 for value in thicknesses})  # Abaqus's default
        self.thickness = values[0] if len(values) == 1 and self.used else None
        if len(values) > 1:
            self.used = []
            warnings.append(
                f"the sections have different thicknesses ({name_list(f'{value:g}' for value in values)}), "
                "and none is used: the whole body has the one that the case gives it"
            )


def _thickness(block: Block, warnings: list[str]) -> float | None:
    (item,) = first_fields(block.first_row(), 1)
    if not item:
        return None
    try:
        thickness = parse_real(item)
    except ValueError:
        thickness = None
    if thickness is None or "COMPOSITE" in block.options or "NODAL THICKNESS" in block.options:
        warnings.append(f"the thickness of {block} is not one plain number, and is not used")
        return None
    if not 0 <= thickness < np.inf:
        raise GeometryError(f"{block} has the thickness {item}")
    return thickness or None
