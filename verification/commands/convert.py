"""`cracktip convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from verification.commands.options import Assignments, argument

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    deck: Annotated[Path, argument("DECK.inp", "The Abaqus deck to read.")],
    case: Annotated[Path, argument("CASE.toml", "The case file to write.")],
    parameters: Assignments = None,
) -> "StudyResult":
    """Write an Abaqus deck as a case file.

    The case file gives the same answer, and can be swept or grown. If it needs the deck's mesh, that is
    written beside it. --units declares the deck's units.
    """
    from meshes.io.write import write_mesh
    from verification.inputs.errors import InputError
    from verification.studies.convert import convert
    from verification.views.files import atomic_write, check_target

    check_target(case, [".toml"])
    if output.plot:
        raise InputError("convert has nothing to draw; solve the case file with --plot")
    result = convert(deck, case, output.read(parameters, ()), output.units)
    with atomic_write(case) as scratch:
        scratch.write_text(result.text, encoding="utf-8")
        if result.mesh:
            with atomic_write(result.mesh_path) as beside:
                write_mesh(result.mesh, beside, result.plane)
    return output.show(result)
