"""`cracktip handbook`."""

from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import Assignments

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    case: Annotated[
        str | None, typer.Argument(metavar="CASE", help="A catalogue name, or a .toml case file.")
    ] = None,
    parameters: Assignments = None,
) -> "StudyResult":
    """Closed forms only. Alone, it lists the cases and their parameters."""
    from verification.cases import find_case
    from verification.studies.handbook import Catalogue, handbook

    if case is None:
        return output.show(Catalogue())
    found = find_case(case)
    return output.show(handbook(found, output.read(parameters, found.parameters, found.units)))
