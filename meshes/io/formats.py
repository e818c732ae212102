"""A file in, its contents out: chooses the reader, and puts any damage into one line."""

import hashlib
import lzma
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from lz4.block import LZ4BlockError

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus import read_abaqus
from meshes.io.ansys import refuse_ansys_file
from meshes.io.contents import MAX_BYTES, Contents
from meshes.io.exodus import read_exodus
from meshes.io.gmsh import read_msh
from meshes.io.isolation import isolated
from meshes.io.med import read_med
from meshes.io.mesh_builder import Damaged
from meshes.io.vtk_legacy import read_vtk
from meshes.io.vtk_xml import read_vtu

FORMATS = {
    ".msh": "gmsh",
    ".inp": "abaqus",
    ".med": "med",
    ".mmed": "med",
    ".rmed": "med",
    ".e": "exodus",
    ".exo": "exodus",
    ".ex2": "exodus",
    ".g": "exodus",
    ".vtk": "vtk",
    ".vtu": "vtu",
}
READERS: dict[str, Callable[[bytes], Contents]] = {
    "gmsh": read_msh,
    "med": partial(isolated, read_med),
    "exodus": partial(isolated, read_exodus),
    "vtk": read_vtk,
    "vtu": read_vtu,
}
# What NumPy and the decoders raise for numbers that make no sense.
SYMPTOMS = (Damaged, ValueError, LookupError, OverflowError, zlib.error, lzma.LZMAError, LZ4BlockError)


def read_contents(path: Path) -> Contents:
    kind = FORMATS.get(path.suffix.lower())
    if kind is None:
        refuse_ansys_file(path)
        raise GeometryError(f"its format is unknown; the name must end in one of {', '.join(FORMATS)}")
    if not path.is_file():
        raise GeometryError("there is no such file")
    if not path.stat().st_size:
        raise GeometryError("it is empty; was it cut short?")
    if path.stat().st_size > MAX_BYTES:
        raise GeometryError(f"it is larger than the limit of {MAX_BYTES // 1_000_000} MB")
    try:
        with np.errstate(all="ignore"):  # coordinates are checked once they are known to be in use
            if kind == "abaqus":
                return read_abaqus(path)
            data = path.read_bytes()
            return replace(READERS[kind](data), digest=hashlib.sha256(data).hexdigest())
    except GeometryError as error:
        raise GeometryError(_one_line(error)) from None
    except SYMPTOMS as error:
        detail = _one_line(error)[:160]
        raise GeometryError(f"it is cut short, damaged or not in the {kind} format ({detail})") from None


def _one_line(error: Exception) -> str:
    """A message may quote the file, and so hold any character."""
    return " ".join("".join(each if each.isprintable() else " " for each in str(error)).split())
