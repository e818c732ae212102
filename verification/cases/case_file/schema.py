"""The tables and keys of a case file. Values are checked where they are worked out, with their parameters."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from verification.inputs.errors import InputError, unknown
from verification.inputs.toml_files import read_toml

FORMAT_VERSION = 1
AT_TIP = ("K_I", "K_II", "K_III", "J", "T")  # what a normalised quantity may use
TOP_KEYS = ("version", "title", "plane", "thickness")
ON_TOP = "goes at the top of the file, above the first [table]"
# TOML reads the \t of "meshes\top.inp" as a tab.
_BACKSLASHES = str.maketrans({"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"})


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        spelling = {name.casefold(): name for name in cls.model_fields} | {"center": "centre"}
        table: dict[str, Any] = {}
        for key, value in given.items():
            name = spelling.get(key.strip().casefold())
            if name is None and key.casefold() in TOP_KEYS:
                raise InputError(f"the key {key!r} {ON_TOP}")
            if name not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
            if name in table:
                raise InputError(f"the key {name!r} is given twice")
            # [load] for [[load]] can mean only one thing.
            is_single = isinstance(value, dict) and cls.model_fields[name].default == []
            table[name] = [value] if is_single else value
        return table


class Units(Table):
    length: str = "m"
    force: str | None = None
    stress: str | None = None


class MaterialTable(Table):
    E: Any = None
    nu: Any = None
    E1: Any = None
    E2: Any = None
    G12: Any = None
    nu12: Any = None
    angle: Any = None
    E3: Any = None
    nu13: Any = None
    nu23: Any = None
    G13: Any = None
    G23: Any = None
    eta1: Any = None
    eta2: Any = None
    eta3: Any = None
    expansion: Any = None
    density: Any = None
    hardening: Any = None


class RambergOsgoodTable(Table):
    n: Any
    sigma0: Any
    alpha: Any = 1


class NodalTable(Table):
    triangles: list[Any]
    times: Any = 1


class GeometryTable(Table):
    outline: Any = None
    cracks: list[Any] = []
    holes: list[Any] = []
    mesh: str | None = None
    tips: Any = None
    solid: str | None = None


class FlawTable(Table):
    centre: Any
    normal: Any
    along: Any
    c: Any
    a: Any
    behind: Any = None


class FacesTable(Table):
    near: Any = None
    x: Any = None
    y: Any = None
    z: Any = None


class StressTable(Table):
    xx: Any = 0
    yy: Any = 0
    xy: Any = 0
    xz: Any = 0
    yz: Any = 0
    zz: Any = 0


class StationTable(Table):
    formula: Any
    angle: Any = None
    front: int | None = None


class Region(MaterialTable):
    outline: Any = None
    set: str | int | None = None
    near: Any = None


class SupportTable(Table):
    on: Any = None
    at: Any = None
    ux: Any = None
    uy: Any = None
    uz: Any = None
    symmetry: bool = False
    coupling: str | None = None
    about: Any = None
    along: Any = None
    rotation: Any = None


class Load(Table):
    on: Any = None
    at: Any = None
    traction: Any = None
    pressure: Any = None
    stress: Any = None
    force: Any = None
    temperature: Any = None
    body: Any = None
    spin: Any = None
    region: int | None = None


class CircleTable(Table):
    centre: Any
    radius: Any


class ArcTable(Table):
    through: Any


class CaseFile(Table):
    version: int = FORMAT_VERSION
    title: str = ""
    plane: str | None = None
    thickness: Any = None
    units: Units = Units()
    parameters: dict[str, Any] = {}
    tables: dict[str, Any] = {}
    material: MaterialTable
    geometry: GeometryTable
    flaw: list[FlawTable] = []
    region: list[Region] = []
    support: list[SupportTable] = []
    load: list[Load] = []
    openings: dict[str, Any] = {}
    normalised: dict[str, Any] = {}
    handbook: dict[str, Any] = {}


def read_file(path: Path) -> tuple[CaseFile, str]:
    """The checked tables, and the text that they came from."""
    tables, text = read_toml(path)
    # The version goes first: a later format may have keys that this one does not know.
    version = next((value for key, value in tables.items() if key.casefold() == "version"), FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version!r}; this cracktip reads version {FORMAT_VERSION}"
        )
    return checked(CaseFile, tables, str(path)), text


def beside(folder: Path, name: str) -> Path:
    """A file that a case file names. A backslash is taken as Windows means it."""
    return folder / name.translate(_BACKSLASHES)


def checked(table: type[Any], given: Any, where: str) -> Any:
    try:
        return table.model_validate(given)
    except ValidationError as errors:
        error = errors.errors()[0]
    steps = [step + 1 if isinstance(step, int) else step for step in error["loc"]]
    if error["type"] == "missing":
        cause = f"the key {steps.pop()!r} is missing"
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    else:
        kinds = {
            "model_type": "a table",
            "dict_type": "a table",
            "list_type": "a list",
            "string_type": "text",
        }
        cause = f"it must be {kinds[error['type']]}" if error["type"] in kinds else error["msg"].lower()
    raise InputError(": ".join(part for part in (where, " ".join(map(str, steps)), cause) if part))
