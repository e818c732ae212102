"""A deck, turned into a case file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from meshes.import_log import Entry
from meshes.io.ansys import refuse_ansys_file
from meshes.io.read import naming
from meshes.plane.mesh import TriangleMesh
from verification.cases.abaqus.conversion import converted
from verification.cases.abaqus.opening import OpenDeck
from verification.inputs.errors import InputError
from verification.inputs.parameters import resolve
from verification.inputs.systems import OWN, System
from verification.inputs.text_files import MAX_BYTES
from verification.inputs.toml_text import toml_text
from verification.inputs.usage import Usage
from verification.studies.result import StudyResult, stamped


@dataclass(frozen=True)
class Conversion(StudyResult):
    deck: Path
    target: Path
    text: str = field(repr=False)
    plane: str
    parameters: tuple[str, ...]
    mesh: TriangleMesh | None = field(repr=False)  # that the text names
    ledger: tuple[Entry, ...]
    warnings: tuple[str, ...]

    @property
    def mesh_path(self) -> Path:
        return _mesh_path(self.target)

    def to_json(self) -> dict[str, Any]:
        return stamped(
            deck=str(self.deck),
            case=str(self.target),
            mesh=str(self.mesh_path) if self.mesh else None,
            warnings=[OWN.restate(text) for text in self.warnings],
            ledger=[vars(entry) for entry in self.ledger],
        )


def convert(path: Path, target: Path, given: Mapping[str, Any], units: System | None = None) -> Conversion:
    """It writes nothing. `units` declares those of the deck, and `given` may choose its step."""
    if path.suffix.lower() != ".inp":
        with naming(path):
            refuse_ansys_file(path)
        raise InputError(f"{path} is no Abaqus deck: its name must end in .inp")
    deck = OpenDeck(path, None)
    values = resolve(deck.parameters, given, str(path))
    deck.require_small_rotations(values)
    found, step = converted(deck, values, units, _mesh_path(target).name), deck.step(values)
    if len((text := toml_text(found.tables)).encode()) > MAX_BYTES:
        raise InputError(
            f"{path}: its case file would be larger than the limit of {MAX_BYTES // 1_000_000} MB"
        )
    if found.mesh and _mesh_path(target).resolve() == path.resolve():
        raise InputError(f"cannot write {target}: its mesh would replace the deck; choose another name")
    undeclared = [
        "the deck's numbers are written as they are, which a case file takes as SI; --units declares others"
    ]
    warnings = (*step.tables.warnings, *found.notes, *undeclared * (units is None))
    names = tuple(found.tables["parameters"])
    return Conversion(
        path,
        target,
        text,
        step.regions.plane,
        names,
        found.mesh,
        tuple(step.tables.ledger),
        warnings,
        usage=Usage(OWN),
    )


def _mesh_path(target: Path) -> Path:
    return target.with_suffix(".mesh.inp")
