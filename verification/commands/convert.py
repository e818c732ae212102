"""`cracktip convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import Assignments

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    deck: Annotated[Path, typer.Argument(metavar="DECK.inp", help="An Abaqus deck.")],
    case: Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case file to write.")],
    parameters: Assignments = None,
) -> "StudyResult":
    """An Abaqus deck as a case file.

    It gives the same answer, and can be swept or grown. --units declares the deck's units.
    """
    from meshes.io.write import write_mesh
    from verification.inputs.errors import InputError
    from verification.studies.convert import convert
    from verification.views.saving import check_target, replacing

    check_target(case, [".toml"])
    if output.plot:
        raise InputError("convert has nothing to draw; solve the case file with --plot")
    result = convert(deck, case, output.read(parameters, ()), output.units)
    with replacing(case) as scratch:
        scratch.write_text(result.text, encoding="utf-8")
        if result.mesh:
            with replacing(result.mesh_path) as beside:
                write_mesh(result.mesh, beside, result.plane)
    return output.show(result)
