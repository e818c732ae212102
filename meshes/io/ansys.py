"""Recognises an Ansys file, which often has the suffix of an Abaqus deck, by its APDL commands."""

import re
from pathlib import Path

from meshes.geometry.shapes import GeometryError
from meshes.io.contents import MAX_BYTES
from meshes.io.encoding import decode

SUFFIXES = (".cdb", ".dat", ".mac", ".ans", ".apdl")
COMMAND = re.compile(
    r"^[ \t]*(/(PREP7?|SOLU|BATCH|CLEAR|TITLE|FILNAME?|POST1)\b"
    r"|(NBLOCK|EBLOCK|CDREAD|ANTYPE|ET|MP|MPDATA)[ \t]*,)",
    re.IGNORECASE | re.MULTILINE,
)
# APDL has starred commands too, such as *DO and *GET, but none of these.
KEYWORD = re.compile(
    r"^[ \t]*\*[ \t]*(NODE|ELEMENT|STEP|INCLUDE|HEADING|PART)\b", re.IGNORECASE | re.MULTILINE
)


def refuse_apdl(text: str) -> None:
    """Raise a GeometryError that says what to do, if the text holds APDL commands."""
    command = None if KEYWORD.search(text) else COMMAND.search(text)
    if command:
        name = command[1].rstrip(", ").upper()
        line = text.count("\n", 0, command.start()) + 1
        raise GeometryError(
            f"it is an Ansys file (line {line} has the APDL command {name}), and those are not read; "
            "write the model as an Abaqus deck, or its mesh as .msh, .vtu, .med or .exo"
        )


def refuse_ansys_file(path: Path) -> None:
    """Apply `refuse_apdl` to a file that has one of Ansys's suffixes, which no reader takes."""
    if path.suffix.lower() in SUFFIXES and path.is_file() and path.stat().st_size <= MAX_BYTES:
        refuse_apdl(decode(path.read_bytes()) or "")
